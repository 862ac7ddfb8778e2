"""Write a table of metrics as Prometheus text. An unknown value is an absent series, never 0."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, Generic, NamedTuple, TypeVar

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Sample

T = TypeVar("T")
Labels = dict[str, str]
# Each metric's lines, by its heading. Writing a fleet's takes seconds, so the shore keeps them.
Rendered = dict[bytes, bytes]


class Definition(NamedTuple, Generic[T]):
    """`read` gives one value, or one for each combination of `labels`. None is left out."""

    help: str
    read: Callable[[T], float | dict[Any, Any] | None]
    labels: tuple[str, ...] = ()

    def samples(self, name: str, subjects: Iterable[tuple[Labels, T]]) -> Iterator[Sample]:
        for common, subject in subjects:
            values = self.read(subject)
            for key, value in values.items() if isinstance(values, dict) else [((), values)]:
                if value is not None:
                    own = zip(self.labels, [key] if isinstance(key, str) else key, strict=True)
                    yield Sample(name, common | dict(own), value)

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
# Writing takes longer than comparing, and half of a ship's series seldom change.
_last_written: dict[str, tuple[list[Sample], tuple[bytes, bytes]]] = {}


def render(metrics: Metrics[T], *subjects: tuple[Labels, T]) -> Rendered:
    """Each subject comes with its labels."""
    parts = []
    for name, each in metrics.items():
        samples, last = list(each.samples(name, subjects)), _last_written.get(name)
        if last is None or last[0] != samples:
            last = _last_written[name] = samples, each.write(name, samples)
        parts.append(last[1])
    return dict(parts)


def by_gauge(vessel: str, gauges: Mapping[str, T], label: str = "gauge") -> list[tuple[Labels, T]]:
    return [({"vessel": vessel, label: name}, each) for name, each in gauges.items()]


def joined(parts: Sequence[Rendered]) -> bytes:
    """A metric's lines must stand together, whichever part they come from."""
    headings = {heading: None for part in parts for heading in part}
    return b"".join([each + b"".join([part.get(each, b"") for part in parts]) for each in headings])
