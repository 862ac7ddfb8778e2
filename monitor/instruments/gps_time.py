"""The time by a GPS receiver, which may have no fix, or have lost count of its weeks."""

import datetime
from contextlib import suppress

from monitor.instruments.nmea_sentences import Sentence
from monitor.utc import DAY_S, HOUR_S, YEAR_S, is_plausible

# GPS counts its weeks in ten bits, so an old receiver's date falls back by 19.6 years.
ROLLOVER_S = 1024 * 7 * DAY_S
# Without a fix, a receiver's own clock runs on. One that has just been started has any time.
_LONGEST_STEP_S, _LONGEST_DATED_STEP_S = HOUR_S, 30 * DAY_S


def past_rollover(time: float, near: float | None) -> float:
    """`time`, or that so many times 1,024 weeks later if it is then within a year of `near`."""
    if near is None or (turns := round((near - time) / ROLLOVER_S)) < 1:
        return time
    return later if abs((later := time + turns * ROLLOVER_S) - near) < YEAR_S else time


def stated_time(sentence: Sentence, before: float | None) -> tuple[float, bool] | None:
    """And whether it has a date. Without one, it is in the day that is nearest to `before`."""
    fields = sentence.fields
    clock, date = fields.get("time"), fields.get("date")
    if not isinstance(clock, datetime.time):
        return None
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        date = datetime.date(fields["year"], fields["month"], fields["day"])
    day = date if isinstance(date, datetime.date) else datetime.date(1970, 1, 1)
    time = datetime.datetime.combine(day, clock, datetime.UTC).timestamp()
    if day is date:
        return (time, True) if day.year > 1980 else None
    return None if before is None else (time + round((before - time) / DAY_S) * DAY_S, False)


def runs_on(time: float, before: float | None, *, dated: bool) -> bool:
    """Whether to believe a time that came without a fix."""
    if before is None:
        return dated and is_plausible(time)
    return 0 <= time - before <= (_LONGEST_DATED_STEP_S if dated else _LONGEST_STEP_S)
