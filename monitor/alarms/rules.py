"""The table of alarm rules. A kind of alarm is one function here, under `@Rule`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from monitor.alarms.recent_stress import RecentStress
from monitor.config import GaugeConfig, MotionConfig, ShipConfig
from monitor.results import GaugeTotals, Totals
from monitor.text import beside, motion, of_limit, offset
from monitor.utc import DAY_S, YEAR_S, is_plausible

Level = Literal["warning", "alarm"]
# An alarm's kind, and its gauge or None for the ship.
Key = tuple[str, str | None]

_INDEX_HYSTERESIS, _CRACK_SOON_YEARS = 0.05, 30 * DAY_S / YEAR_S
_SENSOR_HOLD_S, _MEAN_AFTER_S = 10.0, 60.0
_NO_READINGS = "The sensor gives no valid readings"
# The kinds of a gauge's warnings that are not about its sensor.
_CLOCK, _SETUP = "clock", ("rate", "cutoff")


@dataclass(frozen=True)
class Threshold:
    """Raised at `at`. Kept until the value has been under `release` for the finding's `hold_s`."""

    level: Level
    at: float
    release: float


@dataclass(frozen=True)
class Finding:
    """One look at one condition. A larger value is worse. `time` is the clock of `hold_s`."""

    value: float
    thresholds: tuple[Threshold, ...]
    text: str
    time: float = 0.0
    hold_s: float = 0.0


@dataclass(frozen=True)
class Observed:
    """All that the rules see. `clock` and `started` are by the clock of `RecentStress.heard`."""

    config: ShipConfig
    recent_stress: Mapping[str, RecentStress]
    totals: Totals
    in_harbour: bool
    clock: float
    started: float = 0.0
    storage_problem: str | None = None
    free_mb: float | None = None
    # How far a logger's stamps have steadily been ahead of the computer's clock.
    clock_offset_s: float | None = None
    # What is wrong between the store and the shore's copy.
    conflict: str | None = None
    # What is wrong with the inputs, and with the link to the VDR.
    link_problems: Sequence[str] = ()

    def above(self, at: float, level: Level = "warning") -> tuple[Threshold]:
        return (Threshold(level, at, at * (1 - self.config.alarms.hysteresis)),)

    @cached_property
    def stress_thresholds(self) -> tuple[Threshold, ...]:
        alarms = self.config.alarms
        return self.above(alarms.warning_ratio) + self.above(alarms.alarm_ratio, "alarm")

    @cached_property
    def stress_ratios(self) -> list[float]:
        """Those that a share of a limit must not be rounded across."""
        return [*(each.at for each in self.stress_thresholds), 1.0]

    @cached_property
    def gauges(self) -> dict[str, GaugeTotals]:
        """Without the retired ones."""
        return {gauge.id: self.totals.gauges[gauge.id] for gauge in self.config.gauge}

    @cached_property
    def last_heard(self) -> float | None:
        """From any gauge."""
        heard = (self.recent_stress[gauge.id].heard for gauge in self.config.gauge)
        return max((each for each in heard if each is not None), default=None)

    @property
    def all_silent(self) -> bool:
        return self.clock - (self.last_heard or self.started) > self.config.alarms.silent_s


Check = Callable[..., Finding | None]


@dataclass(frozen=True, eq=False)
class Rule:
    """Registers `check(seen)` for the ship, or `check(seen, gauge)` for the `gauges` that qualify.

    `motions` does the same for accelerometers and angles.
    A check returns None while its condition is unknown, and is made every second. That of a `peak`
    is made as each batch arrives; its alarm keeps the worst value, and is listed before others.
    One `from_totals` reads only those and `in_harbour`, so it is made again only when they change.
    """

    kind: str
    gauges: Callable[[GaugeConfig], object] | None = None
    peak: bool = False
    motions: Callable[[MotionConfig], object] | None = None
    from_totals: bool = False

    def __call__(self, check: Check) -> Check:
        RULES[self] = check
        return check


RULES: dict[Rule, Check] = {}


def alarm_kinds() -> list[str]:
    return list(dict.fromkeys(each.kind for each in RULES))


def is_peak(kind: str) -> bool:
    return any(each.peak for each in RULES if each.kind == kind)


