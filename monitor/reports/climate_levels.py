"""Return levels in long-term wave climates: the answer without sensors, or with a short record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from monitor.engine import roughest, usable
from monitor.errors import InputError
from monitor.fatigue import Response
from monitor.forecast import SKEWNESS_PER_M, SeaSeries, forecast_return_levels
from monitor.reports.assumptions import Assumptions
from monitor.reports.response import best_response
from monitor.reports.sheet import NOT_YET, Sheet, Table, is_too_long, significant, years_text
from monitor.reports.ship import Weld
from monitor.sea import WaveClimate

OWN_SEAS, TRADE = "The seas met so far", "The trade's climate"
WITH_WHIPPING, _MOST_WHIPPING = ", with whipping", 1.5
_ROUGHEST_BLOCKS, _LEAST_BLOCKS, _LEAST_HS_M = 500, 12, 3.0
# The sea must be known in this share of so many of the roughest blocks.
_LEAST_KNOWN, _RADAR_BLOCKS = 0.8, 20


@dataclass(frozen=True)
class ClimateQuestion:
    """What is left open comes from the gauge, and then from the design."""

    response: Response | None = None
    climates: Mapping[str, WaveClimate | SeaSeries] = field(default_factory=dict)
    speed_kn: float | None = None
    skewness_per_m: float | None = None
    factor: float = 1.0
    hogging_is_tension: bool = True

    def or_design(self, assumptions: Assumptions) -> dict[str, WaveClimate | SeaSeries]:
        return dict(self.climates or {"The design climate": assumptions.basis.climate})


@dataclass(frozen=True)
class Loads:
    hogging: float
    sagging: float


@dataclass(frozen=True)
class ClimateLevels:
    """`levels` are sizes of the wave load, by climate and by years."""

    skewness_per_m: float
    speed_kn: float
    at_sea: float
    levels: dict[str, dict[str, Loads]]
    notes: list[str]


def levels_in_climates(
    question: ClimateQuestion, years: Sequence[float], assumptions: Assumptions
) -> ClimateLevels:
    if question.response is None:
        raise InputError("levels in a climate need the hull's response: give --response FILE")
    design, side = assumptions.basis, 1 if question.hogging_is_tension else -1
    speed_kn = design.speed_kn if question.speed_kn is None else question.speed_kn
    notes = [
        "Unless marked, levels in a climate are of the waves alone. In a published "
        f"climate the ship is at sea {design.at_sea:.0%} of the time, at {speed_kn:g} kn and on "
        "every heading alike, and avoids no storm."
    ]
    if (skewness := question.skewness_per_m) is None:
        skewness = side * SKEWNESS_PER_M
        notes.append(f"The skewness is assumed to be {skewness:+g} for each metre of Hs.")
    levels = {}
    for name, seas in question.or_design(assumptions).items():
        given = {"skewness_per_m": skewness, "speed_kn": speed_kn, "at_sea": design.at_sea}
        found = forecast_return_levels(seas, question.response, years=years, **given)
        levels[name] = {
            key: Loads(*(abs(mpa) * question.factor for mpa in both[::side]))
            for key, both in found.items()
        }
    return ClimateLevels(skewness, speed_kn, design.at_sea, levels, notes)


def ship_climate_levels(
    weld: Weld, years: Sequence[float], question: ClimateQuestion
) -> ClimateLevels:
    """In the ship's own seas and her trade, as far as those are known, and in the question's."""
    ship, own = weld.ship, dict[str, WaveClimate | SeaSeries]()
    response, given = question.response, ship.configs.get(weld.name)
    if not (response or weld.learned) and ship.config and given:
        response = ship.config.transfer_function(given)
    response, notes = (response, []) if response else best_response(weld)
    rough = roughest(usable(weld.series), _RADAR_BLOCKS)
    if len(rough) and ship.sea.known[rough].mean() >= _LEAST_KNOWN:
        own[OWN_SEAS] = ship.sea
    else:
        notes = [
            *notes,
            "The waves or the speed are unknown in the roughest hours, so the seas met so far "
            "and their whipping are left out.",
        ]
    if ship.trade.is_placed:
        own[TRADE] = ship.trade.climate
    climates = own | question.or_design(ship.assumptions)
    question = replace(question, response=response, climates=climates)
    if question.skewness_per_m is None and (measured := _skewness_per_m(weld)) is not None:
        question = replace(question, skewness_per_m=measured)
        notes = [
            *notes,
            f"The measured skewness is {round(measured, 3) + 0.0:+.3f} for each metre of Hs.",
        ]
    found = levels_in_climates(question, years, ship.assumptions)
    return replace(
        found, notes=[*found.notes, *(each for each in notes if "fitted to" not in each)]
    )


def with_whipping(found: ClimateLevels, measured: Mapping[str, Loads]) -> ClimateLevels:
    """The first published climate again, raised as the `measured` levels exceed the own seas'."""
    if not (measured and OWN_SEAS in found.levels):
        return found
    (_, own), (name, published), *others = found.levels.items()

    def raised(key: str, side: str) -> float:
        waves, best, level = (getattr(each[key], side) for each in (own, measured, published))
        return float(level * np.clip(best / waves, 1, _MOST_WHIPPING)) if waves else float(level)

    more = {key: Loads(raised(key, "hogging"), raised(key, "sagging")) for key in published}
    levels = {OWN_SEAS: own, name: published, f"{name}{WITH_WHIPPING}": more, **dict(others)}
    note = "The row with whipping is raised as the best estimate exceeds the first row, up to half."
    return replace(found, levels=levels, notes=[*found.notes, note])


def _skewness_per_m(weld: Weld) -> float | None:
    """A line through nil, from the roughest blocks. A mild sea's skewness is lost in the noise."""
    hs_m, std_mpa = weld.ship.sea.hs_m, usable(weld.series)
    chosen = roughest(std_mpa * (hs_m >= _LEAST_HS_M), _ROUGHEST_BLOCKS)
    if len(chosen) < _LEAST_BLOCKS:
        return None
    blocks = weld.ship.whole_blocks(weld.name, weld.ship.sea.start[chosen])
    skewness, heights = np.array([each.skewness or 0.0 for each in blocks]), hs_m[chosen]
    return float(np.clip(skewness @ heights / (heights @ heights), -0.1, 0.1))


def climate_table(found: ClimateLevels, unit: str, *, is_short: bool = False) -> Table:
    def cell(key: str, loads: Loads) -> str:
        if is_short and is_too_long(key):
            return NOT_YET
        return f"{significant(loads.hogging)} / {significant(loads.sagging)}"

    rows = [
        [name, *(cell(*each) for each in levels.items())] for name, levels in found.levels.items()
    ]
    keys = next(iter(found.levels.values()))
    header = ("Climate", *map(years_text, keys))
    return Table(header, rows, f"Wave load in a long-term climate: hogging / sagging [{unit}]")


def climate_sheet(title: str, found: ClimateLevels, unit: str) -> Sheet:
    return Sheet(title, [climate_table(found, unit)], notes=found.notes)
