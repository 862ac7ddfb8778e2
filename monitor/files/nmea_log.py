"""A file of NMEA 0183 sentences."""

from collections.abc import Iterator

from monitor.files.recording import Recording
from monitor.files.sources import Source
from monitor.instruments import SENTENCE, reader_for_log
from monitor.read_options import ReadOptions
from monitor.results import NavFix
from monitor.text import decode


def recognises(head: bytes) -> bool:
    lines = [line for line in decode(head[:20_000]).split("\n") if line.strip()]
    return 3 * sum(bool(SENTENCE.search(line)) for line in lines) > len(lines)


def read(source: Source, head: bytes, options: ReadOptions) -> Recording:
    opening = decode(head).split("\n")
    undated = reader_for_log(opening, None).time is None
    if undated and options.start is None:
        raise source.error(
            "its sentences have no date: no RMC, no ZDA, and no ISO or Unix time before them; "
            "give the time of its first line with --start"
        )

    def whole_lines() -> Iterator[str]:
        for line in source.lines():
            if line.endswith("\n") or "*" in line or "*" not in opening[0]:
                yield line
            elif line.strip():
                source.note("the last line is cut off, and is left out")

    def messages() -> Iterator[NavFix]:
        reader = reader_for_log(opening, options.start if undated else None)
        yield from reader.fixes(whole_lines())
        if reader.bad:
            source.note(f"{reader.bad:,} sentences with a wrong checksum or form are left out")

    if (first := next(messages(), None)) is None:
        raise source.unrecognised("it has no valid RMC, GGA, GLL, VTG, VHW or HDT sentence")
    source.note("NMEA 0183")
    return Recording(source, first.time, messages, uses_start=undated)
