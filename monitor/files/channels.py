"""Decide which columns of a table are which gauges, and in what unit."""

import re
from dataclasses import dataclass

from monitor.config import STRESS_UNITS, ChannelConfig
from monitor.errors import InputError
from monitor.files.gauge_column import UNIT_NAME, labels_of
from monitor.files.tables.cells import holds_numbers, is_number
from monitor.files.tables.clock import is_time_name
from monitor.files.tables.table import IN_A_COLUMN, Table, plain
from monitor.instruments import known_unit, spelled, stress_unit
from monitor.read_options import ReadOptions, Unit
from monitor.text import some_of

_COUNTER_NAME = re.compile(r"record|rec|index|idx|sample|samples|scan|row|n|no|nr|id|unnamed\d*")


@dataclass(frozen=True)
class Channel:
    """A column's readings times `factor` are in `unit`."""

    name: str
    column: int
    unit: Unit
    factor: float


def named_columns(
    table: Table, options: ReadOptions, sensors: list[ChannelConfig]
) -> dict[str, int]:
    """The columns that --column or the config asks for, by channel name."""
    channels = [sensor.channel_name for sensor in sensors]
    if not options.columns:
        return {name: column for name in channels if (column := table.find(name)) is not None}
    chosen = {}
    for position, wanted in enumerate(options.columns):
        name, column = None, table.select(wanted)
        if column is None and "=" in wanted:
            name, _, header = wanted.partition("=")
            column = table.select(header)
        if column is None:
            continue
        header = table.columns[column].name
        if sensors:
            name = _sensor_for(name or header, sensors, position if name is None else None, options)
        elif name is None:
            name = header if table.find(wanted) is None else wanted
        chosen[name] = column
    return chosen


def _sensor_for(
    name: str, sensors: list[ChannelConfig], position: int | None, options: ReadOptions
) -> str:
    for sensor in sensors:
        if plain(name) in (plain(sensor.id), plain(sensor.channel_name)):
            return sensor.channel_name
    if position is not None and len(options.columns) == len(sensors):
        return sensors[position].channel_name
    raise InputError(
        f"the config has no gauge {name!r}; say which is meant as --column GAUGE=COLUMN"
    )


def other_columns(
    table: Table, options: ReadOptions, sensors: list[ChannelConfig], clock: list[int]
) -> dict[str, int]:
    """With no names to go by: the columns in a unit of strain or stress, else those with none."""
    figures = figure_columns(table, clock)
    _check_upright(table)
    chosen = [i for i in figures if stress_unit(table.columns[i].unit)]
    chosen = chosen or [i for i in figures if spelled(table.columns[i].unit) in ("", "-")]
    if options.columns or not chosen or (sensors and not len(sensors) == len(chosen) == 1):
        wanted = options.columns or [sensor.channel_name for sensor in sensors]
        what = " or ".join(map(repr, wanted[:8])) if wanted else "of strain or stress"
        raise table.source.unrecognised(
            f"there is no column {what} with numbers in it; "
            f"it has {table.listing()}. Choose with --column"
        )
    if sensors:
        if not table.source.explicit:
            raise table.source.unrecognised(f"no column is called {sensors[0].id!r}")
        return {sensors[0].channel_name: chosen[0]}
    names = [table.columns[i].name for i in chosen]
    return {
        name if names.count(name) == 1 else f"{name} {i + 1}": i
        for name, i in zip(names, chosen, strict=True)
    }


def _check_upright(table: Table) -> None:
    """Many columns and few rows, with no names over them, are samples written along a row."""
    columns, rows = len(table.indices), table.sample.height
    names = (table.columns[i].name for i in table.indices[1:])
    unnamed = not table.named or all(map(is_number, names))
    if unnamed and (columns > max(5 * rows, 20) or (rows == 1 and columns > 3)):
        raise table.source.unrecognised(
            f"it has {columns:,} columns and only {rows} row{'s' * (rows > 1)}; {IN_A_COLUMN}"
        )


def figure_columns(table: Table, clock: list[int]) -> list[int]:
    return [
        i
        for i in table.indices
        if i not in clock
        and not is_time_name((column := table.columns[i]).name)
        and holds_numbers(table.sample[str(i)])
        and (table.rearranged or not _COUNTER_NAME.fullmatch(plain(column.name)))
        and (not table.named or column.label != f"column_{i + 1}")
    ]


def _unit_in_name(name: str) -> str | None:
    """As in deck_MPa or deck_um_m. "Strain" may only say what is measured, and PA where."""
    words = re.split(r"[_\s]+", name)[1:]
    endings = ("/".join(words[-count:]) for count in (2, 1))
    return next((e for e in endings if stress_unit(e) and plain(e) not in ("strain", "pa")), None)


def _unit_in_column(table: Table, index: int) -> str | None:
    """In the table's only column of units, or in the one that follows the gauge's."""
    found = [i for i in table.indices if UNIT_NAME.fullmatch(plain(table.columns[i].name))]
    if (place := found[0] if len(found) == 1 else index + 1) not in found:
        return None
    units = sorted(filter(stress_unit, labels_of(table.sample, place).unique()))
    if len(set(map(stress_unit, units))) > 1:
        raise table.source.error(f"column {place + 1} names {some_of(units)}; split the file there")
    return next(iter(units), None)


def with_unit(
    table: Table, name: str, index: int, options: ReadOptions, sensors: list[ChannelConfig]
) -> Channel:
    column = table.columns[index]
    sensor = next((each for each in sensors if each.channel_name == name), None)
    is_stress = sensor is None or sensor.unit in STRESS_UNITS
    written = column.unit
    if is_stress and spelled(written) in ("", "-") and not (sensor and _unit_in_name(name)):
        written = _unit_in_name(column.name) or _unit_in_column(table, index) or table.unit
    stated = (stress_unit if is_stress else known_unit)(written)
    unstated = spelled(written) in ("", "-")
    if options.unit and (sensor is None or sensor.role == "gauge"):
        (unit, factor), origin = (options.unit, 1.0), "from --unit"
        if not unstated and stated != (unit, factor):
            origin += f", although the file says {written!r}"
    elif stated:
        (unit, factor), origin = stated, f"from the file's {written!r}"
    elif sensor and unstated:
        unit, factor, origin = sensor.unit, 1.0, "from the config"
    elif sensor and sensor.role != "gauge":
        raise table.source.error(f"column {column.label!r} is not in {sensor.unit}")
    else:
        found = f"is in {written!r}, which is not strain or stress"
        raise table.source.unrecognised(
            f"column {column.label!r} {'has no unit' if unstated else found}; "
            "give --unit microstrain, strain or MPa, or a config for a fibre-optic gauge"
        )
    header = "" if plain(name) == plain(column.name) else f" ({column.label!r})"
    place = header.strip() if table.rearranged else f"column {index + 1}{header},"
    table.source.note(f"{name!r} is {place} in {unit} ({origin})".replace("  ", " "))
    if sensor and sensor.unit != unit:
        if (converting := sensor.factor_from(unit)) is None:
            raise table.source.error(f"column {column.label!r} is in {unit}, not {sensor.unit}")
        unit, factor = sensor.unit, factor * converting
    return Channel(name, index, unit, factor)
