"""A hull's response to waves: a C(β) table, or a transfer function as a table or from HydroStar."""

import math
import re
from pathlib import Path

import numpy as np

from monitor.arrays import Floats
from monitor.config import ShipConfig
from monitor.errors import InputError
from monitor.fatigue import WaveResponse
from monitor.files.limits import MOST_SMALL_TABLE_CELLS
from monitor.files.lines import parse_lines
from monitor.files.small_table import SmallTable, one_source, tell_doubts
from monitor.files.sources import Source
from monitor.files.tables.table import plain
from monitor.instruments import spelled
from monitor.read_options import ReadOptions
from monitor.sea import TransferFunction, fold_heading
from monitor.text import decode

_MNM_PER_UNIT = {"n.m/m": 1e-6, "kn.m/m": 1e-3, "mn.m/m": 1.0}
_COMPONENTS = {"4": "torsion", "6": "horizontal bending"}
_FURTHEST_END_DEG, _WIDEST_STEP_DEG = 30, 120
_HEADING_NAMES = ("heading_deg", "heading", "beta")


def read_response(
    path: Path, section_modulus_m3: float | None, options: ReadOptions
) -> WaveResponse | TransferFunction:
    source = one_source(path, options)
    with source.named_in_errors():
        response: WaveResponse | TransferFunction
        if re.search(r"^#\s*NBHEADING", decode(source.head()), re.MULTILINE | re.IGNORECASE):
            response = _hydrostar(source, section_modulus_m3)
        else:
            table = SmallTable.of(source, options, *_HEADING_NAMES)
            column = table.find(*_HEADING_NAMES)
            response = _transfer_table(table) if column is None else _by_heading(table, column)
    tell_doubts(source)
    return response


def _by_heading(table: SmallTable, column: int) -> WaveResponse:
    headings = table.angles(column, 180)
    sizes = table.numbers(table.column("mpa_per_m", "c"), 0)
    order = headings.argsort()
    if len(headings) > 1 and (lacking := _lacking(headings[order])) not in (None, "beam seas"):
        table.table.source.doubt(f"it has no values for {lacking}, so its nearest ones stand in")
    return WaveResponse(tuple(headings[order].tolist()), tuple(sizes[order].tolist()))


def _transfer_table(table: SmallTable) -> TransferFunction:
    first = table.table.columns[0]
    words = f"{plain(first.name)} {spelled(first.unit)}"
    values = table.numbers(0, 1e-9)
    if "rad" in words or "omega" in words:
        omega = values
    elif "hz" in words:
        omega = 2 * math.pi * values
    elif "period" in words:
        omega = 2 * math.pi / values
    else:
        raise table.error(
            "it needs the columns heading_deg and mpa_per_m, or first omega_rad_s, frequency_hz "
            f"or period_s and then a column for each heading; it has {table.table.listing()}"
        )
    headings = table.header_numbers()
    amplitudes = [table.numbers(i + 1, 0) for i in range(len(headings))]
    return _folded(table.table.source, omega, headings, np.transpose(amplitudes))


