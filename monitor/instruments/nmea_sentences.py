"""Find the NMEA 0183 sentences in a line, and check that they are whole."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

from monitor.utc import from_text

SENTENCE = re.compile(r"[$!]([A-Z0-9]{4,8},[^*$!\r\n\0]*)(?:\*([0-9A-F]{0,2}))?", re.IGNORECASE)
# Each with the fewest fields that hold all that is read from it.
WANTED = {
    "RMC": 9, "GGA": 7, "GNS": 7, "GLL": 4, "VTG": 6, "ZDA": 4,
    "HDT": 2, "THS": 2, "HDG": 5, "VHW": 6, "VBW": 3,
}  # fmt: skip
_ISO_PREFIX = re.compile(
    r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)[T ,;\t_]+(\d\d:?\d\d:?\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)?)"
)
_UNIX_PREFIX = re.compile(r"(?<![\d.])([12]\d{9})(\d{3})?(\.\d+)?(?!\d)")
HEADER = "UdPbC\0"
_TAG_BLOCK = re.compile(r"\\([^\\*]{1,80})\*(\w\w)\\")
_LONGEST_LINE = 4000
_LAST_FIELDS = {("RMC", 9): r"\d{6}", ("GLL", 4): "[EWew]", ("GLL", 5): r"\d{6}.*"}
# A receiver's own fix, as against one that is estimated, typed in, simulated or not there.
_MEASURED_MODES, _MEASURED_QUALITIES = set("ADPRF"), (1, 2, 3, 4, 5, 9)


@dataclass(frozen=True)
class Sentence:
    talker: str
    kind: str
    fields: dict[str, Any]
    # A logger's, before the sentence.
    stamp: float | None

    def number(self, key: str, lowest: float, highest: float) -> float | None:
        value = self.fields.get(key)
        return (
            float(value) if isinstance(value, int | float) and lowest <= value <= highest else None
        )

    @property
    def mode(self) -> str:
        """GNS has a letter for each system of satellites."""
        return str(self.fields.get("posMode") or self.fields.get("mi") or "")

    @property
    def is_made_up(self) -> bool:
        return bool(set(self.mode) & set("MS")) or self.fields.get("quality") in (7, 8)

    @property
    def is_measured(self) -> bool:
        if self.fields.get("status") == "V" or (self.mode and not _MEASURED_MODES & set(self.mode)):
            return False
        return self.fields.get("quality", "") in ("", *_MEASURED_QUALITIES)


@dataclass
class Sentences:
    _is_stamped: bool = False

    def of(self, line: str) -> Iterator[Sentence | None]:
        """None for one that is damaged. Sentences may have run together."""
        end, line, follows_torn = 0, line[:_LONGEST_LINE], False
        for found in SENTENCE.finditer(line):
            prefix, end = line[end : found.start()], found.end()
            if "$" in prefix:
                yield None
            address = found[1].partition(",")[0].upper()
            if address[2:] in WANTED and address[0] != "P":
                lost_checksum = found[2] is None and "*" in line[end:]
                is_whole = not lost_checksum and _is_whole(address, found[1], found[2])
                fields = _parse(found[1]) if is_whole else None
                stamp = prefix_time(re.split("[$\0]", prefix)[-1])
                if stamp is None and self._is_stamped and (follows_torn or "\0" in prefix):
                    fields = None
                self._is_stamped = stamp is not None
                yield None if fields is None else Sentence(address[:2], address[2:], fields, stamp)
            follows_torn = found[2] is None
        if "$" in line[end:]:
            yield None


def checksum_of(body: str) -> str:
    return f"{reduce(int.__xor__, body.encode(), 0):02X}"


def checked_sentences(line: bytes, kinds: tuple[str, ...]) -> Iterator[tuple[str, list[str]]]:
    """The kind and the fields of each that is one of `kinds`, and has its right checksum."""
    for found in SENTENCE.finditer(line.decode("ascii", "replace")):
        address, *fields = found[1].split(",")
        if address[2:] in kinds and (found[2] or "").upper() == checksum_of(found[1]):
            yield address[2:], fields


def without_header(line: str) -> str:
    """IEC 61162-450 puts a header and tag blocks first. A damaged block may have a wrong time."""
    return _TAG_BLOCK.sub(
        lambda tags: tags[0] if tags[2].upper() == checksum_of(tags[1]) else "",
        line.removeprefix(HEADER),
    )


def _is_whole(address: str, body: str, checksum: str | None) -> bool:
    """Without a checksum, it must go on past the last field that is read."""
    if checksum is not None:
        return checksum.upper() == checksum_of(body)
    kind, width, last = address[2:], body.count(","), body.rpartition(",")[2].strip(' "')
    return width >= WANTED[kind] and bool(re.fullmatch(_LAST_FIELDS.get((kind, width), ".*"), last))


def prefix_time(prefix: str) -> float | None:
    """Year first, or Unix time, also in a tag block."""
    with suppress(ValueError):
        if match := _ISO_PREFIX.search(prefix):
            return from_text("{}-{}-{}T{}".format(*match.groups()))
    match = _UNIX_PREFIX.search(prefix)
    return float(match[1] + (f".{match[2]}" if match[2] else match[3] or "")) if match else None


def _parse(body: str) -> dict[str, Any] | None:
    from pynmeagps import NMEAReader

    try:
        text = "$" + body.strip(' "').upper() + "*00\r\n"
        return dict(vars(NMEAReader.parse(text.encode(), validate=0)))
    except Exception:  # pynmeagps has several error types, and lets others through
        return None
