"""What one file, or one table in it, has to feed the engine."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from monitor.files.sources import Source
from monitor.read_options import Unit
from monitor.results import Measurement, StrainBatch

_MOST_MESSAGES, _MOST_VALUES = 2000, 2_000_000


@dataclass(frozen=True)
class Recording:
    """`first` is its first time: Unix time if `dated`, else seconds from an unknown start."""

    source: Source
    first: float
    messages: Callable[[], Iterator[Measurement]]
    dated: bool = True
    channels: dict[str, Unit] = field(default_factory=dict)
    # Whether it took its date from --start.
    uses_start: bool = False
    # Whether its dates are a GPS receiver's, and so may be 1,024 weeks behind.
    gps_dated: bool = False
    # Whether its batches are made from rows. A log's own batches must stay as they were sent.
    is_table: bool = False


@dataclass(eq=False)
class OpenRecording:
    """They sort by the time of their next message, and then by `rank`."""

    recording: Recording
    rank: int
    unread: Iterator[Measurement]
    ahead: deque[Measurement] = field(default_factory=deque)
    # Those that go on when this one has ended.
    followers: list["OpenRecording"] = field(default_factory=list)

    def __lt__(self, other: "OpenRecording") -> bool:
        return (self.time, self.rank) < (other.time, other.rank)

    def has_more(self, than: int = 0) -> bool:
        if len(self.ahead) == than and (message := next(self.unread, None)) is not None:
            self.ahead.append(message)
        return len(self.ahead) > than

    @property
    def time(self) -> float:
        return self.ahead[0].time

    @property
    def batch(self) -> StrainBatch | None:
        """The next message, if it has been made from a table's rows and so may be changed."""
        message = self.ahead[0]
        return message if self.recording.is_table and isinstance(message, StrainBatch) else None

    def following_batch(self) -> StrainBatch | None:
        """The one after the next."""
        message = self.ahead[1] if self.has_more(than=1) else None
        return message if isinstance(message, StrainBatch) and message.stream is None else None

    def put_first(self, *parts: StrainBatch) -> None:
        """In place of the next message."""
        self.ahead.popleft()
        self.ahead.extendleft(reversed(parts))

    def cut(self, most: int) -> StrainBatch:
        """Make the next batch no longer than this."""
        batch = self.batch
        assert batch
        if most < batch.length:
            batch, rest = batch.cut(0, most), batch.cut(most, batch.length)
            self.put_first(batch, rest)
        return batch


def in_groups(
    messages: Iterable[Measurement], values_in: Callable[[Measurement], int]
) -> Iterator[list[Measurement]]:
    """As many at a time as are comfortable in memory."""
    group, values = [], 0
    for message in messages:
        group.append(message)
        values += values_in(message)
        if values > _MOST_VALUES or len(group) >= _MOST_MESSAGES:
            yield group
            group, values = [], 0
    if group:
        yield group
