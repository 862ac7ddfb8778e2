"""Write a table of metrics as Prometheus text. An unknown value is an absent series, never 0."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from types import SimpleNamespace
from typing import Any, Generic, NamedTuple, TypeVar

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Sample
from prometheus_client.utils import floatToGoString

T = TypeVar("T")
Labels = dict[str, str]
# Each metric's lines, by its heading. Writing a fleet's takes seconds, so the shore keeps them.
Rendered = dict[bytes, bytes]


class Definition(NamedTuple, Generic[T]):
    """`read` gives one value, or one for each combination of `labels`. None is left out."""

    help: str
    read: Callable[[T], float | dict[Any, Any] | None]
    labels: tuple[str, ...] = ()

    def values(self, subject: T) -> Iterable[tuple[Any, float | None]]:
        """Each with its label's value, or with a tuple of them."""
        values = self.read(subject)
        return values.items() if isinstance(values, dict) else [((), values)]

    def write(
        self, name: str, samples: Iterable[Sample], writer: Callable[[Any], bytes] = generate_latest
    ) -> tuple[bytes, bytes]:
        """The HELP and TYPE lines, and the samples' lines, from a writer of prometheus_client."""
        kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
        family = kind(name, self.help)
        family.samples.extend(samples)
        text = writer(SimpleNamespace(collect=lambda: [family]))
        *heading, lines = text.removesuffix(b"# EOF\n").split(b"\n", 2)
        return b"\n".join(heading) + b"\n", lines


# By name. One that ends in _total is a counter.
Metrics = dict[str, Definition[T]]


def render(metrics: Metrics[T], *subjects: tuple[Labels, T]) -> Rendered:
    """Each subject comes with its labels, which have the same names for all."""
    shared = tuple(subjects[0][0]) if subjects else ()
    escaped = [(tuple(map(_escaped, labels.values())), subject) for labels, subject in subjects]
    rendered = {}
    for name, each in metrics.items():
        line = _line(name, shared + each.labels)
        lines = [
            line(*common, *_own_labels(key), floatToGoString(value))  # type: ignore[no-untyped-call]
            for common, subject in escaped
            for key, value in each.values(subject)
            if value is not None
        ]
        rendered[_heading(name, each.help)] = "".join(lines).encode()
    return rendered


@cache
def _heading(name: str, description: str) -> bytes:
    return Definition[None](description, lambda _: None).write(name, [])[0]


@cache
def _line(name: str, labels: tuple[str, ...]) -> Callable[..., str]:
    """It takes the labels' values and the sample's, and writes what prometheus_client would.

    That library checks each label's name anew in every line, which takes several times as long.
    """
    pairs = ",".join(f'{label}="{{{labels.index(label)}}}"' for label in sorted(labels))
    braced = "{{" + pairs + "}}" if labels else ""
    return f"{name}{braced} {{{len(labels)}}}\n".format


@lru_cache(maxsize=1024)
def _own_labels(key: str | tuple[str, ...]) -> tuple[str, ...]:
    return tuple(map(_escaped, [key] if isinstance(key, str) else key))


@lru_cache(maxsize=1024)
def _escaped(text: str) -> str:
    return text.replace("\\", r"\\").replace("\n", r"\n").replace('"', r"\"")


def by_gauge(vessel: str, gauges: Mapping[str, T], label: str = "gauge") -> list[tuple[Labels, T]]:
    return [({"vessel": vessel, label: name}, each) for name, each in gauges.items()]


def joined(parts: Sequence[Rendered]) -> bytes:
    """A metric's lines must stand together, whichever part they come from."""
    headings = {heading: None for part in parts for heading in part}
    pieces = []
    for heading in headings:
        pieces += [heading, *(part.get(heading, b"") for part in parts)]
    return b"".join(pieces)
