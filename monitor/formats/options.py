"""What a user may have to say about recordings, where the files do not."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:  # the command line reads this module for its --help
    from monitor.config.gauge import Unit

TimeFormat = Literal["unix", "1904", "excel", "elapsed"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Decimal = Literal["point", "comma"]


@dataclass(frozen=True)
class ReadOptions:
    columns: tuple[str, ...] = ()
    unit: "Unit | None" = None
    rate_hz: float | None = None
    start: float | None = None
    time_column: str | None = None
    time_format: TimeFormat | None = None
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
