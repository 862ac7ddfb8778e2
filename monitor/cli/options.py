"""Options that several commands take."""

import math
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from monitor.cli.program import say
from monitor.errors import InputError
from monitor.read_options import DateOrder, Decimal, ReadOptions, TimeFormat
from monitor.utc import parse_time

if TYPE_CHECKING:
    from monitor.config import ShipConfig
    from monitor.engine import Engine

DEFAULT_CONFIG = Path("hull.toml")
DEFAULT_SHORE_CONFIG = Path("shore.toml")

_CONFIG = Option("--config", "-c", metavar="FILE", help="The ship's config.")
Config = Annotated[Path, _CONFIG]
OptionalConfig = Annotated[Path | None, _CONFIG]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Note = Annotated[str | None, Option(metavar="TEXT", help="Why, for the audit log.")]
From = Annotated[str | None, Option("--from", metavar="TIME", help="From this time (UTC).")]
To = Annotated[str | None, Option("--to", metavar="TIME", help="Up to this time (UTC).")]
BackupFolder = Annotated[Path, Argument(help="A new folder, best on another disk.")]
Keep = Annotated[
    int | None,
    Option(
        min=1,
        metavar="N",
        help="Add a numbered backup to the folder, and then delete all but the newest N of those.",
    ),
]
Gauges = Annotated[
    list[str] | None, Option("--gauge", metavar="ID", help="Only this gauge. May repeat.")
]

Files = Annotated[list[Path], Argument(metavar="FILE...", help="Recordings, or folders.")]
NoScreening = Annotated[bool, Option("--no-screening", help="Count every finite sample.")]
Dates = Annotated[DateOrder | None, Option(help="For dates such as 01/02/2024.")]
DecimalMark = Annotated[Decimal | None, Option(help="For numbers such as 1,234.")]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The code page of text, such as cp1251 or shift_jis.")
]


def load_config(path: Path) -> "ShipConfig":
    from monitor.alarms import alarm_kinds
    from monitor.config import ShipConfig, load

    config = load(path, ShipConfig, alarm_kinds=alarm_kinds())
    if any(gauge.wave_response and gauge.wave_response.file for gauge in config.gauge):
        from monitor.files import with_response_files

        return with_response_files(config)
    return config


def load_ship(path: Path) -> "ShipConfig":
    """For a command on the store, whose gauges may have been renamed."""
    from monitor.store import with_present_names

    return with_present_names(load_config(path))


def warn_of_changes(engine: "Engine", config: "ShipConfig") -> list[str]:
    """Say so if the config has changed since the store's figures were worked out."""
    from monitor.config import Settings
    from monitor.engine import not_yet_in_force

    if not (change := not_yet_in_force(engine, Settings.from_config(config))):
        return []
    say(warning := f"These figures follow the store's settings, not the config's: {change}.")
    return [warning]


def positive(option: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise InputError(f"{option} must be a positive number, not {value:g}")
    return value


def known_encoding(name: str | None) -> str | None:
    try:
        if name is not None:
            b"\xe9,1\n".decode(name, "replace")
    except (LookupError, ValueError):
        raise InputError(f"--encoding takes a name such as cp1251, not {name!r}") from None
    return name


@dataclass(frozen=True)
class Reading:
    """How to read recordings, as the user has typed it."""

    columns: Annotated[
        list[str] | None,
        Option(
            "--column",
            metavar="NAME_OR_NUMBER",
            help="A column to read, numbered from 1, or GAUGE=COLUMN. May repeat.",
        ),
    ] = None
    unit: Annotated[
        str | None, Option("--unit", metavar="UNIT", help="microstrain, strain or MPa.")
    ] = None
    rate: Annotated[float | None, Option(metavar="HZ", help="For a file without times.")] = None
    start: Annotated[
        str | None, Option(metavar="TIME", help="When a file without a date begins (ISO 8601).")
    ] = None
    time_column: Annotated[
        str | None, Option(metavar="NAME_OR_NUMBER", help="The time, if it is not found.")
    ] = None
    time_format: Annotated[
        TimeFormat | None, Option(help="What the numbers in the time column count.")
    ] = None
    date_order: Dates = None
    decimal: DecimalMark = None
    encoding: Encoding = None

    def checked(self) -> ReadOptions:
        from monitor.instruments import stress_unit

        start = parse_time("--start", self.start)
        rate_hz = None if self.rate is None else positive("--rate", self.rate)
        unit, factor = stress_unit(self.unit) or (None, None)
        if self.unit is not None and factor != 1:
            raise InputError(f"--unit is microstrain, strain or MPa, not {self.unit!r}")
        as_typed = self.time_column, self.time_format, self.date_order, self.decimal
        encoding = known_encoding(self.encoding)
        return ReadOptions(tuple(self.columns or ()), unit, rate_hz, start, *as_typed, encoding)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """typer has no groups of options. With this, a dataclass parameter stands for its fields."""
    parameters = signature(command).parameters.values()
    groups = [each for each in parameters if is_dataclass(each.annotation)]

    @wraps(command)
    def run(**given: object) -> None:
        for group in groups:
            keys = signature(group.annotation).parameters
            given[group.name] = group.annotation(**{key: given.pop(key) for key in keys})
        command(**given)

    flat = [
        each.replace(kind=each.KEYWORD_ONLY)
        for own in parameters
        for each in (signature(own.annotation).parameters.values() if own in groups else [own])
    ]
    vars(run)["__signature__"] = Signature(flat)
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run
