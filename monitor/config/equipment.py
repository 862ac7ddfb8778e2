"""[[input]] and [vdr]: other makers' equipment."""

import re
from ipaddress import IPv4Address, ip_address
from typing import Annotated, Literal, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from monitor.config.network import Address
from monitor.config.section import Name, Section

SPARKPLUG = "spBv1.0"


class Endpoint(NamedTuple):
    scheme: str
    address: Address

    def __str__(self) -> str:
        return f"{self.scheme}://{self.address}"

    @property
    def is_multicast(self) -> bool:
        try:
            return ip_address(self.address.host).is_multicast
        except ValueError:
            return False


def _endpoint(*schemes: str) -> PlainValidator:
    def parse(text: object) -> Endpoint:
        examples = " or ".join(f"{scheme}://192.168.1.20:10110" for scheme in schemes)
        try:
            parts = urlsplit(str(text))
            host, port = parts.hostname, parts.port
        except ValueError:
            raise ValueError(f"must look like {examples}") from None
        extra = parts.path.strip("/") or parts.query or parts.username
        if parts.scheme not in schemes or not (host and port) or extra:
            raise ValueError(f"must look like {examples}")
        endpoint = Endpoint(parts.scheme, Address(host, port))
        if endpoint.is_multicast and (parts.scheme == "tcp" or ":" in host):
            raise ValueError("a multicast group needs udp:// and an IPv4 address")
        return endpoint

    return PlainValidator(parse)


def _topic_filter(topic: str) -> str:
    *levels, last = topic.split("/")
    if any(set(each) & set("+#") and each != "+" for each in levels + [last] * (last != "#")):
        raise ValueError("+ stands for one whole level of a topic, and # for all at its end")
    if topic.startswith("$"):
        raise ValueError("cannot start with $")
    return topic


def _interface(text: str) -> str:
    try:
        return str(IPv4Address(text))
    except ValueError:
        raise ValueError("is this computer's IPv4 address on that network") from None


Udp = Annotated[Endpoint, _endpoint("udp")]
Interface = Annotated[str, AfterValidator(_interface)]
_JSON_KEYS = {"rows", "time", "time_unit", "channels", "name", "columns", "rate"}


class InputConfig(Section):
    format: Literal["sparkplug", "csijson", "json", "nmea"]
    topic: Annotated[Name, AfterValidator(_topic_filter)] | None = None
    listen: Udp | None = None
    connect: Annotated[Endpoint, _endpoint("tcp")] | None = None
    interface: Interface | None = None
    # For times that state no zone.
    utc_offset_hours: Annotated[float, Field(ge=-14, le=14)] = 0.0
    # Which of an array's samples its time belongs to.
    stamp: Literal["first", "last"] = "first"
    # For a logger whose labels are wrong.
    ignore_units: bool = False
    # Places in a JSON payload, as keys joined by dots.
    rows: Name | None = None
    time: Name | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    channels: Name | None = None
    name: Name | None = None
    rate: Name | None = None
    columns: Annotated[list[Name], Field(min_length=1)] | None = None

    @property
    def endpoint(self) -> Endpoint | None:
        return self.listen or self.connect

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        given = self.model_fields_set
        places = given & {"topic", "listen", "connect"}
        if self.format == "nmea" and len(places) != 1:
            raise ValueError("give one of listen, connect and topic")
        if self.format != "nmea" and places != {"topic"}:
            raise ValueError(f"{self.format} comes over MQTT: give topic, not listen or connect")
        if self.interface and not (self.listen and self.listen.is_multicast):
            raise ValueError("interface is for listening to a multicast group")
        allowed = {
            "json": {*_JSON_KEYS, "utc_offset_hours", "stamp"},
            "csijson": {"utc_offset_hours", "ignore_units"},
            "sparkplug": {"stamp", "ignore_units"},
        }.get(self.format, set())
        if misplaced := sorted(given - allowed - places - {"format", "interface"}):
            raise ValueError(f"{misplaced[0]} is not a key of format {self.format!r}")
        if self.name and (self.columns or not self.channels):
            raise ValueError("name needs channels, the place of the value, and no columns")
        if self.format == "sparkplug" and not _takes_births(self.topic or ""):
            raise ValueError(
                f'topic must take in the births too, as "{SPARKPLUG}/<group>/#" '
                f'or "{SPARKPLUG}/<group>/+/<node>/#" does'
            )
        return self


def _takes_births(topic: str) -> bool:
    return bool(re.fullmatch(rf"{re.escape(SPARKPLUG)}/([^/]+/)?(#|\+/.+)", topic))


class VdrConfig(Section):
    """The voyage data recorder and the bridge's alert system."""

    url: Annotated[Endpoint, _endpoint("udp", "tcp")]
    interface: Interface | None = None
    # Whether datagrams have the header and tag block of IEC 61162-450. Default: if multicast.
    header: bool | None = None
    source: Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9]\d{4}$")] = "HS0001"
    interval_s: Annotated[float, Field(ge=0.5, le=60)] = 1.0
    alerts: Literal["ALF", "ALR", "none"] = "ALF"
    manufacturer: Annotated[str, Field(pattern=r"^[A-Z0-9]{3}$")] = "XYZ"
    acknowledge: bool = False
    listen: Udp | None = None

    @property
    def has_header(self) -> bool:
        return self.url.is_multicast if self.header is None else self.header

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.header and self.url.scheme == "tcp":
            raise ValueError("header is for udp://")
        if self.acknowledge and self.alerts == "none":
            raise ValueError("acknowledge needs alerts")
        if self.acknowledge and self.url.scheme == "udp" and not self.listen:
            raise ValueError("over UDP, acknowledge needs listen, where the answers come to")
        if self.interface and not any(e and e.is_multicast for e in (self.url, self.listen)):
            raise ValueError("interface is for a multicast group")
        return self
