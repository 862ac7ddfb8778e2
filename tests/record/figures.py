"""Compare a corrected store with a record that never had the fault."""

from monitor.results import StrainBatch
from monitor.utc import to_text
from tests.signals import T0, assert_same, everything, finished

# These rest on the filters, which start afresh half an hour before a recount.
FILTERED = 1e-4
KEYS = (
    *("samples", "invalid_samples", "faults", "measured_s", "coverage", "damage", "gaps"),
    *("safety_index", "largest_seen", "return_levels", "slams", "histogram", "crossings"),
)


def period(first_s, last_s):
    return "--from", to_text(T0 + first_s), "--to", to_text(T0 + last_s)


def status(hullmon, gauge="deck"):
    return hullmon("status", "--json")["gauges"][gauge]


def lifetime(figures, keys=KEYS):
    return {key: figures[key] for key in keys}


def without(messages, first_s, last_s):
    spans = (-1e12, T0 + first_s), (T0 + last_s, 1e12)
    kept = (
        [m.within(*span) for span in spans] if isinstance(m, StrainBatch) else [m] for m in messages
    )
    return [part for parts in kept for part in parts if part]


def assert_as_if_only(hullmon, messages, gauges, gauge="deck", keys=KEYS):
    expected = everything(finished(messages, gauges))["gauges"][gauge]
    found = status(hullmon, gauge)
    assert_same(found["damage"]["rainflow"], expected["damage"]["rainflow"])
    assert_same(found["histogram"], expected["histogram"])
    assert_same(lifetime(found, keys), lifetime(expected, keys), FILTERED)
