"""The [[input]] that would read a message on a topic which the config does not have."""

from contextlib import suppress
from typing import Any

from monitor.config import SPARKPLUG, InputConfig, validate
from monitor.errors import InputError
from monitor.instruments import json_rows, nmea_live

_NAME_KEYS = ("name", "id", "tag", "channel")
_RATE_KEYS = ("rate_hz", "rate", "sample_rate", "fs")


def guess_input(topic: str, payload: bytes) -> InputConfig | None:
    with suppress(InputError):
        if topic.startswith(f"{SPARKPLUG}/"):
            keys = {"format": "sparkplug", "topic": f"{SPARKPLUG}/{topic.split('/')[1]}/#"}
        elif nmea_live.recognises(payload):
            keys = {"format": "nmea"}
        elif (
            isinstance(content := json_rows.parsed(payload), dict)
            and {"head", "data"} <= content.keys()
        ):
            keys = {"format": "csijson"}
        else:
            keys = {"format": "json", **_places(content)}
        return validate({"topic": topic} | keys, InputConfig)
    return None


def _places(content: Any) -> dict[str, str]:
    places, row = {}, content
    for place, value in json_rows.leaves(content):
        if isinstance(value, list) and value and isinstance(value[0], dict):
            places, row = {"rows": place}, value[0]
            break

    def first(keys: tuple[str, ...], *nodes: Any) -> str:
        found = (place for node in nodes for place, _ in json_rows.leaves(node))
        return next((place for place in found if place.rpartition(".")[2].lower() in keys), "")

    places |= {
        "time": first(json_rows.TIME_KEYS, row, content),
        "rate": first(_RATE_KEYS, row, content),
    }
    name, value = first(_NAME_KEYS, row), first(json_rows.VALUE_KEYS, row)
    places |= {"name": name, "channels": value} if name and value else {}
    return {key: place for key, place in places.items() if place}
