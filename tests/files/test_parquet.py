"""Our Parquet against pyarrow's, which shares no code with it."""

import datetime
import decimal
import gzip
import io
import os
import random
import subprocess
import sys

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from monitor.errors import InputError
from monitor.files import find_sources, write_table
from monitor.files.parquet import ParquetFile
from tests.files.reading import assert_gauges, series
from tests.files.test_limits import MOST_MB
from tests.files.writers import SOUND, zipped

COUNT = 700
WHOLE = np.random.default_rng(1).integers(0, 100, COUNT)
MISSING = WHOLE % 7 == 0
# With 10 rows to a frame, a row group of 300 is cut between its pages.
whole_and_cut = pytest.mark.parametrize("rows", [1000, 10], ids=["whole", "cut"])


def _of(type, values=WHOLE):
    return pa.array(values, mask=MISSING).cast(type)


TYPES = pa.table(
    {
        **{name: _of(name) for name in ("int8", "uint16", "int32", "int64", "uint64", "bool")},
        **{name: _of(name, WHOLE / 4) for name in ("float16", "float32", "float64")},
        **{name: _of(name) for name in ("string", "large_string")},
        **{f"time {u}": _of(pa.timestamp(u)) for u in ("s", "ms", "us", "ns")},
        **{f"duration {u}": _of(pa.duration(u)) for u in ("s", "ms", "us", "ns")},
        "zoned": _of(pa.timestamp("us", "Europe/Oslo")),
        "offset": _of(pa.timestamp("us", "+01:00")),
        "date": _of(pa.date32(), WHOLE.astype(np.int32)),
        "hour": _of(pa.time32("s"), WHOLE.astype(np.int32)),
        "fine hour": _of(pa.time64("us")),
        "decimal": pa.array([decimal.Decimal(int(n)) / 4 for n in WHOLE], pa.decimal128(9, 2)),
        "binary": _of("string").cast(pa.binary()),
        "category": _of("string").dictionary_encode(),
        "numbered category": _of("int64").dictionary_encode(),
        "nothing": pa.nulls(COUNT),
        "*": _of("float64"),
        "^.*$": _of("float32"),
        "": _of("int32"),
    }
)
WAYS = {
    "usual": {},
    "pages of version 2": {"data_page_version": "2.0", "compression": "zstd"},
    "no dictionary": {"use_dictionary": False, "compression": "none"},
    "a full dictionary": {"dictionary_pagesize_limit": 100, "compression": "gzip"},
    "checksums": {"write_page_checksum": True, "write_page_index": True, "compression": "lz4"},
    "as Spark": {"use_deprecated_int96_timestamps": True, "store_schema": False},
    "version 1": {"version": "1.0", "allow_truncated_timestamps": True, "coerce_timestamps": "us"},
    "brotli": {"compression": "brotli"},
    "other encodings": {
        "use_dictionary": False,
        "column_encoding": {
            "float32": "BYTE_STREAM_SPLIT",
            "int32": "BYTE_STREAM_SPLIT",
            "time us": "DELTA_BINARY_PACKED",
            "string": "DELTA_BYTE_ARRAY",
            "large_string": "DELTA_LENGTH_BYTE_ARRAY",
        },
    },
}


def written(table, **options):
    stream = io.BytesIO()
    pq.write_table(
        table, stream, row_group_size=300, data_page_size=200, write_batch_size=37, **options
    )
    return stream.getvalue()


def opened(path):
    return ParquetFile(find_sources([path])[0])


def read(path, rows, columns=None):
    file = opened(path)
    frames = list(file.frames(columns or list(range(len(file.names))), rows))
    assert all(0 < frame.height <= rows for frame in frames)
    return pl.concat(frames)


@whole_and_cut
@pytest.mark.parametrize("way", WAYS)
def test_every_type_in_every_way(tmp_path, way, rows):
    (path := tmp_path / "data").write_bytes(written(TYPES, **WAYS[way]))
    expected, found = pq.read_table(path), read(path, rows)
    assert found.columns == expected.column_names
    for ours, theirs in zip(found, map(pl.Series, expected.columns), strict=True):
        assert (ours.dtype, ours.to_list()) == (theirs.dtype, theirs.to_list()), ours.name


@whole_and_cut
def test_columns_beside_lists_and_structures(tmp_path, rows):
    nested = {"list": [[1, 2]] * COUNT, "structure": [{"a": 1, "b": {"c": [2], "d": 3}}] * COUNT}
    table = pa.table({"first": WHOLE, **nested, "last": -WHOLE})
    (path := tmp_path / "data").write_bytes(written(table))
    found = read(path, rows, [3, 1, 0])
    assert found.columns == ["last", "list", "first"] and found["list"].dtype.is_nested()
    assert (found["first"].to_list(), found["last"].to_list()) == (list(WHOLE), list(-WHOLE))
    assert read(path, rows, [2]).height == COUNT


