"""Waves as a ship meets them."""

from monitor.sea.headings import KNOT_MPS, encounter_frequency_hz, fold_heading, peak_period_s
from monitor.sea.spectrum import DirectionalSpectrum

__all__ = [
    "KNOT_MPS",
    "DirectionalSpectrum",
    "encounter_frequency_hz",
    "fold_heading",
    "peak_period_s",
]
