"""Extreme stress."""

from monitor.extremes.hermite import Hermite

__all__ = ["Hermite"]
