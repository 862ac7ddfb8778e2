"""What other makers' payloads are decoded to, and how a channel in one finds its sensor."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from monitor.arrays import Floats
from monitor.config import ChannelConfig, ShipConfig
from monitor.instruments.limits import BadMessage
from monitor.utc import LATEST_TIME

_REMEMBERED = 4096


class Label(NamedTuple):
    """The levels of where a channel came from, such as its topic's, and last its own name.

    One that is `alone` in its message may also go by the levels before its name.
    """

    path: tuple[str, ...]
    alone: bool = False

    @property
    def names(self) -> list[str]:
        """What a config may call it, the shortest first."""
        paths = [self.path, *[self.path[:-1]] * self.alone]
        found = ["/".join(path[start:]) for path in paths for start in range(len(path))]
        return sorted(found, key=lambda name: name.count("/"))

    def __str__(self) -> str:
        return "/".join(self.path)


@dataclass(frozen=True)
class Readings:
    """One channel's values. Each has its time, unless they are an array with a single one."""

    label: Label
    times: Floats
    values: Floats
    unit: str | None = None
    # Of an array: its rate if the payload has it, and whether its time is that of its last value.
    rate_hz: float | None = None
    ends_at_time: bool = False
    is_historical: bool = False
    # Its source sends a value only when it changes.
    lasts: bool = False

    def __post_init__(self) -> None:
        if not all(0 <= time < LATEST_TIME for time in self.times.tolist()):
            raise BadMessage(
                "invalid",
                f"a time of {self.label.path[-1]!r:.80} is before 1970, or far in the future",
            )

    @property
    def is_array(self) -> bool:
        return len(self.times) < len(self.values)


class Channels:
    """The configured ones."""

    def __init__(self, config: ShipConfig) -> None:
        self._by_name: dict[str, ChannelConfig] = {}
        for each in config.channels():
            self._by_name.setdefault(each.channel_name, each)
        self.find = lru_cache(_REMEMBERED)(self._find)

    def _find(self, label: Label) -> ChannelConfig | None:
        """The fullest name holds."""
        return next((self._by_name[n] for n in reversed(label.names) if n in self._by_name), None)
