"""How to read recordings. `--help` lists these options, so this file imports no other of ours."""

from dataclasses import dataclass
from typing import Literal

Unit = Literal["microstrain", "strain", "MPa", "nm", "degC", "m/s2", "g", "deg", "rad"]
TimeFormat = Literal["unix", "1904", "excel", "elapsed"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Decimal = Literal["point", "comma"]


@dataclass(frozen=True)
class ReadOptions:
    columns: tuple[str, ...] = ()
    unit: Unit | None = None
    rate_hz: float | None = None
    start: float | None = None
    time_column: str | None = None
    time_format: TimeFormat | None = None
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
    encoding: str | None = None
    # From the config: each fibre-optic channel, and its wavelength in nm.
    gratings: tuple[tuple[str, float], ...] = ()
