"""A fibre-optic interrogator's log, whose rows list the peaks that it found.

When a peak drops out, those after it move a column to the left. So in a row with another number
of peaks than usual, each goes to the grating whose wavelength is nearest.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from monitor.arrays import Flags, Floats
from monitor.files.tables.delimited import Delimited
from monitor.files.tables.layout import Row
from monitor.files.tables.table import LINE, Column, Table
from monitor.read_options import ReadOptions

# 2,000 MPa moves a peak by 12 nm, and an interrogator sweeps about 160 nm.
_FURTHEST_NM, _BAND_NM = 12.0, 160.0
# Gratings as near as this are on different fibres, and only their order tells them apart.
_ALIKE_NM = 1.0
_SPARE_COLUMNS = 32


def has_peaks(rows: list[Row], options: ReadOptions) -> bool:
    if not options.gratings:
        return False
    values = _numbers(pl.Series([cell for row in rows[:50] for cell in row], dtype=pl.String))
    return any((np.abs(values - nm) < _FURTHEST_NM).any() for _, nm in options.gratings)


def _numbers(cells: pl.Series) -> Floats:
    tidy = cells.str.strip_chars(' "').str.replace(r"^(\d)\W(\d{3}[.,])", "${1}${2}")
    tidy = tidy.str.replace(",", ".", literal=True)
    return tidy.cast(pl.Float64, strict=False).to_numpy()


def _values(chunk: pl.DataFrame) -> Floats:
    return np.column_stack([_numbers(cells) for cells in chunk.drop(LINE)])


def peak_table(
    dialect: Delimited, format: str, columns: list[Column], options: ReadOptions, *, named: bool
) -> Table:
    wide = replace(dialect, width=2 * len(columns) + _SPARE_COLUMNS, ragged=True)
    table = wide.table(format, columns, named=named)
    peaks = _Peaks.of(table, options)
    if not peaks.slots:
        return dialect.table(format, columns, named=named)
    columns = peaks.named_columns(options, header_width=len(dialect.labels[0]) if named else 0)

    def read(wanted: list[int]) -> Iterator[pl.DataFrame]:
        for chunk in wide.read(list(range(wide.width))):
            if (aligned := peaks.aligned(chunk)).height:
                yield aligned.select(LINE, *map(str, wanted))

    sample = peaks.aligned(table.sample).select(LINE, *map(str, range(len(columns))))
    return replace(table, columns=columns, sample=sample, read=read, named=True)


@dataclass
class _Peaks:
    table: Table
    band_nm: tuple[float, float]
    # Which columns hold peaks in a usual row, and how many columns it has.
    usual: Flags
    width: int
    # The columns that the gratings get, with their wavelengths.
    slots: dict[int, float]
    # Of a wavelength as text, if that is always the same; else 0.
    length: int

    @classmethod
    def of(cls, table: Table, options: ReadOptions) -> "_Peaks":
        wavelengths, values = [nm for _, nm in options.gratings], _values(table.sample)
        band = min(wavelengths) - _BAND_NM, max(wavelengths) + _BAND_NM
        found = (band[0] < values) & (values < band[1])
        # Elapsed seconds pass through the band too.
        found[:, 0] &= bool(found[:, 0].mean() > 0.5 and np.mean(np.diff(values[:, 0]) > 0) < 0.9)
        counts = found.sum(axis=1)
        often = np.flatnonzero(np.bincount(counts) >= 0.05 * len(counts))
        full = counts == often.max(initial=0)
        usual = found[full].mean(axis=0) > 0.9 if full.any() else found[0]
        slots = {int(i): float(np.nanmedian(values[full, i])) for i in np.flatnonzero(usual)}
        filled = table.sample.drop(LINE).filter(full).select(pl.all().is_not_null().mean()).row(0)
        width = max((i + 1 for i, share in enumerate(filled) if (share or 0) > 0.05), default=0)
        texts = (table.sample[str(i)].filter(full).str.strip_chars(' "') for i in slots)
        lengths = np.array([n for each in texts for n in each.str.len_bytes().drop_nulls()] or [0])
        length = int(np.median(lengths))
        return cls(
            table, band, usual, width, slots, length * bool(np.mean(lengths == length) > 0.98)
        )

    def named_columns(self, options: ReadOptions, header_width: int) -> list[Column]:
        """A header's names hold only if it has as many as a usual row has cells."""
        table, source = self.table, self.table.source
        more = range(len(table.columns) + 1, self.width + 1)
        columns = table.columns + [Column(f"column_{i}", f"column_{i}") for i in more]
        chosen: dict[int, str] = {}
        for name, nm in options.gratings:
            in_header = table.find(name)
            distances = {i: abs(slot - nm) for i, slot in self.slots.items() if i < self.width}
            best = min(*distances.values(), _FURTHEST_NM)
            nearest = [i for i, distance in distances.items() if distance < best + _ALIKE_NM / 2]
            to_any = {i: min(abs(self.slots[i] - g) for _, g in options.gratings) for i in nearest}
            nearest = [i for i in nearest if distances[i] < to_any[i] + _ALIKE_NM / 2]
            if in_header is not None and (in_header in nearest or header_width == self.width):
                self.slots.setdefault(in_header, nm)
                chosen[in_header] = name
                continue
            if in_header is not None and in_header not in chosen:
                columns[in_header] = Column(f"column_{in_header + 1}", f"column_{in_header + 1}")
            if options.columns:
                continue
            if len(nearest) > 1 or (nearest and nearest[0] in chosen):
                raise source.error(
                    f"its wavelengths do not show which column is {name!r}, at {nm:g} nm; "
                    "say which as --column GAUGE=NUMBER"
                )
            if not nearest and in_header is None:
                continue
            if not nearest:  # it may come back further down
                columns.append(Column(name, name, "nm"))
            index = nearest[0] if nearest else len(columns) - 1
            self.slots.setdefault(index, nm)
            chosen[index], columns[index] = name, Column(name, name, "nm")
            source.note(f"{name!r} is the peak near {self.slots[index]:.1f} nm")
        return columns

    def aligned(self, chunk: pl.DataFrame) -> pl.DataFrame:
        first = min(self.slots)
        values, cells = _values(chunk), chunk.drop(LINE)
        present = cells.select(pl.all().str.contains(r"\d").fill_null(False)).to_numpy()
        found = (self.band_nm[0] < values) & (values < self.band_nm[1])
        found[:, :first] = False
        in_place = ~(found & ~self.usual).any(axis=1) & ~present[:, self.width :].any(axis=1)
        in_place &= present[:, self.width - 1] | (found == self.usual).all(axis=1)
        lengths = cells.select(pl.all().str.strip_chars(' "').str.len_bytes().fill_null(0))
        torn = (found & (lengths.to_numpy() < self.length)).any(axis=1)
        garbled = (present & np.isnan(values))[:, first:]
        torn |= np.where(in_place, garbled[:, self.usual[first:]].any(axis=1), garbled.any(axis=1))
        if torn.any():
            lines = chunk[LINE].to_numpy()[torn]
            fault = f"line {lines[0]} has a wavelength that is cut off or garbled"
            self.table.source.leave_out(lines, fault, of=chunk[LINE][-1], kind="peaks")
        if not (in_place | torn).all():
            self.table.source.note(
                "some rows have more or fewer peaks than usual, and theirs go by wavelength"
            )
        moved = np.flatnonzero(~in_place)
        peaks = values[:, list(self.slots)]
        peaks[moved] = self._by_wavelength(np.where(found[moved], values[moved], np.nan))
        others = [str(i) for i in range(first, cells.width) if i not in self.slots]
        return chunk.with_columns(
            pl.when(pl.Series(in_place)).then(pl.col(others)).name.keep(),
            *(pl.Series(str(i), peaks[:, n]) for n, i in enumerate(self.slots)),
        ).filter(~torn)

    def _by_wavelength(self, values: Floats) -> Floats:
        """A grating is missing unless there is just one peak for it, and for each that is alike."""
        slots = np.array(list(self.slots.values()))
        order = slots.argsort()
        groups = np.split(order, np.flatnonzero(np.diff(slots[order]) > _ALIKE_NM) + 1)
        centres = np.array([slots[group].mean() for group in groups])
        nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, values)
        peaks = np.full((len(values), len(slots)), np.nan)
        for number, group in enumerate(groups):
            own = (nearest == number) & (np.abs(values - centres[number]) < _FURTHEST_NM)
            whole = own.sum(axis=1) == len(group)
            peaks[np.ix_(whole, np.sort(group))] = values[whole][own[whole]].reshape(-1, len(group))
        return peaks
