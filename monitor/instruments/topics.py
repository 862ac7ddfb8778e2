"""The MQTT topics of one vessel."""

from dataclasses import dataclass

# The monitor's own.
PUBLISHED = ("status", "block", "alarm", "synced")


@dataclass(frozen=True)
class Topics:
    vessel: str

    def full(self, topic: str) -> str:
        return f"hull/{self.vessel}/{topic}"

    def local(self, topic: str) -> str:
        return topic.removeprefix(self.full(""))

    def own(self, topic: str) -> str | None:
        """The part after hull/<vessel>/, if it starts so."""
        return local if (local := self.local(topic)) != topic else None
