"""Run the engine over recordings."""

from collections.abc import Callable, Iterator
from functools import partial

from monitor.config import DEFAULT_DESIGN, MOTION_UNITS, Settings, ShipConfig, validate
from monitor.engine import Engine, Feed, Gauge, clock_warning
from monitor.errors import InputError
from monitor.fatigue import ASSUMED_CURVE
from monitor.files.recordings import Recordings
from monitor.files.threads import Threads
from monitor.results import BLOCK_S, StrainBatch
from monitor.utc import to_text

_MOST_CLOCK_NOTES = 5
_SEA_ONLY = Settings("recording", DEFAULT_DESIGN, ())


def analyze_recordings(
    recordings: Recordings,
    config: ShipConfig | None,
    advance: Callable[[float], None],
    *,
    screening: bool = True,
) -> tuple[Engine, list[str]]:
    """The finished engine, and all that was detected, assumed or left out."""
    notes = []
    if config is None and recordings.channels:
        config = _assumed_config(recordings)
        notes.append("No config was given: assumed SCF 1, log a 12.76, m 3 and E 206 GPa.")
    if config and not screening:
        config = config.without_screening()
        notes.append("Screening is off: every finite sample counts.")
    engine = Engine.start(Settings.from_config(config) if config else _SEA_ONLY)
    found, clocks = count_recordings(recordings, engine, lambda: advance(recordings.progress))
    unused = (name for name, gauge in engine.gauges.items() if not gauge.record.samples)
    notes += clocks + [f"Gauge {name!r} has no valid samples." for name in unused]
    return engine, [*found, *notes, *_sea_notes(engine)]


def count_recordings(
    recordings: Recordings,
    engine: Engine,
    after_each: Callable[[], None],
    feed: Feed = Gauge.counting,
) -> tuple[list[str], list[str]]:
    """Feed the engine, and finish it. Returns the notes on the files, and those on their clocks."""
    problems: dict[str, str] = {}
    clocks: dict[str, None] = {}
    with Threads() as threads:
        for message in threads.read_ahead(recordings.messages(long_batches=True)):
            if isinstance(message, StrainBatch) and (problem := engine.usable_part(message)[1]):
                if not engine.gauges:
                    raise InputError("these messages do not state their units; give --config")
                if problem.reason == "wrong_rate":
                    raise InputError(problem.detail)
                problems.setdefault(problem.reason, f"Left out: {problem.detail}.")
            engine.feed(message, partial(threads.feed_all, feed))
            clocks |= _clock_notes(engine)
            after_each()
    engine.finish()
    clocks |= _clock_notes(engine)
    repeats = (
        f"LEFT OUT {count:,} samples of {name!r}, as their times had been counted already. "
        "If two files hold different gauges under one name, read them one at a time."
        for name, gauge in engine.gauges.items()
        if (count := gauge.sequencer.duplicates)
    )
    return [*recordings.notes(), *repeats, *problems.values()], list(clocks)[:_MOST_CLOCK_NOTES]


def _clock_notes(engine: Engine) -> dict[str, None]:
    """The totals keep such a warning only while it is recent."""
    found = filter(None, map(clock_warning, engine.gauges.values()))
    return {f"{text}; all those samples count.": None for _, text in found}


def _sea_notes(engine: Engine) -> Iterator[str]:
    """A wrong date or time zone shows as sea data that never meets the strain."""
    measured = {block.start for block in engine.closed.gauges}
    seas = {sea.start: sea for sea in engine.closed.sea}.values()
    for what, unit, values in (
        ("Hs", "m", {sea.start: sea.hs_m for sea in seas if sea.hs_m is not None}),
        ("Speed", "kn", {sea.start: sea.speed_kn for sea in seas if sea.speed_kn is not None}),
    ):
        if values:
            yield (
                f"{what} is {min(values.values()):.2f} to {max(values.values()):.2f} {unit}, "
                f"from {to_text(min(values))} to {to_text(max(values) + BLOCK_S)}."
            )
            if lacking := len(measured - values.keys()):
                yield f"{what} is unknown in {lacking:,} of {len(measured):,} blocks with strain."


def _assumed_config(recordings: Recordings) -> ShipConfig:
    gauges = [
        {"id": name, "unit": unit, "sn_curve": {"log_a": ASSUMED_CURVE.log_a, "m": ASSUMED_CURVE.m}}
        for name, unit in recordings.channels.items()
        if unit not in MOTION_UNITS
    ]
    return validate({"vessel": {"id": "recording"}, "gauge": gauges}, ShipConfig)
