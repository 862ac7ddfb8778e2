"""The latest word from the radar, the navigation and the bridge, and whether it still holds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from monitor.forecast import UNDER_WAY_KN
from monitor.results import (
    SILENT_AFTER_S,
    CurrentConditions,
    LoadingMoment,
    NavFix,
    VoyageEvent,
    WaveReport,
)
from monitor.sea import mean_heading_deg
from monitor.utc import DAY_S

# A radar may report only twice an hour.
_WAVE_HOLDS_S, NAV_HOLDS_S = 2400.0, 600.0
_STOPPED_KN, _SHELTERED_HS_M = 1.0, 1.0
# Four fifths of what comes across the ship is then from one side.
_ONE_SIDE = 0.6

Report = WaveReport | NavFix | VoyageEvent | LoadingMoment


@dataclass
class Latest:
    reports: dict[str, Report] = field(default_factory=dict)

    def take(self, report: Report, now: Callable[[], float | None]) -> None:
        """A backfill displaces nothing, but a report dated far ahead gives way."""
        if isinstance(report, NavFix):
            known = {"speed": report.speed_kn, "heading": report.heading_deg}
            known["position"] = None if report.lon is None else report.lat
            names = [name for name, value in known.items() if value is not None]
        else:
            names = [str(report.type)]
        for name in names:
            held = self.reports.get(name)
            lead_s = SILENT_AFTER_S if name == "loading" else DAY_S
            if not held or report.time >= held.time or held.time > (now() or report.time) + lead_s:
                self.reports[name] = report

    def _recent(self, now: float | None, name: str, holds_s: float) -> object:
        report = self.reports.get(name)
        return report if report and abs((now or report.time) - report.time) <= holds_s else None

    def fix(self, now: float | None) -> NavFix | None:
        """The latest that has a position."""
        found = self._recent(now, "position", NAV_HOLDS_S)
        return found if isinstance(found, NavFix) else None

    def present(self, now: float | None) -> CurrentConditions:
        recent = partial(self._recent, now)
        speed_kn = getattr(recent("speed", NAV_HOLDS_S), "speed_kn", None)
        heading_deg = getattr(recent("heading", NAV_HOLDS_S), "heading_deg", None)
        wave = recent("wave", _WAVE_HOLDS_S)
        if not isinstance(wave, WaveReport):
            return CurrentConditions(
                self._in_harbour(speed_kn, None), speed_kn=speed_kn, heading_deg=heading_deg
            )
        bow_deg = 0.0 if wave.reference == "bow" else heading_deg
        relative = None
        if wave.directions_deg and bow_deg is not None:
            relative = mean_heading_deg(
                np.array(wave.directions_deg) - bow_deg, np.array(wave.energy)
            )
        in_harbour = self._in_harbour(speed_kn, wave.hs_m)
        return CurrentConditions(
            in_harbour, wave.hs_m, wave.tp_s, wave.tz_s, relative, speed_kn, heading_deg
        )

    def wave_side(self, now: float | None) -> int:
        """+1 if the waves come from starboard, and -1 from port. 0 if from both, or unknown."""
        wave = self._recent(now, "wave", _WAVE_HOLDS_S)
        if not (isinstance(wave, WaveReport) and wave.directions_deg):
            return 0
        if (bow_deg := 0.0 if wave.reference == "bow" else self.present(now).heading_deg) is None:
            return 0
        across = np.sin(np.radians(np.array(wave.directions_deg) - bow_deg)) * np.array(wave.energy)
        return int(np.sign(across.sum())) * bool(abs(across.sum()) > _ONE_SIDE * abs(across).sum())

    def _in_harbour(self, speed_kn: float | None, hs_m: float | None) -> bool:
        """A ship that is hove to in a storm is stopped too, so a stop alone is not enough."""
        if (speed_kn or 0.0) >= UNDER_WAY_KN or (hs_m or 0.0) > _SHELTERED_HS_M:
            return False
        if isinstance(voyage := self.reports.get("voyage"), VoyageEvent):
            return voyage.event == "arrival"
        return speed_kn is not None and hs_m is not None and speed_kn < _STOPPED_KN
