"""Run the engine over recordings."""

from collections.abc import Callable

from monitor.config import ShipConfig, validate
from monitor.engine.engine import Engine
from monitor.engine.messages import StrainBatch
from monitor.engine.settings import Settings
from monitor.errors import InputError
from monitor.formats.recordings import Recordings

_ASSUMED_CURVE = {"log_a": 12.76, "m": 3}


def analyze_recordings(
    recordings: Recordings,
    config: ShipConfig | None,
    advance: Callable[[float], None],
    *,
    screening: bool = True,
) -> tuple[Engine, list[str]]:
    """The finished engine, and all that was detected, assumed or left out."""
    notes = []
    if config is None:
        config = _assumed_config(recordings)
        notes.append("No config was given: assumed SCF 1, log a 12.76, m 3 and E 206 GPa.")
    if not screening:
        gauges = [gauge.model_copy(update={"screening": False}) for gauge in config.gauge]
        config = config.model_copy(update={"gauge": gauges})
        notes.append("Screening is off: every finite sample counts.")

    engine = Engine.start(Settings.from_config(config))
    problems: dict[str, str] = {}
    for message in recordings.messages():
        if isinstance(message, StrainBatch) and (problem := engine.usable_part(message)[1]):
            if problem.reason == "wrong_rate":
                raise InputError(problem.detail)
            problems.setdefault(problem.reason, f"Left out: {problem.detail}.")
        engine.feed(message)
        advance(recordings.progress)
    engine.finish()

    records = {name: gauge.record for name, gauge in engine.gauges.items()}
    notes += [
        f"Gauge {name!r} has no valid samples." for name, r in records.items() if not r.samples
    ]
    return engine, [*recordings.notes(), *problems.values(), *notes]


def _assumed_config(recordings: Recordings) -> ShipConfig:
    if not recordings.channels:
        raise InputError("these files hold no table of strain; give --config to name the gauges")
    gauges = [
        {"id": name, "unit": unit, "sn_curve": _ASSUMED_CURVE}
        for name, unit in recordings.channels.items()
    ]
    return validate({"vessel": {"id": "recording"}, "gauge": gauges}, ShipConfig)
