"""Many files as one stream of messages in time order, for `analyze` and `replay` alike."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from msgspec.structs import replace as replace_field

from monitor.config import GaugeConfig, Settings, ShipConfig
from monitor.errors import InputError
from monitor.files import message_log, miros_log, ndbc, nmea_log, raw_table
from monitor.files.archives import unpacked
from monitor.files.channels import named_columns
from monitor.files.limits import MOST_GAUGES
from monitor.files.long_table import split_by_gauge
from monitor.files.merging import merged
from monitor.files.recording import Recording
from monitor.files.same_names import told_apart
from monitor.files.ships_log import log_columns, log_recording
from monitor.files.sources import Source, Unrecognised, find_sources
from monitor.files.strain_table import strain_recordings
from monitor.files.tables import open_tables, parquet
from monitor.files.tables.clock import split_by_clock
from monitor.read_options import ReadOptions, Unit
from monitor.results import Measurement, StrainBatch
from monitor.utc import from_text, to_text

# Fixed, so that an undated recording gives the same blocks each time, and counts once.
UNDATED_START = from_text("2020-01-01T00:00:00Z")


@dataclass
class Recordings:
    sources: list[Source]
    recordings: list[Recording]
    channels: dict[str, Unit]
    # The channels of each gauge.
    together: Sequence[set[str]] = ()

    @property
    def progress(self) -> float:
        """From 0 to 1, by bytes read."""
        files = {each.source.progress for each in self.recordings}
        return sum(file.done for file in files) / max(sum(file.size for file in files), 1)

    def notes(self) -> list[str]:
        """What was detected, assumed and left out. Files with the same notes share them."""
        alike = defaultdict(list)
        for source in self.sources:
            alike["; ".join(source.notes)].append(source.name)
        shared = [
            f"{names[0]}{f' and {len(names) - 1} more' if names[1:] else ''}: {notes}"
            for notes, names in alike.items()
            if notes
        ]
        return shared + [loss for source in self.sources for loss in source.losses()]

    def messages(self, *, long_batches: bool = False) -> Iterator[Measurement]:
        for recording in self.recordings:
            recording.source.progress.done = 0
        return merged(self.recordings, self.together, long_batches=long_batches)


def open_recordings(
    paths: Sequence[Path], options: ReadOptions, config: ShipConfig | None
) -> Recordings:
    sources = [
        inner for source in find_sources(paths, options.encoding) for inner in unpacked(source)
    ]
    options = replace(
        options,
        gratings=tuple(dict(chain(*map(_gratings, config.gauge if config else []))).items()),
    )
    recordings: list[Recording] = []
    passed_over = []
    for source in sources:
        try:
            recordings += _open(source, options, config)
        except Unrecognised as error:
            if source.explicit:
                raise
            passed_over.append(str(error))
            source.left_out.clear()
            source.notes = [
                f"PASSED OVER, as {error.cause if error.file == source.name else error}"
            ]
    if not recordings:
        raise InputError(passed_over[0] if passed_over else f"there are no files in {paths[0]}")

    channels: dict[str, Unit] = {}
    for recording in recordings:
        for name, unit in recording.channels.items():
            if channels.setdefault(name, unit) != unit:
                raise recording.source.error(
                    f"{name!r} is in {unit} here but in {channels[name]} in another file; "
                    "a config with the gauge's unit converts them"
                )
    if len(channels) > MOST_GAUGES:
        raise InputError(f"the files have more than {MOST_GAUGES} gauges; choose with --column")
    if channels and len(channels) < len(set(options.columns)):
        raise InputError(
            f"of the columns {list(options.columns)}, the files have only {list(channels)}"
        )
    recordings = nmea_log.with_true_dates(recordings)
    together = [set(g.channels) for g in Settings.from_config(config).gauges] if config else []
    return Recordings(sources, _dated(recordings, options.start), channels, together)


def _gratings(gauge: GaugeConfig) -> Iterator[tuple[str, float]]:
    if fibre := gauge.fibre:
        yield gauge.channel_name, fibre.wavelength_nm
        if fibre.temperature_channel and fibre.temperature_wavelength_nm:
            yield fibre.temperature_channel, fibre.temperature_wavelength_nm


def _open(source: Source, options: ReadOptions, config: ShipConfig | None) -> list[Recording]:
    head = source.head()
    if raw_table.recognises_csv(head):
        return [raw_table.read(source, csv=True)]
    for format in (message_log, miros_log, ndbc, nmea_log):
        if format.recognises(head):
            return [format.read(source, head, options)]
    tables = open_tables(source, head, options)
    if parquet.recognises(head) and raw_table.recognises_columns(tables[0].columns):
        return [raw_table.read(source, csv=False)]

    sensors = config.channels() if config else []
    recordings, logs = [], []
    for table in tables:
        source.note(table.format)
        if config and config.log and (columns := log_columns(table, config.log)):
            recordings.append(log_recording(table, columns, config.log, options))
            logs.append(table)
    channels, parts, in_logs = [sensor.channel_name for sensor in sensors], [], []
    for table in tables:
        if table in logs:
            in_logs += split_by_clock(table, options)
            continue
        by_gauge, options = split_by_gauge(table, options, channels)
        parts += [part for each in by_gauge for part in split_by_clock(each, options)]
    parts = told_apart(parts, options, [*options.columns, *channels])
    # Columns without a gauge's name are a last resort, and never in a log.
    named = [part for part in parts + in_logs if named_columns(part, options, sensors)]
    refusals, used = [], set()
    for table in named or parts:
        try:
            recordings += strain_recordings(table, options, sensors)
            used.add(tuple(table.columns[i].name for i in table.indices))
        except Unrecognised as error:
            if named and table.sample.height > 1:
                raise InputError(str(error)) from None
            refusals.append(error)
    if sensors and not named and len(used) > 1:
        raise source.error(
            f"no column is called {channels[0]!r}, and it has several that could be: "
            f"{'; '.join(map(', '.join, sorted(used))):.300}. Choose with --column"
        )
    if not recordings:
        raise refusals[0]
    return recordings


def _dated(recordings: list[Recording], start: float | None) -> list[Recording]:
    dated = [recording for recording in recordings if recording.dated]
    undated = defaultdict(list)
    for recording in recordings:
        if not recording.dated:
            undated[frozenset(recording.channels)].append(recording)
            if dated and start is None:
                raise recording.source.error(
                    f"it has no date, so it cannot be merged with {dated[0].source.name}; "
                    "give its start with --start"
                )
    if start is not None and not undated and not any(each.uses_start for each in dated):
        raise InputError("--start is for recordings without a date, and these have theirs")
    return dated + [_one_after_another(parts, start) for parts in undated.values()]


def _one_after_another(parts: list[Recording], start: float | None) -> Recording:
    """Undated parts keep their own elapsed time; one that would overlap follows on instead."""
    origin = UNDATED_START if start is None else start
    parts = sorted(parts, key=lambda part: part.first)
    for part in parts:
        assumed = ", as --start was not given" if start is None else ""
        part.source.note(f"it has no date: time 0 is taken as {to_text(origin)}{assumed}")

    def messages() -> Iterator[Measurement]:
        end = -float("inf")
        for part in parts:
            shift = origin
            if origin + part.first < end - 1e-3:
                shift = end - part.first
                part.source.note("its time starts afresh, so it follows the file before it by name")
            for batch in part.messages():
                assert isinstance(batch, StrainBatch)
                batch = replace_field(batch, time=batch.time + shift)
                end = batch.end
                yield batch

    return replace(parts[0], first=origin + parts[0].first, messages=messages, dated=True)
