"""Whether the service is doing its job."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ShoreCondition:
    """A ship is often out of reach, so this never makes the service unready."""

    problem: str | None
    backlog: int | None
    answered_at: float | None
    # What is wrong between the store and the shore's copy.
    conflict: str | None = None


@dataclass(frozen=True)
class Condition:
    """What is wrong with each part, or None."""

    broker: str | None
    storage: str | None
    shore: ShoreCondition | None = None

    @property
    def problems(self) -> list[str]:
        parts = {"broker": self.broker, "storage": self.storage}
        return [f"{part}: {problem}" for part, problem in parts.items() if problem]
