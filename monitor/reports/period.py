"""What happened in one voyage or period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.forecast import Voyage
from monitor.reports.gaps import Sums, estimate_gaps
from monitor.reports.ship import Ship, Weld
from monitor.results import BLOCK_S, block_start, split_damage
from monitor.utc import FOREVER, to_text


@dataclass(frozen=True)
class Period:
    """Whole blocks, from `first` up to `last`. `is_whole` if it leaves out none of the record."""

    first: float
    last: float
    voyage: Voyage | None = None
    is_whole: bool = False

    def blocks(self, ship: Ship) -> slice:
        return slice(*np.searchsorted(ship.sea.start, [self.first, self.last]))


@dataclass(frozen=True)
class GaugePeriod:
    """`coverage` is of the whole period. `budget_ratio` includes the `gap_estimate`."""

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


def nearest_edge(time: float) -> int:
    return block_start(time + BLOCK_S / 2 - 1e-3)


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
    first, last = nearest_edge(max(first, -1e15)), nearest_edge(min(last, 1e15))
    begins, ends = starts[0], starts[-1] + BLOCK_S
    is_whole = first <= begins and last >= max(ends, ship.totals.time or 0.0)
    period = Period(max(first, begins), min(last, ends), chosen, is_whole and not chosen)
    if period.first >= period.last:
        raise InputError(
            f"no block lies in that time; the record runs from {to_text(starts[0])} "
            f"to {to_text(starts[-1] + BLOCK_S)}"
        )
    return period


def _sum(values: Floats) -> float | None:
    return float(np.nansum(values)) if np.isfinite(values).any() else None


def gauge_period(weld: Weld, period: Period) -> GaugePeriod:
    blocks = period.blocks(weld.ship)
    series, counted, totals = weld.series[blocks], weld.counted[blocks], weld.totals
    valid_s, invalid = float(series.valid_s.sum()), int(np.nansum(series.invalid_samples))
    ship, damage = weld.ship, float(counted.rainflow.sum())
    gaps, budget_ratio = totals.gaps, totals.budget_ratio
    if not period.is_whole:
        model, sums = weld.gap_model, Sums(*weld.filled[:, blocks].sum(axis=1).tolist())
        fitted_s = _length_s(weld, *model.within(period.first, period.last))
        fitted_s = max(fitted_s, valid_s + sums.lost_s)
        port_s = model.port_s(period.first, period.last)
        gaps, budget_ratio = estimate_gaps(fitted_s - valid_s, sums, port_s), None
        if gaps.estimated_damage is not None:
            budget_ratio = (damage + gaps.estimated_damage) / ship.settings.design.budget(fitted_s)
    estimate = gaps.estimated_damage if gaps.missing_s > 1 else None
    if not valid_s:
        faded = damage if counted.valid_s.any() else None
        return GaugePeriod(0.0, invalid, faded, gap_estimate=estimate, budget_ratio=budget_ratio)
    wave, slams = _sum(counted.wave), _sum(counted.slams)
    filtered = float(counted.rainflow[np.isfinite(counted.wave)].sum())
    return GaugePeriod(
        coverage=valid_s / max(_length_s(weld, period.first, period.last), valid_s),
        invalid_samples=invalid,
        rainflow=damage,
        vibration=split_damage(filtered, wave)[1],
        narrow_band=_sum(counted.narrow_band),
        gap_estimate=estimate,
        budget_ratio=budget_ratio,
        lowest_mpa=float(np.nanmin(counted.min_mpa)),
        highest_mpa=float(np.nanmax(counted.max_mpa)),
        slams=None if slams is None else int(slams),
    )


def _length_s(weld: Weld, first: float, last: float) -> float:
    """The record's first and last blocks count as far as the record reaches, with its gaps."""
    ship, own, length_s = weld.ship, weld.totals, last - first
    ended = (ship.totals.time if own.health == "silent" else own.last_sample_time) or 0.0
    began = ended - own.elapsed_s * (own.gaps.missing_s > 1)
    for end in set(np.flatnonzero(ship.recorded)[[0, -1]].tolist()):
        if first <= (start := ship.sea.start[end]) < last:
            reached_s = min(ended, start + BLOCK_S) - max(began, start)
            filled_s = np.fmax(ship.sea.duration_s[end], ship.measured_s[end])
            if reached_s > filled_s + 1:  # it may be out by a sample
                filled_s = reached_s
            length_s -= max(BLOCK_S - filled_s, 0.0)
    # Under a clock that was set back, blocks hold more than their length. That fills no gap.
    valid_s = weld.series.valid_s[slice(*np.searchsorted(ship.sea.start, [first, last]))]
    return float(length_s + (valid_s[valid_s > BLOCK_S + 1] - BLOCK_S).sum())


def empty_spans(weld: Weld, period: Period) -> Sequence[tuple[float, float]]:
    """The runs of blocks in which the gauge measured nothing."""
    blocks = period.blocks(weld.ship)
    starts = weld.ship.sea.start[blocks][weld.series.valid_s[blocks] > 0]
    ends, following = np.append(period.first, starts + BLOCK_S), np.append(starts, period.last)
    return list(
        zip(ends[following > ends].tolist(), following[following > ends].tolist(), strict=True)
    )
