"""The passage with the least damage, its alternatives, and what another forecast would do to it."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from monitor.errors import InputError
from monitor.routing.given import GivenRoute
from monitor.routing.kernel import Bounds
from monitor.routing.question import SHIFT_H, Hull, Question
from monitor.routing.sailing import Sailing
from monitor.routing.search import Found, Search, best_of
from monitor.routing.waters import Waters
from monitor.sea import Atlas, WaveForecast
from monitor.text import duration
from monitor.utc import HOUR_S, to_text

# To leave the shortest track, a plan must save this share of the damage.
_WORTH_A_DETOUR = 0.01
# As multiples of the shortest way's time at the steady speed, and of its length.
_HORIZONS, _LONGEST_WAY = np.array([1.1, 1.5, 2.1, 3.0, 4.5]), 2.5
_FUEL_STEP, _THREADS = 0.05, 2
NO_EXTRA_FUEL = "Burn no extra fuel"
_OTHER_FORECASTS = {
    "Waves 15 % higher": {"gain": 1.15},
    "Waves 15 % lower": {"gain": 0.85},
    f"Weather {SHIFT_H:g} h late": {"late_h": SHIFT_H},
    f"Weather {SHIFT_H:g} h early": {"late_h": -SHIFT_H},
}


@dataclass(frozen=True)
class Plans:
    """Each of `alternatives` has the limit that it changes, and its passage.

    Each of `other_forecasts` has the baseline and the best plan, on their own timetables.
    """

    baseline: Sailing
    best: Sailing
    bounds: Bounds
    alternatives: dict[str, tuple[str, Sailing]]
    other_forecasts: dict[str, tuple[Sailing, Sailing]]
    # The best plan, if the seas of the forecast's last step were to stay for good.
    in_last_seas: Sailing
    notes: list[str]


def plan_passage(question: Question, forecast: WaveForecast, hull: Hull, atlas: Atlas) -> Plans:
    waters = Waters.of(question, forecast, hull, atlas)
    given = GivenRoute.of(question.waypoints, waters.land)
    search = Search(waters, given.shortest, question.least_kn)
    baseline = search.sail(given.drawn, np.full(len(given.drawn.kept), question.speed_kn))
    extra = question.extra_fuel_percent
    bounds = Bounds(
        question.hours,
        math.inf if extra is None else baseline.fuel * (1 + extra / 100),
        question.max_hs_m or math.inf,
    )
    planner = _Planner(question, search, baseline)
    best = planner.solve(bounds)
    if best.misses(bounds):
        best = planner.solve(bounds, finely=True)
    if best.misses(bounds):
        raise InputError(f"no plan is feasible: {planner.what_binds(bounds)}")
    alternatives = planner.alternatives(best, bounds)
    best = planner.chosen(bounds)

    def again(sailing: Sailing, **changes: Any) -> Sailing:
        model = waters.model._replace(**changes)
        return Sailing.of(waters, sailing.track, sailing.speeds_kn, search.fine_nm, model)

    others = {
        name: (again(baseline, **change), again(best, **change))
        for name, change in _OTHER_FORECASTS.items()
    }
    lasting = again(best, hours=np.array([0.0, best.arrival_h]), seas=forecast.seas[[-1, -1]])
    return Plans(baseline, best, bounds, alternatives, others, lasting, given.notes)


class _Planner:
    """It keeps every passage that it finds, so that no answer is worse than one that is known."""

    def __init__(self, question: Question, search: Search, baseline: Sailing) -> None:
        self._question, self._search, self._baseline = question, search, baseline
        steady_kn = np.full(len(search.shortest.kept), question.speed_kn)
        # Those on the shortest track, and the others.
        self._direct, self._found = [search.sail(search.shortest, steady_kn)], [baseline]
        self._wide: list[Found] = []

    def chosen(self, bounds: Bounds) -> Sailing:
        best = best_of([*self._direct, *self._found], bounds)
        direct = best_of(self._direct, bounds)
        floor = math.inf if self._baseline.misses(bounds) else self._baseline.damage
        is_as_good = direct.damage <= min(best.damage / (1 - _WORTH_A_DETOUR), floor * (1 + 1e-6))
        return direct if is_as_good and not direct.misses(bounds) else best

    def _horizons(self, bounds: Bounds) -> list[Bounds]:
        """A wide search is coarse if there is much time, so earlier arrivals get their own."""
        length_nm = self._search.shortest.length_nm
        hours = min(bounds.hours, _LONGEST_WAY * length_nm / self._question.least_kn)
        earlier = length_nm / self._question.speed_kn * _HORIZONS
        return [bounds._replace(hours=float(h)) for h in (*earlier[earlier < hours / 1.15], hours)]

    def solve(self, bounds: Bounds, *, finely: bool = False) -> Sailing:
        search, usual = self._search, self._baseline.damage

        def explore(horizon: Bounds, steers: bool) -> tuple[Found, Sailing]:
            wide = search.widely(horizon, usual, finely=finely, steers=steers)
            return wide, search.improved(
                *wide.best(horizon), horizon, thorough=steers, steers=steers
            )

        horizons = self._horizons(bounds)
        with ThreadPoolExecutor(_THREADS) as threads:
            anywhere, direct = (
                threads.map(partial(explore, steers=each), horizons) for each in (True, False)
            )
            self._wide, found = map(list, zip(*anywhere, strict=True))
            self._direct += (sailing for _, sailing in direct)
        self._found += found
        # The wide networks are coarse, so a passage that was drawn or direct may yet be better.
        if (known := best_of([*self._direct, *self._found], bounds)) is not self._found[-1]:
            self._found.append(search.improved(known.track, known.speeds_kn, bounds, thorough=True))
        return self.chosen(bounds)

    def alternatives(self, best: Sailing, bounds: Bounds) -> dict[str, tuple[str, Sailing]]:
        """Those that can be sailed. Each changes one limit, and keeps the others."""
        step_h, usual_fuel = self._question.step_hours, self._baseline.fuel
        less_fuel, percent = best.fuel * (1 - _FUEL_STEP), f"{100 * _FUEL_STEP:g} %"
        others = {
            f"Arrive {step_h:g} h earlier": bounds._replace(hours=best.arrival_h - step_h),
            f"Allow {step_h:g} h more": bounds._replace(hours=bounds.hours + step_h),
            f"Burn {percent} less fuel": bounds._replace(fuel=less_fuel),
        }
        if math.isfinite(bounds.fuel):
            more = bounds.fuel + _FUEL_STEP * usual_fuel
            others[f"Allow {percent} more fuel"] = bounds._replace(fuel=more)
        if less_fuel > usual_fuel:
            others[NO_EXTRA_FUEL] = bounds._replace(fuel=usual_fuel)
        others = {name: each for name, each in others.items() if min(each.hours, each.fuel) > 0}
        # One that needs far less fuel is too far from the best to be found by small changes.
        distant = [other.fuel < less_fuel for other in others.values()]
        with ThreadPoolExecutor(_THREADS) as threads:
            tried = threads.map(
                partial(self._within, best), [*others.values()][::-1], distant[::-1]
            )
            self._found += chain.from_iterable(tried)
        found = {
            name: ("fuel" if other.hours == bounds.hours else "arrival", sailing)
            for name, other in others.items()
            if not (sailing := self.chosen(other)).misses(other)
        }
        if not (direct := best_of(self._direct, bounds)).misses(bounds):
            found["Keep to the shortest track"] = "track", direct
        return found

    def _within(self, best: Sailing, bounds: Bounds, is_distant: bool) -> list[Sailing]:
        search, usual = replace(self._search, fuels=self._search.fuels // 2), self._baseline.damage

        def improved(sailing: Sailing, *, thorough: bool = False) -> Sailing:
            return search.improved(sailing.track, sailing.speeds_kn, bounds, thorough=thorough)

        if is_distant:
            ways = (search.widely(each, usual).best(each) for each in self._horizons(bounds))
            found = [improved(search.sail(*way)) for way in ways]
            return [improved(best_of(found, bounds), thorough=True)]
        nearby = improved(best)
        rough = best_of([nearby, *(search.sail(*wide.best(bounds)) for wide in self._wide)], bounds)
        return [nearby] if rough is nearby else [nearby, improved(rough)]

    def what_binds(self, bounds: Bounds) -> str:
        """The limits are added one by one, until nothing keeps to them."""
        tried = Bounds(bounds.hours, stress_ratio=math.inf)
        if (nearest := self.solve(tried)).misses(tried):
            return (
                f"the arrival time binds. At the speed that the ship can hold in these seas, she "
                f"{self._lateness(nearest)}, after {nearest.track.length_nm:,.0f} nm"
            )
        tried = tried._replace(stress_ratio=bounds.stress_ratio)
        if (nearest := self._known_or_solved(tried)).misses(tried):
            share = f"reaches {math.ceil(100 * nearest.stress_ratio)} % of it"
            return f"the permissible stress binds. {self._nearest(nearest, tried, share)}"
        tried = tried._replace(hs_m=bounds.hs_m)
        if (nearest := self._known_or_solved(tried)).misses(tried):
            height = f"meets Hs {math.ceil(10 * nearest.highest_hs_m) / 10} m"
            limit = f"the highest Hs, {bounds.hs_m:g} m, binds"
            return f"{limit}. {self._nearest(nearest, tried, height)}"
        nearest = min(
            (each for each in (*self._direct, *self._found) if not each.misses(tried)),
            key=lambda each: each.fuel,
        )
        extra = math.ceil(1000 * (nearest.fuel / self._baseline.fuel - 1)) / 10
        return (
            f"the limit on extra fuel, {self._question.extra_fuel_percent:g} %, binds. "
            f"To arrive in time, the most frugal plan that was found needs {extra:g} %"
        )

    def _known_or_solved(self, bounds: Bounds) -> Sailing:
        known = self.chosen(bounds)
        return self.solve(bounds, finely=True) if known.misses(bounds) else known

    def _nearest(self, nearest: Sailing, bounds: Bounds, words: str) -> str:
        if "arrival" in nearest.misses(bounds):
            return f"To keep near it, the ship {self._lateness(nearest)}"
        return f"Of the plans that arrive in time, the nearest {words}"

    def _lateness(self, nearest: Sailing) -> str:
        arrival = 60 * math.ceil((self._question.departure + nearest.arrival_h * HOUR_S) / 60)
        late = duration(arrival - self._question.arrive_by)
        return f"arrives at {to_text(arrival)}, which is {late} late"
