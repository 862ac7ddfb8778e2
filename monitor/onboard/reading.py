"""What the counting and the standby share: deliveries in, and the stress to show out."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from monitor.alarms import StressPiece
from monitor.config import ShipConfig
from monitor.engine import Engine, Intervals, Problem
from monitor.instruments import ANY_INPUT, GATHER_S, Gathered, Inputs, Refusal, Taken
from monitor.onboard.reference_clock import ReferenceClock
from monitor.results import Measurement, Memo, StrainBatch
from monitor.service import Delivery


class WaitingStress:
    """What the gauges hold back for later samples, each time that more has come."""

    def __init__(self, engine: Engine) -> None:
        self._arrivals = {g.settings.id: g.sequencer.arrivals for g in engine.sensors}
        self._turn_at, self.is_behind = 0.0, False

    def take(self, engine: Engine) -> list[StressPiece]:
        """With single samples that is so often, that a gauge may have to wait for its turn."""
        pieces, clock = list[StressPiece](), time.monotonic()
        is_turn, self.is_behind = clock >= self._turn_at, False
        for gauge in engine.sensors:
            if gauge.sequencer.arrivals == self._arrivals.get(gauge.settings.id):
                continue
            if gauge.holds_many and not is_turn:
                self.is_behind = True
                continue
            self._arrivals[gauge.settings.id] = gauge.sequencer.arrivals
            pieces += (StressPiece.of(each, provisional=True) for each in gauge.waiting())
            self._turn_at = time.monotonic() + GATHER_S if gauge.holds_many else self._turn_at
        return pieces


class Reader:
    """From deliveries to an engine's messages. `now` gives the time of the latest samples."""

    def __init__(
        self,
        config: ShipConfig,
        engine: Callable[[], Engine],
        now: Callable[[], float | None],
        clock: ReferenceClock,
    ) -> None:
        self._engine, self._clock = engine, clock
        self.inputs = Inputs(config, engine().memos, now)
        # The times that each channel's source has called historical.
        self._historical: dict[str, Intervals] = defaultdict(Intervals)
        # The rate and the channels of the last batch that was wholly usable, and for which engine.
        self._usable: tuple[Engine | None, float, list[str]] = None, 0.0, []

    def read(self, delivery: Delivery) -> Iterator[Measurement | Memo | Refusal]:
        taken = self.inputs.read(delivery.topic, delivery.payload, delivery.arrived)
        return self._checked(taken, delivery.topic)

    def take(self, *, everything: bool) -> Iterator[Measurement | Memo | Refusal]:
        return self._checked(self.inputs.take(time.monotonic(), everything=everything), ANY_INPUT)

    def _checked(
        self, taken: Iterable[Taken], place: str
    ) -> Iterator[Measurement | Memo | Refusal]:
        for each in taken:
            batch = each.batch if isinstance(each, Gathered) else each
            if not isinstance(batch, StrainBatch):
                yield batch
                continue
            usable, problem = self._usable_part(batch)
            if usable and isinstance(each, Gathered) and each.is_historical:
                for channel in usable.channels:
                    self._historical[channel].add(batch.time, batch.end, 1 / batch.rate_hz)
                yield usable
            elif usable:
                yield self._clock.stamp(usable)
            # An input's other sources may yet come, and it says so itself if they do not.
            if problem and not (isinstance(each, Gathered) and problem.reason == "missing_source"):
                yield Refusal(problem.reason, place, problem.detail)

    def _usable_part(self, batch: StrainBatch) -> tuple[StrainBatch | None, Problem | None]:
        """A logger's batches are all alike, and other settings come only with another engine."""
        engine, alike = self._engine(), (batch.rate_hz, list(batch.channels))
        if engine is self._usable[0] and alike == self._usable[1:]:
            return batch, None
        usable, problem = engine.usable_part(batch)
        if not problem:
            self._usable = engine, *alike
        return usable, problem

    def live(self, pieces: list[StressPiece]) -> list[StressPiece]:
        """Without the historical ones, which are neither shown nor judged."""
        if not self._historical:
            return pieces
        channels = {g.settings.id: g.settings.sources[0].channel for g in self._engine().sensors}

        def is_live(piece: StressPiece) -> bool:
            times, end = self._historical.get(channels.get(piece.tail.gauge, "")), piece.end
            return (
                not times or times.overlap(end - piece.duration_s, end) < 0.999 * piece.duration_s
            )

        return list(filter(is_live, pieces))
