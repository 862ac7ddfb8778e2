"""LabVIEW measurement files (LVM): a header, then segments, each of which may have its own."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from monitor.files.sources import Source
from monitor.files.tables.cells import Numbers, is_number
from monitor.files.tables.delimited import Delimited
from monitor.files.tables.layout import Row
from monitor.files.tables.splitting import split
from monitor.files.tables.table import LINE, Column, Table, check_width
from monitor.files.tables.text import head_lines, whole_heading
from monitor.files.tables.units import seconds_in
from monitor.read_options import Decimal, ReadOptions
from monitor.text import decode
from monitor.utc import EPOCH_1904_S, from_text

_END = "***End_of_Header***"
_DECIMALS: dict[str, Decimal] = {".": "point", ",": "comma"}
_TIMING_TAGS = ("Date", "Time", "X0", "Delta_X")
# An x beyond this is a date, in seconds since 1904.
_LEAST_ABSOLUTE_S = 2e9


def recognises(head: bytes) -> bool:
    return decode(head[:200]).lstrip('\n "').startswith("LabVIEW Measurement")


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    lines = head_lines(source, head)
    ends = [i for i, line in enumerate(lines) if line.lstrip('"').startswith(_END)]
    stated = (re.match(r'"?Separator"?([\t,;])', line) for line in lines[: ends[0] if ends else 0])
    separator = next((found[1] for found in stated if found), "\t")
    names_at = next((i for i, line in enumerate(lines) if re.match('"?X_Value', line)), None)
    if names_at is None or not ends or not whole_heading(source, head, names_at):
        raise source.unrecognised("this LVM file is cut off or damaged before its samples")
    check_width(source, max(line.count(separator) for line in lines[: names_at + 1]))
    *rows, names = ([c.strip() for c in split(line, separator)] for line in lines[: names_at + 1])
    if any(row[1:] and all(is_number(cell) for cell in row if cell) and any(row) for row in rows):
        raise source.error("this LVM file has samples above the names of its channels")
    file, segment = ({r[0]: r for r in part if r} for part in (rows[: ends[0]], rows[ends[0] :]))
    tags = _Tags(file, segment)

    columns = [
        Column.from_label(_unescaped(name), _unescaped(tags.of("Y_Unit_Label", i)) * bool(i))
        for i, name in enumerate(names[: names.index("Comment")] if "Comment" in names else names)
    ]
    labels = [names, *filter(None, [segment.get("Y_Unit_Label")])]
    heading = lines[: names_at + 1]
    dialect = Delimited(
        source, separator, heading, len(columns), labels, kept_headings=_TIMING_TAGS
    )
    table = dialect.table("LabVIEW LVM", columns)
    table.decimal = _DECIMALS.get(tags.of("Decimal_Separator", 1), table.decimal)

    # Channels that share their column of x, their start and their step were sampled together.
    channels = [i for i, column in enumerate(columns) if column.name not in ("", "X_Value")]
    if not channels:
        raise source.error("this LVM file names no channel")
    groups: dict[tuple[int | None, tuple[str, ...]], list[int]] = {}
    for i in channels:
        timing = tuple(tags.of(tag, i) for tag in _TIMING_TAGS)
        groups.setdefault((tags.x_column(i, channels), timing), []).append(i)
    return [_timed(table, tags, members, x) for (x, _), members in groups.items()]


def _unescaped(text: str) -> str:
    return re.sub(r"\\([0-9A-F]{2})", lambda found: chr(int(found[1], 16)), text)


def _number(text: str | None) -> float | None:
    try:
        return float((text or "").replace(",", ".")) if is_number(text or "") else None
    except ValueError:
        return None


@dataclass(frozen=True)
class _Tags:
    """The rows of the file's header and of the first segment's, by their first cell."""

    file: dict[str, Row]
    segment: dict[str, Row]

    def of(self, tag: str, column: int) -> str:
        row, column = (
            (self.segment[tag], column) if tag in self.segment else (self.file.get(tag), 1)
        )
        return row[column] if row and column < len(row) else ""

    def number(self, tag: str, column: int) -> float | None:
        return _number(self.of(tag, column))

    def x_column(self, channel: int, channels: list[int]) -> int | None:
        """A single column of x belongs to the channel with the most samples."""
        kind = self.of("X_Columns", 1).lower()
        if kind in ("no", "multi"):
            return channel - 1 if kind == "multi" else None
        longest = max(channels, key=lambda each: self.number("Samples", each) or 0)
        return 0 if self.of("Delta_X", channel) == self.of("Delta_X", longest) else None


@dataclass
class _Segment:
    """Where one group of channels has got to. Times are Unix seconds, or 0 without a date."""

    tags: dict[str, str]
    start: float = np.nan
    x0: float = 0.0
    step: float = np.nan
    rows: int = 0
    _stamp: float | None = None

    def begin(self, unit_s: float, first_x: float | None = None) -> None:
        """Its date and time are those of its first sample, unless they are the last segment's."""
        stamp, x0, step = self._stamp, _number(self.tags["X0"]), _number(self.tags["Delta_X"])
        with suppress(ValueError):
            stamp = from_text(f"{self.tags['Date'].replace('/', '-')}T{self.tags['Time']}")
        if x0 is None and (first_x or 0.0) > self.x0:
            return  # its header is damaged, but its x runs on
        x0 = first_x or 0.0 if x0 is None else x0 * unit_s
        is_first = np.isnan(self.start)
        if x0 > _LEAST_ABSOLUTE_S:
            self.start = x0 + EPOCH_1904_S
        elif is_first or stamp != self._stamp:
            self.start = x0 if stamp is None else stamp
        else:
            follows_on = x0 == self.x0 and first_x is None
            self.start += self.rows * np.nan_to_num(self.step) if follows_on else x0 - self.x0
        self.x0, self.step = x0, step * unit_s if step else self.step
        self.rows, self._stamp, self.tags["X0"] = 0, stamp, ""


