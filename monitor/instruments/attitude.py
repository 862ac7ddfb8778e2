"""Roll and pitch from a Seapath's $PSXN,23 sentences, which have no time of their own.

A serial server may send several at once. So their arrivals give only the rate and the start, and
from there on they are dated by counting.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from monitor.instruments.json_rows import number
from monitor.instruments.limits import BadMessage
from monitor.instruments.nmea_sentences import SENTENCE, checksum_of, prefix_time
from monitor.instruments.readings import Label, Readings
from monitor.instruments.stamps import roundest_rate

_SLACK_S, _MOST_OFF_S, _TOGETHER_S, _PAUSE_S = 0.4, 1.5, 0.002, 5.0
_LEAST_SPAN_S, _KEPT, _RATE_TOLERANCE = 2.9, 1000, 0.08
_INVALID = "2"


class Attitude:
    """Of one source. `clock` is a line's arrival on a steady clock, and `time` the ship's."""

    def __init__(self, place: str) -> None:
        self._path = *place.split("/"), "PSXN"
        self._time: float | None = None
        self._ahead_s = math.inf
        self._is_valid = True
        self._arrivals: deque[float] = deque(maxlen=_KEPT)
        self._undated: deque[tuple[float, list[float]]] = deque(maxlen=_KEPT)
        self._rate_hz: float | None = None
        self._start, self._count = -math.inf, 0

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
            else:
                angles = [number(each) if self._is_valid else math.nan for each in fields[:2]]
                stamp = prefix_time(line[: found.start()])
                dated = [(stamp, angles)] if stamp else self._dated(clock + self._ahead_s, angles)
                for when, values in dated:
                    for name, value in zip(("roll", "pitch"), values, strict=True):
                        label = Label((*self._path, name))
                        yield Readings(label, np.array([when]), np.array([value]), "deg")

    def _dated(self, arrival: float, angles: list[float]) -> Iterator[tuple[float, list[float]]]:
        if arrival == math.inf:  # nothing has given a time yet
            return
        self._note(arrival)
        self._undated.append((arrival, angles))
        while self._rate_hz and self._undated:
            arrival, angles = self._undated.popleft()
            if abs(self._start + self._count / self._rate_hz - arrival) > _MOST_OFF_S:
                self._start, self._count = arrival, 0
            yield self._start + self._count / self._rate_hz, angles
            self._count += 1

    def _note(self, arrival: float) -> None:
        """The rate is measured up to the first of those that came together."""
        earlier = self._arrivals
        if earlier and abs(arrival - earlier[-1]) > _PAUSE_S:
            earlier.clear()
        is_first = bool(earlier) and arrival - earlier[-1] > _TOGETHER_S
        if is_first and (span_s := arrival - earlier[0]) >= _LEAST_SPAN_S:
            period = span_s / len(earlier)
            # Once a rate is known, a pause or a few lost lines must not change it.
            tolerance = _RATE_TOLERANCE + _PAUSE_S / span_s
            if self._rate_hz is None or abs(period * self._rate_hz - 1) > tolerance:
                self._rate_hz, self._start = roundest_rate(period, _RATE_TOLERANCE), -math.inf
        earlier.append(arrival)
