"""The lines of a text file, within the limit on their length."""

import io
import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from monitor.files.limits import LONGEST_LINE
from monitor.files.sources import Source
from monitor.instruments import BadMessage

T = TypeVar("T")

ZEROS = "\0"
CUT_OFF = "the last line is cut off, and is left out"
NO_LINE_END = "the last line has no line end, so it may be cut off; it counts as it stands"
# An erased flash card holds ones, and not zeros.
_ONES = "\xff\ufffd\uffff"
_UNWRITTEN = re.compile(f"\0+|[{_ONES}]{{8,}}")
_BLOCK_CHARACTERS = 2**18


def with_short_zeros(text: str) -> str:
    """A power cut leaves runs of bytes that were never written. Each becomes one `ZEROS`."""
    return _UNWRITTEN.sub(ZEROS, text) if any(c in text for c in ZEROS + _ONES) else text


def blocks(source: Source, size: int, longest: int = LONGEST_LINE) -> Iterator[tuple[int, str]]:
    """Whole lines, with the number of the first. Only the file's last may lack its line end."""
    encoding, line, rest = source.encoding(), 1, ""
    with source.open() as stream:
        text = io.TextIOWrapper(stream, encoding, "replace")
        while piece := text.read(size):
            is_last, piece = len(piece) < size, with_short_zeros(piece)
            piece = piece.removeprefix(ZEROS) if rest.endswith(ZEROS) else piece
            if len(rest) + (piece + "\n").index("\n") > longest:
                raise source.error(f"line {line} is longer than {longest:,} characters")
            end = 0 if is_last else piece.rfind("\n") + 1
            if end:
                yield line, rest + piece[:end]
                line, rest = line + piece.count("\n"), ""
            rest += piece[end:]
    if rest:
        yield line, rest


def note_zeros(source: Source, lines: list[int], of: int | None) -> None:
    fault = f"line {lines[0]} holds unwritten bytes, as a power cut leaves them"
    source.leave_out(lines, fault, of=of, what="run of zero bytes")


def numbered_lines(source: Source, longest: int = LONGEST_LINE) -> Iterator[tuple[int, str]]:
    """Those that are not blank, each with its line end."""
    for first, block in blocks(source, _BLOCK_CHARACTERS, longest):
        for number, line in enumerate(io.StringIO(block), first):
            if line.strip(" \t\n\x1a"):
                yield number, line


def parse_lines(
    source: Source, parse: Callable[[str], T | None], longest: int = LONGEST_LINE
) -> Iterator[T]:
    """A line that `parse` refuses is left out. It must refuse one whose start is missing."""
    number = 0
    for number, line in numbered_lines(source, longest):
        if has_zeros := ZEROS in line:
            note_zeros(source, [number], None)
            line = line.rpartition(ZEROS)[2]
        try:
            parsed = parse(line) if line.strip() else None
        except (ValueError, OverflowError, RecursionError) as error:
            fault = f"line {number}: {str(error)[:200]}"
            if isinstance(error, BadMessage) and error.reason == "too_large":
                raise source.error(fault) from None
            if not line.endswith("\n") and not source.strict:
                source.doubt(CUT_OFF)
            elif not has_zeros:
                source.leave_out([number], fault, of=max(number, 3000))
            continue
        if parsed is not None:
            if not line.endswith("\n"):
                source.doubt(NO_LINE_END)
            yield parsed
    source.check_left_out(number)
