"""Everything that an instrument may publish: JSON, CBOR, NMEA lines or a Miros record."""

import math
import time

from monitor.instruments import cbor, limits, miros, payloads
from monitor.instruments.limits import BadMessage
from monitor.instruments.nmea import SENTENCE, NmeaReader
from monitor.results import Measurement
from monitor.text import decode

# After this long without a timed sentence, the GPS no longer speaks for the gyro.
_GPS_LOST_S = 60.0


class LiveDecoder:
    def __init__(self) -> None:
        self._navigator = NmeaReader()
        self._timed_at = -math.inf

    def decode(self, topic: str, payload: bytes, now: float | None) -> list[Measurement]:
        """`now` is the time that the samples have reached, for sentences that have none."""
        head = payload[:2000]
        if not (head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") or cbor.is_cbor(head)):
            if topic == "nav" and SENTENCE.search(decode(head)):
                return self._sentences(_lines(payload), now)
            if topic == "wave" and miros.miros_format(head) is not None:
                return _miros(_lines(payload))
        return [payloads.decode(topic, payload)]

    def _sentences(self, lines: list[str], now: float | None) -> list[Measurement]:
        navigator = self._navigator
        if time.monotonic() - self._timed_at > _GPS_LOST_S:
            navigator.time = now
        before, navigator.bad, navigator.untimed = navigator.time, 0, 0
        fixes: list[Measurement] = list(navigator.fixes(lines))
        if navigator.time != before:
            self._timed_at = time.monotonic()
        if navigator.bad and not fixes:
            raise BadMessage("malformed", "an NMEA sentence has a wrong checksum or form")
        if navigator.untimed and not fixes:
            raise BadMessage(
                "invalid", "an NMEA sentence has no date, and no RMC or ZDA came before"
            )
        return fixes


def _lines(payload: bytes) -> list[str]:
    limits.check_text(payload)
    return decode(payload).split("\n")


def _miros(lines: list[str]) -> list[Measurement]:
    try:
        reports: list[Measurement] = [*miros.reports(lines)]
    except (ValueError, OverflowError) as error:
        raise BadMessage("invalid", f"not a usable Miros record: {str(error)[:200]}") from None
    if not reports:
        raise BadMessage("invalid", "the Miros record has no wave measurement")
    return reports
