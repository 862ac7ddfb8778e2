"""Time is Unix seconds inside the program and RFC 3339 text outside."""

from datetime import UTC, datetime

from monitor.errors import InputError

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


def parse_years(text: str | None) -> list[float]:
    """Such as 1,5,25."""
    try:
        years = [float(part) for part in text.split(",")] if text else []
    except ValueError:
        years = [0.0]
    if not all(0 < year <= 1e6 for year in years):
        raise InputError(f"years must be positive numbers, such as 1,5,25, not {text!r}")
    return years