def _timed(table: Table, tags: _Tags, members: list[int], x: int | None) -> Table:
    source, own, clock = table.source, members[0], len(table.columns)
    label = tags.of("X_Unit_Label", own)
    unit_s = seconds_in(label)
    if unit_s is None or tags.of("X_Dimension", own).lower() not in ("", "time"):
        found = label if unit_s is None else tags.of("X_Dimension", own)
        raise source.error(f"the x of {table.columns[own].label!r} is {found[:40]!r}, not time")
    if x is None and not (tags.number("Delta_X", own) or 0) > 0:
        raise source.error("it has neither a column of times nor a Delta_X")
    is_tag = pl.col("0").str.contains(r"^[A-Za-z*]\D*$|^X0$").fill_null(False)
    data = replace(table, sample=table.sample.filter(~is_tag))
    written = None if x is None else Numbers(data, x, None)

    def first_segment() -> _Segment:
        segment = _Segment({tag: tags.of(tag, own) for tag in _TIMING_TAGS})
        segment.begin(unit_s)
        return segment

    def with_times(chunks: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        segment, is_new = first_segment(), False
        for chunk in chunks:
            runs = chunk.with_columns(is_tag.rle_id().alias("run"), is_tag.alias("tag"))
            parts = []
            for run in runs.partition_by("run", maintain_order=True, include_key=False):
                if run["tag"][0]:
                    found = dict(run.select("0", str(own)).drop_nulls().iter_rows())
                    segment.tags |= {tag: found[tag] for tag in _TIMING_TAGS if tag in found}
                    is_new |= "Time" in found or "X0" in found
                    continue
                # A shorter channel's column ends above the others'.
                run = run.filter(pl.any_horizontal(pl.col(map(str, members)).is_not_null()))
                xs = written(run) * unit_s if written else np.zeros(0)
                if is_new and run.height:
                    segment.begin(unit_s, next(filter(np.isfinite, xs), None))
                    is_new = False
                times = segment.start + (segment.rows + np.arange(run.height)) * segment.step
                if written:
                    dates = xs > _LEAST_ABSOLUTE_S
                    times = np.where(dates, xs + EPOCH_1904_S, segment.start + (xs - segment.x0))
                segment.rows += run.height
                parts.append(run.drop("tag").with_columns(pl.Series(str(clock), times)))
            if parts and (joined := pl.concat(parts)).height:
                yield joined

    def read(columns: list[int]) -> Iterator[pl.DataFrame]:
        for chunk in with_times(table.read(sorted({0, x or 0, *members}))):
            yield chunk.select(LINE, *map(str, columns))

    sample = next(with_times(iter([table.sample])), None)
    if sample is None:
        raise source.unrecognised(f"it has no samples of {table.columns[own].label!r}")
    dated = bool(np.nanmedian(sample[str(clock)].fill_nan(0).to_numpy()) > 1e8)
    if dated:
        source.note("time is the computer's, taken as UTC")
    columns = [*table.columns, Column("time", "time")]
    return replace(
        table, columns=columns, sample=sample, read=read, members=members, clock=clock, dated=dated
    )
