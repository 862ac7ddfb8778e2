"""The wave and navigation reports of one block, and their summary."""

import cmath
import math
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np
from msgspec.structs import replace

from monitor.arrays import Floats
from monitor.results import (
    BLOCK_S,
    GaugeBlock,
    MotionBlock,
    NavFix,
    SeaBlock,
    WaveReport,
    pack_motions,
)
from monitor.sea import mean_heading_deg

_TURN_DEG = 20.0
_SPEED_CHANGE_KN = 2.0
# A radar averages over many minutes, so faster reports add nothing.
_WAVE_SLOT_S = 10
_MINUTES = BLOCK_S // 60
# Each minute's sums. Angles are summed as unit vectors.
_SPEEDS, _SPEED, _HEADINGS, _COS, _SIN, _FIXES, _LAT, _LON_COS, _LON_SIN = range(9)


def _angle_deg(cos: float, sin: float) -> float:
    return math.degrees(math.atan2(sin, cos))


@dataclass
class OpenSeaBlock:
    start: int
    first: float
    last: float
    waves: dict[int, WaveReport] = field(default_factory=dict)
    # Valid seconds, then their sums of variance and of frequency.
    elevation: tuple[float, float, float] = (0.0, 0.0, 0.0)
    minutes: Floats = field(default_factory=lambda: np.zeros((0, 9)))
    # A bit for each second that has a speed, a heading, a position: a repeat adds nothing.
    seconds: bytearray = field(default_factory=bytearray)
    # The wave-model damage that each gauge has booked for this block.
    booked: dict[str, float] = field(default_factory=dict)
    motions: dict[str, MotionBlock] = field(default_factory=dict)

    def add_wave(self, report: WaveReport) -> None:
        if report.reference == "bow" and len(report.directions_deg) > 1:
            mean = mean_heading_deg(np.array(report.directions_deg), np.array(report.energy))
            report = replace(report, directions_deg=(mean,), energy=(1.0,))
        slot = int(report.time - self.start) // _WAVE_SLOT_S
        if slot not in self.waves or report.time < self.waves[slot].time:
            self.waves[slot] = report

    def add_elevation(self, block: GaugeBlock) -> None:
        if block.std_mpa is not None and block.fz_hz is not None:
            seconds, variance, frequency = self.elevation
            self.elevation = (
                seconds + block.valid_s,
                variance + block.valid_s * block.std_mpa**2,
                frequency + block.valid_s * block.fz_hz,
            )

    def add_motion(self, sensor: str, part: MotionBlock) -> None:
        earlier = self.motions.get(sensor)
        self.motions[sensor] = earlier.merged(part) if earlier else part

    def add_fix(self, fix: NavFix) -> None:
        if not len(self.minutes):
            self.minutes, self.seconds = np.zeros((_MINUTES, 9)), bytearray(3 * BLOCK_S // 8)
        second = int(fix.time - self.start)
        minute = self.minutes[second // 60]
        if fix.speed_kn is not None and self._claim(0, second):
            minute[_SPEEDS : _SPEED + 1] += 1, fix.speed_kn
        if fix.heading_deg is not None and self._claim(1, second):
            heading = cmath.rect(1, math.radians(fix.heading_deg))
            minute[_HEADINGS : _SIN + 1] += 1, heading.real, heading.imag
        if fix.lat is not None and fix.lon is not None and self._claim(2, second):
            lon = cmath.rect(1, math.radians(fix.lon))
            minute[_FIXES:] += 1, fix.lat, lon.real, lon.imag

    def _claim(self, quantity: int, second: int) -> bool:
        byte, bit = divmod(quantity * BLOCK_S + second, 8)
        fresh = not self.seconds[byte] >> bit & 1
        self.seconds[byte] |= 1 << bit
        return fresh

    def _means(
        self, count: int, width: int, before: "OpenSeaBlock | None"
    ) -> tuple[Floats, Floats]:
        """The minutes that have a quantity, and its means; or the last of the block before."""
        for block, kept in ((self, slice(None)), (before, slice(-1, None))):
            if block is not None and len(minutes := np.flatnonzero(block.minutes[:, count])[kept]):
                rows = block.minutes[minutes]
                sums = rows[:, count + 1 : count + 1 + width]
                return minutes.astype(np.float64), sums / rows[:, count, None]
        return np.empty(0), np.empty((0, width))

    def summary(self, duration_s: float, before: "OpenSeaBlock | None") -> SeaBlock:
        """What this block lacks it takes from the end of the block before, and no further back."""
        if not any(
            each.waves or len(each.minutes) or each.elevation[0] for each in (self, before or self)
        ):
            return SeaBlock(self.start, duration_s, motions=pack_motions(self.motions))
        _, speeds = self._means(_SPEEDS, 1, before)
        minutes, vectors = self._means(_HEADINGS, 2, before)
        _, places = self._means(_FIXES, 3, None)
        headings = np.unwrap(np.degrees(np.arctan2(vectors[:, 1], vectors[:, 0])), period=360)

        reports = [self.waves[slot] for slot in sorted(self.waves)]
        elevation_s, variance, frequency = self.elevation
        if not (reports or elevation_s) and before and before.waves:
            reports = [before.waves[max(before.waves)]]
        hs_m = encounter_hz = None
        if reports:
            hs_m = math.sqrt(fmean(report.hs_m**2 for report in reports))
        elif elevation_s:
            hs_m, encounter_hz = 4 * math.sqrt(variance / elevation_s), frequency / elevation_s

        relative = []
        for report in reports:
            directions = np.array(report.directions_deg, dtype=np.float64)
            if report.reference == "north" and len(headings):
                directions -= np.interp((report.time - self.start) / 60 - 0.5, minutes, headings)
            if len(directions) and (report.reference == "bow" or len(headings)):
                relative.append(mean_heading_deg(directions, np.array(report.energy)))

        def mean(values: list[float | None]) -> float | None:
            known = [value for value in values if value is not None]
            return fmean(known) if known else None

        return SeaBlock(
            start=self.start,
            duration_s=duration_s,
            hs_m=hs_m,
            tp_s=mean([report.tp_s for report in reports]),
            tz_s=mean([report.tz_s for report in reports]),
            encounter_hz=encounter_hz,
            wave_heading_deg=mean([*relative]),
            speed_kn=float(speeds.mean()) if len(speeds) else None,
            heading_deg=round(_angle_deg(*vectors.mean(axis=0)), 9) % 360 if len(vectors) else None,
            lat=float(places[:, 0].mean()) if len(places) else None,
            lon=_angle_deg(*places[:, 1:].mean(axis=0)) if len(places) else None,
            turned=bool(len(headings) and np.ptp(headings) > _TURN_DEG),
            speed_changed=bool(len(speeds) and np.ptp(speeds) > _SPEED_CHANGE_KN),
            motions=pack_motions(self.motions),
        )
