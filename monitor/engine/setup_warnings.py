"""Whether a gauge's rate and `wave_cutoff_hz` suit the hull that it measures."""

from monitor.engine.gauge import Gauge
from monitor.engine.signal_kernel import WAVE_BAND_FROM_HZ

_LEAST_MEASURED_S = 600.0
# Fewer samples than this in a cycle of the vibration miss its peaks.
_SAMPLES_PER_CYCLE, _USUAL_MODE_HZ = 5.0, 0.8
# At 1.2 times its cut-off, the filter lets through a quarter of the vibration.
_LEAST_MODE_PER_CUTOFF, _GOOD_CUTOFF_PER_MODE = 1.2, 0.7
_MOST_WAVES_CUT_OFF, _USUAL_CUTOFF_HZ = 0.15, 0.4


def setup_warnings(gauge: Gauge) -> dict[str, str]:
    if gauge.live is None or gauge.retired or gauge.record.valid_s < _LEAST_MEASURED_S:
        return {}
    texts = {"rate": _rate(gauge, gauge.live.rate_hz), "cutoff": _cutoff(gauge)}
    return {kind: text for kind, text in texts.items() if text}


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