class Rules:
    """Every alarm that a config can raise: those of each gauge, and then the ship's."""

    def __init__(self, config: ShipConfig) -> None:
        rules = [each for each in RULES if each.kind not in config.alarms.disabled]
        self.configured: dict[Key, tuple[Rule, list[GaugeConfig | MotionConfig]]] = {
            (each.kind, gauge.id): (each, [gauge])
            for gauge in config.gauge
            for each in rules
            if each.gauges and each.gauges(gauge)
        }
        self.configured |= {
            (each.kind, sensor.id): (each, [sensor])
            for sensor in config.motion
            for each in rules
            if each.motions and each.motions(sensor)
        }
        of_ship = (each for each in rules if not (each.gauges or each.motions))
        self.configured |= {(each.kind, None): (each, []) for each in of_ship}
        self._kept: dict[Key, Finding | None] = {}
        self._kept_for: Observed | None = None

    def findings(self, seen: Observed, *, peaks: bool) -> dict[Key, Finding]:
        last = self._kept_for
        if not (last and last.totals is seen.totals and last.in_harbour == seen.in_harbour):
            self._kept, self._kept_for = {}, seen
        found = {}
        for key, (each, gauge) in self.configured.items():
            if each.peak == peaks:
                finding = self._kept[key] if key in self._kept else RULES[each](seen, *gauge)
                if each.from_totals:
                    self._kept[key] = finding
                if finding:
                    found[key] = finding
        return found


@Rule("stress", lambda gauge: gauge.permissible_mpa, peak=True)
def _stress(seen: Observed, gauge: GaugeConfig) -> Finding | None:
    recent, limits = seen.recent_stress[gauge.id], gauge.limits(in_harbour=seen.in_harbour)
    if not (limits and (extremes := recent.take_extremes())):
        return None
    peak = max(extremes, key=limits.share)
    share, hold_s = limits.share(peak), seen.config.alarms.hold_s
    limit_mpa = limits.highest if peak >= 0 else -limits.lowest
    mpa = math.copysign(beside(abs(peak), [limit_mpa]), peak)
    text = f"Stress reached {of_limit(share, seen.stress_ratios)} of permissible ({mpa:+.0f} MPa)"
    return Finding(share, seen.stress_thresholds, text, recent.time or 0.0, hold_s)


@Rule("predicted", lambda gauge: gauge.permissible_mpa, from_totals=True)
def _predicted(seen: Observed, gauge: GaugeConfig) -> Finding | None:
    limits, expected = gauge.limits(in_harbour=seen.in_harbour), expected_mpa(seen.gauges[gauge.id])
    if not (limits and expected):
        return None
    share, ratio = max(map(limits.share, expected)), seen.config.alarms.predicted_ratio
    shown = of_limit(share, [ratio, *seen.stress_ratios])
    text = f"Stress is expected to reach {shown} of permissible within an hour"
    return Finding(share, seen.above(ratio), text)


@Rule("slamming")
def _slamming(seen: Observed) -> Finding | None:
    counts = [gauge.recent_slams for gauge in seen.gauges.values()]
    counts += (sensor.recent_slams for sensor in seen.totals.motions.values())
    if not (slams := [count for count in counts if count is not None]):
        return None
    many = Threshold("warning", seen.config.alarms.slams, seen.config.alarms.slams / 2)
    return Finding(max(slams), (many,), f"Slamming: {max(slams)} in 30 minutes")


@Rule("damage_rate")
def _damage_rate(seen: Observed) -> Finding | None:
    rates = [
        (g.recent_budget_ratio, name)
        for name, g in seen.gauges.items()
        if g.recent_budget_ratio is not None and g.next_hour.max is not None
    ]
    if not rates:
        return None
    (rate, name), alarms, time = max(rates), seen.config.alarms, seen.totals.time or 0.0
    shown = beside(rate, [alarms.damage_rate_ratio], 0 if rate >= 10 else 1)
    text = f"Fatigue is growing at {shown:g} times the budget's rate, at {name}"
    return Finding(rate, seen.above(alarms.damage_rate_ratio), text, time, alarms.hold_s)


