"""The plain files that stand in for a store: voyages, a histogram, climates and a log."""

from pathlib import Path

import numpy as np

from monitor.arrays import Floats
from monitor.config import LogConfig
from monitor.files import ships_log
from monitor.files.small_table import SmallTable, one_source, table_with
from monitor.files.tables.units import KNOTS, METRES
from monitor.forecast import SeaSeries
from monitor.instruments import MAX_HS_M
from monitor.read_options import ReadOptions
from monitor.sea import Atlas, fold_heading, table as published_table
from monitor.utc import HOUR_S

_LOG_COLUMNS = ("lat", "lon", "speed_kn", "heading", "hs", "tp", "tz", "direction", "loading")


def read_voyages(path: Path, options: ReadOptions) -> dict[str, list[float]]:
    table = SmallTable.read(path, options, "damage")
    groups: dict[str, list[float]] = {}
    damages = table.numbers(table.column("damage"), 0, units={"%": 0.01})
    if damages.max() > 100:
        raise table.error("damage must be Miner sums; divide a sum of n·S^m by 10^log_a")
    for group, damage in zip(table.labels("group", "all"), damages.tolist(), strict=True):
        groups.setdefault(group, []).append(damage)
    return groups


def read_histogram(path: Path, options: ReadOptions) -> tuple[dict[str, Floats], Floats]:
    """The loads, by the name of their column, and the cycles."""
    table = SmallTable.read(path, options, "cycles")
    names = [name for name in ("hogging", "sagging") if table.find(name) is not None]
    names = ["load"] if table.find("load") is not None or not names else names
    cycles = table.numbers(table.column("cycles", "cycles at moment"), 0)
    return {name: table.numbers(table.column(name)) for name in names}, cycles


def read_hs_forecast(path: Path, departure: float, options: ReadOptions) -> Floats:
    """Rows of Unix time and Hs, from a column of times or of `hours` since the departure."""
    table = SmallTable.read(path, options, "hs")
    heights = table.column("hs", "hs_m")
    if (hours := table.find("hours")) is not None:
        times = departure + table.numbers(hours) * HOUR_S
    else:
        times, dated = table.times([heights])
        if not dated:
            raise table.error("it needs a column of dates and times, or one called hours")
    return np.column_stack([times, table.numbers(heights, 0, MAX_HS_M, METRES)])


def read_atlas(path: Path, options: ReadOptions) -> Atlas:
    table = SmallTable.read(path, options, "zone")
    lowest = {"zone": 1.0, "alpha_s": 0.1, "beta_s": 0.3}
    names = published_table("nautical-zones")[0]
    columns = [table.numbers(table.column(name), lowest.get(name, -360), 999) for name in names]
    return Atlas(np.transpose(columns))


def read_log(
    path: Path, log: LogConfig | None, options: ReadOptions
) -> tuple[SeaSeries, list[str], list[str]]:
    """Its rows, each row's loading, and what was left out.

    Without a mapping, the columns go by their keys' names.
    """
    source = one_source(path, options, strict=False)
    table = table_with(source, options, *(log.columns.values() if log else ["hs"]))
    if log is None:
        present = {key: key for key in _LOG_COLUMNS if table.find(key) is not None}
        if lacking := [key for key in ("speed_kn", "hs") if key not in present]:
            raise source.error(f"it needs a column {lacking[0]!r}, but has {table.listing()}")
        log = LogConfig.model_construct(reference="north").model_copy(update=present)
    columns = ships_log.log_columns(table, log)
    if columns is None:
        raise source.error(f"it lacks the columns that [log] names; it has {table.listing()}")
    rows = ships_log.log_rows(table, columns, log, options)

    def column(name: str) -> Floats:
        return np.array([getattr(row, name) for row in rows], dtype=np.float64)

    relative = column("direction") - (column("heading") if log.reference == "north" else 0.0)
    sea = SeaSeries(
        duration_s=column("until") - column("time"),
        start=column("time"),
        hs_m=column("hs"),
        tp_s=column("tp"),
        tz_s=column("tz"),
        wave_heading_deg=fold_heading(relative),
        speed_kn=column("speed_kn"),
        lat=column("lat"),
        lon=column("lon"),
        manoeuvred=np.zeros(len(rows)),
    )
    notes = [f"{source.name}: {doubt}." for doubt in source.doubts] + source.losses()
    return sea, [row.loading for row in rows], notes


def read_profile(path: Path, options: ReadOptions) -> tuple[SeaSeries, list[str]]:
    """Rows of speed, relative heading and Hs, each with its `share` of the time at sea."""
    table = SmallTable.read(path, options, "share")
    unknown = np.full(table.rows.height, np.nan)
    sea = SeaSeries(
        start=np.arange(float(len(unknown))),
        duration_s=table.numbers(table.column("share", "hours"), 0),
        hs_m=table.numbers(table.column("hs", "hs_m"), 0, MAX_HS_M, METRES),
        wave_heading_deg=fold_heading(table.angles(table.column("wave_heading_deg"), 360)),
        speed_kn=table.numbers(table.column("speed_kn"), 0, 80, KNOTS),
        **dict.fromkeys(("tp_s", "tz_s", "lat", "lon", "manoeuvred"), unknown),
    )
    return sea, table.labels("loading", "")
