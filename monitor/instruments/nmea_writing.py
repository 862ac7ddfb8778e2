"""Write NMEA 0183 sentences, with the header and tag block of IEC 61162-450 if wanted."""

import unicodedata
from datetime import UTC, datetime

from monitor.instruments.nmea_sentences import HEADER, checksum_of

# With the $ and the line end.
LONGEST_SENTENCE = 82
_RESERVED = "!$*,\\^~"


def sentence(address: str, *fields: object) -> str:
    body = ",".join([address, *map(str, fields)])
    return f"${body}*{checksum_of(body)}\r\n"


def as_field(text: str, longest: int) -> str:
    """Any text, in the characters that a field may have. A reserved one is ^ and its code."""
    written = ""
    for char in unicodedata.normalize("NFKD", text.replace("°", " deg").replace("−", "-")):
        if unicodedata.combining(char):
            continue
        part = f"^{ord(char):02X}" if char in _RESERVED else char if " " <= char < "~" else "?"
        if len(written + part) > longest:
            break
        written += part
    return written


def time_field(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%H%M%S.%f")[:9]


def with_header(line: str, source: str, number: int) -> str:
    """`number` counts the source's lines."""
    tags = f"s:{source},n:{number % 999 + 1}"
    return f"{HEADER}\\{tags}*{checksum_of(tags)}\\{line}"
