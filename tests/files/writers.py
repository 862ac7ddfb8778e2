"""One synthetic record of two gauges, in each format. The layouts follow the makers' manuals."""

import gzip
import io
import json
import struct
import zipfile
from datetime import UTC, datetime

import numpy as np
import openpyxl
import polars as pl
import pyarrow.parquet
from nptdms import ChannelObject, TdmsWriter

from tests.signals import T0, hull_stress

RATE_HZ, COUNT = 10, 600
TIMES = T0 + 43_190 + np.arange(COUNT) / RATE_HZ
GAUGES = {
    "port": np.round(hull_stress(COUNT / RATE_HZ, seed=1), 3),
    "starboard": np.round(hull_stress(COUNT / RATE_HZ, seed=2), 3),
}
ROWS = list(zip(TIMES.tolist(), *(each.tolist() for each in GAUGES.values()), strict=True))
CAMPBELL_EPOCH = datetime(1990, 1, 1, tzinfo=UTC).timestamp()
STAMP = 13_533


def iso(time, form="%F %T.%f"):
    text = f"{datetime.fromtimestamp(time, UTC):{form}}"
    return text[:-5] if form.endswith("%f") else text


def _lines(header, line):
    return (header + "".join(line(*row) + "\n" for row in ROWS)).encode()


def lvm(x_columns="One", segment=COUNT, clock_runs=True):
    text = (
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t.\n"
        f"Multi_Headings\tYes\nX_Columns\t{x_columns}\nTime_Pref\tRelative\n***End_of_Header***\t\n"
    )
    gap = "\t" * (1 + (x_columns == "Multi"))
    for first in range(0, COUNT, segment):
        day, clock = iso(TIMES[first * clock_runs], "%Y/%m/%d %T.%f").split()
        tags = {"Samples": segment, "Date": day, "Time": clock, "Y_Unit_Label": "MPa"}
        tags |= {"X_Dimension": "Time", "X0": f"{first / RATE_HZ:.16E}", "Delta_X": "0.100000"}
        text += "\t\nChannels\t2\t\t\n" + "".join(f"{k}\t{v}{gap}{v}\t\n" for k, v in tags.items())
        second_x = "X_Value\t" * (x_columns == "Multi")
        text += f"***End_of_Header***\t\t\t\nX_Value\tport\t{second_x}starboard\tComment\n"
        for i, (_, a, b) in list(enumerate(ROWS))[first : first + segment]:
            x = f"{i / RATE_HZ:.6f}" * (x_columns != "No")
            text += f"{x}\t{a:.6f}\t" + f"{x}\t" * bool(second_x) + f"{b:.6f}\n"
    return text.replace("\n", "\r\n").encode()


def _campbell_heading(*rows):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows).encode()


def _campbell_time(time, per_second):
    seconds, tenths = divmod(round((time - CAMPBELL_EPOCH) * 10), 10)
    return seconds, tenths * per_second // 10


def tob1_parts():
    heading = _campbell_heading(
        ["TOB1", "ship", "CR6", "1", "Std.12", "CPU:hull.cr6", "1", "Hull"],
        ["SECONDS", "NANOSECONDS", "RECORD", *GAUGES],
        ["SECONDS", "NANOSECONDS", "RN", "MPa", "MPa"],
        ["", "", "", "Smp", "Smp"],
        ["ULONG", "ULONG", "ULONG", "IEEE4", "IEEE4"],
    )
    return [heading] + [
        struct.pack("<3I2f", *_campbell_time(time, 10**9), i, a, b)
        for i, (time, a, b) in enumerate(ROWS)
    ]


