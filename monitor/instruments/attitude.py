"""Roll and pitch from a Seapath's $PSXN,23 sentences, which have no time of their own."""

import math
from collections.abc import Iterator

import numpy as np

from monitor.instruments.json_rows import number
from monitor.instruments.limits import BadMessage
from monitor.instruments.nmea_sentences import SENTENCE, checksum_of, prefix_time
from monitor.instruments.readings import Label, Readings

_SLACK_S = 0.4
_INVALID = "2"


class Attitude:
    """A sentence is dated by its arrival, on a steady `clock` that is set by the ship's time."""

    def __init__(self) -> None:
        self._time: float | None = None
        self._ahead_s = math.inf
        self._is_valid = True

    def read(self, line: str, time: float | None, clock: float) -> Iterator[Readings | BadMessage]:
        if time is not None and time != self._time:
            self._time = time
            if abs(time - clock - self._ahead_s) > _SLACK_S:
                self._ahead_s = time - clock
        for found in SENTENCE.finditer(line) if "$PSXN,2" in line else ():
            address, kind, *fields = found[1].split(",")
            if address != "PSXN" or kind not in ("20", "23"):
                continue
            if len(fields) < 4 or (found[2] or "").upper() != checksum_of(found[1]):
                yield BadMessage("malformed", "a PSXN sentence has a wrong checksum or form")
            elif kind == "20":
                self._is_valid = fields[3] != _INVALID
            elif (when := prefix_time(line[: found.start()]) or clock + self._ahead_s) < math.inf:
                for name, text in zip(("roll", "pitch"), fields, strict=False):
                    value = number(text) if self._is_valid else math.nan
                    yield Readings(
                        Label(("PSXN", name)), np.array([when]), np.array([value]), "deg"
                    )
