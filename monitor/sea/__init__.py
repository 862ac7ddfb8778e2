"""Waves as a ship meets them."""

from monitor.sea.climate import WaveClimate
from monitor.sea.headings import KNOT_MPS, fold_heading
from monitor.sea.profile import OperationalProfile
from monitor.sea.route import Route
from monitor.sea.spectrum import DirectionalSpectrum
from monitor.sea.transfer import TransferFunction

__all__ = [
    "KNOT_MPS",
    "DirectionalSpectrum",
    "OperationalProfile",
    "Route",
    "TransferFunction",
    "WaveClimate",
    "fold_heading",
]
