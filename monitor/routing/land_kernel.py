"""Distances from the forecast's land, in cells. A land point makes its whole cell land."""

import numpy as np

from monitor.arrays import Floats, Indices
from monitor.jit import inline, kernel

# A plan stays this far from land, and within the grid's outermost points.
MARGIN = 0.25
_LEAST_STEP = 0.01


@inline
def _clearance(apart: Indices, row: float, column: float) -> float:
    """Along the row or the column, whichever is further. From 1 on, it is a lower bound."""
    rows, columns = apart.shape
    inside = MARGIN + min(row, rows - 1 - row, column, columns - 1 - column)
    y, x = int(np.floor(row + 0.5)), int(np.floor(column + 0.5))
    clearance = 1.0
    if 0 <= y < rows and 0 <= x < columns and apart[y, x] > 1:
        clearance = apart[y, x] - 1.0
    else:
        for j in range(max(y - 1, 0), min(y + 2, rows)):
            for i in range(max(x - 1, 0), min(x + 2, columns)):
                if not apart[j, i]:
                    clearance = min(clearance, max(abs(row - j), abs(column - i)) - 0.5)
    # Along an edge, the steps of a search for land would otherwise be tiny.
    return clearance if inside >= MARGIN - 1e-6 else min(clearance, inside)


@kernel
def least_clearances(apart: Indices, cells: Floats, offsets: Indices) -> Floats:
    """Of each chain of straight lines, up to `MARGIN`. A chain may be a single point.

    `apart` has each cell's distance from land. All beyond the grid counts as land.
    """
    least = np.empty(len(offsets) - 1)
    for chain in range(len(least)):
        first, last = offsets[chain], offsets[chain + 1] - 1
        found = min(_clearance(apart, cells[last, 0], cells[last, 1]), MARGIN)
        for i in range(first, last):
            north, east = cells[i + 1, 0] - cells[i, 0], cells[i + 1, 1] - cells[i, 1]
            length, done = max(abs(north), abs(east)), 0.0
            while done < length and found > 0:
                row, column = (
                    cells[i, 0] + north * done / length,
                    cells[i, 1] + east * done / length,
                )
                clearance = _clearance(apart, row, column)
                found = min(found, clearance)
                done += max(clearance - found, _LEAST_STEP)
        least[chain] = found
    return least
