"""The error whose message is written for the user."""

from collections.abc import Collection


class InputError(ValueError):
    """Something the user supplied cannot be used. The message names the cause and the remedy."""


def known_gauge(name: str, gauges: Collection[str]) -> str:
    if name not in gauges:
        raise InputError(f"there is no gauge {name!r}; the gauges are {', '.join(gauges)}")
    return name
