"""Write a table as CSV or Parquet, a frame at a time."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, Any, Literal

import polars as pl

from monitor.errors import InputError
from monitor.files.parquet import write_parquet

TableFormat = Literal["csv", "parquet"]
_ROWS_PER_FRAME = 20_000

# A spreadsheet runs a cell that starts so. A leading apostrophe is guarded too, so that
# `unguarded` can undo it.
_FORMULA = r"^(\s*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}]|['\t\r\n])"


def unguarded(text: str) -> str:
    return text.removeprefix("'")


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """The file gets its name only when it is complete."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file; give a file's name")
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.partial")
    try:
        with draft.open("wb") as stream:
            yield stream
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_table(
    path: Path,
    format: TableFormat,
    schema: pl.Schema,
    frames: Iterable[pl.DataFrame],
    metadata: dict[str, str] | None = None,
) -> int:
    """Returns the number of rows. Only Parquet has a place for `metadata`."""
    with whole_file(path) as stream:
        if format == "parquet":
            return write_parquet(stream, schema, frames, metadata or {})
        _write_csv(pl.DataFrame([schema.names()], orient="row"), stream)
        return sum(_write_csv(frame, stream) for frame in frames)


def write_rows(
    path: Path, format: TableFormat, types: dict[str, type], rows: Iterable[dict[str, Any]]
) -> int:
    schema, remaining = pl.Schema(types), iter(rows)
    pages = iter(lambda: list(islice(remaining, _ROWS_PER_FRAME)), [])
    return write_table(path, format, schema, (pl.DataFrame(page, schema) for page in pages))


def _write_csv(frame: pl.DataFrame, stream: IO[bytes]) -> int:
    guarded = frame.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'${1}"))
    guarded.write_csv(stream, include_header=False)
    return frame.height
