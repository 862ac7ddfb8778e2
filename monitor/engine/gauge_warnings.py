"""What to tell the crew about a gauge: its sensor, its clock, its rate and its cut-off."""

from monitor.engine.filter_kernel import WAVE_BAND_FROM_HZ
from monitor.engine.gauge import Gauge
from monitor.engine.segment import Segment
from monitor.text import duration, offset
from monitor.utc import BLOCK_S, HOUR_S, is_plausible, to_text

_CLIPPING_IS_RECENT_S, _JUMP_IS_RECENT_S = HOUR_S, 12 * HOUR_S
_LEAST_MEASURED_S = 600.0
# Fewer samples than this in a cycle of the vibration miss its peaks.
_SAMPLES_PER_CYCLE, _USUAL_MODE_HZ = 5.0, 0.8
# At 1.2 times its cut-off, the filter lets through a quarter of the vibration.
_LEAST_MODE_PER_CUTOFF, _GOOD_CUTOFF_PER_MODE = 1.2, 0.7
_MOST_WAVES_CUT_OFF, _USUAL_CUTOFF_HZ = 0.15, 0.4


def warnings_of(gauge: Gauge) -> dict[str, str]:
    live, clock = gauge.live, clock_warning(gauge)
    if live is None or gauge.retired:
        return {}
    texts = {"clipped": _clipped(live), "offset_jump": _offset_jump(live)}
    texts["clock"] = clock[1] if clock else None
    if gauge.record.valid_s >= _LEAST_MEASURED_S:
        texts |= {"rate": _rate(gauge, live.rate_hz), "cutoff": _cutoff(gauge)}
    return {kind: text for kind, text in texts.items() if text}


def is_clipping(live: Segment) -> bool:
    clipped = live.last_clipped_time
    return clipped is not None and abs(live.time - clipped) < _CLIPPING_IS_RECENT_S


def _clipped(live: Segment) -> str | None:
    if not is_clipping(live):
        return None
    return (
        "The readings are cut off at the end of the sensor's range, so the true stress, "
        "extremes and damage are higher than shown"
    )


def _offset_jump(live: Segment) -> str | None:
    if not (jump := live.last_jump) or abs(live.time - jump.time) >= _JUMP_IS_RECENT_S:
        return None
    return (
        f"The sensor's offset jumped by {jump.size_mpa:+.0f} MPa at {to_text(round(jump.time))}. "
        "The jump is taken out of the stress: check the gauge, the structure around it and the "
        "still-water stress"
    )


def clock_warning(gauge: Gauge) -> tuple[float, str] | None:
    """How far it is ahead or was lately, and that in words."""
    live, fault = gauge.sequencer.live, gauge.sequencer.clock_fault
    if live is None or gauge.retired:
        return None
    if live.distrusted and not is_plausible(live.end):
        return live.clock_step_s, "The logger's clock is not set, and starts again at each boot"
    if live.distrusted:
        error_s = live.clock_step_s
        return error_s, f"The logger's clock is {offset(error_s)}. The monitor dates its samples"
    if lag_s := gauge.lag.steady_s:
        return -lag_s, f"The logger's clock is {offset(-lag_s)} the ship's other data"
    if fault is None or not 0 <= fault.until - live.end <= 2 * BLOCK_S:
        return None
    if fault.lasted_s is None:
        way = "forward" if fault.error_s > 0 else "back"
        return fault.error_s, f"The logger's clock stepped {way} by {duration(abs(fault.error_s))}"
    lasted = f" for {duration(fault.lasted_s)}" if fault.lasted_s else ""
    return (
        fault.error_s,
        f"The logger's clock was {offset(fault.error_s)}{lasted}, and is right again",
    )


def _rate(gauge: Gauge, rate_hz: float) -> str | None:
    mode_hz = gauge.record.spectra.mode_hz
    if rate_hz >= _SAMPLES_PER_CYCLE * (mode_hz or _USUAL_MODE_HZ):
        return None
    return (
        f"A rate of {rate_hz:.3g} Hz is too low for the hull's vibration, so damage and extremes "
        f"read low. Sample at {max(10, 10 * (mode_hz or 0)):.0f} Hz or more"
    )


def _cutoff(gauge: Gauge) -> str | None:
    spectra, cutoff_hz = gauge.record.spectra, gauge.settings.basis.wave_cutoff_hz
    mode_hz = spectra.mode_hz
    good_hz = _GOOD_CUTOFF_PER_MODE * mode_hz if mode_hz else _USUAL_CUTOFF_HZ
    setting, advice = f"wave_cutoff_hz is {cutoff_hz:g}", f"Set it to about {good_hz:.2g}"
    if mode_hz and mode_hz < _LEAST_MODE_PER_CUTOFF * cutoff_hz:
        return (
            f"{setting}, and the hull's two-node mode is at {mode_hz:.2f} Hz, so vibration counts "
            f"as waves and slams are missed. {advice}"
        )
    if (mean := spectra.mean) and (waves := mean.variance(2 * WAVE_BAND_FROM_HZ, good_hz)) > 1:
        cut_off = mean.variance(cutoff_hz, good_hz) > _MOST_WAVES_CUT_OFF * waves
        return (
            f"{setting}, which is so low that waves count as vibration. {advice}"
            if cut_off
            else None
        )
    return None
