"""What one file, or one table in it, has to feed the engine."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from monitor.files.sources import Source
from monitor.read_options import Unit
from monitor.results import Measurement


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
