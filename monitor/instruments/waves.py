"""What every source of sea states shares."""

from typing import Literal

from monitor.errors import InputError
from monitor.results import WaveReport
from monitor.sea import DirectionalSpectrum

Reference = Literal["bow", "north"]
MAX_HS_M = 30.0
MIN_PERIOD_S, MAX_PERIOD_S = 0.5, 50.0


def _period(seconds: float | None) -> float | None:
    return seconds if seconds is not None and MIN_PERIOD_S <= seconds <= MAX_PERIOD_S else None


def checked_report(
    time: float,
    hs_m: float | None,
    tp_s: float | None,
    tz_s: float | None,
    direction_deg: float | None,
    reference: Reference,
) -> WaveReport | None:
    """For instruments that write an impossible value, such as 99 or -999, for a missing one."""
    if hs_m is None or not 0 <= hs_m <= MAX_HS_M:
        return None
    if direction_deg is None or not 0 <= direction_deg <= 360:
        return WaveReport(time, hs_m, _period(tp_s), _period(tz_s))
    return WaveReport(time, hs_m, _period(tp_s), _period(tz_s), (direction_deg,), (1.0,), reference)


def spectrum_report(time: float, spectrum: DirectionalSpectrum, reference: Reference) -> WaveReport:
    if spectrum.hs_m > MAX_HS_M:
        raise InputError(f"density gives Hs {spectrum.hs_m:.0f} m; its unit is m²/Hz/deg")
    if not spectrum.hs_m:
        return WaveReport(time, 0.0)
    directions = tuple(spectrum.directions_deg.tolist())
    energy = tuple(spectrum.energy_by_direction.tolist())
    periods = _period(spectrum.tp_s), _period(spectrum.tz_s)
    return WaveReport(time, spectrum.hs_m, *periods, directions, energy, reference)
