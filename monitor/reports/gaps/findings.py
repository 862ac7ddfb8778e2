"""What the closed blocks show when gauges, radar and navigation are checked against each other."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from monitor.arrays import Flags, Floats, Indices
from monitor.forecast import UNDER_WAY_KN, SeaSeries
from monitor.reports.gaps.gain import Gain, judge
from monitor.reports.gaps.harbour import PortTime, after_arrival
from monitor.reports.gaps.noise import with_noise
from monitor.reports.gaps.radar import RadarErrors
from monitor.reports.gaps.readings import LIVELY_MPA, BlockColumns, Readings, within
from monitor.reports.gaps.relation import sectors_of
from monitor.reports.gaps.witness import Witness, compare
from monitor.results import BLOCK_S, AuditEntry, ReportedSettings, VoyageEvent, replacements

_WITNESSES, _MOST_WITNESSES = 5, 8
# Each round leaves out, as witnesses, the gauges that the one before found wanting.
_ROUNDS = 3
_SAMPLED_BLOCKS = 1000
_LIVELY, _ROUGH = math.log(LIVELY_MPA), math.log(2 * LIVELY_MPA)
_LEAST_HS_M = 1.0


@dataclass(frozen=True)
class Findings:
    """Of the blocks before `end`. `likest` ranks the other sensors by how they follow a gauge."""

    end: float
    gains: dict[str, Gain]
    likest: dict[str, list[str]]
    radar: RadarErrors
    port: PortTime


@dataclass(frozen=True)
class CheckedBlocks:
    """Some blocks, without the wave heights and the readings that `findings` rule out."""

    history: BlockColumns
    settings: ReportedSettings
    findings: Findings
    readings: Readings

    @cached_property
    def sea(self) -> SeaSeries:
        return self.findings.radar.corrected(self.history.sea.calibrated(self.settings.radar_gain))

    @property
    def closed(self) -> int:
        """How many of the blocks the findings speak for."""
        return int(np.searchsorted(self.sea.start, self.findings.end))

    @cached_property
    def in_port(self) -> Flags:
        return self.findings.port.holds(self.sea.start)

    def lost(self, name: str) -> Flags:
        return within(self.history.sea.start, self.findings.gains[name].lost)

    @classmethod
    def of(cls, history: BlockColumns, settings: ReportedSettings, findings: Findings) -> Self:
        lost = {name: gain.lost for name, gain in findings.gains.items()}
        return cls(history, settings, findings, Readings(history, lost))

    @classmethod
    def check(
        cls,
        history: BlockColumns,
        settings: ReportedSettings,
        events: Sequence[VoyageEvent],
        audit: Sequence[AuditEntry],
        end: float,
    ) -> Self:
        """With findings from the blocks before `end`."""
        count = int(np.searchsorted(history.sea.start, end))
        sea = history.sea[:count].calibrated(settings.radar_gain)
        channels = {name: gauge.channels for name, gauge in settings.gauges.items()}
        parts = {
            name: [other for other in channels if channels[other] < own]
            for name, own in channels.items()
        }
        sensors = [name for name in channels if not parts[name]]
        readings = Readings(history, {name: [] for name in channels})
        likest = _likest(readings, channels, sensors, count)

        largest = _largest(readings, sensors, count)
        radar = RadarErrors.find(sea, largest > _ROUGH, end)
        sea = radar.corrected(sea)
        check = _GainCheck(readings, settings, sea, events, audit)
        for _ in range(_ROUNDS):
            gains = {name: check.gain(name, likest[name]) for name in sensors}
            gains = {name: gains.get(name) or _inherited(parts[name], gains) for name in channels}
            before, readings.lost = readings.lost, {name: list(gains[name].lost) for name in gains}
            if before == readings.lost:
                break
        if any(readings.lost.values()):
            largest = _largest(readings, sensors, count)
        port = PortTime.find(sea, events, largest < _LIVELY, largest > _ROUGH, end)
        return cls(history, settings, Findings(end, gains, likest, radar, port), readings)


def _largest(readings: Readings, sensors: Sequence[str], count: int) -> Floats:
    largest = np.full(count, np.nan)
    for name in sensors:
        np.fmax(largest, readings.size(name)[:count], out=largest)
    return largest


def _likest(
    readings: Readings, channels: Mapping[str, frozenset[str]], sensors: Sequence[str], count: int
) -> dict[str, list[str]]:
    """By how little the ratio changes from one block to the next, which a fade does not alter."""
    sampled = np.arange(1, count, count // _SAMPLED_BLOCKS + 1)
    steps = {}
    for name in channels:
        size = readings.size(name)
        steps[name] = np.where(size[sampled] > _LIVELY, size[sampled] - size[sampled - 1], np.nan)
    likest, of_sensors = {}, np.array([steps[name] for name in sensors])
    for name in channels:
        errors = np.abs(of_sensors - steps[name]).clip(max=0.5)
        roughness = (np.nansum(errors, axis=1) + 0.5) / (np.isfinite(errors).sum(axis=1) + 1)
        ranked = (sensors[each] for each in np.argsort(roughness.round(3), kind="stable"))
        likest[name] = [other for other in ranked if channels[other] != channels[name]]
    return likest


def _inherited(parts: Sequence[str], gains: Mapping[str, Gain]) -> Gain:
    """A derived gauge is lost while any of its sensors is."""
    own = {name: gains[name] for name in parts if name in gains}
    lost = sorted(span for gain in own.values() for span in gain.lost)
    if not (failed := [name for name in own if own[name].warning]):
        return Gain(lost)
    worst = min(failed, key=lambda name: own[name].latest or 0.0)
    warning = f"It is derived from {worst}, which has lost gain, so that time counts as a gap"
    return replace(own[worst], lost=lost, latest=None, warning=warning)


@dataclass
class _GainCheck:
    readings: Readings
    settings: ReportedSettings
    sea: SeaSeries
    events: Sequence[VoyageEvent]
    audit: Sequence[AuditEntry]

    def gain(self, name: str, likest: Sequence[str]) -> Gain:
        starts = self.sea.start
        size = self.readings.size(name, lost_too=True)[: len(starts)]
        lost = within(starts, self.readings.lost[name])
        renewals = [math.ceil(time / BLOCK_S) * BLOCK_S for time in replacements(self.audit, name)]
        replaced = np.searchsorted(starts, renewals).tolist()
        evidence = []
        # A gauge that was retired, or fitted late, speaks for only a part of the record.
        wanted = _WITNESSES * np.isfinite(size).astype(np.int8)
        for witness in self._witnesses(name, likest):
            if np.count_nonzero(witness.lively & (wanted > 0)) and (
                found := compare(size, witness, self._sectors, lost, replaced)
            ):
                evidence.append(found)
                wanted -= np.isfinite(found.gain)
            if len(evidence) == _MOST_WITNESSES or not (wanted > 0).any():
                break
        others = [self.readings.size(each)[: len(starts)] for each in likest[:_WITNESSES]]
        gain = judge(starts, size, evidence, renewals)
        return with_noise(gain, starts, size, others, self._at_sea, renewals)

    def _witnesses(self, name: str, likest: Sequence[str]) -> Iterator[Witness]:
        heard: dict[frozenset[str], Flags] = {}
        for other in likest:
            size = self.readings.size(other)[: len(self.sea.start)]
            # Two welds may share a sensor, which still has one vote.
            if (channels := self.settings.gauges[other].channels) in heard:
                size = np.where(heard[channels], np.nan, size)
            heard[channels] = np.isfinite(size) | heard.get(channels, False)
            yield Witness(size, size > _LIVELY)
        radar = self._radar
        if radar.lively.any() and (table := self.settings.gauges[name].basis.wave_response):
            per_m = np.interp(self.sea.conditions[2], table.heading_deg, table.mpa_per_m)
            radar = replace(radar, size=radar.size + np.log(np.maximum(per_m, 1e-3)))
        yield radar

    @cached_property
    def _at_sea(self) -> Flags:
        """Unless something says otherwise. In port, a crane may shake one gauge alone."""
        sea = self.sea
        arrived = after_arrival(sea.start, self.events) & ~sea.under_way
        return ~(arrived | ((sea.speed_kn < UNDER_WAY_KN) & ~(sea.hs_m > _LEAST_HS_M)))

    @cached_property
    def _sectors(self) -> Indices:
        return sectors_of(self.sea.wave_heading_deg)

    @cached_property
    def _radar(self) -> Witness:
        """In port it sees quays and other ships, or waves that do not reach the hull."""
        sea = self.sea
        sheltered = after_arrival(sea.start, self.events) & ~sea.under_way
        usable = (sea.hs_m >= _LEAST_HS_M) & ~(sea.speed_kn < UNDER_WAY_KN) & ~sheltered
        height, period = (np.log(np.where(usable, each, np.nan)) for each in sea.conditions[:2])
        return Witness(height, usable, [height, period, (period - math.log(10)) ** 2])
