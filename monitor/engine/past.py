"""What a gauge remembers so that its old blocks can be counted again, and corrected."""

from dataclasses import dataclass, field

from monitor.config import Source
from monitor.extremes import LoadClimate
from monitor.results import Edit, GaugeBlock
from monitor.utc import FOREVER

# The chain of imported blocks that are older than all others.
EARLY = -1


@dataclass(frozen=True)
class FormerSources:
    """How readings became stress until a time, if that is known, and whether the sensor went.

    `chain` is that of the blocks from that time which have no outlines.
    """

    until: float
    sources: tuple[Source, ...]
    replaced: bool
    chain: int


@dataclass
class Past:
    edits: list[Edit] = field(default_factory=list)
    former: list[FormerSources] = field(default_factory=list)
    # The chains that have been given out, and those that are linked as a part of another.
    chains: int = 0
    joined: dict[int, int] = field(default_factory=dict)
    # A packed tally: what the edits have added to the counts as they were measured.
    adjustment: bytes = b""
    # While there are edits, the load climate is made from whole blocks. This is what it had more.
    climate: LoadClimate | None = None
    # What the shore knew only as a part of the totals, when a lost record was brought back.
    unplaced: GaugeBlock | None = None

    @property
    def edits_in_force(self) -> list[Edit]:
        return [each for each in self.edits if not each.undone]

    @property
    def replacements(self) -> list[FormerSources]:
        return [each for each in self.former if each.replaced]

    @property
    def fitted(self) -> float:
        """When the present sensor took another's place."""
        return max((each.until for each in self.replacements), default=-FOREVER)

    def new_chain(self) -> int:
        self.chains += 1
        return self.chains - 1
