"""The MQTT topics of one vessel."""

from dataclasses import dataclass

# The monitor's own.
PUBLISHED = ("status", "block", "alarm", "synced")


@dataclass(frozen=True)
class Topics:
    vessel: str

    def full(self, topic: str) -> str:
        return f"hull/{self.vessel}/{topic}"

    def own(self, topic: str) -> str | None:
        """The part after hull/<vessel>/, if it starts so."""
        return local if (local := topic.removeprefix(self.full(""))) != topic else None
