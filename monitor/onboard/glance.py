"""What the view Now and the alarms need beyond the live samples: the trend, and the advice."""

import asyncio
import logging
import math
import time

from monitor.alarms import Observed, Situation, situations
from monitor.errors import known_gauge
from monitor.onboard.alarm_service import AlarmService
from monitor.onboard.record_reader import RecordReader
from monitor.reports import Remedies, Ship, day_of_fatigue, remedies_for, trend_of
from monitor.results import BLOCK_S, CurrentConditions
from monitor.store import View
from monitor.utc import DAY_S

log = logging.getLogger(__name__)

_ADVISED = {"stress", "predicted", "damage_rate"}
_POLL_S, _LEAST_PAUSE_S, _LONGEST_PAUSE_S, _SHARE_OF_TIME = 0.5, 3.0, 20.0, 0.1
_ADVICE_HOLDS_S = 120.0


class Glance:
    def __init__(self, alarm_service: AlarmService, reader: RecordReader) -> None:
        self._alarms, self._reader = alarm_service, reader
        self._remedies, self._advised_at = Remedies(CurrentConditions(), {}), -math.inf

    def situations(self, seen: Observed) -> list[Situation]:
        is_live = any(recent.is_fresh(seen.clock) for recent in seen.recent_stress.values())
        is_recent = seen.clock - self._advised_at < _ADVICE_HOLDS_S
        advice = self._remedies.holding(self._alarms.present) if is_live and is_recent else {}
        return situations(self._alarms.board, seen, advice)

    async def advise(self) -> None:
        """Only while an alarm stands that a change of course or speed could ease."""
        while True:
            await asyncio.sleep(_POLL_S)
            if not any(a.stands and a.kind in _ADVISED for a in self._alarms.board.alarms):
                self._advised_at = -math.inf
                continue
            started, in_harbour = time.monotonic(), self._alarms.in_harbour

            def find(ship: Ship, view: View, in_harbour: bool = in_harbour) -> Remedies:
                return remedies_for(
                    ship, in_harbour, view.engine.latest.wave_side(ship.totals.time)
                )

            try:
                self._remedies, self._advised_at = await self._reader.read(find), started
            except Exception:  # advice must never stop the counting
                log.exception("the alarms' advice could not be worked out")
                await asyncio.sleep(_LONGEST_PAUSE_S)
            pause_s = (time.monotonic() - started) / _SHARE_OF_TIME
            await asyncio.sleep(min(max(pause_s, _LEAST_PAUSE_S), _LONGEST_PAUSE_S))

    async def trend(self, gauge: str) -> dict[str, object]:
        seen = self._alarms.observed()
        given = {each.id: each for each in seen.config.gauge}
        name = known_gauge(gauge, given)
        limits = given[name].limits(in_harbour=seen.in_harbour)
        recent, live_time = seen.recent_stress[name].spans(), self._alarms.record_time

        def read(view: View) -> dict[str, object]:
            now = live_time or view.engine.now or 0.0
            blocks = list(view.blocks(now - DAY_S - BLOCK_S, now))
            return {
                "trend": trend_of(name, seen.gauges[name], limits, blocks, recent, now),
                "fatigue": day_of_fatigue(seen.gauges, view.engine.design, blocks, now),
            }

        return await self._reader.read_store(read)
