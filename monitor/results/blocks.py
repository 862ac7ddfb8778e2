"""The table of a 30-minute block's figures. Stresses are nominal; damages are Miner sums.

The stores' columns, the exports, the link, the metrics and the merging of parts all read it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from statistics import fmean
from typing import Any, get_args

from monitor.results.packed_cycles import merge_cycles
from monitor.results.peaks import merge_peaks
from monitor.utc import BLOCK_S

# From a figure's name and the parts of a block, each with samples, to the whole block's figure.
Merge = Callable[[str, Sequence[Any]], Any]
# The significant digits that go ashore. `TIME` is to a hundredth of a second.
EXACT, USUAL, STRESS, TIME, ABOARD_ONLY = 17, 6, 4, -2, 0


@dataclass(frozen=True)
class Figure:
    """A `listed` figure is in exports and JSON under its own name. `metric` shows the latest."""

    name: str
    type: Any
    label: str
    unit: str
    merge: Merge
    digits: int = USUAL
    listed: bool = True
    metric: str | None = None


def figure(label: str, unit: str, merge: Merge, default: Any = None, **more: Any) -> Any:
    """A dataclass field that is a row of the table. `more` are the other fields of `Figure`."""
    return field(default=default, metadata={"label": label, "unit": unit, "merge": merge, **more})


def figures_of(block: Any, *keys: str) -> dict[str, Figure]:
    """Every field but the `keys`. One that is not a `figure` stops the program from starting."""
    return {
        each.name: Figure(each.name, (get_args(each.type) or [each.type])[0], **each.metadata)
        for each in fields(block)
        if each.name not in keys
    }


def of_known(join: Callable[[list[Any]], Any]) -> Merge:
    """Join the values of the parts that have one."""

    def merge(name: str, parts: Sequence[Any]) -> Any:
        values = [value for part in parts if (value := getattr(part, name)) is not None]
        return join(values) if values else None

    return merge


total, lowest, highest, either = of_known(sum), of_known(min), of_known(max), of_known(any)
latest, cycles = of_known(lambda values: values[-1]), of_known(merge_cycles)
joined = of_known(b"".join)


def moment(power: int, scale: str | None = None, scale_power: int = 0) -> Merge:
    """The mean over time (power 1) or the root mean square (2).

    A figure that is a moment over σ^n names that σ as its `scale`, and n as the `scale_power`.
    """

    def merge(name: str, parts: Sequence[Any]) -> float | None:
        if latest(name, parts) is None:
            return None
        valid_s = sum(part.valid_s for part in parts)

        def average(value: Callable[[Any], float]) -> float:
            return float(sum(value(part) * (part.valid_s / valid_s) for part in parts))

        def size(part: Any) -> float:
            return float(getattr(part, scale) or 0.0) if scale else 1.0

        whole = average(
            lambda part: size(part) ** scale_power * (getattr(part, name) or 0.0) ** power
        )
        whole /= average(lambda part: size(part) ** 2) ** (scale_power / 2) if scale else 1.0
        return math.sqrt(whole) if power == 2 else whole

    return merge


mean, rms = moment(1), moment(2)


def at_peak(name: str, parts: Sequence[Any]) -> Any:
    return getattr(max(parts, key=lambda part: part.peak_mpa), name)


def block_start(time: float) -> int:
    return math.floor(time / BLOCK_S) * BLOCK_S


def open_block(now: float | None) -> int:
    """The start of the block that is being filled. A last sample may end a hair before it."""
    return block_start((now or 0.0) + 1)


@dataclass(frozen=True)
class GaugeBlock:
    """One gauge's block. The statistics are None without a valid sample."""

    gauge: str
    start: int
    samples: int = figure("Valid samples", "", total, 0)
    invalid_samples: int = figure("Invalid samples", "", total, 0)
    valid_s: float = figure("Measured time", "s", total, 0.0, digits=TIME, listed=False)
    rainflow: float = figure("Rainflow damage", "", total, 0.0, digits=EXACT, listed=False)
    wave: float | None = figure("Rainflow damage of the waves alone", "", total, listed=False)
    narrow_band: float | None = figure("Narrow-band damage", "", total, listed=False)
    mean_mpa: float | None = figure("Mean stress", "MPa", mean, digits=STRESS)
    min_mpa: float | None = figure("Lowest stress", "MPa", lowest, digits=STRESS)
    max_mpa: float | None = figure("Highest stress", "MPa", highest, digits=STRESS)
    std_mpa: float | None = figure("σ of the dynamic stress", "MPa", rms, digits=STRESS)
    skewness: float | None = figure("Dynamic skewness", "", moment(1, "std_mpa", 3), digits=STRESS)
    kurtosis: float | None = figure("Dynamic kurtosis", "", moment(1, "std_mpa", 4), digits=STRESS)
    dynamic_min_mpa: float | None = figure("Lowest dynamic stress", "MPa", lowest, digits=STRESS)
    dynamic_max_mpa: float | None = figure("Highest dynamic stress", "MPa", highest, digits=STRESS)
    peak_time: float | None = figure("Time of the peak", "s", at_peak, digits=TIME, listed=False)
    wave_std_mpa: float | None = figure("σ of the wave band", "MPa", rms, digits=STRESS)
    fz_hz: float | None = figure("Wave-band upcrossing rate", "Hz", moment(2, "wave_std_mpa", 2))
    slams: int | None = figure("Slams", "", total)
    variance_changed: bool = figure("σ changed in the block", "", either, False, listed=False)
    spectrum: bytes = figure("All cycles", "", cycles, b"", digits=ABOARD_ONLY, listed=False)
    wave_spectrum: bytes = figure("Wave cycles", "", cycles, b"", digits=ABOARD_ONLY, listed=False)
    mode_hz: float | None = figure(
        "Frequency of the two-node mode", "Hz", of_known(fmean), digits=3
    )
    clipped_samples: int | None = figure("Clipped samples, among the valid", "", total)
    extremes_are_lower_bounds: bool | None = figure("The extremes are lower bounds", "", either)
    outlines: bytes | None = figure("Outlines", "", joined, digits=ABOARD_ONLY, listed=False)
    peaks: bytes | None = figure("Largest peaks", "", merge_peaks, listed=False)

    @property
    def coverage(self) -> float:
        return min(self.valid_s / BLOCK_S, 1.0)

    @property
    def peak_mpa(self) -> float:
        """The largest dynamic stress, of either sign."""
        return max(self.dynamic_max_mpa or 0.0, -(self.dynamic_min_mpa or 0.0))

    def merged(self, other: "GaugeBlock") -> "GaugeBlock":
        """With another part of the same block, such as a late one."""
        parts, both = (self, other), self.samples and other.samples
        # A part without samples adds to the totals, but has no say in the statistics.
        rules = (each for each in GAUGE_FIGURES.values() if both or each.merge in (total, joined))
        merged = {each.name: each.merge(each.name, parts) for each in rules}
        return replace(self if self.samples else other, **merged)


