"""The stress around each gauge's largest events, screened again from the raw samples."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.engine import screened_again
from monitor.results import CountedStress, Message, StrainBatch, trace_of
from monitor.store import journal
from monitor.store.raw import EVENT_MARGIN_S
from monitor.store.view import View
from monitor.utc import FOREVER

_SHOWN_S = 30.0


@dataclass(frozen=True)
class PeakEvent:
    """`stress_mpa` is about the trace's own mean. It is empty if the samples are gone."""

    time: float
    peak_mpa: float
    seconds: Floats
    stress_mpa: Floats


def largest_events(
    view: View, gauge: str, most: int, first: float = -FOREVER, last: float = FOREVER
) -> list[PeakEvent]:
    """Of those in [first, last) that are among the largest of the ship's life."""
    query = "SELECT start, peak_mpa, time FROM largest_event WHERE gauge = ?"
    peaks = {start: (peak, time) for start, peak, time in view.database.execute(query, (gauge,))}
    for block in view.engine.closed.gauges:
        if block.gauge == gauge and block.peak_time is not None:
            peaks[block.start] = max(
                peaks.get(block.start, (0.0, 0.0)), (block.peak_mpa, block.peak_time)
            )
    ranked = sorted((peak for peak in peaks.values() if first <= peak[1] < last), reverse=True)
    # Readings from an earlier sensor would be scaled wrongly.
    fitted = view.engine.gauges[gauge].past.fitted
    events = []
    for peak, time in ranked[:most]:
        counted = _screened(view, gauge, time) if time - EVENT_MARGIN_S > fitted else []
        known = [each.stress[np.isfinite(each.stress)] for each in counted]
        mean = float(np.concatenate(known).mean()) if any(map(len, known)) else 0.0
        centred = [each._replace(zero_mpa=-mean) for each in counted]
        events.append(PeakEvent(time, peak, *trace_of(centred, time, -_SHOWN_S, _SHOWN_S)))
    return events


def _screened(view: View, name: str, time: float) -> list[CountedStress]:
    first, last = time - EVENT_MARGIN_S, time + EVENT_MARGIN_S
    gauge = view.engine.gauges[name]
    batches = (m for m in _messages(view, first, last) if isinstance(m, StrainBatch))
    parts = [part for batch in batches if (part := batch.within(first, last))]
    return screened_again(gauge, sorted(parts, key=lambda part: part.time))


def _messages(view: View, first: float, last: float) -> Iterator[Message]:
    """The files since the checkpoint have no span yet."""
    database, within = view.database, "WHERE last > ? AND first < ?"
    for (message,) in database.execute(f"SELECT message FROM kept_raw {within}", (first, last)):
        yield journal.MESSAGE.read(message)
    spanning = database.execute(f"SELECT file FROM journal_span {within}", (first, last)).fetchall()
    (unsaved,) = database.execute("SELECT journal_file FROM checkpoint").fetchone()
    for number in journal.file_numbers(view.folder):
        if (number,) in spanning or number >= unsaved:
            with suppress(FileNotFoundError):  # a running service has just trimmed it
                yield from journal.readable_messages(journal.file_path(view.folder, number))
