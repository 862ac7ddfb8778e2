"""The table of what an instrument may publish under hull/<vessel>/."""

from collections.abc import Callable, Sequence
from typing import Protocol

from monitor.instruments import miros, nmea_live, payloads
from monitor.instruments.limits import BadMessage
from monitor.instruments.readings import Readings
from monitor.results import Measurement, NavFix


class Decoder(Protocol):
    """It lasts as long as the service, through reconnections, and may remember payloads."""

    def decode(
        self, topic: str, payload: bytes, now: Callable[[], float | None]
    ) -> Sequence[Measurement] | None:
        """None for another format's payload. Raises `BadMessage` for a bad one of its own.

        `topic` is the part after hull/<vessel>/. `now` gives the time that the samples have
        reached, for a payload that has none.
        """


# After NMEA, they are asked in this order. What none takes is the monitor's own JSON or CBOR.
DECODERS: list[Callable[[], Decoder]] = [miros.Decoder]


class LiveDecoder:
    """`clock` is a payload's arrival, on any steady clock."""

    def __init__(self, now: Callable[[], float | None]) -> None:
        self._decoders, self._now = [make() for make in DECODERS], now
        self._nmea = nmea_live.NmeaDecoder()

    def decode(
        self, topic: str, payload: bytes, clock: float = 0.0
    ) -> Sequence[Measurement | Readings | BadMessage]:
        if topic == "nav" and nmea_live.recognises(payload):
            return self._nmea.decode(topic, payload, self._now, clock)
        for decoder in self._decoders:
            if (messages := decoder.decode(topic, payload, self._now)) is not None:
                return messages
        return [payloads.decode(topic, payload)]

    def decode_nmea(
        self, place: str, payload: bytes, clock: float
    ) -> list[NavFix | Readings | BadMessage]:
        """From an input that has nothing else."""
        if not nmea_live.recognises(payload):
            raise BadMessage(
                "malformed", "not an NMEA 0183 sentence; check the baud rate and the port"
            )
        found = self._nmea.decode(place, payload, self._now, clock)
        return [each for each in found if not isinstance(each, NavFix) or self._nmea.is_news(each)]
