"""The raw export: messages as a table, in their order of arrival, and back again.

A strain batch has a row for each sample. Any other message has one row, with its JSON in `message`.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from pathlib import Path

import numpy as np
import polars as pl

from monitor.files import message_log
from monitor.files.parquet import ParquetFile
from monitor.files.recording import Recording, in_groups
from monitor.files.sources import FileError, Source
from monitor.files.table_writer import TableFormat, unguarded, write_table
from monitor.files.tables.cells import Numbers
from monitor.files.tables.delimited import Delimited
from monitor.files.tables.splitting import split
from monitor.files.tables.table import CHUNK_CELLS, Column
from monitor.instruments import MAX_BATCH_S, known_unit
from monitor.read_options import Unit
from monitor.results import Measurement, StrainBatch
from monitor.utc import LATEST_TIME

_FIXED = pl.Schema(
    {"time": float, "batch": int, "rate_hz": float, "stream": str, "index": int, "message": str}
)
_CSV_HEADER = ",".join(_FIXED).encode()


def _length(message: Measurement) -> int:
    return message.length if isinstance(message, StrainBatch) else 1


def _frame(
    group: list[Measurement], numbers: Iterator[int], labels: Mapping[str, str]
) -> pl.DataFrame:
    lengths = np.array([_length(message) for message in group])
    starts = np.cumsum(lengths) - lengths
    readings = {name: np.full(lengths.sum(), np.nan) for name in labels}
    heads: list[tuple[object, ...]] = []
    for start, message, number in zip(starts, group, numbers, strict=False):
        if isinstance(message, StrainBatch):
            index = None if message.stream is None else message.index
            heads.append((message.time, number, message.rate_hz, message.stream, index, None))
            for name in labels.keys() & message.channels.keys():
                readings[name][start : start + message.length] = message.channels[name]
        else:
            heads.append((message.time, number, None, None, None, message_log.to_line(message)))
    owner = np.repeat(np.arange(len(group)), lengths)
    offset = pl.Series(np.arange(len(owner)) - starts[owner])
    return pl.DataFrame(heads, _FIXED, orient="row")[owner].with_columns(
        pl.col("time") + (offset / pl.col("rate_hz")).fill_null(0),
        pl.col("index") + offset,
        *(pl.Series(labels[name], values, nan_to_null=True) for name, values in readings.items()),
    )


def recognises_csv(head: bytes) -> bool:
    return head.startswith(_CSV_HEADER)


def recognises_columns(columns: list[Column]) -> bool:
    return [column.label for column in columns[: len(_FIXED)]] == _FIXED.names()


def _csv_chunks(source: Source) -> Iterator[pl.DataFrame]:
    header = source.decode(source.head()).partition("\n")[0]
    labels = split(header, ",")
    dialect = Delimited(source, ",", [header], len(labels), [labels])
    table = dialect.table("", list(map(Column.from_label, labels)))
    types = dict.fromkeys(labels, pl.Float64()) | _FIXED
    readers = {i: Numbers(table, i, "point") for i, n in enumerate(labels) if types[n] != pl.String}
    for chunk in table.read(table.indices):
        numbers = {i: read(chunk) for i, read in readers.items()}
        frame = pl.DataFrame({n: numbers.get(i, chunk[str(i)]) for i, n in enumerate(labels)})
        frame = frame.with_columns(pl.col("batch", "index").cast(pl.Int64, strict=False))
        is_sample = (frame["rate_hz"].fill_nan(0) > 0) & frame["message"].is_null()
        whole = is_sample | frame["message"].str.ends_with("}").fill_null(False)
        middle = frame.select(pl.col("time").fill_nan(None).median().over("batch")).to_series()
        whole &= ((frame["time"] - middle).abs() <= MAX_BATCH_S).fill_null(False)
        whole &= (frame["time"].abs() < LATEST_TIME) & frame["batch"].is_not_null()
        table.leave_out(chunk, ~whole.to_numpy(), 0, "starts a row that is not whole")
        yield frame.filter(whole)


def _parquet_chunks(source: Source) -> Iterator[pl.DataFrame]:
    file = ParquetFile(source)
    return file.frames(list(range(len(file.names))), CHUNK_CELLS // len(file.names))


def read(source: Source, *, csv: bool) -> Recording:
    def messages() -> Iterator[Measurement]:
        try:
            for chunk in (_csv_chunks if csv else _parquet_chunks)(source):
                for label in chunk.columns[len(_FIXED) :]:
                    name, _, unit = (unguarded(label) if csv else label).rpartition(" ")
                    if (known := known_unit(unit)) is None:
                        raise ValueError(f"column {label!r} has no unit")
                    channels[name] = known[0]
                yield from _messages(chunk, list(channels), csv)
        except FileError:
            raise
        except (OSError, pl.exceptions.PolarsError, ValueError) as error:
            raise source.error(f"this raw export is empty, damaged or cut off: {error}") from None

    channels: dict[str, Unit] = {}
    if (first := next(messages(), None)) is None:
        raise source.error("this raw export is empty")
    source.note("a raw export of hull-monitor")
    return Recording(source, first.time, messages, channels=channels)


def _messages(chunk: pl.DataFrame, names: list[str], guarded: bool) -> Iterator[Measurement]:
    if chunk["time"].null_count() or not chunk["time"].is_finite().all():
        raise ValueError("a row has no time")
    # Rows may be missing from a batch, or doubled.
    in_batch = pl.col("batch").diff() == 0
    steps = pl.col("time").diff() * pl.col("rate_hz")
    chunk = chunk.filter(~(in_batch & (steps.abs() < 0.5)).fill_null(False))
    follows = chunk.select((in_batch & ((steps - 1).abs() < 0.5)).fill_null(False)).to_series()
    starts = (~follows).arg_true().to_list()
    columns = [column.to_numpy() for column in chunk.get_columns()[len(_FIXED) :]]
    heads = chunk.select(_FIXED.names())[starts].iter_rows()
    for start, stop, head in zip(starts, [*starts[1:], chunk.height], heads, strict=False):
        time, _, rate_hz, stream, index, line = head
        if line is not None:
            yield message_log.from_line(line)
            continue
        if not (rate_hz or 0) > 0:
            raise ValueError("a row has no rate")
        parts = zip(names, (column[start:stop] for column in columns), strict=True)
        if present := {name: part for name, part in parts if not np.isnan(part).all()}:
            stream = unguarded(stream) if stream and guarded else stream
            yield StrainBatch(time, rate_hz, present, stream, index or 0)


def write_raw(
    path: Path, format: TableFormat, channels: dict[str, Unit], messages: Iterable[Measurement]
) -> int:
    labels = {name: f"{name} [{unit}]" for name, unit in channels.items()}
    schema, numbers = pl.Schema(_FIXED | dict.fromkeys(labels.values(), pl.Float64())), count()
    groups = in_groups(messages, lambda message: _length(message) * len(schema))
    return write_table(path, format, schema, (_frame(each, numbers, labels) for each in groups))
