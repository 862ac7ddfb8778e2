"""The table of everything that an instrument may publish."""

from collections.abc import Callable, Sequence
from typing import Protocol

from monitor.instruments import miros, nmea, payloads
from monitor.results import Measurement


class Decoder(Protocol):
    """It lasts as long as the service, through reconnections, and may remember payloads."""

    def decode(
        self, topic: str, payload: bytes, now: Callable[[], float | None]
    ) -> Sequence[Measurement] | None:
        """None for another format's payload. Raises `BadMessage` for a bad one of its own.

        `topic` is the part after hull/<vessel>/. `now` gives the time that the samples have
        reached, for a payload that has none.
        """


# They are asked in this order. What none of them takes is the monitor's own JSON or CBOR.
DECODERS: list[Callable[[], Decoder]] = [nmea.Decoder, miros.Decoder]


class LiveDecoder:
    def __init__(self, now: Callable[[], float | None]) -> None:
        self._decoders, self._now = [make() for make in DECODERS], now

    def decode(self, topic: str, payload: bytes) -> Sequence[Measurement]:
        for decoder in self._decoders:
            if (messages := decoder.decode(topic, payload, self._now)) is not None:
                return messages
        return [payloads.decode(topic, payload)]