def tob3_parts(stamp=lambda frame: STAMP):
    heading = _campbell_heading(
        ["TOB3", "ship", "CR6", "1", "Std.12", "CPU:hull.cr6", "1", "2026-01-01 00:00:00"],
        ["Hull", "100 MSEC", 96, COUNT, STAMP, "Sec100Usec", 0, 0, 0],
        list(GAUGES),
        ["MPa", "MPa"],
        ["Smp", "Smp"],
        ["IEEE4B", "IEEE4B"],
    )
    return [heading] + [
        struct.pack("<3I", *_campbell_time(TIMES[i], 10_000), i)
        + b"".join(struct.pack(">2f", a, b) for _, a, b in ROWS[i : i + 10])
        + struct.pack("<I", stamp(i // 10) << 16)
        for i in range(0, COUNT, 10)
    ]


def tdms(segments):
    """Each segment is a list of (group, name, values, properties)."""
    stream = io.BytesIO()
    with TdmsWriter(stream) as writer:
        for segment in segments:
            writer.write_segment([ChannelObject(*channel) for channel in segment])
    return stream.getvalue()


def waveform(start=TIMES[0], **more):
    begins = np.datetime64(round(start * 1e6), "us")
    return {"unit_string": "MPa", "wf_start_time": begins, "wf_increment": 1 / RATE_HZ} | more


def xlsx(sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def parquet(columns):
    table, stream = pl.DataFrame(columns).to_arrow(), io.BytesIO()
    pyarrow.parquet.write_table(table, stream, write_page_checksum=True)
    return stream.getvalue()


def zipped(**files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


NAMES = "port [MPa]", "starboard [MPa]"
CSV = _lines(f"time,{','.join(NAMES)}\n", lambda t, a, b: f"{iso(t)},{a:.3f},{b:.3f}")
TEXT = {
    "csv": CSV,
    "csv with unix times": _lines(
        f"time,{','.join(NAMES)}\n", lambda t, a, b: f"{t:.1f},{a:.3f},{b:.3f}"
    ),
    "semicolons": _lines(
        f"Date;Time;{';'.join(NAMES)}\r\n",
        lambda t, a, b: iso(t, "%d.%m.%Y;%T,%f") + f";{a:.3f};{b:.3f}\r".replace(".", ","),
    ),
    "whitespace": _lines(
        "time port[MPa] starboard[MPa]\n", lambda t, a, b: f"{t:.1f} {a:9.3f} {b:9.3f}"
    ),
    "long": _lines(
        "time,gauge,value [MPa]\n",
        lambda t, a, b: f"{iso(t)},port,{a:.3f}\n{iso(t)},starboard,{b:.3f}",
    ),
    "toa5": _lines(
        '"TOA5","ship","CR6"\r\n"TIMESTAMP","RECORD","port","starboard"\r\n'
        '"TS","RN","MPa","MPa"\r\n"","","Smp","Smp"\r\n',
        lambda t, a, b: f'"{iso(t)}",{round((t - TIMES[0]) * 10)},{a:.3f},{b:.3f}\r',
    ),
    "catman": _lines(
        f"HBM_CATMAN_DATAFILE_40\n\nMAXLINES: {COUNT}\n\nTime\tport\tstarboard\ns\tMPa\tMPa\n"
        + "\t".join(["T0 =01.01.2026 11:59:50"] * 3)
        + "\ndt =100 ms\tdt =100 ms\tdt =100 ms\n\n",
        lambda t, a, b: f"{t - TIMES[0]:.1f}\t{a:.3f}\t{b:.3f}",
    ),
    "lvm": lvm(segment=200),
    "json lines": _lines(
        "",
        lambda t, a, b: json.dumps(
            {
                "topic": "strain",
                "time": t,
                "rate_hz": RATE_HZ,
                "channels": {"port": [a], "starboard": [b]},
            }
        ),
    ),
    "raw export": _lines(
        f"time,batch,rate_hz,stream,index,message,{','.join(NAMES)}\n",
        lambda t, a, b: f"{t:.1f},{int(t - T0) // 5},10.0,,,,{a:.3f},{b:.3f}",
    ),
}
_SEGMENTS = [
    [("hull", name, values[i : i + 50], waveform()) for name, values in GAUGES.items()]
    for i in range(0, COUNT, 50)
]
# Each as its rows, its frames, or one piece.
SOUND = {name: content.splitlines(keepends=True) for name, content in TEXT.items()} | {
    "utf-16": [line.encode("utf-16-le") for line in f"\ufeff{CSV.decode()}".splitlines(True)],
    "tob1": tob1_parts(),
    "tob3": tob3_parts(),
    "tdms": [tdms(_SEGMENTS)],
    "parquet": [parquet({"time": TIMES} | dict(zip(NAMES, GAUGES.values(), strict=True)))],
    "xlsx": [xlsx({"data": [("time", *NAMES), *ROWS]})],
    "gzip": [gzip.compress(CSV)],
    "zip": [zipped(data=CSV)],
}
