"""Input past a limit is refused in one line, under a cap on memory and on processor time."""

import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile

import pytest

from monitor.config import ShipConfig, load
from tests.files.reading import assert_gauges, messages, series
from tests.files.test_cases import CASES
from tests.files.writers import CSV, ROWS, SOUND, parquet, xlsx, zipped
from tests.parts import BIN, GAUGE
from tests.signals import T0

MOST_MB, MOST_CPU_S = 600, 60
# The libraries reserve far more address space than they use, so the resident size is watched.
_CAPPED = f"""
import os, resource, sys, threading, time
from monitor.cli import main
resource.setrlimit(resource.RLIMIT_CPU, ({MOST_CPU_S}, {MOST_CPU_S}))
def check():
    peak_kb = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
    if peak_kb > {MOST_MB} * 1000:
        os._exit(99)
def watch():
    while True:
        check()
        time.sleep(0.02)
threading.Thread(target=watch, daemon=True).start()
try:
    main()
finally:
    check()
"""


def capped(folder, *arguments):
    command = [BIN / "python", "-c", _CAPPED, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder)


def packed(start, piece, megabytes):
    """Gzip members may follow each other, so the file is made at once."""
    return gzip.compress(start) + gzip.compress(piece * (2**20 // len(piece))) * megabytes


def workbook_with(old, new, part="xl/worksheets/sheet2.xml"):
    with zipfile.ZipFile(io.BytesIO(xlsx({"data": [("time", "a [MPa]"), (0, 1), (1, 2)]}))) as book:
        files = {name: book.read(name) for name in book.namelist()}
    assert old in files[part]
    return zipped(**files | {part: files[part].replace(old, new)})


def tdms_with_a_long_name():
    content = SOUND["tdms"][0]
    return content[:32] + struct.pack("<I", 2**32 - 1) + content[36:]


VOYAGE = json.dumps({"topic": "voyage", "time": T0, "event": "departure"}).encode() + b"\n"
ANALYZE, STATUS = ("analyze", "data", "--unit", "MPa", "--rate", 10), ("status", "-c", "data")
PAST_A_LIMIT = {
    "a row of samples": (lambda: b"1.5," * 10_000 + b"1\n", ANALYZE, "more than 4,096 columns"),
    "a million in a row": (lambda: b"1.5 " * 10**6 + b"\n", ANALYZE, "more than 4,096 columns"),
    "wide parquet": (
        lambda: parquet({str(i): [1.0] for i in range(5000)}),
        ANALYZE,
        "more than 4,096 columns",
    ),
    "gauges": (
        lambda: ",".join(f"g{i}" for i in range(600)).encode() + (b"\n1" + b",1" * 599) * 9,
        ANALYZE,
        "more than 512 gauges",
    ),
    "gauges of a long table": (
        lambda: b"gauge,value\n" + b"".join(b"g%d,1.5\n" % i for i in range(50_000)),
        ANALYZE,
        "more than 4,096 gauges",
    ),
    "a json line": (lambda: packed(VOYAGE + b"{", b"0,", 2000), ANALYZE, "line 2 is longer than"),
    "a table's line": (lambda: packed(CSV, b"1", 2000), ANALYZE, "line 602 is longer than"),
    "a deep json line": (
        lambda: VOYAGE + b"[" * 999 + b"\n",
        ANALYZE,
        "line 2: more than 8 levels",
    ),
    "packed zeros": (lambda: packed(CSV, b"\0", 2000), ANALYZE, "unpacks to more than"),
    "packed twice": (
        lambda: gzip.compress(packed(SOUND["parquet"][0], b"\0", 20_000)),
        ANALYZE,
        "unpacks to more than",
    ),
    "rows of a sheet": (
        lambda: workbook_with(b'<row r="3"', b'<row r="99999999999"'),
        ANALYZE,
        "more than 1,048,576 rows",
    ),
    "a tdms length": (tdms_with_a_long_name, ANALYZE, "damaged"),
    "a small table": (
        lambda: packed(b"damage\n", b"0.1\n", 200),
        ("forecast", "life", "--voyages", "data", "--observed-years", 1),
        "more than 5,000,000 cells",
    ),
    "gpx": (
        lambda: packed(b"<gpx>", b"<a/>", 200),
        ("extremes", "--response", CASES / "response.csv", "--route", "data"),
        "32 MiB at most",
    ),
    "config lists": (lambda: b"a = " + b"[" * 100_000, STATUS, "more than 16 deep"),
    "config tables": (lambda: b"a = " + b"{b=" * 100_000, STATUS, "more than 16 deep"),
    "config keys": (lambda: b'"a".' * 100_000 + b"a = 1", STATUS, "more than 16 deep"),
    "config digits": (lambda: b"a = " + b"1" * 100_000, STATUS, "too many digits"),
    "config size": (lambda: b"", ("status", "-c", "/dev/zero"), "1,048,576 bytes at most"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_past_a_limit(tmp_path, case):
    content, arguments, cause = PAST_A_LIMIT[case]
    (tmp_path / "data").write_bytes(content())
    result = capped(tmp_path, *arguments)
    (line,) = [line for line in result.stderr.splitlines() if not line.startswith("Analysing")]
    assert (result.returncode, cause in line, len(line) < 300) == (1, True, True), line


def test_a_formatted_cell_in_the_far_corner(tmp_path):
    result = capped(tmp_path, "analyze", CASES / "stray-cell.xlsx", "--json")
    assert json.loads(result.stdout)["gauges"]["deck"]["samples"] == 200


@pytest.mark.parametrize("row", [0, 300, -1])
def test_a_word_far_to_the_right(tmp_path, row):
    rows = [("time", "port [MPa]", "starboard [MPa]"), *ROWS]
    rows[row] = dict(enumerate(rows[row], 1)) | {16_384: "x"}
    (tmp_path / "data").write_bytes(xlsx({"data": rows}))
    assert_gauges(series(tmp_path / "data"))


def test_brackets_in_a_string_are_no_nesting(tmp_path):
    name = '[{\\"' * 30
    (tmp_path / "data").write_bytes(VOYAGE.replace(b"}", f', "id": "{name}"}}'.encode()))
    assert messages(tmp_path / "data")[0].id == '[{"' * 30
    (tmp_path / "toml").write_text(
        f"# {name}\n[vessel]\nid = \"{name}\"\n{GAUGE}channel = '{name}'"
    )
    assert load(tmp_path / "toml", ShipConfig).vessel.id == '[{"' * 30


def test_a_zip_of_many_files(tmp_path):
    header, *lines = CSV.splitlines(keepends=True)
    files = {f"{i}.csv": header + b"".join(lines[i : i + 30]) for i in range(0, len(lines), 30)}
    (tmp_path / "data").write_bytes(zipped(**files))
    assert_gauges(series(tmp_path / "data"))
