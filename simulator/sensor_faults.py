"""Spoil the readings, as sensors do. Each fault is a method that makes its step."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np
from msgspec.structs import replace

from monitor.arrays import Floats
from monitor.results import StrainBatch
from monitor.utc import HOUR_S
from simulator.schedule import Due

_FIRST_FAULT_SAMPLES, _SAMPLES_PER_FAULT, _SAMPLES_PER_BURST = 1000, 5000, 50_000
_FROZEN_S, _FROZEN_EVERY_S = 45.0, 4 * HOUR_S
_CLIPPED_STDS, _CLIPPED_AFTER_S = 2.9, 600.0
_JUMP_SPANS, _JUMP_AFTER_S, _JUMP_EVERY_S = 1.5, 900.0, 6 * HOUR_S
_SOUND_S, _HALVING_S, _OUTAGE_S = 12 * HOUR_S, 6 * HOUR_S, 12 * HOUR_S

# From one batch to what is sent in its place.
Step = Callable[[Due, StrainBatch], Iterable[Due]]


def changed(due: Due, batch: StrainBatch, **fields: object) -> list[Due]:
    return [Due(due.time, replace(batch, **fields))]


class _Seen:
    """A channel's sound readings so far."""

    def __init__(self) -> None:
        self.low, self.high, self._sums = np.inf, -np.inf, np.zeros(3)

    def add(self, values: Floats) -> None:
        finite = values[np.isfinite(values)]
        self.low, self.high = finite.min(initial=self.low), finite.max(initial=self.high)
        self._sums += np.array([len(finite), finite.sum(), finite @ finite])

    @property
    def span(self) -> float:
        return max(self.high - self.low, 0.0)

    @property
    def mean(self) -> float:
        return float(self._sums[1] / max(self._sums[0], 1))

    @property
    def std(self) -> float:
        return float(max(self._sums[2] / max(self._sums[0], 1) - self.mean**2, 0.0) ** 0.5)


class SensorFaults:
    def __init__(self, seed: int = 0) -> None:
        self.injected: Counter[str] = Counter()
        self._rng = np.random.default_rng(seed)

    def _bad_readings(
        self,
        name: str,
        readings: Callable[[Floats, float], Floats | float],
        lengths: tuple[int, int] = (1, 3),
        every: int = _SAMPLES_PER_FAULT,
    ) -> Step:
        """Some samples in a row, from the true readings and the signal's span so far."""
        countdowns: dict[str, int] = {}
        seen: dict[str, _Seen] = {}

        def spoiled(channel: str, values: Floats) -> Floats:
            seen.setdefault(channel, _Seen()).add(values)
            values, at = values.copy(), countdowns.get(channel, every // 5)
            while at < len(values):
                run = values[at : at + self._rng.integers(lengths[0], lengths[1] + 1)]
                run[:] = readings(run, seen[channel].span)
                self.injected[name] += len(run)
                at += int(self._rng.integers(every // 2, every * 3 // 2))
            countdowns[channel] = at - len(values)
            return values

        def step(due: Due, batch: StrainBatch) -> list[Due]:
            channels = {key: spoiled(key, values) for key, values in batch.channels.items()}
            return changed(due, batch, channels=channels)

        return step

    def _leap(self, true: Floats, span: float) -> float:
        return float(true[0] + span * self._rng.uniform(2, 5) * self._rng.choice([-1, 1]))

    def spike(self, name: str) -> Step:
        return self._bad_readings(name, self._leap)

    def sentinel(self, name: str) -> Step:
        return self._bad_readings(name, lambda *_: float(self._rng.choice([-9999, 9999, -999.99])))

    def out_of_range(self, name: str) -> Step:
        return self._bad_readings(name, lambda *_: float(self._rng.choice([-1e6, 3.4e38])))

    def burst(self, name: str) -> Step:
        def wild(true: Floats, span: float) -> Floats:
            return true + span * self._rng.uniform(-3, 3, len(true))

        return self._bad_readings(name, wild, (4, 50), _SAMPLES_PER_BURST)

    def plateau(self, name: str) -> Step:
        return self._bad_readings(name, self._leap, (4, 20), _SAMPLES_PER_BURST)

    def zeros(self, name: str) -> Step:
        return self._bad_readings(name, lambda *_: 0.0, (2, 10), _SAMPLES_PER_BURST)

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
            return changed(due, batch, channels=channels)

        return step

    def _first_channel(self, name: str, spoil: Callable[[Floats, Floats, _Seen], Floats]) -> Step:
        """One sensor fails, and the others are its witnesses. `spoil` also gets the seconds run."""
        first: list[tuple[str, float]] = []
        seen = _Seen()

        def step(due: Due, batch: StrainBatch) -> list[Due]:
            first[:] = first or [(next(iter(batch.channels)), due.time)]
            channel, origin = first[0]
            if (values := batch.channels.get(channel)) is None:
                return [due]
            seen.add(values)
            spoiled = spoil(
                values, due.time - origin + np.arange(len(values)) / batch.rate_hz, seen
            )
            self.injected[name] += int((spoiled != values).sum())
            return changed(due, batch, channels=batch.channels | {channel: spoiled})

        return step

    def clipping(self, name: str) -> Step:
        rails: list[float] = []

        def spoil(values: Floats, seconds: Floats, seen: _Seen) -> Floats:
            if not rails and seconds[0] >= _CLIPPED_AFTER_S:
                rails[:] = (seen.mean + side * _CLIPPED_STDS * seen.std for side in (-1, 1))
            return values.clip(rails[0], rails[1]) if rails else values

        return self._first_channel(name, spoil)

    def offset_jump(self, name: str) -> Step:
        size: list[float] = []

        def spoil(values: Floats, seconds: Floats, seen: _Seen) -> Floats:
            off = (seconds - _JUMP_AFTER_S) // _JUMP_EVERY_S % 2 == 0
            size[:] = size or [_JUMP_SPANS * seen.span] * bool(off.any())
            return np.where(off, values + sum(size), values)

        return self._first_channel(name, spoil)

    def debond(self, name: str) -> Step:
        def spoil(values: Floats, seconds: Floats, seen: _Seen) -> Floats:
            loss: Floats = 1 - 0.5 ** (np.maximum(seconds - _SOUND_S, 0) / _HALVING_S)
            return values - loss * (values - seen.mean)

        return self._first_channel(name, spoil)

    def outage(self, name: str) -> Step:
        def spoil(values: Floats, seconds: Floats, _: _Seen) -> Floats:
            return np.where((seconds - _SOUND_S) // _OUTAGE_S == 0, np.nan, values)

        return self._first_channel(name, spoil)

    def coarse(self, name: str) -> Step:
        def step(due: Due, batch: StrainBatch) -> list[Due]:
            self.injected[name] += batch.length * len(batch.channels)
            return changed(due, batch, channels={k: v.round() for k, v in batch.channels.items()})

        return step
