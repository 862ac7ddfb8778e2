"""Time is Unix seconds inside the program and RFC 3339 text outside."""

from datetime import UTC, datetime

from monitor.errors import InputError

BLOCK_S = 1800
HOUR_S = 3600.0
DAY_S = 86_400.0
YEAR_S = 365.25 * DAY_S
EPOCH_1904_S = -2_082_844_800.0  # LabVIEW's
LATEST_TIME = 1e11  # the year 5138; Unix milliseconds lie beyond it
FOREVER = 2**62
PLAUSIBLE = (30 * YEAR_S, 110 * YEAR_S)  # from noon on 1 January 2000, to 2080


def is_plausible(time: float) -> bool:
    return PLAUSIBLE[0] < time < PLAUSIBLE[1]


def to_text(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat().replace("+00:00", "Z")


def from_text(text: str) -> float:
    """Read an ISO 8601 date or time. One without an offset is UTC."""
    moment = datetime.fromisoformat(text.strip().upper())
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def parse_time(option: str, text: str | None) -> float | None:
    try:
        return None if text is None else from_text(text)
    except (ValueError, OverflowError):
        raise InputError(
            f"{option} takes a date or a time such as 2026-01-31T12:00Z, not {text!r}"
        ) from None


def parse_period(
    first: str | None, last: str | None, names: tuple[str, str] = ("--from", "--to")
) -> tuple[float, float]:
    start, end = parse_time(names[0], first), parse_time(names[1], last)
    period = -FOREVER if start is None else start, FOREVER if end is None else end
    if period[0] >= period[1]:
        raise InputError(f"{names[0]} must be earlier than {names[1]}")
    return period


def parse_years(text: str | None) -> list[float]:
    """Such as 1,5,25."""
    try:
        years = [float(part) for part in text.split(",")] if text else []
    except ValueError:
        years = [0.0]
    if not all(0 < year <= 1e6 for year in years):
        raise InputError(
            f"years must be positive numbers, such as 1,5,25, up to a million, not {text!r}"
        )
    return years
