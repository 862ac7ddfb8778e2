"""NMEA sentences as they arrive. One decoder hears all the instruments, to prefer the best."""

import math
from collections.abc import Callable, Iterator

from monitor.instruments.attitude import Attitude
from monitor.instruments.limits import BadMessage, at_most, checked_lines
from monitor.instruments.nmea import UNDATED, NmeaReader
from monitor.instruments.nmea_sentences import SENTENCE, without_header
from monitor.instruments.payloads import text_head
from monitor.instruments.readings import Readings
from monitor.results import NavFix
from monitor.text import decode

# After this long without a timed sentence, the GPS no longer speaks for the gyro.
_GPS_LOST_S = 60.0
_MOST_SOURCES = 64
# Within one second, a smaller change is not worth a place in the journal.
_LEAST_CHANGES = {"heading_deg": 0.5, "speed_kn": 0.1, "lat": 1e-3, "lon": 1e-3}


def recognises(payload: bytes) -> bool:
    return bool(SENTENCE.search(decode(text_head(payload))))


class NmeaDecoder:
    def __init__(self) -> None:
        self._reader, self._timed_at = NmeaReader(), -math.inf
        self._attitudes: dict[str, Attitude] = {}
        self._given: dict[str, tuple[int, float]] = {}

    def decode(
        self, place: str, payload: bytes, now: Callable[[], float | None], clock: float
    ) -> list[NavFix | Readings | BadMessage]:
        reader, motions = self._reader, list[Readings | BadMessage]()

        if place not in self._attitudes and b"$PSXN" in payload:
            at_most(len(self._attitudes) + 1, _MOST_SOURCES, "sources of PSXN")
            self._attitudes[place] = Attitude(place)

        def lines() -> Iterator[str]:
            for line in map(without_header, checked_lines(payload)):
                yield line
                if attitude := self._attitudes.get(place):
                    motions.extend(attitude.read(line, reader.time, clock))

        reader.near = now()
        if clock - self._timed_at > _GPS_LOST_S:
            reader.time = reader.near
        before, reader.bad = reader.time, 0
        reader.remarks.clear()
        fixes = list(reader.fixes(lines()))
        if reader.time != before:
            self._timed_at = clock
        if reader.bad and not (fixes or motions):
            raise BadMessage("malformed", "an NMEA sentence has a wrong checksum or form")
        if reader.remarks[UNDATED] and not (fixes or motions):
            cause = "an NMEA sentence has no date, and no RMC or ZDA came before"
            raise BadMessage("invalid", cause)
        return [*fixes, *motions]

    def is_news(self, fix: NavFix) -> bool:
        """A gyro sends 50 headings a second, and a block takes one."""
        own = {
            name: (int(fix.time), value)
            for name in _LEAST_CHANGES
            if (value := getattr(fix, name)) is not None
        }
        for name, (second, value) in own.items():
            last = self._given.get(name)
            if not last or last[0] != second or abs(value - last[1]) >= _LEAST_CHANGES[name]:
                self._given |= own
                return True
        return False
