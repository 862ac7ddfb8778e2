"""The results for one 30-minute block. Stresses are nominal; damages are Miner sums."""

import math
from dataclasses import dataclass, replace

from monitor.results.packed_cycles import merge_cycles

BLOCK_S = 1800


def block_start(time: float) -> int:
    return math.floor(time / BLOCK_S) * BLOCK_S


@dataclass(frozen=True)
class GaugeBlock:
    """One gauge's block. The statistics are None without a valid sample.

    σ, skewness and kurtosis describe the dynamic stress; `wave_std_mpa` and `fz_hz`, the wave band.
    """

    gauge: str
    start: int
    samples: int
    invalid_samples: int
    valid_s: float
    rainflow: float = 0.0
    wave: float | None = None
    narrow_band: float | None = None
    mean_mpa: float | None = None
    min_mpa: float | None = None
    max_mpa: float | None = None
    std_mpa: float | None = None
    skewness: float | None = None
    kurtosis: float | None = None
    dynamic_min_mpa: float | None = None
    dynamic_max_mpa: float | None = None
    peak_time: float | None = None
    wave_std_mpa: float | None = None
    fz_hz: float | None = None
    slams: int | None = None
    variance_changed: bool = False
    spectrum: bytes = b""
    wave_spectrum: bytes = b""

    @property
    def coverage(self) -> float:
        return min(self.valid_s / BLOCK_S, 1.0)

    @property
    def peak_mpa(self) -> float:
        """The largest dynamic stress, of either sign."""
        return max(self.dynamic_max_mpa or 0.0, -(self.dynamic_min_mpa or 0.0))

    def merged(self, other: "GaugeBlock") -> "GaugeBlock":
        """With another part of the same block, such as a late one."""
        invalid = self.invalid_samples + other.invalid_samples
        if not (self.samples and other.samples):
            return replace(self if self.samples else other, invalid_samples=invalid)
        parts = (self, other)
        valid_s = self.valid_s + other.valid_s

        def known(name: str) -> list[float]:
            return [value for part in parts if (value := getattr(part, name)) is not None]

        def moment(scale: str, power: int, factor: str = "", factor_power: int = 1) -> float:
            """The time-weighted mean of factor·scale^power."""
            return sum(
                float(getattr(part, scale) or 0.0) ** power
                * (float(getattr(part, factor) or 0.0) ** factor_power if factor else 1.0)
                * (part.valid_s / valid_s)
                for part in parts
            )

        variance, wave_variance = moment("std_mpa", 2), moment("wave_std_mpa", 2)
        shaped, banded = bool(known("skewness")), bool(known("fz_hz"))
        slope_variance = moment("wave_std_mpa", 2, "fz_hz", 2)
        return replace(
            self,
            samples=self.samples + other.samples,
            invalid_samples=invalid,
            valid_s=valid_s,
            rainflow=self.rainflow + other.rainflow,
            wave=sum(known("wave")) if known("wave") else None,
            narrow_band=sum(known("narrow_band")) if known("narrow_band") else None,
            mean_mpa=moment("mean_mpa", 1),
            min_mpa=min(known("min_mpa")),
            max_mpa=max(known("max_mpa")),
            std_mpa=math.sqrt(variance),
            skewness=moment("std_mpa", 3, "skewness") / variance**1.5 if shaped else None,
            kurtosis=moment("std_mpa", 4, "kurtosis") / variance**2 if shaped else None,
            dynamic_min_mpa=min(known("dynamic_min_mpa")),
            dynamic_max_mpa=max(known("dynamic_max_mpa")),
            peak_time=max(parts, key=lambda part: part.peak_mpa).peak_time,
            wave_std_mpa=math.sqrt(wave_variance) if known("wave_std_mpa") else None,
            fz_hz=math.sqrt(slope_variance / wave_variance) if banded else None,
            slams=int(sum(known("slams"))) if known("slams") else None,
            variance_changed=self.variance_changed or other.variance_changed,
            spectrum=merge_cycles(self.spectrum, other.spectrum),
            wave_spectrum=merge_cycles(self.wave_spectrum, other.wave_spectrum),
        )


@dataclass(frozen=True)
class SeaBlock:
    """The sea state and the ship's motion in a block, over `duration_s` of the record."""

    start: int
    duration_s: float
    hs_m: float | None = None
    tp_s: float | None = None
    tz_s: float | None = None
    # Measured from elevation samples, so the ship's speed is already in it.
    encounter_hz: float | None = None
    wave_heading_deg: float | None = None
    speed_kn: float | None = None
    heading_deg: float | None = None
    lat: float | None = None
    lon: float | None = None
    turned: bool = False
    speed_changed: bool = False

    @property
    def manoeuvred(self) -> bool:
        return self.turned or self.speed_changed


@dataclass(frozen=True)
class Block:
    """A gauge that measured nothing is here too, if the wave model speaks for it."""

    start: int
    sea: SeaBlock | None
    gauges: dict[str, GaugeBlock]
    wave_model: dict[str, float]
