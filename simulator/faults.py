"""Spoil a replay as sensors, loggers, clocks and networks do."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from msgspec.structs import replace

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.results import StrainBatch
from monitor.utc import from_text
from simulator.schedule import Due, numbered

_FIRST_FAULT_SAMPLES, _SAMPLES_PER_FAULT = 1000, 5000
_FROZEN_S, _FROZEN_EVERY_S = 45.0, 4 * 3600.0
_STRAY_TIMES = (1000.0, from_text("2099-06-01"))
_BATCHES_PER_FAULT = 20
_REORDER_S, _LATE_S = 10.0, 300.0
_CLOCK_STEP_S, _DRIFT = -600.0, -1e-3
_GARBAGE = (b"", b'{"time": 0, "rate_hz"', b"\xff\xfe\x00", b'{"time": "now", "channels": []}')

Step = Callable[[Due, StrainBatch], Iterable[Due]]


class Injector:
    """Each fault is a method that makes its step: from one batch to what is sent in its place."""

    def __init__(self, seed: int = 0) -> None:
        self.injected: Counter[str] = Counter()
        self._rng = np.random.default_rng(seed)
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

    def _bad_readings(self, name: str, reading: Callable[[float, float], float]) -> Step:
        """One to three samples in a row, from the true reading and the signal's span so far."""
        countdowns: dict[str, int] = {}
        spans: dict[str, tuple[float, float]] = {}

        def spoiled(channel: str, values: Floats) -> Floats:
            low, high = spans.get(channel, (np.inf, -np.inf))
            finite = values[np.isfinite(values)]
            low, high = spans[channel] = finite.min(initial=low), finite.max(initial=high)
            values, at = values.copy(), countdowns.get(channel, _FIRST_FAULT_SAMPLES)
            while at < len(values):
                run = values[at : at + self._rng.integers(1, 4)]
                run[:] = reading(run[0], max(high - low, 0.0))
                self.injected[name] += len(run)
                at += int(self._rng.integers(_SAMPLES_PER_FAULT // 2, _SAMPLES_PER_FAULT * 3 // 2))
            countdowns[channel] = at - len(values)
            return values

        def step(due: Due, batch: StrainBatch) -> list[Due]:
            channels = {key: spoiled(key, values) for key, values in batch.channels.items()}
            return _changed(due, batch, channels=channels)

        return step

    def spike(self, name: str) -> Step:
        def reading(true: float, span: float) -> float:
            return true + span * self._rng.uniform(2, 5) * int(self._rng.choice([-1, 1]))

        return self._bad_readings(name, reading)

    def sentinel(self, name: str) -> Step:
        return self._bad_readings(name, lambda *_: float(self._rng.choice([-9999, 9999, -999.99])))

    def out_of_range(self, name: str) -> Step:
        return self._bad_readings(name, lambda *_: float(self._rng.choice([-1e6, 3.4e38])))

    def frozen(self, name: str) -> Step:
        origin: float | None = None
        stuck: dict[str, float] = {}

        def step(due: Due, batch: StrainBatch) -> list[Due]:
            nonlocal origin
            origin = batch.time + _FIRST_FAULT_SAMPLES / batch.rate_hz if origin is None else origin
            times = batch.time - origin + np.arange(batch.length) / batch.rate_hz
            frozen = (times >= 0) & (times % _FROZEN_EVERY_S < _FROZEN_S)
            channels = {}
            for key, values in batch.channels.items():
                if frozen.any():
                    values = np.where(frozen, stuck.setdefault(key, values[frozen][0]), values)
                if not frozen[-1]:
                    stuck.pop(key, None)
                channels[key] = values
                self.injected[name] += int(frozen.sum())
            return _changed(due, batch, channels=channels)

        return step

    def gap(self, name: str) -> Step:
        return self._now_and_then(name, lambda *_: [], every=200)

    def jitter(self, name: str) -> Step:
        def step(due: Due, batch: StrainBatch) -> list[Due]:
            most_s = min(0.05, 0.1 * (batch.end - batch.time))
            self.injected[name] += 1
            return _changed(due, batch, time=batch.time + self._rng.uniform(-most_s, most_s))

        return step

    def drift(self, name: str) -> Step:
        origin: list[float] = []

        def step(due: Due, batch: StrainBatch) -> list[Due]:
            origin[:] = origin or [due.time]
            self.injected[name] += 1
            return _changed(due, batch, time=batch.time + _DRIFT * (due.time - origin[0]))

        return step

    def clock_step(self, name: str) -> Step:
        stepping = self._now_and_then(name, lambda due, _: [due], every=500)

        def step(due: Due, batch: StrainBatch) -> list[Due]:
            stepping(due, batch)
            return _changed(due, batch, time=batch.time + _CLOCK_STEP_S * self.injected[name])

        return step

    def overlap(self, name: str) -> Step:
        before: dict[tuple[str, ...], StrainBatch] = {}

        def lengthened(due: Due, batch: StrainBatch) -> list[Due]:
            last = before.get(tuple(batch.channels))
            if last is None or abs(last.end - batch.time) > 0.5 / batch.rate_hz:
                return [due]
            tail = last.cut(last.length // 2, last.length)
            joined = {k: np.concatenate([tail.channels[k], v]) for k, v in batch.channels.items()}
            return _changed(due, tail, channels=joined)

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
            return [due, *_changed(due, batch, time=time, stream=None, index=0)]

        return self._now_and_then(name, step, every=200)

    def garbage(self, name: str) -> Step:
        def step(due: Due, _: StrainBatch) -> list[Due]:
            return [due, Due(due.time, _GARBAGE[self.injected[name] % len(_GARBAGE)])]

        return self._now_and_then(name, step)


def _changed(due: Due, batch: StrainBatch, **fields: object) -> list[Due]:
    return [Due(due.time, replace(batch, **fields))]


def _each_batch(schedule: Iterator[Due], step: Step) -> Iterator[Due]:
    for due in schedule:
        yield from step(due, due.message) if isinstance(due.message, StrainBatch) else [due]


_SENSOR = Injector.frozen, Injector.spike, Injector.sentinel, Injector.out_of_range
_LOGGER = Injector.gap, Injector.overlap, Injector.jitter, Injector.drift, Injector.clock_step
_NETWORK = Injector.duplicate, Injector.reorder, Injector.late, Injector.stray, Injector.garbage
# By their names on the command line, in the order in which they strike.
FAULTS = {make.__name__.replace("_", "-"): make for make in (*_SENSOR, *_LOGGER, *_NETWORK)}
