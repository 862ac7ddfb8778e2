"""Keep each channel to one source, where two have a signal of the same name.

Counting another weld's stress would give a plausible wrong number. So a new source waits a moment,
and takes over only if the first has stopped, as after a change of logger. One that has been heard
beside the first is never taken, even after a restart or when the first falls silent.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import msgspec

from monitor.instruments.limits import BadMessage
from monitor.instruments.readings import Readings
from monitor.results import Memo

_MEMO = "refused sources/"
_WAIT_S, _SILENT_S = 3.0, 60.0
_MOST_REFUSED, _MOST_WAITING = 16, 2000


@dataclass
class _Source:
    label: str
    heard: float
    # The source that this one took over from, and when.
    former: tuple[str, float] | None = None
    waiting: list[Readings] = field(default_factory=list)
    due_at: float = 0.0


class ChannelSources:
    """`clock` is any steady one, in seconds."""

    def __init__(self, memos: Mapping[str, bytes]) -> None:
        self._sources: dict[str, _Source] = {}
        self._refused = {
            key.removeprefix(_MEMO): msgspec.json.decode(content, type=list[str])
            for key, content in memos.items()
            if key.startswith(_MEMO)
        }
        self._latest: tuple[float, str] | None = None

    @property
    def is_waiting(self) -> bool:
        return any(source.waiting for source in self._sources.values())

    def doubt(self, clock: float) -> str | None:
        """Of a source that has been refused lately."""
        return self._latest[1] if self._latest and clock - self._latest[0] < _SILENT_S else None

    def admit(
        self, channel: str, readings: Readings, clock: float
    ) -> Iterator[Readings | Memo | BadMessage]:
        label, source = str(readings.label), self._sources.get(channel)
        if label in self._refused.get(channel, ()):
            yield self._refusal(channel, label, clock)
            return
        if source is None or (source.label != label and clock - source.heard > _SILENT_S):
            source = self._sources[channel] = _Source(label, clock)
        rivals = {str(each.label) for each in source.waiting}
        if source.former and source.former[0] == label and clock - source.former[1] < _SILENT_S:
            rivals.add(source.label)
            source = self._sources[channel] = _Source(label, clock)
        if source.label != label:
            source.due_at = source.due_at if source.waiting else clock + _WAIT_S
            source.waiting.append(readings)
            return
        source.heard, source.waiting = clock, []
        yield readings
        if rivals := rivals - {label}:
            refused = [*self._refused.get(channel, ()), *sorted(rivals)][-_MOST_REFUSED:]
            self._refused[channel] = refused
            yield Memo(_MEMO + channel, msgspec.json.encode(refused))
            yield self._refusal(channel, refused[-1], clock)

    def take(self, clock: float, *, everything: bool) -> list[Readings]:
        """The readings of new sources that have taken over, to be admitted again."""
        taken: list[Readings] = []
        for channel, source in self._sources.items():
            is_due = everything or clock >= source.due_at or len(source.waiting) > _MOST_WAITING
            if source.waiting and is_due:
                label = str(source.waiting[0].label)
                self._sources[channel] = _Source(label, clock, (source.label, clock))
                taken += source.waiting
        return taken

    def _refusal(self, channel: str, label: str, clock: float) -> BadMessage:
        cause = f"two sources have the channel {channel!r}, and {label} is left out"
        self._latest = clock, f"{cause}; give more of the right one's name in the config"
        return BadMessage("invalid", self._latest[1])
