"""The demo's invented ships: their settings, their past year, and what lies ahead of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, takewhile

import numpy as np
from msgspec.structs import replace as with_fields

from monitor.results import BLOCK_S, Measurement, StrainBatch, block_start
from monitor.sea import Route
from monitor.store import Inspect
from monitor.utc import DAY_S, HOUR_S, YEAR_S, to_text
from simulator.passage import Conditions
from simulator.storms import Storms
from simulator.trades import ROUTES, Trade
from simulator.voyage import Plan, Voyage, config_text

_PAST_S, _AHEAD_S = YEAR_S + 2 * DAY_S, 30 * DAY_S
_SCF, _SERIES, _MOTION_LIMITS = 1.05, "Synthetic 280", {"bow": 9.0}
# The first ship is about this far into her crossing now.
_OUT_NM = 1130.0
_FAILING, _FAILS_BEFORE_S, _FADES_S = "deck_aft", 2 * HOUR_S, 3 * HOUR_S
# Of each sister in turn: the damage from before her monitor was fitted, and her days out.
_SISTERS = ((0.0, 2.75), (0.02, 5.0), (0.012, 8.0), (0.03, 6.8), (0.004, 4.0))
_CRACKED = 3


@dataclass(frozen=True)
class DemoShip:
    """She sails `plan.days` up to `now`. The first of a fleet then meets a storm."""

    name: str
    number: int
    plan: Plan
    now: float

    @property
    def meets_storm(self) -> bool:
        return self.number == 0

    @property
    def waypoints(self) -> tuple[tuple[float, float], ...]:
        return list(ROUTES.values())[self.number % len(ROUTES)]

    @property
    def start(self) -> int:
        """Of her samples. The first half hour of them is in her store already, with her past."""
        sailed_s = (self.plan.days or 0.0) * DAY_S
        return block_start(self.now - sailed_s) - BLOCK_S

    @property
    def config_text(self) -> str:
        prior = _SISTERS[self.number % len(_SISTERS)][0] or None
        text = config_text(
            self.plan.rate_hz,
            self.name,
            prior,
            with_motion=True,
            scf=_SCF,
            series=_SERIES,
            motion_limits=_MOTION_LIMITS,
        )
        docking = to_text(self.now + (1.5 + 0.6 * (self.number % 4)) * YEAR_S)[:10]
        return f"{text}\n[inspection]\ndockings = [{docking}]\n"

    @property
    def inspections(self) -> list[Inspect]:
        if self.number != _CRACKED:
            return []
        clean = ("deck_starboard", "vertical_bending")
        time = self.now - 40 * DAY_S
        return [
            Inspect("deck_port", time, "eddy-current", "good", 1.0),
            *(Inspect(name, time, "eddy-current", "good") for name in clean),
        ]

    @cached_property
    def storms(self) -> Storms:
        """One low is at its height over her now. A second lies on the track ahead."""
        route = Route(np.array(self.waypoints))
        lows = []
        for hours, ahead_nm, radius, hs_m in ((1.5, 12.0, 5.0, 8.6), (50.0, 820.0, 4.5, 6.5)):
            lat, lon, _ = route.at(_OUT_NM + ahead_nm)
            east = lon + 0.2 * radius / math.cos(math.radians(lat))
            lows.append((hours, lat + 0.55 * radius, east, 0.06, 0.35, radius, 26.0, hs_m))
        return Storms(self.now // HOUR_S * HOUR_S, np.array(lows), 275.0)

    def _sailed(self, first: float, last: float) -> list[Conditions]:
        """From the start of the crossing that has `first` in it."""
        out_s = _SISTERS[self.number % len(_SISTERS)][1] * DAY_S
        given = self.storms.at if self.meets_storm else None
        schedule = block_start(self.now - out_s), self.start - _PAST_S
        blocks = Trade(self.waypoints, *schedule, self.plan.seed, given).sail(first, last)
        return [each for each in blocks if each.start < last]

    def at(self, time: float) -> Conditions:
        return self._sailed(time, time)[-1]

    @cached_property
    def past(self) -> list[Conditions]:
        return self._sailed(self.start - _PAST_S, self.start)

    def recorded(self) -> Iterator[Measurement]:
        return takewhile(self._is_recorded, self._messages())

    def to_send(self) -> Iterator[Measurement]:
        return dropwhile(self._is_recorded, self._messages())

    def _is_recorded(self, message: Measurement) -> bool:
        return message.time < self.start + BLOCK_S

    def _messages(self) -> Iterator[Measurement]:
        blocks = self._sailed(self.start - BLOCK_S, self.now + _AHEAD_S)
        before, *sailed = (each for each in blocks if each.start >= self.start - BLOCK_S)
        voyage = Voyage(self.plan, sailed, before)
        rng = np.random.default_rng([self.plan.seed, 8])
        for message in voyage.messages():
            if self.meets_storm and isinstance(message, StrainBatch):
                message = self._failing(message, rng)
            yield message

    def _failing(self, batch: StrainBatch, rng: np.random.Generator) -> StrainBatch:
        """A cable chafes through: ever more seconds are lost, and then all of them."""
        seconds = batch.time + np.arange(BLOCK_S)
        is_lost = rng.random(BLOCK_S) < (1 + (seconds - self.now + _FAILS_BEFORE_S) / _FADES_S) ** 3
        readings = np.where(np.repeat(is_lost, self.plan.rate_hz), np.nan, batch.channels[_FAILING])
        return with_fields(batch, channels=batch.channels | {_FAILING: readings})
