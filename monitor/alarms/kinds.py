"""Which kinds of alarm share a line on the display, and when one only repeats another."""

from typing import Literal, NamedTuple

from monitor.alarms.rules import Key
from monitor.utc import HOUR_S

# After a watch without it, an alarm is news again.
LULL_S = 4 * HOUR_S


class _Kind(NamedTuple):
    """An alarm repeats an earlier one anywhere in the `ship`, or only at the same `sensor`."""

    situation: str
    repeats: Literal["ship", "sensor"] | None = None
    # The kind that it gives notice of.
    foretells: str | None = None


# Any other kind is a situation of its own, and is news each time.
_KINDS = {
    "stress": _Kind("stress", "ship"),
    "predicted": _Kind("stress", "ship", foretells="stress"),
    "motion": _Kind("motion", "sensor"),
    "slamming": _Kind("motion", "ship"),
    "damage_rate": _Kind("fatigue", "ship"),
    "budget": _Kind("fatigue", "ship"),
    "safety_index": _Kind("fatigue"),
    "mean_shift": _Kind("mean_shift", "ship"),
    "sensor": _Kind("sensor", "sensor"),
}


def situation_of(kind: str) -> str:
    return _KINDS.get(kind, _Kind(kind)).situation


def can_repeat(key: Key, earlier: Key) -> bool:
    kind, sensor = key
    repeats = _KINDS[kind].repeats if kind == earlier[0] and kind in _KINDS else None
    return repeats == "ship" or (repeats == "sensor" and bool(sensor) and sensor == earlier[1])


def foretells(key: Key, other: Key) -> bool:
    return key[0] in _KINDS and _KINDS[key[0]].foretells == other[0]
