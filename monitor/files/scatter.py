"""A scatter table of wave heights and periods."""

import re
from pathlib import Path

import numpy as np

from monitor.arrays import Floats
from monitor.files.limits import MOST_SMALL_TABLE_CELLS
from monitor.files.small_table import SmallTable
from monitor.files.tables.table import plain
from monitor.files.tables.units import METRES, PERIOD_SECONDS
from monitor.instruments import MAX_HS_M, MAX_PERIOD_S, MIN_PERIOD_S, spelled
from monitor.read_options import ReadOptions
from monitor.sea import TP_PER_TZ, TZ_PER_T0M1, WaveClimate

_HEIGHT = r"(hs|hm0|swh|(sig|significant)?(wave)?height)m?"
_TZ_PER_PERIOD = {
    r"(tz|tm?02|t2|zero(up)?crossingperiod)s?": 1.0,
    r"(tp|peak(wave)?period)s?": 1 / TP_PER_TZ,
    r"(t0m1|tm10|te|energyperiod)s?": TZ_PER_T0M1,
}
_COUNT = r"counts?|n|p|number|share|weight|hours|percent(age)?|prob.*|freq.*|occurr?ence.*"
_OTHER = r".*(time|date|dir|direction|heading|month|season).*"
# No table's periods start under this, and its heights do.
_SHORTEST_PERIOD_S = 2.0


def read_scatter(path: Path, options: ReadOptions) -> WaveClimate:
    """With a column for each period, or with a row for each cell."""
    table = SmallTable.read(path, options)
    heights, periods, counts = _scatter_cells(table) or _scatter_columns(table)
    with table.table.source.named_in_errors():
        return WaveClimate.from_scatter(heights, periods, counts)


def _scatter_columns(table: SmallTable) -> tuple[Floats, Floats, Floats]:
    """Its corner may say which period it has."""
    corner, across = table.table.columns[0], table.header_numbers()
    counts = np.transpose([table.counts(i + 1) for i in range(len(across))])
    down = table.numbers(0, 0.01)
    if across.min() < _SHORTEST_PERIOD_S <= down.min():
        raise table.error("its heights seem to run across; put Hs in the first column")
    words = re.findall(r"[a-z0-9]+", corner.label.lower())
    kinds = (tz for name, tz in _TZ_PER_PERIOD.items() for w in words if re.fullmatch(name, w))
    factor = next((METRES[word] for word in words if word in METRES), 1.0)
    return table.numbers(0, 0.01, MAX_HS_M / factor) * factor, across * next(kinds, 1.0), counts


def _scatter_cells(table: SmallTable) -> tuple[Floats, Floats, Floats] | None:
    """A cell may come several times, such as for each season or direction."""
    columns = dict(enumerate(table.table.columns))

    def column(pattern: str) -> int | None:
        return next((i for i, c in columns.items() if re.fullmatch(pattern, plain(c.name))), None)

    height = column(_HEIGHT)
    kinds = [(i, tz) for name, tz in _TZ_PER_PERIOD.items() if (i := column(name)) is not None]
    if height is None or not kinds:
        return None
    (period, tz_per_period), count = kinds[0], column(_COUNT)
    others = columns.keys() - {height, *(i for i, _ in kinds)}
    if count is None and len(others) == 1 and column(_OTHER) is None:
        count = others.pop()
    if count is None:
        raise table.error(f"it needs a column 'count', but has {table.table.listing()}")
    for i, units in ((height, tuple(METRES)), (period, tuple(PERIOD_SECONDS))):
        if spelled(columns[i].unit) not in ("", "-", *units):
            raise table.error(f"column {columns[i].label!r} must be in {units[0]}")
    counts = table.counts(count)
    table.rows, counts = table.rows.filter(counts > 0), counts[counts > 0]
    heights, rows = np.unique(table.numbers(height, 0.01, MAX_HS_M, METRES), return_inverse=True)
    periods, places = np.unique(
        table.numbers(period, MIN_PERIOD_S, MAX_PERIOD_S), return_inverse=True
    )
    if not 0 < len(heights) * len(periods) <= MOST_SMALL_TABLE_CELLS:
        raise table.error("a scatter table needs counts, in classes of height and period")
    cells = np.zeros((len(heights), len(periods)))
    np.add.at(cells, (rows, places), counts)
    return heights, periods * tz_per_period, cells
