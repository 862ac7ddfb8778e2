"""What an alarm tells the officer to do: the least change of course or speed that would help."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from monitor.alarms import expected_mpa
from monitor.arrays import Flags, Floats
from monitor.config import Limits
from monitor.forecast import UNDER_WAY_KN, Changes, Sea, compare_changes
from monitor.reports.advice import present_sea
from monitor.reports.response import agreement_of
from monitor.reports.sheet import significant
from monitor.reports.ship import Ship, Weld
from monitor.results import BLOCK_S, CurrentConditions
from monitor.sea import fold_heading
from monitor.text import of_limit

# A turn brings the waves that much further aft.
_TURNS_DEG, _SLOWER_KN = (0, 15, -15, 30, -30, 45, -45), (0, 2, 4, 6)
_DEG_PER_KN = 6.0
_MOST_GAUGES = 6
# The share by which a change must help, if it cannot reach the target.
_WORTH_SAYING = 0.03
# The latest stress speaks for this course and speed only if they have been held, within so much.
_SAME_DEG, _SAME_KN, _HELD_S = 20.0, 2.5, 4 * BLOCK_S / 3


@dataclass(frozen=True)
class Remedies:
    """A sentence for each subject of a situation, for the ship as she then sailed."""

    present: CurrentConditions
    sentences: dict[str, str]

    def holding(self, now: CurrentConditions) -> dict[str, str]:
        """None of them, once she has turned or changed speed, or the sea is unknown."""
        then = self.present
        if not now.hs_m or now.speed_kn is None or then.speed_kn is None:
            return {}
        turned = fold_heading((now.heading_deg or 0.0) - (then.heading_deg or 0.0))
        is_same = turned < _SAME_DEG / 2 and abs(now.speed_kn - then.speed_kn) < _SAME_KN / 2
        return self.sentences if is_same else {}


@dataclass(frozen=True)
class _Options:
    """The first changes nothing. `side` is +1 with the waves to starboard, and 0 if unknown."""

    sea: Sea
    side: int
    turn_deg: Floats
    slower_kn: Floats
    _known: dict[str, Changes | None] = field(default_factory=dict)

    @classmethod
    def of(cls, sea: Sea, side: int) -> "_Options":
        possible = [
            (turn, slower)
            for turn, slower in product(_TURNS_DEG, _SLOWER_KN)
            if 0 <= sea.wave_heading_deg + turn <= 180 and sea.speed_kn - slower >= UNDER_WAY_KN
        ]
        possible.sort(key=lambda each: abs(each[0]) + _DEG_PER_KN * each[1])
        turn_deg, slower_kn = np.array(possible, np.float64).T
        return cls(sea, side, turn_deg, slower_kn)

    def at(self, weld: Weld) -> Changes | None:
        """None without a wave model, or if the gauge has lately disagreed with it."""
        if weld.name not in self._known:
            self._known[weld.name] = self._with_sources(weld, self._own(weld))
        return self._known[weld.name]

    def _with_sources(self, weld: Weld, own: Changes | None) -> Changes | None:
        """A mean of other gauges, with no table of its own, gains what the least of them gains."""
        weights = weld.ship.configs[weld.name].combine
        if weld.basis.wave_response or not weights or min(weights.values()) <= 0:
            return own
        sources = [found for name in weights if (found := self.at(weld.ship.weld(name)))]
        if len(sources) < len(weights):
            return own
        damage, largest = np.max([(each.damage, each.largest) for each in sources], axis=0)
        return Changes(damage, largest, np.logical_and.reduce([each.tried for each in sources]))

    def _own(self, weld: Weld) -> Changes | None:
        response, agreement = weld.learned or weld.basis.wave_response, agreement_of(weld)
        if response is None or (agreement and not agreement.agrees):
            return None
        courses = self.sea.wave_heading_deg + self.turn_deg, self.sea.speed_kn - self.slower_kn
        climate = weld.ship.counters[weld.name].record.climate
        found = compare_changes(weld.basis.curve, response, self.sea, *courses, climate)
        # A block's one largest peak is a noisy teacher. The damage, which sums all, must agree.
        return replace(found, largest=np.maximum(found.largest, np.cbrt(found.damage)))

    def words(self, option: int) -> str:
        turn, slower = self.turn_deg[option], self.slower_kn[option]
        course = f"{abs(turn):.0f}° to {'port' if turn * self.side > 0 else 'starboard'}"
        if not self.side:
            course = f"a turn that puts the waves {abs(turn):.0f}° further "
            course += "aft" if turn > 0 else "ahead"
        return " with ".join([course] * bool(turn) + [f"{slower:.0f} kn less"] * bool(slower))

    def sentence(
        self, outcome: Floats, tried: Flags, target: float, shown: Callable[[float], str]
    ) -> str:
        """The least turn and the least loss of speed that get under `target`; or else the best."""
        helps = outcome < (1 - _WORTH_SAYING) * outcome[0]
        enough = helps & (outcome < target)
        enough = enough & tried if (enough & tried).any() else enough
        alone = (enough & (self.slower_kn == 0), enough & (self.turn_deg == 0))
        chosen = [int(each.argmax()) for each in alone if each.any()]
        if not helps.any():
            return "No small change of course or speed is known to help"
        if not chosen:
            nearly_best = helps & (outcome <= (1 + _WORTH_SAYING) * outcome.min())
            chosen = [int((enough if enough.any() else nearly_best).argmax())]
        doubt = " (untried in such a sea)" * (not tried[chosen].all())
        result = shown(float(outcome[chosen].max()))
        return f"{' or '.join(map(self.words, chosen))} brings that to {result}{doubt}"


def remedies_for(ship: Ship, in_harbour: bool, side: int) -> Remedies:
    sea, found = present_sea(ship.weld()), {}
    if not (isinstance(sea, str) or in_harbour) and _has_held(ship, sea):
        options = _Options.of(sea, side)
        found = {"stress": _for_stress(ship, options), "fatigue": _for_fatigue(ship, options)}
    return Remedies(ship.totals.present, {name: text for name, text in found.items() if text})


def _has_held(ship: Ship, sea: Sea) -> bool:
    now = ship.totals.time or 0.0
    latest = ship.sea[(ship.sea.start + BLOCK_S > now - _HELD_S) & (ship.sea.start < now)]
    turned = np.abs(latest.wave_heading_deg - sea.wave_heading_deg) > _SAME_DEG
    changed = np.abs(latest.speed_kn - sea.speed_kn) > _SAME_KN
    return not (turned | changed | (latest.manoeuvred > 0)).any()


def _shares(weld: Weld, limits: Limits, factors: Floats) -> Floats:
    """Of the permissible, in the next hour, if the waves' part were so many times as large."""
    still, expected = weld.totals.still_water_mpa or 0.0, expected_mpa(weld.totals) or ()
    sides = [
        [limits.share(still + f * (mpa - still)) for f in factors.tolist()] for mpa in expected
    ]
    return np.asarray(np.max(sides, axis=0))


