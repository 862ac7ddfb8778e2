"""A Miros wave radar's log."""

from collections.abc import Iterator

from monitor.files.lines import parse_lines
from monitor.files.recording import Recording
from monitor.files.sources import Source
from monitor.files.stray_dates import without_strays
from monitor.instruments import MirosReader, miros_format
from monitor.read_options import ReadOptions
from monitor.results import WaveReport


def recognises(head: bytes) -> bool:
    return miros_format(head) is not None


def read(source: Source, head: bytes, options: ReadOptions) -> Recording:
    def messages() -> Iterator[WaveReport]:
        reader = MirosReader()
        yield from without_strays(source, parse_lines(source, reader.read_line))
        if reader.empty:
            source.note(f"{reader.empty:,} records without a measurement are left out")

    number = miros_format(head)
    if number not in (37, 38) or (first := next(messages(), None)) is None:
        raise source.unrecognised("it has no Miros DF037 or DF038 wave measurement")
    source.note(f"Miros DF0{number}")
    return Recording(source, first.time, messages)
