"""The two messages, and their topics. `layout` and `wire` say how they are sent."""

from dataclasses import dataclass, field

from monitor.alarms import Alarm, Change
from monitor.results import (
    AuditEntry,
    ForecastSummary,
    GaugeBlock,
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


@dataclass(frozen=True)
class Answer:
    """From shore to ship: the packet is stored, unless there is a `refusal`.

    `highest` is the highest serial that the shore has from this ship. `epoch` changes when the
    shore wants everything again. A `call` answers nothing: it asks the ship to get in touch.
    """

    serial: int = 0
    highest: int = 0
    epoch: str = ""
    refusal: str | None = None
    call: bool = False