def test_units_in_the_metadata(tmp_path):
    metadata = [None, {"note": "x", "unit": "µm/m"}, {"note": "unit"}, {"unit": "MPa"}]
    schema = pa.schema(pa.field(f"g{i}", pa.float32(), metadata=m) for i, m in enumerate(metadata))
    pq.write_table(schema.empty_table(), tmp_path / "data")
    assert opened(tmp_path / "data").units == ["", "µm/m", "", "MPa"]


@pytest.mark.parametrize("name", ["a[1].parquet", "*", "~", "x=1/a?", os.fsdecode(b"\xe5")])
def test_any_name(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(SOUND["parquet"][0])
    (tmp_path / "a1.parquet").write_bytes(written(TYPES))
    assert_gauges(series(tmp_path / name))


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(inner=content)])
def test_in_an_archive(tmp_path, pack):
    (tmp_path / "data").write_bytes(pack(SOUND["parquet"][0]))
    assert_gauges(series(tmp_path / "data"))


@whole_and_cut
@pytest.mark.parametrize("checksums", [True, False])
def test_a_changed_byte(tmp_path, capfd, checksums, rows):
    """It is refused in one line. Where the pages have checksums, no wrong value gets through."""
    table = TYPES.select(["time us", "float32", "float64", "string"]).slice(0, 320)
    sound, path = written(table, write_page_checksum=checksums), tmp_path / "data"
    chance, refusals = random.Random(1), 0
    for _ in range(tries := 30 * int(os.environ.get("DAMAGES", 3))):
        content = bytearray(sound)
        content[at := chance.randrange(len(sound))] ^= chance.randrange(1, 256)
        path.write_bytes(content)
        try:
            found = read(path, rows)
        except InputError as error:
            assert "this Parquet file is damaged" in str(error) and "\n" not in str(error), at
            refusals += 1
        else:
            if checksums:
                for ours, theirs in zip(found, pl.DataFrame(table), strict=True):
                    assert ours.to_physical().to_list() == theirs.to_physical().to_list(), at
    assert refusals > tries / 10 and not capfd.readouterr().err


_SUM_AND_PEAK = """
import sys
from pathlib import Path
from monitor.files import open_recordings
from monitor.read_options import ReadOptions
batches = open_recordings([Path(sys.argv[1])], ReadOptions(rate_hz=25), None).messages()
print(sum(values.sum() for batch in batches for values in batch.channels.values()))
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_one_huge_row_group(tmp_path):
    """Its values take 640 MB."""
    count, path = 5_000_000, tmp_path / "data"
    stress = pa.array(np.resize([1.0, 2.0], count))
    pq.write_table(pa.table({f"g{n} [MPa]": stress for n in range(16)}), path, row_group_size=count)
    output = subprocess.check_output([sys.executable, "-c", _SUM_AND_PEAK, path])
    total, peak_kb = map(float, output.split())
    assert total == 16 * count * 1.5 and peak_kb < MOST_MB * 1000


ROWS = pl.DataFrame(
    {
        "time": pl.Series([datetime.datetime(2026, 1, 1, tzinfo=datetime.UTC), None] * 150),
        "gauge": ["deck", "æ", None] * 100,
        "count": range(300),
        "range": np.arange(300, dtype=np.float32) / 4,
        "closed": [True, False, None] * 100,
    }
)


@pytest.mark.parametrize("frames", [[], [ROWS], [ROWS[:1], ROWS[:0], *ROWS[1:].iter_slices(17)]])
def test_pyarrow_reads_what_is_written(tmp_path, frames):
    path = tmp_path / "data"
    count = write_table(path, "parquet", ROWS.schema, iter(frames))
    assert count == ROWS.height * bool(frames)
    table = pq.read_table(path, page_checksum_verification=True)
    types = ["timestamp[us, tz=UTC]", "large_string", "int64", "float", "bool"]
    assert list(map(str, table.schema.types)) == types
    assert_frame_equal(pl.DataFrame(table), ROWS[:count])
    assert_frame_equal(pl.read_parquet(path), ROWS[:count])


def test_metadata_is_written(tmp_path):
    write_table(path := tmp_path / "data", "parquet", ROWS.schema, [ROWS], {"origin": "synthetic"})
    assert pq.read_schema(path).metadata == {b"origin": b"synthetic"}
    assert_frame_equal(pl.DataFrame(pq.read_table(path)), ROWS)


def test_what_is_written_has_checksums(tmp_path):
    write_table(path := tmp_path / "data", "parquet", ROWS.schema, [ROWS])
    chunk, content = pq.read_metadata(path).row_group(0).column(3), bytearray(path.read_bytes())
    content[chunk.data_page_offset + chunk.total_compressed_size - 9] ^= 1
    path.write_bytes(content)
    with pytest.raises(OSError, match="CRC checksum"):
        pq.read_table(path, page_checksum_verification=True)
    with pytest.raises(InputError, match="fails its checksum"):
        read(path, 1000)
