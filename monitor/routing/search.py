"""Search a wide network for good passages, and improve one by searching ever closer to it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.routing import kernel
from monitor.routing.kernel import Bounds, Classes, Network
from monitor.routing.networks import Places, narrow_places, wide_places
from monitor.routing.sailing import Sailing
from monitor.routing.track import Steps, Track
from monitor.routing.waters import Waters

# Of a passage's damage, what a turn through a right angle must save.
_PER_TURN = 0.004
_WIDE_SPEEDS, _WIDE_TIMES, _WIDE_STEPS = 5, 10, 48
_DIRECT_SPEEDS, _DIRECT_TIMES = 12, 60
_NARROW_TIMES, _LEGS, _LONGEST_LEG_NM = 5, 36, 120.0
# The forecast is looked at twice in each cell, but in so many steps at least and at most.
_FINE_STEPS = (200, 1500)
# Each round's sideways step, as a share of a leg. Its step of speed is a third of that.
_ROUNDS = {
    True: (0.5, 0.5, 0.35, 0.35, 0.25, 0.18, 0.18, 0.12, 0.08, 0.06, 0.04, 0.03, 0.02, 0.012),
    False: (0.4, 0.3, 0.2, 0.12, 0.07, 0.04),
}
_FINE_ROUNDS, _REPAIR_ROUNDS = (0.03, 0.008), (0.15, 0.08, 0.04, 0.02, 0.01, 0.004)
_MOST_REPEATS = 6
# Of the usual leg. Points on the inside of a turn would otherwise draw ever closer.
_SHORTEST_SHARE = 0.3
# A nearest miss would rather burn too much fuel than break another limit, and least of all be late.
_WEIGHTS = {"arrival": 1e4, "stress": 100.0, "hs": 100.0, "power": 100.0, "fuel": 1.0}


def shortfall(sailing: Sailing, bounds: Bounds) -> float:
    """0 if it keeps to the bounds."""
    misses = sailing.misses(bounds).items()
    return sum(share * _WEIGHTS[name] for name, share in misses)


def best_of(sailings: Iterable[Sailing], bounds: Bounds) -> Sailing:
    return min(sailings, key=lambda each: (shortfall(each, bounds), each.damage, each.fuel))


@dataclass(frozen=True)
class Found:
    """The labels of one search."""

    places: Places
    network: Network
    labels: Floats

    def best(self, bounds: Bounds) -> tuple[Track, Floats]:
        """The track and the speeds of the cheapest within `bounds`, or else the nearest miss."""
        held = np.flatnonzero(np.isfinite(self.labels[-1, :, kernel.RANK]))
        hours, cost, fuel, excess = self.labels[-1, held, : kernel.SPEED_KN].T
        late, thirsty = (
            np.maximum(each - 1, 0) for each in (hours / bounds.hours, fuel / bounds.fuel)
        )
        missed = _WEIGHTS["arrival"] * late + _WEIGHTS["hs"] * excess + _WEIGHTS["fuel"] * thirsty
        place = held[np.lexsort([cost, missed])[0]]
        nodes, speeds_kn = [len(self.labels) - 1], []
        while nodes[-1]:
            label = self.labels[nodes[-1], place]
            nodes.append(int(self.network.first[int(label[kernel.LEG])]))
            speeds_kn.append(label[kernel.SPEED_KN])
            place = int(label[kernel.PARENT])
        return self.places.track_by(np.array(nodes[::-1])), np.array(speeds_kn[::-1])


@dataclass(frozen=True)
class Search:
    """Under a limit on fuel, it tells so many classes of fuel apart."""

    waters: Waters
    shortest: Track
    least_kn: float
    fuels: int = 8

    @property
    def fine_nm(self) -> float:
        """The step in which every passage is finally judged."""
        longest, shortest = (self.shortest.length_nm / count for count in _FINE_STEPS)
        return float(np.clip(self.waters.forecast.grid.cell_nm / 2, shortest, longest))

    @property
    def _leg_nm(self) -> float:
        return min(self.shortest.length_nm / _LEGS, _LONGEST_LEG_NM)

    def sail(self, track: Track, speeds_kn: Floats) -> Sailing:
        return Sailing.of(self.waters, track, speeds_kn, self.fine_nm)

    def run(
        self,
        places: Places,
        speeds_kn: Floats,
        step_nm: float,
        bounds: Bounds,
        classes: Classes,
        per_turn: float,
    ) -> Found:
        """`speeds_kn` has a row for each node."""
        left_nm = places.distances_nm(to_end=True)
        leads_on = np.isfinite(left_nm[places.last])
        first, last = places.first[leads_on], places.last[leads_on]
        steps = Steps.along(places.points[first], places.points[last], step_nm)
        ends = np.column_stack([steps.offsets[:-1], steps.offsets[1:] - 1])
        network = Network(
            first,
            last,
            places.miles[leads_on],
            steps.directions[ends],
            steps.offsets,
            self.waters.samples(steps),
            np.ascontiguousarray(speeds_kn),
        )
        labels = np.full((len(left_nm), classes.places, kernel.LABEL_COLUMNS), np.inf)
        kernel.search(self.waters.model, network, bounds, classes, left_nm, per_turn, labels)
        return Found(places, network, labels)

    def widely(
        self, bounds: Bounds, usual_damage: float, *, finely: bool = False, steers: bool = True
    ) -> Found:
        """Unless it `steers`, it keeps to the shortest track, and can tell more times apart."""
        top_kn, land = self.waters.model.top_kn, self.waters.land
        length_nm = self.shortest.length_nm
        if steers:
            places = wide_places(self.shortest, land, max(top_kn * bounds.hours - length_nm, 0))
        else:
            places = narrow_places(self.shortest.divided(self._leg_nm)[0], land, 0.0)
        speeds, times = (_WIDE_SPEEDS, _WIDE_TIMES) if steers else (_DIRECT_SPEEDS, _DIRECT_TIMES)
        speeds_kn = np.unique(np.linspace(self.least_kn, top_kn, speeds))
        spare_h = bounds.hours - length_nm / top_kn
        least_fuel = kernel.least_fuel(0.0, length_nm / top_kn, bounds.hours)
        fuels = self.fuels if math.isfinite(bounds.fuel) else 1
        classes = Classes(
            places.distances_nm(to_end=False) / top_kn,
            max(spare_h, 0.01) / times,
            times,
            np.full(len(places.points), least_fuel),
            max(bounds.fuel - least_fuel, 0.01) / fuels,
            fuels,
        )
        step_nm = 2 * self.fine_nm if finely else length_nm / _WIDE_STEPS
        speeds_kn = np.tile(speeds_kn, (len(places.points), 1))
        return self.run(places, speeds_kn, step_nm, bounds, classes, _PER_TURN * usual_damage)

    def improved(
        self,
        track: Track,
        speeds_kn: Floats,
        bounds: Bounds,
        *,
        thorough: bool,
        steers: bool = True,
    ) -> Sailing:
        """Unless it `steers`, only the speeds change."""
        leg_nm = self._leg_nm
        track, legs = track.divided(1.3 * leg_nm)
        rough_nm = max(leg_nm / 2.5, self.fine_nm)

        def closer(sailing: Sailing, sizes: Sequence[float], step_nm: float) -> Sailing:
            for size in sizes:
                for _ in range(_MOST_REPEATS):
                    tried = self._nearby(sailing, bounds, size, steers * size * leg_nm, step_nm)
                    before, after = (shortfall(each, bounds) for each in (sailing, tried))
                    sailing = min(sailing, tried, key=lambda each: _rank(each, bounds))
                    # A size is tried again while it is on its way to meeting the bounds.
                    if not 0 < after < 0.9 * before:
                        break
            return sailing

        rough = Sailing.of(self.waters, track, speeds_kn[legs], rough_nm)
        rough = closer(rough, _ROUNDS[thorough], rough_nm)
        fine = closer(self.sail(rough.track, rough.speeds_kn), _FINE_ROUNDS, self.fine_nm)
        # The rough steps may have passed over a place that is beyond a limit.
        if fine.misses(bounds).keys() - rough.misses(bounds).keys():
            fine = closer(fine, _REPAIR_ROUNDS, self.fine_nm)
        return fine

    def _nearby(
        self, sailing: Sailing, bounds: Bounds, size: float, aside_nm: float, step_nm: float
    ) -> Sailing:
        track, top_kn = sailing.track, self.waters.model.top_kn
        places = narrow_places(track, self.waters.land, aside_nm, _SHORTEST_SHARE * self._leg_nm)
        change, at_points = size / 3, np.append(sailing.steps.offsets[:-1], -1)
        factors = np.array([1 - change, 1, 1 + change])
        speeds_kn = np.append(sailing.speeds_kn, top_kn)[:, None] * factors
        hours, count = sailing.hours[at_points], len(track.kept)
        left_h = np.append(track.legs_nm[::-1].cumsum()[::-1], 0.0) / top_kn
        burnt = sailing.so_far(sailing.power)[at_points]
        fuel = np.array(list(map(kernel.least_fuel, burnt, left_h, bounds.hours - hours)))
        step_h = 1.5 * change * sailing.arrival_h / count
        step_fuel = 3 * change * sailing.fuel / count
        fuels = self.fuels if math.isfinite(bounds.fuel) else 1
        classes = Classes(
            (hours - step_h * _NARROW_TIMES / 2)[places.origins],
            step_h,
            _NARROW_TIMES,
            (fuel - step_fuel * fuels / 2)[places.origins],
            step_fuel,
            fuels,
        )
        speeds_kn = speeds_kn.clip(self.least_kn, top_kn)[places.origins]
        found = self.run(places, speeds_kn, step_nm, bounds, classes, _PER_TURN * sailing.damage)
        return Sailing.of(self.waters, *found.best(bounds), step_nm)


def _rank(sailing: Sailing, bounds: Bounds) -> tuple[float, float]:
    return shortfall(sailing, bounds), sailing.damage * (1 + _PER_TURN * sailing.turning)
