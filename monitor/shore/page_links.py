"""Addresses within the fleet page."""

from urllib.parse import urlencode


def link_to(vessel: str, gauge: str | None = None) -> str:
    return "#" + urlencode({"vessel": vessel} | ({"gauge": gauge} if gauge else {}))
