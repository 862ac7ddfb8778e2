"""The few figures of every gauge's blocks by which gauges are compared, in bounded memory."""

from collections import OrderedDict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, cast

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.forecast import GaugeSeries, SeaSeries

# From and up to, in Unix seconds.
Span = tuple[float, float]

# A smaller σ may be a sensor's noise, and so says nothing about the waves.
LIVELY_MPA = 1.0
_FLAT_MPA = 1e-3
_LEAST_VALID_S = 300.0
_KEPT_GAUGES = 16
# Over all gauges and blocks. A larger record keeps σ to 0.1 %, in half the memory.
_MOST_EXACT_SIZES = 16_000_000


class BlockColumns(Protocol):
    """Columns of one length, in time order."""

    @property
    def sea(self) -> SeaSeries: ...

    def gauge(self, name: str) -> GaugeSeries: ...

    def columns(self, name: str, wanted: Sequence[str]) -> Floats: ...

    def measured_s(self, names: Iterable[str]) -> Floats:
        """The most that any of these gauges measured in each block."""


def within(starts: Floats, spans: Iterable[Span]) -> Flags:
    inside = np.zeros(len(starts), bool)
    for span in spans:
        inside[slice(*np.searchsorted(starts, span))] = True
    return inside


@dataclass
class Readings:
    """`lost` has the spans in which each gauge had lost its gain."""

    history: BlockColumns
    lost: Mapping[str, Sequence[Span]]
    _sizes: dict[str, Floats] = field(default_factory=dict)
    _loads: OrderedDict[str, Floats] = field(default_factory=OrderedDict)

    def size(self, name: str, *, lost_too: bool = False) -> Floats:
        """ln σ of the wave band, or of the dynamic stress where the rate allows no wave band."""
        if name not in self._sizes:
            self._read(name)
        size = self._sizes[name].astype(np.float32, copy=False)
        if not lost_too and (lost := self.lost[name]):
            return np.where(within(self.history.sea.start, lost), np.nan, size)
        return cast(Floats, size)

    def load(self, name: str) -> Floats:
        """Two rows: the measured time, and the damage per second."""
        if name not in self._loads:
            self._read(name)
        self._loads.move_to_end(name)
        return self._loads[name]

    def _read(self, name: str) -> None:
        wanted = "valid_s", "rainflow", "wave_std_mpa", "std_mpa"
        valid_s, damage, wave_mpa, std_mpa = self.history.columns(name, wanted)
        valid_s[valid_s < _LEAST_VALID_S] = np.nan
        size = np.log(np.maximum(np.where(np.isnan(wave_mpa), std_mpa, wave_mpa), _FLAT_MPA))
        size[np.isnan(valid_s)] = np.nan
        exact = len(size) * len(self.lost) <= _MOST_EXACT_SIZES
        self._sizes[name] = size.astype(np.float32 if exact else np.float16)
        self._loads[name] = np.array([valid_s, damage / valid_s], np.float32)
        if len(self._loads) > _KEPT_GAUGES:
            self._loads.popitem(last=False)
