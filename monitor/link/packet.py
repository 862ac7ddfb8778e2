"""The two messages, and their topics. `layout` and `wire` say how they are sent."""

from dataclasses import dataclass, field

from monitor.alarms import Alarm, Change
from monitor.results import (
    AuditEntry,
    Conflict,
    ForecastSummary,
    GaugeBlock,
    GaugeCycles,
    GaugePast,
    GaugeResidual,
    Rename,
    ReportedSettings,
    SeaBlock,
    Totals,
    VoyageEvent,
)

# For a call to every ship.
CALL_TOPIC = "fleet/call"


def up_topic(vessel: str) -> str:
    return f"fleet/{vessel}/up"


def down_topic(vessel: str) -> str:
    return f"fleet/{vessel}/down"


@dataclass(frozen=True)
class Origin:
    """Which store a packet is from, and which of that store's packets it `follows`.

    If it `is_marked`, the store will remember having sent it. See `LinkState` for `merged`.
    `renames` are all that there have been, while the shore lacks any.
    """

    store: str
    follows: int = 0
    is_marked: bool = False
    merged: dict[str, int] = field(default_factory=dict)
    renames: list[Rename] = field(default_factory=list)


@dataclass(frozen=True)
class Wanted:
    """A ship asks for a page of one of its records ashore: up to `most` rows of a `part`.

    If the record is that of the store `known[0]`, it needs no block from before mark `known[1]`.
    """

    part: str
    record: str = ""
    after: int = 0
    most: int = 1
    known: tuple[str, int] | None = None


@dataclass(frozen=True)
class KeptRecord:
    """One of the records that the shore has under a ship's id. The first has that id as its key."""

    key: str
    store: str | None
    epoch: str
    mark: int
    is_shared: bool
    span: tuple[int, int]
    renames: list[Rename]


@dataclass(frozen=True)
class Page:
    """It comes in a packet with the rows. `after` is for the next, or None if this is the last."""

    after: int | None = None
    records: list[KeptRecord] = field(default_factory=list)


@dataclass(frozen=True)
class Packet:
    """From ship to shore. Of two packets with the same part, the higher `serial` holds.

    `confirmed` is the last serial that the shore has answered. `backlog` counts the items that
    the outbox has beside these. A packet with nothing else only asks whether the shore is there.
    """

    serial: int
    confirmed: int = 0
    backlog: int = 0
    totals: Totals | None = None
    outlooks: dict[str, ForecastSummary] | None = None
    alarms: list[Alarm] | None = None
    particulars: ReportedSettings | None = None
    changes: list[Change] = field(default_factory=list)
    voyages: list[VoyageEvent] = field(default_factory=list)
    corrections: list[AuditEntry] = field(default_factory=list)
    seas: list[SeaBlock] = field(default_factory=list)
    blocks: list[GaugeBlock] = field(default_factory=list)
    origin: Origin | None = None
    # The blocks as they were measured, where they have been edited.
    originals: list[GaugeBlock] = field(default_factory=list)
    # The times of voyage events that the record no longer has.
    withdrawn: list[float] = field(default_factory=list)
    pasts: dict[str, GaugePast] = field(default_factory=dict)
    residuals: dict[str, GaugeResidual] = field(default_factory=dict)
    cycles: dict[str, GaugeCycles] = field(default_factory=dict)
    wants: Wanted | None = None
    page: Page | None = None

    @property
    def is_empty(self) -> bool:
        return self == Packet(self.serial, self.confirmed, self.backlog, origin=self.origin)


@dataclass(frozen=True)
class Rival:
    """How far the record under a ship's id has come, for a store that may have all of it.

    `samples` and `damage` are sums over the gauges, up to `time`. `newest` is its last block's
    start, gauge and damage, and `corrected` the time of its last correction.
    """

    epoch: str
    mark: int
    time: float
    samples: int
    damage: float
    newest: tuple[int, str, float] | None
    corrected: float | None


@dataclass(frozen=True)
class Answer:
    """From shore to ship: the packet is stored, unless there is a `refusal`.

    `highest` is the highest serial that the shore has from this ship. `epoch` changes when the
    shore wants everything again. A `call` answers nothing: it asks the ship to get in touch.
    `mark` is the last marked packet in this store's record, which has had so many `renames`.
    """

    serial: int = 0
    highest: int = 0
    epoch: str = ""
    refusal: str | None = None
    call: bool = False
    mark: int = 0
    renames: int = 0
    conflict: Conflict | None = None
    rival: Rival | None = None
