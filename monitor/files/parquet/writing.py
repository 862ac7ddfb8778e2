"""Write a file a frame at a time: polars encodes each, and its pages are copied with checksums."""

import io
from collections.abc import Iterable
from typing import IO

import polars as pl

from monitor.files.parquet import layout, thrift
from monitor.files.parquet.thrift import STRUCT, Struct

# What is kept of a chunk's details. The others point into the file that polars wrote.
_STATISTICS = (12, STRUCT)
_KEPT = (layout.TYPE, layout.ENCODINGS, layout.PATH, layout.CODEC, layout.CHUNK_VALUES, _STATISTICS)


def write_parquet(
    stream: IO[bytes], schema: pl.Schema, frames: Iterable[pl.DataFrame], metadata: dict[str, str]
) -> int:
    """Returns the number of rows."""
    _, footer = _encoded(schema.to_frame())
    stream.write(layout.MAGIC)
    groups: list[Struct] = []
    for frame in frames:
        if frame.schema != schema:
            raise TypeError(f"a frame has {frame.schema}, and its file {schema}")
        encoded, its_footer = _encoded(frame)
        groups += (_copy_group(each, encoded, stream) for each in its_footer[layout.ROW_GROUPS][1])
    rows: int = sum(group[layout.GROUP_ROWS] for group in groups)
    footer[layout.FILE_ROWS] = rows
    footer[layout.ROW_GROUPS] = STRUCT, groups
    if metadata:
        # In place of the Arrow schema: where there is one, pyarrow shows no metadata but its own.
        pairs = [{layout.KEY: k.encode(), layout.VALUE: v.encode()} for k, v in metadata.items()]
        footer[layout.METADATA] = STRUCT, pairs
    stream.write(layout.ending(footer))
    return rows


def _encoded(frame: pl.DataFrame) -> tuple[IO[bytes], Struct]:
    encoded = io.BytesIO()
    frame.write_parquet(encoded, compression="zstd", compression_level=1)
    return encoded, layout.read_footer(encoded, dict)


def _copy_group(group: Struct, source: IO[bytes], stream: IO[bytes]) -> Struct:
    chunks = [_copy_chunk(c[layout.CHUNK_DETAILS], source, stream) for c in group[layout.CHUNKS][1]]
    return layout.row_group(chunks, group[layout.GROUP_ROWS])


def _copy_chunk(details: Struct, source: IO[bytes], stream: IO[bytes]) -> Struct:
    copy = {field: details[field] for field in _KEPT if field in details}
    start, unpacked = stream.tell(), 0
    for page in layout.pages_of(source, layout.Chunk.described_by(details)):
        offset = layout.DICTIONARY_OFFSET if page.is_dictionary else layout.DATA_OFFSET
        copy.setdefault(offset, stream.tell())
        body = page.read(source)[page.body_start - page.start :]
        header = thrift.encode(page.header | {layout.CHECKSUM: layout.checksum(body)})
        stream.writelines([header, body])
        unpacked += len(header) + page.header[layout.PAGE_UNPACKED_BYTES]
    return copy | {layout.UNPACKED_BYTES: unpacked, layout.PACKED_BYTES: stream.tell() - start}
