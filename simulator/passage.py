"""Where the ship is and what sea it meets, block by block, between the Channel and Halifax."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count, islice

import numpy as np
from numpy.random import Generator

from monitor.results import BLOCK_S, block_start
from monitor.sea import TP_PER_ROOT_HS, Route, fold_heading
from monitor.utc import DAY_S, HOUR_S
from simulator.weather import Weather

WESTBOUND = ((49.5, -7.0), (48.6, -39.0), (46.2, -51.9), (44.2, -63.0))
SERVICE_SPEED_KN = 19.5
BLOCKS_IN_PORT = 3
# Hs and Tp.
HARBOUR_SEA = 0.3, 5.0
_STORM_HS_M = 9.0
_STORM_WIDTH_S = 5 * HOUR_S


@dataclass(frozen=True)
class Conditions:
    """The truth for one block. `cargo` runs from 0, in ballast, to 1, laden."""

    start: int
    crossing: int
    at_sea: bool
    lat: float
    lon: float
    heading_deg: float
    speed_kn: float
    hs_m: float
    tp_s: float
    waves_from_deg: float
    cargo: float

    @property
    def wave_heading_deg(self) -> float:
        return fold_heading(self.waves_from_deg - self.heading_deg)


def passage(
    rng: Generator, start: float, crossings: int, days: float | None, storm_day: float | None
) -> list[Conditions]:
    """`storm_day` puts a severe storm so many days after the start, whatever the weather."""
    blocks = None if days is None else math.ceil(days * DAY_S / BLOCK_S)
    storm_at = None if storm_day is None else start + storm_day * DAY_S
    weather, clock = Weather(rng), count(block_start(start), BLOCK_S)
    sailed = (_cross(weather, clock, crossing, storm_at) for crossing in range(crossings))
    return list(islice(chain.from_iterable(sailed), blocks))


def cargo_of(crossing: int) -> float:
    """She is laden westbound, and every other crossing from the first is so."""
    return 0.6 if crossing % 2 else 1.0


def _cross(
    weather: Weather, clock: Iterator[int], crossing: int, storm_at: float | None
) -> Iterator[Conditions]:
    westbound = crossing % 2 == 0
    route = Route(np.array(WESTBOUND if westbound else WESTBOUND[::-1]))
    cargo = cargo_of(crossing)

    def in_port(nm: float, step: int) -> Conditions:
        lat, lon, heading = route.at(nm)
        sea, load = (*HARBOUR_SEA, heading), cargo * step / (BLOCKS_IN_PORT - 1)
        return Conditions(next(clock), crossing, False, lat, lon, heading, 0.0, *sea, load)

    yield from (in_port(0.0, step) for step in range(BLOCKS_IN_PORT))
    sailed_nm = 0.0
    while sailed_nm < route.length_nm:
        time = next(clock)
        lat, lon, course = route.at(sailed_nm)
        hs_m, period_factor, waves_from = weather.step(time, lat, lon)
        if storm_at is not None:
            storm = math.exp(-(((time - storm_at) / _STORM_WIDTH_S) ** 2))
            hs_m += storm * (_STORM_HS_M - hs_m)
        heading, speed_kn = heading_and_speed(course, hs_m, waves_from)
        sea = hs_m, TP_PER_ROOT_HS * math.sqrt(hs_m) * period_factor, waves_from
        yield Conditions(time, crossing, True, lat, lon, heading, speed_kn, *sea, cargo)
        sailed_nm += speed_kn * math.cos(math.radians(heading - course)) * BLOCK_S / HOUR_S
    yield from (in_port(route.length_nm, step) for step in reversed(range(BLOCKS_IN_PORT)))


def heading_and_speed(course: float, hs_m: float, waves_from: float) -> tuple[float, float]:
    """The ship loses speed in a head sea, and bears away from a heavy one."""
    bearing_away = 25.0 if hs_m > 7 and _ahead(waves_from - course) > 0.9 else 0.0
    return (course - bearing_away) % 360, held_speed_kn(SERVICE_SPEED_KN, hs_m, waves_from - course)


def _ahead(wave_heading_deg: float) -> float:
    return (1 + math.cos(math.radians(wave_heading_deg))) / 2


def held_speed_kn(calm_kn: float, hs_m: float, wave_heading_deg: float) -> float:
    """At the power that gives `calm_kn` in calm water."""
    return max(calm_kn - (0.03 + 0.09 * _ahead(wave_heading_deg)) * hs_m**2, 7.0)
