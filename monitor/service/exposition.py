"""Prometheus's text format.

prometheus_client writes every sample anew at each scrape, which takes seconds for a fleet. Here one
ship's lines can be kept until that ship changes.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, TypeVar

T = TypeVar("T")
# One value, or one for each combination of a metric's own labels.
Values = float | None | dict[Any, Any]

_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def labels(**values: str) -> str:
    return ",".join(f'{name}="{value.translate(_ESCAPES)}"' for name, value in values.items())


@lru_cache(maxsize=4096)
def _own_labels(names: tuple[str, ...], key: str | tuple[str, ...]) -> str:
    return labels(**dict(zip(names, [key] if isinstance(key, str) else key, strict=True)))


def number(value: float) -> str:
    return (
        repr(float(value))
        if math.isfinite(value)
        else {"inf": "+Inf", "-inf": "-Inf"}.get(str(value), "NaN")
    )


@dataclass(frozen=True)
class Definition(Generic[T]):
    """A name that ends in _total is a counter. A value of None is left out."""

    name: str
    help: str
    read: Callable[[T], Values]
    labels: tuple[str, ...] = ()

    @property
    def heading(self) -> str:
        kind = "counter" if self.name.endswith("_total") else "gauge"
        return f"# HELP {self.name} {self.help}\n# TYPE {self.name} {kind}\n"

    def lines(self, subjects: Iterable[tuple[str, T]]) -> Iterator[str]:
        for common, subject in subjects:
            values = self.read(subject)
            if isinstance(values, dict):
                start = f"{self.name}{{{common}," if common else f"{self.name}{{"
                for key, value in values.items():
                    if value is not None:
                        own = _own_labels(self.labels, key)
                        yield f"{start}{own}}} {number(value)}\n"
            elif values is not None:
                series = f"{self.name}{{{common}}}" if common else self.name
                yield f"{series} {number(values)}\n"


def families(
    definitions: Iterable[Definition[T]], subjects: Sequence[tuple[str, T]]
) -> dict[str, bytes]:
    """The lines under each heading. Each subject comes with its labels."""
    return {each.heading: "".join(each.lines(subjects)).encode() for each in definitions}


def joined(parts: Sequence[Mapping[str, bytes]]) -> bytes:
    """A metric's lines must stand together, whichever part they come from."""
    headings = {heading: None for part in parts for heading in part}
    return b"".join(
        heading.encode() + b"".join([part.get(heading, b"") for part in parts])
        for heading in headings
    )
