"""Spoil a replay as sensors, loggers, clocks and networks do."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from monitor.errors import InputError
from monitor.results import StrainBatch
from monitor.utc import DAY_S, HOUR_S, from_text
from simulator.schedule import Due, numbered
from simulator.sensor_faults import SensorFaults, Step, changed

_BOOT_DATE, _BOOT_EVERY_S = from_text("2000-01-01"), 1500.0
_WRONG_EVERY_S = 8 * HOUR_S
_STRAY_TIMES = (1000.0, from_text("2099-06-01"))
_BATCHES_PER_FAULT = 20
_REORDER_S, _LATE_S = 10.0, 300.0
_CLOCK_STEP_S, _DRIFT = -600.0, -1e-3
_GARBAGE = (b"", b'{"time": 0, "rate_hz"', b"\xff\xfe\x00", b'{"time": "now", "channels": []}')


class Injector(SensorFaults):
    """Each fault is a method that makes its step: from one batch to what is sent in its place."""

    def __init__(self, seed: int = 0) -> None:
        super().__init__(seed)
        self._held: list[Due] = []

    def spoil(self, schedule: Iterator[Due], faults: list[str], *, stream: bool) -> Iterator[Due]:
        if unknown := [fault for fault in faults if fault not in FAULTS]:
            raise InputError(
                f"there is no fault {unknown[0]!r}; the faults are {', '.join(FAULTS)}"
            )
        # Without a counter, a clock that goes back looks just like a repeat.
        if stream or {"clock-step", "drift"} & set(faults):
            schedule = numbered(schedule)
        steps = [make(self, name) for name, make in FAULTS.items() if name in faults]
        for step in steps:
            schedule = _each_batch(schedule, step)
        return self._with_held(schedule)

    def _with_held(self, schedule: Iterator[Due]) -> Iterator[Due]:
        for due in schedule:
            ready = [held for held in self._held if held.time <= due.time]
            self._held = [held for held in self._held if held.time > due.time]
            yield from sorted(ready, key=lambda held: held.time)
            yield due
        yield from sorted(self._held, key=lambda held: held.time)

    def _now_and_then(self, name: str, step: Step, every: int = _BATCHES_PER_FAULT) -> Step:
        countdown = 3

        def sometimes(due: Due, batch: StrainBatch) -> Iterable[Due]:
            nonlocal countdown
            countdown -= 1
            if countdown:
                return [due]
            countdown = int(self._rng.integers(2, 2 * every))
            self.injected[name] += 1
            return step(due, batch)

        return sometimes

    def gap(self, name: str) -> Step:
        return self._now_and_then(name, lambda *_: [], every=200)

    def jitter(self, name: str) -> Step:
        def step(due: Due, batch: StrainBatch) -> list[Due]:
            most_s = min(0.05, 0.1 * (batch.end - batch.time))
            self.injected[name] += 1
            return changed(due, batch, time=batch.time + self._rng.uniform(-most_s, most_s))

        return step

    def drift(self, name: str) -> Step:
        origin: list[float] = []

        def step(due: Due, batch: StrainBatch) -> list[Due]:
            origin[:] = origin or [due.time]
            self.injected[name] += 1
            return changed(due, batch, time=batch.time + _DRIFT * (due.time - origin[0]))

        return step

    def clock_step(self, name: str) -> Step:
        stepping = self._now_and_then(name, lambda due, _: [due], every=500)

        def step(due: Due, batch: StrainBatch) -> list[Due]:
            stepping(due, batch)
            return changed(due, batch, time=batch.time + _CLOCK_STEP_S * self.injected[name])

        return step

    def _ahead(self, name: str, ahead_s: float, after_s: float, lasting_s: float) -> Step:
        """A reboot mends the clock, so a counted stream gets a new name."""
        origin: list[float] = []

        def step(due: Due, batch: StrainBatch) -> list[Due]:
            origin[:] = origin or [due.time + after_s]
            turn, since_s = divmod(due.time - origin[0], _WRONG_EVERY_S)
            wrong = turn >= 0 and since_s < lasting_s
            self.injected[name] += wrong
            stream = batch.stream and f"{batch.stream}/{turn + (not wrong):.0f}"
            return changed(due, batch, time=batch.time + ahead_s * wrong, stream=stream)

        return step

    def year_ahead(self, name: str) -> Step:
        return self._ahead(name, 365 * DAY_S, 120.0, 60.0)

    def hours_ahead(self, name: str) -> Step:
        return self._ahead(name, 3 * HOUR_S, 600.0, 600.0)

    def hour_ahead(self, name: str) -> Step:
        return self._ahead(name, HOUR_S, 1800.0, 1800.0)

    def clock_reset(self, name: str) -> Step:
        booted: list[float] = []

        def step(due: Due, batch: StrainBatch) -> list[Due]:
            if not booted or due.time - booted[0] >= _BOOT_EVERY_S:
                booted[:] = [due.time]
                self.injected[name] += 1
            stream = batch.stream and f"{batch.stream}/{self.injected[name]}"
            return changed(due, batch, time=_BOOT_DATE + due.time - booted[0], stream=stream)

        return step

    def overlap(self, name: str) -> Step:
        before: dict[tuple[str, ...], StrainBatch] = {}

        def lengthened(due: Due, batch: StrainBatch) -> list[Due]:
            last = before.get(tuple(batch.channels))
            if last is None or abs(last.end - batch.time) > 0.5 / batch.rate_hz:
                return [due]
            tail = last.cut(last.length // 2, last.length)
            joined = {k: np.concatenate([tail.channels[k], v]) for k, v in batch.channels.items()}
            return changed(due, tail, channels=joined)

        sometimes = self._now_and_then(name, lengthened)

        def step(due: Due, batch: StrainBatch) -> Iterable[Due]:
            sent = sometimes(due, batch)
            before[tuple(batch.channels)] = batch
            return sent

        return step

    def duplicate(self, name: str) -> Step:
        return self._now_and_then(name, lambda due, _: [due, due])

    def _delayed(self, delay_s: Callable[[], float]) -> Step:
        def step(due: Due, batch: StrainBatch) -> list[Due]:
            self._held.append(Due(due.time + delay_s(), batch))
            return []

        return step

    def reorder(self, name: str) -> Step:
        return self._now_and_then(name, self._delayed(lambda: self._rng.uniform(3, _REORDER_S)), 5)

    def late(self, name: str) -> Step:
        return self._now_and_then(name, self._delayed(lambda: _LATE_S), every=200)

    def stray(self, name: str) -> Step:
        def step(due: Due, batch: StrainBatch) -> list[Due]:
            time = _STRAY_TIMES[self.injected[name] % 2]
            return [due, *changed(due, batch, time=time, stream=None, index=0)]

        return self._now_and_then(name, step, every=200)

    def garbage(self, name: str) -> Step:
        def step(due: Due, _: StrainBatch) -> list[Due]:
            return [due, Due(due.time, _GARBAGE[self.injected[name] % len(_GARBAGE)])]

        return self._now_and_then(name, step)


def _each_batch(schedule: Iterator[Due], step: Step) -> Iterator[Due]:
    for due in schedule:
        yield from step(due, due.message) if isinstance(due.message, StrainBatch) else [due]


# By their names on the command line, in the order in which they strike.
FAULTS: dict[str, Callable[[Injector, str], Step]] = {
    name: getattr(Injector, name.replace("-", "_"))
    for name in (
        *("debond", "clipping", "offset-jump", "coarse", "outage", "frozen", "spike", "burst"),
        *("plateau", "zeros", "sentinel", "out-of-range", "gap", "overlap", "jitter", "drift"),
        *("clock-step", "year-ahead", "hours-ahead", "hour-ahead", "clock-reset", "duplicate"),
        *("reorder", "late", "stray", "garbage"),
    )
}
