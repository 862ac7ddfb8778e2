"""Each alarm's condition, and its words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from monitor.alarms.board import Finding, Key, Level, Threshold
from monitor.alarms.recent_stress import RecentStress
from monitor.config import Kind, ShipConfig
from monitor.results import GaugeTotals, Totals
from monitor.utc import DAY_S

_INDEX_HYSTERESIS = 0.05
_SENSOR_HOLD_S = 10.0


@dataclass(frozen=True)
class Rules:
    config: ShipConfig

    def configured(self) -> set[Key]:
        """Every alarm that this config can raise."""
        keys: set[Key] = {(kind, None) for kind in ("slamming", "damage_rate", "sensor", "storage")}
        for gauge in self.config.gauge:
            kinds: list[Kind] = ["budget", "safety_index"]
            kinds += ["stress", "predicted"] if gauge.permissible_mpa else []
            kinds += [] if gauge.sources else ["mean_shift", "sensor"]
            keys.update((kind, gauge.id) for kind in kinds)
        return {key for key in keys if key[0] not in self.config.alarms.disabled}

    def _above(self, at: float, level: Level = "warning") -> tuple[Threshold]:
        return (Threshold(level, at, at * (1 - self.config.alarms.hysteresis)),)

    def stress(
        self, recent_stress: Mapping[str, RecentStress], *, in_harbour: bool
    ) -> Iterator[Finding]:
        alarms = self.config.alarms
        thresholds = self._above(alarms.warning_ratio) + self._above(alarms.alarm_ratio, "alarm")
        for gauge in self.config.gauge:
            recent, limits = recent_stress[gauge.id], gauge.limits(in_harbour=in_harbour)
            if (extremes := recent.take_extremes()) and limits:
                peak = max(extremes, key=limits.share)
                share = limits.share(peak)
                text = f"Stress reached {share * 100:.0f} % of permissible ({peak:+.0f} MPa)"
                yield Finding(
                    "stress", gauge.id, share, thresholds, text, recent.time or 0.0, alarms.hold_s
                )

    def mean_shift(
        self, recent_stress: Mapping[str, RecentStress], *, in_harbour: bool
    ) -> Iterator[Finding]:
        thresholds = self._above(self.config.alarms.mean_shift_mpa)
        for name, recent in recent_stress.items():
            if (shift := 0.0 if in_harbour else recent.shift_mpa()) is not None:
                text = f"Mean stress moved {shift:+.0f} MPa at sea: check tanks, cargo and gauge"
                yield Finding("mean_shift", name, abs(shift), thresholds, text)

    def sensors(
        self,
        recent_stress: Mapping[str, RecentStress],
        totals: Totals,
        clock: float,
        started: float,
    ) -> Iterator[Finding]:
        """A dead logger is one alarm, not one for each gauge."""
        limit_s, failed = self.config.alarms.silent_s, (Threshold("warning", 1, 1),)
        quiet = {name: clock - (recent.heard or started) for name, recent in recent_stress.items()}
        heard = any(recent.heard is not None for recent in recent_stress.values())
        if min(quiet.values()) > limit_s:
            yield Finding("sensor", None, 1, self._above(1, "alarm"), "No strain data is arriving")
        elif heard:
            yield Finding("sensor", None, 0, self._above(1, "alarm"), "")
            newest_s = min(quiet.values())
            for name, quiet_s in quiet.items():
                silent, faulty = (
                    quiet_s - newest_s > limit_s,
                    totals.gauges[name].health == "faulty",
                )
                if silent or recent_stress[name].heard is not None:
                    text = (
                        "The sensor is silent" if silent else "The sensor gives no valid readings"
                    )
                    yield Finding(
                        "sensor", name, silent or faulty, failed, text, clock, _SENSOR_HOLD_S
                    )

    def storage(self, problem: str | None, free_mb: float | None) -> Finding:
        thresholds = Threshold("warning", 1, 1 / 1.5), Threshold("alarm", 1e9, 1e9)
        if problem:
            return Finding("storage", None, 1e9, thresholds, f"Nothing is being counted: {problem}")
        shortage = 0.0 if free_mb is None else self.config.alarms.free_disk_mb / max(free_mb, 1.0)
        text = f"The disk has only {free_mb or 0:,.0f} MB free"
        return Finding("storage", None, min(shortage, 1e8), thresholds, text)

    def totals(self, totals: Totals, *, in_harbour: bool) -> Iterator[Finding]:
        alarms, time = self.config.alarms, totals.time or 0.0
        gauges = {gauge.id: totals.gauges[gauge.id] for gauge in self.config.gauge}
        for gauge in self.config.gauge:
            now, limits = gauges[gauge.id], gauge.limits(in_harbour=in_harbour)
            if limits and (expected := expected_mpa(now)):
                share = max(map(limits.share, expected))
                text = (
                    f"Stress is expected to reach {share * 100:.0f} % of permissible within an hour"
                )
                yield Finding(
                    "predicted", gauge.id, share, self._above(alarms.predicted_ratio), text
                )
            yield from self._fatigue(gauge.id, now)
        if slams := [g.recent_slams for g in gauges.values() if g.recent_slams is not None]:
            thresholds = (Threshold("warning", alarms.slams, alarms.slams / 2),)
            yield Finding(
                "slamming", None, max(slams), thresholds, f"Slamming: {max(slams)} in 30 minutes"
            )
        rates = [
            (g.recent_budget_ratio, name)
            for name, g in gauges.items()
            if g.recent_budget_ratio is not None and g.next_hour.max is not None
        ]
        if rates:
            rate, name = max(rates)
            text = f"Fatigue is growing at {rate:.0f} times the budget's rate, at {name}"
            yield Finding(
                "damage_rate",
                None,
                rate,
                self._above(alarms.damage_rate_ratio),
                text,
                time,
                alarms.hold_s,
            )

    def _fatigue(self, name: str, now: GaugeTotals) -> Iterator[Finding]:
        alarms, target = self.config.alarms, self.config.forecast.target_safety_index
        if now.budget_ratio is not None and now.measured_s >= alarms.budget_after_days * DAY_S:
            text = f"Fatigue since fitting is {now.budget_ratio:.2f} times the budget"
            yield Finding("budget", name, now.budget_ratio, self._above(alarms.budget_ratio), text)
        if now.safety_index is not None:
            under = (Threshold("warning", -target, -target - _INDEX_HYSTERESIS),)
            text = f"The safety index is {now.safety_index:.2f}, against a target of {target:g}"
            yield Finding("safety_index", name, -now.safety_index, under, text)


def expected_mpa(totals: GaugeTotals) -> tuple[float, float] | None:
    """The lowest and highest stress to expect in the next hour, still water included."""
    still, hour = totals.still_water_mpa, totals.next_hour
    if still is None or hour.min is None or hour.max is None:
        return None
    return still + hour.min, still + hour.max
