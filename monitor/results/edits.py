"""What has been done to a gauge over its life, as far as it changes what old readings mean."""

from collections.abc import Iterable
from dataclasses import dataclass

from monitor.utc import BLOCK_S

# The filters remember even the wildest readings for no longer than this.
ECHO_S = 2 * BLOCK_S


@dataclass(frozen=True)
class Edit:
    """From `first` up to `last`, the stress of gauge `sensor` is multiplied by `factor`.

    A factor of 0 excludes the period. A factor leaves alone the imports that came after it, whose
    numbers are above `imports`. An edit that is `undone` stays, so that no backup can revive it.
    """

    id: str
    sensor: str
    first: float
    last: float
    factor: float
    imports: int = 0
    undone: bool = False

    def reaches(self, start: int) -> bool:
        """Whether it can change that block."""
        return not self.undone and self.first < start + BLOCK_S and start < self.last + ECHO_S


@dataclass(frozen=True)
class Zeroing:
    """Until `time` the zero was `before_mpa`. The new one was set from a stress of `read_mpa`."""

    time: float
    before_mpa: float
    read_mpa: float


@dataclass(frozen=True)
class Rename:
    """Of a gauge."""

    old: str
    new: str


def renamed(name: str, renames: Iterable[Rename]) -> str:
    for each in renames:
        name = each.new if name == each.old else name
    return name
