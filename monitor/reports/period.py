"""What happened in one voyage or period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.forecast import Voyage
from monitor.reports.ship import Ship, Weld
from monitor.results import BLOCK_S, block_start, split_damage
from monitor.utc import FOREVER, YEAR_S, to_text


@dataclass(frozen=True)
class Period:
    """Whole blocks, from `first` up to `last`."""

    first: float
    last: float
    voyage: Voyage | None = None

    def blocks(self, ship: Ship) -> slice:
        return slice(*np.searchsorted(ship.sea.start, [self.first, self.last]))


@dataclass(frozen=True)
class GaugePeriod:
    """`gap_estimate` is not a measurement. `budget_ratio` includes it."""

    coverage: float
    invalid_samples: int
    rainflow: float | None = None
    vibration: float | None = None
    narrow_band: float | None = None
    gap_estimate: float | None = None
    budget_ratio: float | None = None
    lowest_mpa: float | None = None
    highest_mpa: float | None = None
    slams: int | None = None


def find_period(
    ship: Ship, first: float = -FOREVER, last: float = FOREVER, voyage: str | None = None
) -> Period:
    """The blocks whose middle lies within it, cut to the record. `voyage` is an id or "last"."""
    chosen = None
    if voyage is not None:
        named = [each for each in ship.voyages if each.id == voyage]
        if not (named := named or (ship.voyages if voyage == "last" else [])):
            known = ", ".join(str(each.id) for each in ship.voyages[-10:]) or "none"
            raise InputError(f"there is no voyage {voyage!r}; the latest are: {known}")
        chosen = named[-1]
        first, last = (
            max(first, chosen.start),
            min(last, chosen.end + BLOCK_S * (not chosen.complete)),
        )
    starts = ship.sea.start[ship.recorded]
    if not len(starts):
        raise InputError("nothing has been recorded yet")
    within = [
        block_start(time + BLOCK_S / 2 - 1e-3) for time in (max(first, -1e15), min(last, 1e15))
    ]
    period = Period(max(within[0], starts[0]), min(within[1], starts[-1] + BLOCK_S), chosen)
    if period.first >= period.last:
        raise InputError(
            f"no block lies in that time; the record runs from {to_text(starts[0])} "
            f"to {to_text(starts[-1] + BLOCK_S)}"
        )
    return period


def _sum(values: Floats) -> float | None:
    return float(np.nansum(values)) if np.isfinite(values).any() else None


def gauge_period(weld: Weld, period: Period) -> GaugePeriod:
    blocks, design = period.blocks(weld.ship), weld.ship.assumptions.design
    series, (filled_s, filled) = weld.series[blocks], weld.filled
    valid_s, invalid = float(series.valid_s.sum()), int(np.nansum(series.invalid_samples))
    if not valid_s:
        return GaugePeriod(0.0, invalid)
    length_s = max(_length_s(weld, period), valid_s)
    damage, missing_s = float(series.rainflow.sum()), length_s - valid_s
    modelled_s = min(float(filled_s[blocks].sum()), missing_s)
    estimate = (missing_s - modelled_s) * damage / valid_s
    estimate += float(filled[blocks].sum()) * modelled_s / (float(filled_s[blocks].sum()) or 1.0)
    wave, slams = _sum(series.wave), _sum(series.slams)
    filtered = float(series.rainflow[np.isfinite(series.wave)].sum())
    return GaugePeriod(
        coverage=valid_s / length_s,
        invalid_samples=invalid,
        rainflow=damage,
        vibration=split_damage(filtered, wave)[1],
        narrow_band=_sum(series.narrow_band),
        gap_estimate=estimate if missing_s > 1 else None,
        budget_ratio=(damage + estimate)
        / (length_s / YEAR_S)
        * design.life_years
        / design.allowable_damage,
        lowest_mpa=float(np.nanmin(series.min_mpa)),
        highest_mpa=float(np.nanmax(series.max_mpa)),
        slams=None if slams is None else int(slams),
    )


def _length_s(weld: Weld, period: Period) -> float:
    """The record's first and last blocks count only as far as the record fills them."""
    ship = weld.ship
    length_s = period.last - period.first
    for end in set(np.flatnonzero(ship.recorded)[[0, -1]].tolist()):
        if period.first <= ship.sea.start[end] < period.last:
            length_s -= BLOCK_S - np.fmax(ship.sea.duration_s[end], ship.measured_s[end])
    return float(length_s)


def gaps(weld: Weld, period: Period) -> Sequence[tuple[float, float]]:
    """The runs of blocks in which the gauge measured nothing."""
    blocks = period.blocks(weld.ship)
    starts = weld.ship.sea.start[blocks][weld.series.valid_s[blocks] > 0]
    ends, following = np.append(period.first, starts + BLOCK_S), np.append(starts, period.last)
    return list(
        zip(ends[following > ends].tolist(), following[following > ends].tolist(), strict=True)
    )
