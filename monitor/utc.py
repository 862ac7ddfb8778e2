"""Time is Unix seconds inside the program and RFC 3339 text outside."""

from datetime import UTC, datetime

HOUR_S = 3600.0
DAY_S = 86_400.0
YEAR_S = 365.25 * DAY_S
FOREVER = 2**62


def to_text(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat().replace("+00:00", "Z")


def from_text(text: str) -> float:
    """Read an ISO 8601 date or time. One without an offset is UTC."""
    moment = datetime.fromisoformat(text.strip().upper())
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