@dataclass(frozen=True)
class BlockMove:
    """A gauge's blocks that a wrong clock dated: their new starts by their old."""

    gauge: str
    starts: dict[int, int]
    by_s: float

    def applied(self, block: GaugeBlock) -> GaugeBlock:
        if block.gauge != self.gauge or block.start not in self.starts:
            return block
        peak_time = None if block.peak_time is None else block.peak_time + self.by_s
        return replace(block, start=self.starts[block.start], peak_time=peak_time)


_OF_BOTH = "duration_s", "turned", "speed_changed"


@dataclass(frozen=True)
class SeaBlock:
    """The sea state and the ship's motion. It is always whole, so the latest one holds."""

    start: int
    duration_s: float = figure("Time in the record", "s", latest, 0.0, digits=TIME, listed=False)
    hs_m: float | None = figure(
        "Significant wave height", "m", latest, metric="hull_wave_significant_height_meters"
    )
    tp_s: float | None = figure("Peak period", "s", latest)
    tz_s: float | None = figure("Zero-crossing period", "s", latest)
    # Measured from elevation samples, so the ship's speed is already in it.
    encounter_hz: float | None = figure("Encounter frequency", "Hz", latest)
    wave_heading_deg: float | None = figure("Wave heading from the bow", "°", latest)
    speed_kn: float | None = figure("Speed", "kn", latest, metric="hull_speed_knots")
    heading_deg: float | None = figure("Heading", "°", latest)
    lat: float | None = figure("Latitude", "° N", latest)
    lon: float | None = figure("Longitude", "° E", latest)
    turned: bool = figure("The ship turned", "", latest, False, listed=False)
    speed_changed: bool = figure("The speed changed", "", latest, False, listed=False)
    # See `pack_motions`.
    motions: str | None = figure("Accelerations, roll and pitch", "", latest, listed=False)

    @property
    def manoeuvred(self) -> bool:
        return self.turned or self.speed_changed

    def filled_from(self, other: "SeaBlock") -> "SeaBlock":
        """With the other's figures where this has none."""
        known = {name: value for name, value in vars(self).items() if value is not None}
        both = {name: max(known[name], getattr(other, name)) for name in _OF_BOTH}
        return replace(other, **known | both)


GAUGE_FIGURES = figures_of(GaugeBlock, "gauge", "start")
SEA_FIGURES = figures_of(SeaBlock, "start")


@dataclass(frozen=True)
class Block:
    """A gauge that measured nothing is here too, if the wave model speaks for it."""

    start: int
    sea: SeaBlock | None
    gauges: dict[str, GaugeBlock]
    wave_model: dict[str, float]


def split_damage(rainflow: float, wave: float | None) -> tuple[float | None, float | None]:
    """Into waves and vibration. The filter's overshoot can put `wave` a hair above the whole."""
    return (None, None) if wave is None else (min(wave, rainflow), max(rainflow - wave, 0.0))