@Rule("budget", lambda gauge: True, from_totals=True)
def _budget(seen: Observed, gauge: GaugeConfig) -> Finding | None:
    totals, alarms = seen.gauges[gauge.id], seen.config.alarms
    if totals.budget_ratio is None or totals.measured_s < alarms.budget_after_days * DAY_S:
        return None
    ratio, budget = totals.budget_ratio, "the budget"
    # One winter is no guide to a life, unless the user says so. But a year's budget can be spent.
    if not (totals.stands_for_life or "budget_after_days" in alarms.model_fields_set):
        measured = (totals.damage.rainflow or 0.0) / (totals.damage_since_fitting or 1.0)
        ratio *= measured * min(totals.elapsed_s / YEAR_S, 1.0)
        budget = "a year's budget" if totals.elapsed_s < YEAR_S else budget
    text = f"Fatigue since fitting is {beside(ratio, [alarms.budget_ratio], 2):.2f} times {budget}"
    return Finding(ratio, seen.above(alarms.budget_ratio), text)


@Rule("safety_index", lambda gauge: True, from_totals=True)
def _safety_index(seen: Observed, gauge: GaugeConfig) -> Finding | None:
    weld, target = seen.gauges[gauge.id].weld, seen.config.forecast.target_safety_index
    if (index := weld.safety_index) is None:
        return None
    if crack := weld.crack:
        years = (crack.years_to_through_interval or (0.0,))[0]
        soon = Threshold("alarm", -_CRACK_SOON_YEARS, -2 * _CRACK_SOON_YEARS)
        always = Threshold("warning", -math.inf, -math.inf)
        return Finding(-years, (always, soon), f"{crack.words}. {crack.outlook}")
    text = (
        f"The safety index is {-beside(-index, [-target], 2):z.2f}, against a target of {target:g}"
    )
    return Finding(-index, (Threshold("warning", -target, -target - _INDEX_HYSTERESIS),), text)


@Rule("mean_shift", lambda gauge: not gauge.sources)
def _mean_shift(seen: Observed, gauge: GaugeConfig) -> Finding | None:
    if (shift := 0.0 if seen.in_harbour else seen.recent_stress[gauge.id].shift_mpa()) is None:
        return None
    limit_mpa = seen.config.alarms.mean_shift_mpa
    shown = math.copysign(beside(abs(shift), [limit_mpa]), shift)
    text = f"Mean stress moved {shown:+.0f} MPa at sea: check tanks, cargo and gauge"
    return Finding(abs(shift), seen.above(limit_mpa), text)


@Rule("sensor", lambda gauge: not gauge.sources)
def _sensor(seen: Observed, gauge: GaugeConfig) -> Finding | None:
    totals = seen.gauges[gauge.id]
    doubts = [text for kind, text in totals.warnings.items() if kind not in (_CLOCK, *_SETUP)]
    return _failed_sensor(seen, gauge.id, doubts or [_NO_READINGS] * (totals.health == "faulty"))


def _failed_sensor(seen: Observed, name: str, doubts: list[str]) -> Finding | None:
    """A dead logger is one alarm, not one for each gauge."""
    if seen.last_heard is None or seen.all_silent:
        return None
    heard = seen.recent_stress[name].heard
    silent = seen.last_heard - (heard or seen.started) > seen.config.alarms.silent_s
    if heard is None and not silent:
        return None
    failed = silent or bool(doubts)
    text = "The sensor is silent" if silent else ". ".join(doubts or [_NO_READINGS])
    return Finding(float(failed), (Threshold("warning", 1, 1),), text, seen.clock, _SENSOR_HOLD_S)


@Rule("sensor")
def _logger(seen: Observed) -> Finding | None:
    if seen.last_heard is None and not seen.all_silent:
        return None
    return Finding(float(seen.all_silent), seen.above(1, "alarm"), "No strain data is arriving")


@Rule("clock")
def _clock(seen: Observed) -> Finding:
    text = _warned(seen, _CLOCK)
    unset = not is_plausible(seen.totals.time or 0.0)  # the record has no date to go by
    if (unset or not text) and (offset_s := seen.clock_offset_s):
        text = f"The logger's clock is {offset(offset_s)}, by this computer's: check both"
    return Finding(float(bool(text)), seen.above(1), text)