def _hydrostar(source: Source, section_modulus_m3: float | None) -> TransferFunction:
    """A row has a frequency, each heading's amplitude, then the phases. 180° is head seas."""
    header: dict[str, str] = {}
    widths: set[int] = set()

    def row(line: str) -> list[float] | None:
        if line.lstrip().startswith("#"):
            if match := re.match(r"#-+([^-\s]+)-", line.strip()):
                header["AXIS"] = match[1]
            elif match := re.match(r"#\s*([A-Z/]+)\s*:?(.*)", line.strip().upper()):
                header[match[1]] = match[2].strip()
            return None
        cells, count = line.replace(",", ".").split(), len(header.get("HEADING", "").split())
        if not count or len(cells) <= count:
            raise InputError(f"it needs a frequency and the amplitudes of {count} headings")
        widths.add(len(cells))
        if len(widths) > 1 or len(cells) > 2 * count + 1:
            raise InputError("it is cut off, or has run together with another")
        return [float(cell) for cell in cells[: count + 1]]

    found, cells = [], 0
    for values in parse_lines(source, row):
        found.append(values)
        if (cells := cells + len(values)) > MOST_SMALL_TABLE_CELLS:
            raise InputError(f"it has more than {MOST_SMALL_TABLE_CELLS:,} values")
    rows = np.array(found, ndmin=2)
    unit = header.get("UNIT", "").lower()
    if "AMP/PHASE" not in header or not rows.size:
        raise InputError("a HydroStar file needs rows of amplitude and phase (AMP/PHASE)")
    if unit in _MNM_PER_UNIT:
        _check_vertical_bending(header)
    if not header.get("AXIS", "w(").lower().startswith("w("):
        raise InputError(f"its rows go by {header['AXIS'][:20]}, not by wave frequency, w(r/s)")
    if "ENDFILE" not in header and rows[-1, 1:].max() > rows[:, 1:].max() / 2 > rows[0, 1:].max():
        raise InputError(f"it is cut off at {rows[-1, 0]:g} rad/s, where the response is large")
    if "ENDFILE" not in header:
        source.doubt(f"it has no #ENDFILE, so it may be cut off at {rows[-1, 0]:g} rad/s")
    if unit in _MNM_PER_UNIT and section_modulus_m3 is None:
        raise InputError("it holds bending moments: give --section-modulus, or section_modulus_m3")
    if unit not in (*_MNM_PER_UNIT, "mpa/m"):
        raise InputError(f"its unit is {unit!r}, which is neither a bending moment nor MPa/m")
    factor = _MNM_PER_UNIT[unit] / (section_modulus_m3 or 1) if unit in _MNM_PER_UNIT else 1.0
    try:
        headings = np.array(header["HEADING"].replace(",", ".").split(), dtype=np.float64)
    except ValueError:
        raise InputError("its #HEADING line must hold numbers") from None
    if header.get("NBHEADING") != str(len(headings)):
        raise InputError(f"its #HEADING line has {len(headings)} values, and #NBHEADING differs")
    return _folded(source, rows[:, 0], 180 - headings, rows[:, 1:] * factor)


def _check_vertical_bending(header: dict[str, str]) -> None:
    """Torsion, horizontal bending and the waves' own moments are in N·m/m too."""
    kind, component = header.get("RAOTYPE", "INTERNALLOAD"), header.get("COMPONENT", "5")
    if kind != "INTERNALLOAD":
        raise InputError(f"its RAOTYPE is {kind[:40]}; vertical bending is INTERNALLOAD")
    if component != "5":
        name = _COMPONENTS.get(component, "no bending moment")
        raise InputError(f"its COMPONENT {component[:9]} is {name}; vertical bending is 5")


def _lacking(heading_deg: Floats) -> str | None:
    """The seas that no heading is near, of rising ones."""
    if heading_deg[0] > _FURTHEST_END_DEG:
        return "head seas"
    if heading_deg[-1] < 180 - _FURTHEST_END_DEG:
        return "following seas"
    return "beam seas" if np.diff(heading_deg).max() > _WIDEST_STEP_DEG else None


def _folded(
    source: Source, omega: Floats, heading_deg: Floats, amplitude: Floats
) -> TransferFunction:
    """Where port and starboard are both given, their variances are averaged."""
    folded, order = fold_heading(heading_deg), omega.argsort()
    headings = np.unique(folded)
    if len(headings) == 1 and abs(headings[0] - 90) >= 90 - _FURTHEST_END_DEG:
        source.doubt("it has just one heading, which is taken to hold for all")
    elif (lacking := _lacking(headings)) == "beam seas":
        source.doubt("it has no values for beam seas, so they are taken to be like the others")
    elif lacking:
        raise InputError(
            f"it has no values for {lacking}: counted from the bow, its headings are "
            f"{headings[0]:g}° to {headings[-1]:g}°. Work it out for the whole half circle"
        )
    sides = [np.sqrt((amplitude[:, folded == each] ** 2).mean(axis=1)) for each in headings]
    return TransferFunction(omega[order], headings, np.transpose(sides)[order])


def with_response_files(config: ShipConfig) -> ShipConfig:
    """The config, with C(β) filled in where a gauge names a file."""
    gauges = []
    for gauge in config.gauge:
        if (given := gauge.wave_response) and given.file:
            read = read_response(given.file, gauge.section_modulus_m3, ReadOptions())
            table = read if isinstance(read, WaveResponse) else WaveResponse.from_transfer(read)
            filled = {"heading_deg": list(table.heading_deg), "mpa_per_m": list(table.mpa_per_m)}
            gauge = gauge.model_copy(update={"wave_response": given.model_copy(update=filled)})
        gauges.append(gauge)
    return config.model_copy(update={"gauge": gauges})
