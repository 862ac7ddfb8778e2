"""Options that several commands take."""

import math
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.errors import InputError
from monitor.read_options import DateOrder, Decimal, ReadOptions, TimeFormat
from monitor.utc import parse_time

if TYPE_CHECKING:
    from monitor.config import ShipConfig

DEFAULT_CONFIG = Path("hull.toml")
DEFAULT_SHORE_CONFIG = Path("shore.toml")

Config = Annotated[Path, typer.Option("--config", "-c", metavar="FILE", help="The ship's config.")]
OptionalConfig = Annotated[
    Path | None, typer.Option("--config", "-c", metavar="FILE", help="The ship's config.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Note = Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the audit log.")]
From = Annotated[str | None, typer.Option("--from", metavar="TIME", help="From this time (UTC).")]
To = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Up to this time (UTC).")]
Gauges = Annotated[
    list[str] | None, typer.Option("--gauge", metavar="ID", help="Only this gauge. May repeat.")
]

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings, or folders.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME_OR_NUMBER",
        help="A column to read, numbered from 1, or GAUGE=COLUMN. May repeat.",
    ),
]
UnitName = Annotated[
    str | None, typer.Option("--unit", metavar="UNIT", help="microstrain, strain or MPa.")
]
Rate = Annotated[
    float | None, typer.Option("--rate", metavar="HZ", help="For a file without times.")
]
Start = Annotated[
    str | None, typer.Option(metavar="TIME", help="When a file without a date begins (ISO 8601).")
]
TimeColumn = Annotated[
    str | None, typer.Option(metavar="NAME_OR_NUMBER", help="The time, if it is not found.")
]
TimeMeaning = Annotated[
    TimeFormat | None, typer.Option(help="What the numbers in the time column count.")
]
Dates = Annotated[DateOrder | None, typer.Option(help="For dates such as 01/02/2024.")]
DecimalMark = Annotated[Decimal | None, typer.Option(help="For numbers such as 1,234.")]


def load_config(path: Path) -> "ShipConfig":
    from monitor.config import ShipConfig, load

    config = load(path, ShipConfig)
    if any(gauge.wave_response and gauge.wave_response.file for gauge in config.gauge):
        from monitor.files import with_response_files

        return with_response_files(config)
    return config


def positive(option: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise InputError(f"{option} must be a positive number, not {value:g}")
    return value


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    """From a command's parameters, which are named as the fields are."""
    from monitor.files import stress_unit

    values = {field.name: given[field.name] for field in fields(ReadOptions)}
    values["columns"] = tuple(values["columns"] or ())
    values["start"] = parse_time("--start", values["start"])
    if values["rate_hz"] is not None:
        positive("--rate", values["rate_hz"])
    if values["unit"] is not None:
        values["unit"], factor = stress_unit(values["unit"]) or (None, None)
        if factor != 1:
            raise InputError(f"--unit is microstrain, strain or MPa, not {given['unit']!r}")
    return ReadOptions(**values)
