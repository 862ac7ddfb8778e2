"""NI TDMS. Channels of one group, length and timing make one table."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from monitor.errors import InputError
from monitor.files.sources import Source
from monitor.files.tables.table import CHUNK_CELLS, SAMPLE_ROWS, Column, Table, numbered
from monitor.read_options import ReadOptions


def recognises(head: bytes) -> bool:
    return head.startswith(b"TDSm")


@contextmanager
def _channels(source: Source) -> Iterator[list[Any]]:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    with source.open_for_seeking() as stream:
        try:
            file = TdmsFile.open(stream)
            if file.file_status.incomplete_final_segment:
                source.note("the file is cut off; its whole samples are read")
            yield [channel for group in file.groups() for channel in group.channels()]
        except InputError:
            raise
        except Exception as error:  # nptdms has no error type of its own
            raise source.error(f"this TDMS file is damaged: {error!r}") from None


def read(source: Source, head: bytes, options: ReadOptions) -> list[Table]:
    def chunks(columns: list[int]) -> Iterator[pl.DataFrame]:
        with _channels(source) as channels:
            rows = CHUNK_CELLS // len(columns)
            for first in range(0, len(channels[columns[0]]), rows):
                yield _frame(channels, columns, first, rows)

    with _channels(source) as channels:
        columns = [
            Column.from_label(channel.name, str(channel.properties.get("unit_string", "")))
            for channel in channels
        ]
        groups: dict[tuple[str, int, float | None, float | None], list[int]] = {}
        for i, channel in enumerate(channels):
            if len(channel):
                key = channel.group_name, len(channel), *_timing(channel.properties)
                groups.setdefault(key, []).append(i)
        if not groups:
            raise source.error("this TDMS file has no samples")
        table = partial(Table, source, "NI TDMS", columns, read=chunks)
        return [
            table(_frame(channels, found, 0, SAMPLE_ROWS), members=found, start=start, rate_hz=rate)
            for (_, _, start, rate), found in groups.items()
        ]


def _timing(properties: dict[str, Any]) -> tuple[float | None, float | None]:
    """The start and the rate of a waveform. LabVIEW writes 1904 for "no date"."""
    increment, start = properties.get("wf_increment"), properties.get("wf_start_time")
    if not increment or increment < 0:
        return None, None
    rate_hz = float(f"{1 / increment:.12g}")
    if not isinstance(start, np.datetime64) or start < np.datetime64("1971"):
        return None, rate_hz
    seconds = (start - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
    return float(seconds + properties.get("wf_start_offset", 0.0)), rate_hz


def _frame(channels: list[Any], columns: list[int], first: int, rows: int) -> pl.DataFrame:
    values = {str(column): channels[column].read_data(first, rows) for column in columns}
    series = {key: each.tolist() if each.dtype == object else each for key, each in values.items()}
    return numbered(pl.DataFrame(series), columns, first + 1)
