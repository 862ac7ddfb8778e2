"""A route as a navigator has drawn it: its waypoints, their names, and which of them are fixed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from monitor import sphere
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.sea.route import Route

# A great circle this long strays from the rhumb line by under 0.1 nm, up to latitude 60°.
_RHUMB_STEP_NM = 36.0
_SAME_NM = 0.001


@dataclass(frozen=True)
class Waypoint:
    """`number` is its place in its file, from 1. The last two fields are of the leg to it.

    A plan passes through a waypoint that `is_fixed`, and sails a leg that `is_kept` as it is drawn.
    """

    lat: float
    lon: float
    number: int = 0
    name: str = ""
    is_fixed: bool = False
    is_rhumb: bool = False
    is_kept: bool = False

    @property
    def point(self) -> Floats:
        return sphere.to_points(self.lat, self.lon)

    @property
    def label(self) -> str:
        if not self.number:
            return "the ship's position"
        return f"waypoint {self.number}" + (f" ({self.name[:40]})" if self.name else "")


@dataclass(frozen=True)
class Waypoints:
    all: tuple[Waypoint, ...]

    def __post_init__(self) -> None:
        Route(np.array([(each.lat, each.lon) for each in self.all]).reshape(-1, 2))

    @cached_property
    def distinct(self) -> list[Waypoint]:
        """A waypoint that repeats the one before it is merged into that."""
        found = [self.all[0]]
        for each in self.all[1:]:
            if sphere.distance_nm(found[-1].point, each.point) > _SAME_NM:
                found.append(each)
            elif each.is_fixed:
                found[-1] = replace(found[-1], is_fixed=True)
        return found

    @cached_property
    def legs(self) -> list[Floats]:
        """Between the distinct waypoints. Each is a chain of great circles, with both its ends."""
        return [
            sphere.rhumb_line(first.point, last.point, _RHUMB_STEP_NM)
            if last.is_rhumb
            else np.array([first.point, last.point])
            for first, last in pairwise(self.distinct)
        ]

    @cached_property
    def route(self) -> Route:
        if not any(each.is_rhumb for each in self.all):
            return Route(np.array([(each.lat, each.lon) for each in self.all]))
        return Route(np.column_stack(sphere.to_degrees(np.vstack(self.legs))))

    def with_fixed(self, choices: Sequence[str]) -> "Waypoints":
        """Each choice is a waypoint's name, or numbers such as `3` or `3,5-8`.

        A range also keeps the legs within it.
        """
        marked = list(self.all)
        for choice in filter(None, map(str.strip, choices)):
            for first, last in self._ranges(choice):
                for i in range(first - 1, last):
                    is_kept = marked[i].is_kept or i >= first
                    marked[i] = replace(marked[i], is_fixed=True, is_kept=is_kept)
        return Waypoints(tuple(marked))

    def _ranges(self, choice: str) -> list[tuple[int, int]]:
        parts = [
            re.fullmatch(r"\s*(\d{1,6})\s*(?:[-–]\s*(\d{1,6})\s*)?", p) for p in choice.split(",")
        ]
        ranges = [(int(part[1]), int(part[2] or part[1])) for part in parts if part]
        if len(ranges) < len(parts):
            named = (each for each in self.all if each.name.casefold() == choice.casefold())
            ranges = [(each.number, each.number) for each in named]
        if not ranges or not all(1 <= first <= last <= len(self.all) for first, last in ranges):
            raise InputError(
                f"the route has no waypoint {choice[:40]!r} to fix. Give a name, or a place in the "
                f"route from 1 to {len(self.all)}, or a rising range such as 1-2"
            )
        return ranges

    def from_position(self, lat: float, lon: float) -> tuple["Waypoints", float]:
        """What is left to sail from there, and how many miles that is off the route."""
        ship = Waypoint(lat, lon)
        misses = [_miss_nm(ship.point, leg) for leg in self.legs]
        # At a waypoint, the leg that begins there.
        leg = len(misses) - 1 - int(np.argmin(np.round(misses[::-1], 2)))
        ahead = self.distinct[leg + 1 :]
        if len(ahead) == 1 and sphere.distance_nm(ship.point, ahead[0].point) < 0.5:
            raise InputError("the ship is at the end of this route")
        return Waypoints((ship, *ahead)), misses[leg]


def _miss_nm(point: Floats, chain: Floats) -> float:
    """From the point to the nearest place on a chain of great circles."""
    first, onward = chain[:-1], sphere.towards(chain[:-1], chain[1:])
    abeam_nm = np.arctan2(onward @ point, first @ point) * sphere.NM_PER_RADIAN
    nearest, _ = sphere.travel(
        first, onward, abeam_nm.clip(0, sphere.distance_nm(first, chain[1:]))
    )
    return float(sphere.distance_nm(np.vstack([nearest, chain]), point).min())
