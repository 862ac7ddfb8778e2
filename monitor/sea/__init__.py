"""Waves as a ship meets them."""

from monitor.sea.atlas import Atlas as Atlas, LogHs as LogHs, table as table
from monitor.sea.climate import (
    MID_MONTHS_S as MID_MONTHS_S,
    TZ_PER_T0M1 as TZ_PER_T0M1,
    WaveClimate,
)
from monitor.sea.dimensions import transfer_from_dimensions
from monitor.sea.headings import (
    GRAVITY as GRAVITY,
    KNOT_MPS,
    TP_PER_ROOT_HS as TP_PER_ROOT_HS,
    TP_PER_TZ as TP_PER_TZ,
    encounter_frequency_hz as encounter_frequency_hz,
    fold_heading,
    peak_period_s as peak_period_s,
)
from monitor.sea.profile import (
    HEADING_DEG as HEADING_DEG,
    HEADINGS as HEADINGS,
    SPEEDS as SPEEDS,
    OperationalProfile,
    sea_state_index as sea_state_index,
)
from monitor.sea.route import Route
from monitor.sea.spectrum import (
    DirectionalSpectrum,
    checked_spectrum as checked_spectrum,
    mean_heading_deg as mean_heading_deg,
)
from monitor.sea.transfer import TransferFunction
from monitor.sea.wave_forecast import Grid as Grid, WaveForecast as WaveForecast
from monitor.sea.waypoints import Waypoint as Waypoint, Waypoints as Waypoints

# The public library. The other names above are for the program's own packages.
__all__ = [
    "KNOT_MPS", "DirectionalSpectrum", "OperationalProfile", "Route", "TransferFunction",
    "WaveClimate", "fold_heading", "transfer_from_dimensions",
]  # fmt: skip
