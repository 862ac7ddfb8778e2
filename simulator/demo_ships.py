"""The demo's invented ships: their settings, their past year, and what lies ahead of them."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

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

_PAST_S, _AHEAD_S = YEAR_S + 7 * DAY_S, 30 * DAY_S
_SCF = 1.05
# The first ship is this far into her crossing now, and about so many miles.
_OUT_S, _OUT_NM = 2.75 * DAY_S, 1130.0
_FAILING, _FAILS_BEFORE_S, _FADES_S = "deck_aft", 2 * HOUR_S, 3 * HOUR_S
# Of each sister in turn: the damage from before her monitor was fitted, and her days out.
_SISTERS = ((0.0, 2.75), (0.03, 5.0), (0.012, 8.0), (0.06, 13.5), (0.004, 4.0))
_CRACKED = 3


@dataclass(frozen=True)
class DemoShip:
    """The first meets a storm, and sails `plan.days` up to `now`. The others sail the last hour."""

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
        """Of the samples that she sends. All before it is put into her store."""
        sailed_s = (self.plan.days or 0.0) * DAY_S
        return block_start(self.now - (sailed_s if self.meets_storm else min(sailed_s, HOUR_S)))

    @property
    def config_text(self) -> str:
        prior = _SISTERS[self.number % len(_SISTERS)][0] or None
        text = config_text(self.plan.rate_hz, self.name, prior, with_motion=True, scf=_SCF)
        docking = to_text(self.now + (1.5 + 0.6 * (self.number % 4)) * YEAR_S)[:10]
        text = text.replace("\nlength_m", '\nseries = "Synthetic 280"\nlength_m', 1)
        text = text.replace("limit = 6.0", "limit = 9.0", 1)
        return f"{text}\n[inspection]\ndockings = [{docking}]\n"

    @property
    def inspections(self) -> list[Inspect]:
        if self.number != _CRACKED:
            return []
        clean = ("deck_starboard", "vertical_bending")
        time = self.now - 40 * DAY_S
        return [
            Inspect("deck_port", time, "eddy-current", "good", 1.5),
            *(Inspect(name, time, "eddy-current", "good") for name in clean),
        ]

    @cached_property
    def storms(self) -> Storms:
        """One low is at its height over her now. A second lies on the track ahead."""
        route = Route(np.array(self.waypoints))
        lows = []
        for hours, ahead_nm, radius, hs_m in ((1.0, 12.0, 5.0, 8.6), (50.0, 820.0, 4.5, 6.5)):
            lat, lon, _ = route.at(_OUT_NM + ahead_nm)
            east = lon + 0.2 * radius / math.cos(math.radians(lat))
            lows.append((hours, lat + 0.55 * radius, east, 0.06, 0.35, radius, 26.0, hs_m))
        return Storms(self.now, np.array(lows), 275.0)

    @cached_property
    def conditions(self) -> list[Conditions]:
        out_s = _OUT_S if self.meets_storm else _SISTERS[self.number % len(_SISTERS)][1] * DAY_S
        rng = np.random.default_rng([self.plan.seed, 0])
        given = self.storms.at if self.meets_storm else None
        trade = Trade(self.waypoints, block_start(self.now - out_s), rng, given)
        return trade.sail(self.start - _PAST_S, self.now + _AHEAD_S)

    def _place(self, time: float) -> int:
        return bisect_left(self.conditions, time - BLOCK_S + 1, key=lambda each: each.start)

    def at(self, time: float) -> Conditions:
        return self.conditions[self._place(time)]

    @property
    def past(self) -> list[Conditions]:
        return self.conditions[: self._place(self.start)]

    def messages(self) -> Iterator[Measurement]:
        sailed = self.conditions[self._place(self.start) :]
        voyage = Voyage(replace(self.plan, motion=True), sailed, before=self.past[-1])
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
