"""The audit log's lines: who changed what the record means, when, and why."""

from dataclasses import asdict, dataclass

from monitor.utc import to_text


@dataclass(frozen=True)
class Correction:
    """A line for the audit log."""

    action: str
    gauge: str | None
    detail: str


@dataclass(frozen=True)
class AuditEntry:
    """`time` is by the computer's clock; `record_time` is how far the samples had come."""

    time: float
    record_time: float | None
    user: str
    action: str
    gauge: str | None
    detail: str
    note: str | None

    def view(self) -> dict[str, str | None]:
        reached = None if self.record_time is None else to_text(int(self.record_time))
        return asdict(self) | {"time": to_text(int(self.time)), "record_time": reached}
