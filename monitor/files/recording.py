"""What one file, or one table in it, has to feed the engine."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from monitor.files.sources import Source
from monitor.read_options import Unit
from monitor.results import Measurement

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
