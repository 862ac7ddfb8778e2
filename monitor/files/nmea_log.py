"""A file of NMEA 0183 sentences."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace

from msgspec.structs import replace as replace_field

from monitor.files.lines import CUT_OFF, NO_LINE_END, ZEROS, note_zeros, numbered_lines
from monitor.files.recording import Recording
from monitor.files.sources import Source
from monitor.files.stray_dates import without_strays
from monitor.instruments import SENTENCE, past_rollover, reader_for_log
from monitor.read_options import ReadOptions
from monitor.results import Measurement, NavFix
from monitor.text import decode
from monitor.utc import YEAR_S


def recognises(head: bytes) -> bool:
    lines = [line for line in decode(head[:20_000]).split("\n") if line.strip()]
    return 3 * sum(bool(SENTENCE.search(line)) for line in lines) > len(lines)


def read(source: Source, head: bytes, options: ReadOptions) -> Recording:
    opening = decode(head).split("\n", 2000)[:2000]
    primed = reader_for_log(opening, None)
    undated = primed.time is None
    if undated and options.start is None:
        raise source.error(
            "its sentences have no date: no RMC, no ZDA, and no ISO or Unix time before them; "
            "give the time of its first line with --start"
        )
    if undated:
        primed = reader_for_log(opening, options.start)
    has_checksums = 2 * sum("*" in line for line in opening) >= len(opening) - 1

    def messages() -> Iterator[NavFix]:
        reader = deepcopy(primed)

        def whole_lines() -> Iterator[str]:
            for number, line in numbered_lines(source):
                if ZEROS in line:
                    note_zeros(source, [number], None)
                if not line.endswith("\n") and "*" not in line[-5:]:
                    source.doubt(CUT_OFF if has_checksums else NO_LINE_END)
                    if has_checksums:
                        continue
                bad = reader.bad
                yield line
                if reader.bad > bad:
                    fault = f"line {number} has a sentence with a wrong checksum or form"
                    source.leave_out([number], fault, of=None, what="sentence")

        yield from without_strays(source, reader.fixes(whole_lines()))
        for remark, count in (+reader.remarks).items():
            source.note(f"{count:,} sentences {remark}")

    if (first := next(messages(), None)) is None:
        raise source.unrecognised("it has no sentence with a measured position, heading or speed")
    source.note("NMEA 0183")
    return Recording(source, first.time, messages, uses_start=undated, gps_dated=not undated)


def with_true_dates(recordings: list[Recording]) -> list[Recording]:
    """A log that is 1,024 weeks behind from its first line shows it only beside other files."""
    dated = [each for each in recordings if each.dated]
    others = [each.first for each in dated if not each.gps_dated] or [e.first for e in dated]

    def moved(log: Recording) -> Recording:
        is_alone = all(each.gps_dated or abs(each.first - log.first) > YEAR_S for each in dated)
        shift = max(past_rollover(log.first, near) for near in others) - log.first
        if not (shift and is_alone):
            return log
        log.source.note("a GPS week rollover has put it behind the other files; that is put right")

        def messages() -> Iterator[Measurement]:
            for fix in log.messages():
                is_behind = fix.time < log.first + shift - YEAR_S
                yield replace_field(fix, time=fix.time + shift * is_behind)

        return replace(log, first=log.first + shift, messages=messages)

    return [moved(each) if each.gps_dated else each for each in recordings]