def _for_stress(ship: Ship, options: _Options) -> str | None:
    """A turn that eases one gauge may load another, so the worst few are all looked at."""
    assert ship.config
    welds = [
        (ship.weld(gauge.id), gauge.permissible_mpa)
        for gauge in ship.config.gauge
        if gauge.permissible_mpa and expected_mpa(ship.totals.gauges[gauge.id])
    ]
    welds.sort(key=lambda each: -_shares(each[0], each[1], np.ones(1))[0])
    if not (welds and (worst := options.at(welds[0][0]))):
        return None
    changes = [worst, *(options.at(weld) or worst for weld, _ in welds[1:_MOST_GAUGES])]
    shares = np.max([_shares(*w, c.largest) for w, c in zip(welds, changes, strict=False)], axis=0)
    alarms = ship.config.alarms
    ratios = alarms.warning_ratio, alarms.alarm_ratio, alarms.predicted_ratio, 1.0
    expected = f"Expect {of_limit(shares[0], ratios)} in the next hour"
    if shares[0] < alarms.warning_ratio:
        return expected
    advice = options.sentence(
        shares, worst.tried, alarms.warning_ratio, lambda share: of_limit(share, ratios)
    )
    return f"{expected}; {advice[0].lower()}{advice[1:]}"


def _for_fatigue(ship: Ship, options: _Options) -> str | None:
    assert ship.config
    rates = {name: gauge.recent_budget_ratio or 0.0 for name, gauge in ship.totals.gauges.items()}
    name, target = max(rates, key=rates.__getitem__), ship.config.alarms.damage_rate_ratio
    if rates[name] < target or not (changes := options.at(ship.weld(name))):
        return None
    outcome = rates[name] * changes.damage
    advice = options.sentence(
        outcome, changes.tried, target, lambda r: f"{significant(r, 2)} times"
    )
    return advice[0].upper() + advice[1:]
