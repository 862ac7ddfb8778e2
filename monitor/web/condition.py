"""Whether the service is doing its job."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Condition:
    """What is wrong with each part, or None."""

    broker: str | None
    storage: str | None

    @property
    def problems(self) -> list[str]:
        return [f"{part}: {problem}" for part, problem in vars(self).items() if problem]