@Rule("setup")
def _setup(seen: Observed) -> Finding:
    text = ". ".join(filter(None, (_warned(seen, kind) for kind in _SETUP)))
    return Finding(float(bool(text)), seen.above(1), text)


def _warned(seen: Observed, kind: str) -> str:
    """Gauges share a logger and a hull, so one warning speaks for all that have it."""
    texts = {name: g.warnings[kind] for name, g in seen.gauges.items() if kind in g.warnings}
    name, text = next(iter(texts.items()), ("", ""))
    more = f" and {len(texts) - 1} more" * (len(texts) > 1)
    return f"{text} (at {name}{more})" if 0 < len(texts) < len(seen.gauges) else text


@Rule("record")
def _record(seen: Observed) -> Finding:
    return Finding(float(bool(seen.conflict)), seen.above(1), seen.conflict or "")


@Rule("storage")
def _storage(seen: Observed) -> Finding:
    """The value is the room wanted over the room left. A store that cannot be written has none."""
    wanted_mb = seen.config.alarms.free_disk_mb
    if problem := seen.storage_problem:
        always = Threshold("alarm", 0, 0)
        return Finding(wanted_mb, (always,), f"Nothing is being counted: {problem}")
    shortage = 0.0 if seen.free_mb is None else wanted_mb / max(seen.free_mb, 1.0)
    text = f"The disk has only {seen.free_mb or 0:,.0f} MB free"
    return Finding(shortage, (Threshold("warning", 1, 1 / 1.5),), text)


@Rule("motion", motions=lambda sensor: sensor.limit, peak=True)
def _motion(seen: Observed, sensor: MotionConfig) -> Finding | None:
    recent = seen.recent_stress[sensor.id]
    if (peak := motion_peak(seen, sensor, recent.take_extremes())) is None:
        return None
    limit, what = sensor.shown_limit or peak, sensor.kind.replace("_", " ").capitalize()
    share, shown = peak / limit, motion(peak, sensor.shown_unit, [limit])
    text = f"{what} reached {of_limit(share, seen.stress_ratios)} of its limit ({shown})"
    return Finding(
        share, seen.stress_thresholds, text, recent.time or 0.0, seen.config.alarms.hold_s
    )


@Rule("sensor", motions=lambda sensor: True)
def _motion_sensor(seen: Observed, sensor: MotionConfig) -> Finding | None:
    faulty = seen.totals.motions[sensor.id].health == "faulty"
    return _failed_sensor(seen, sensor.id, [_NO_READINGS] * faulty)


@Rule("still_water", lambda gauge: gauge.section_modulus_m3)
def _still_water(seen: Observed, gauge: GaugeConfig) -> Finding | None:
    found = seen.totals.still_water.get(gauge.id)
    if found is None or found.difference_mpa is None:
        return None
    text = (
        f"Still water reads {found.measured_mpa:+.0f} MPa, but the loading computer gives "
        f"{found.calculated_mpa:+.0f}: check the loading, or zero the gauge"
    )
    return Finding(abs(found.difference_mpa), seen.above(seen.config.alarms.still_water_mpa), text)


@Rule("equipment")
def _equipment(seen: Observed) -> Finding:
    text = "; ".join(seen.link_problems)
    return Finding(float(bool(text)), seen.above(1), text[:1].upper() + text[1:])


def motion_peak(
    seen: Observed, sensor: MotionConfig, extremes: tuple[float, float] | None
) -> float | None:
    """An angle is from upright. An acceleration is from its mean, which has gravity in it."""
    if extremes is None:
        return None
    mean, block = 0.0, seen.totals.motions[sensor.id].recent
    if not sensor.is_angle:
        is_known = block is not None and block.valid_s >= _MEAN_AFTER_S
        lately = seen.recent_stress[sensor.id].extremes() or extremes
        mean = block.mean if block and is_known else sum(lately) / 2
    return max(extremes[1] - mean, mean - extremes[0])


def expected_mpa(totals: GaugeTotals) -> tuple[float, float] | None:
    """The lowest and highest stress to expect in the next hour, still water included."""
    still, hour = totals.still_water_mpa, totals.next_hour
    if still is None or hour.min is None or hour.max is None:
        return None
    return still + hour.min, still + hour.max
