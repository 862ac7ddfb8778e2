"""Accelerations and angles go through a gauge's ordering, screening and statistics."""

import math
from dataclasses import replace

import numpy as np

from monitor.config import MOTION_UNITS, GaugeSettings
from monitor.engine.pieces import Piece
from monitor.results import ANGLE, GaugeBlock, MotionBlock

# Gravity times the sine of a lasting list of 24°.
_MOST_DRIFT_M_S2 = 4.0
_LEAST_USUAL_S = 600.0


def unit_of(settings: GaugeSettings) -> str:
    return MOTION_UNITS[settings.sources[0].unit][0]


def counts_slams(settings: GaugeSettings) -> bool:
    return settings.slam_mpa < math.inf


def motion_block(settings: GaugeSettings, block: GaugeBlock) -> MotionBlock:
    return MotionBlock.of(block, unit_of(settings), counts_slams=counts_slams(settings))


def signed(settings: GaugeSettings, piece: Piece) -> Piece:
    """Some inclinometers give 5° to port as 355°."""
    turn, values = 360 / settings.sources[0].mpa_per_unit, piece.values
    if unit_of(settings) != ANGLE or not (wrapped := (values > turn / 2) & (values <= turn)).any():
        return piece
    return replace(piece, values=np.where(wrapped, values - turn, values))


def shows_usual_mean(block: MotionBlock) -> bool:
    return block.unit != ANGLE and block.valid_s >= _LEAST_USUAL_S


def has_left(usual_mean: float | None, mean: float | None) -> bool:
    """An accelerometer that has died reads 0, or a rail, in the place of gravity."""
    if usual_mean is None or mean is None:
        return False
    return abs(mean - usual_mean) > _MOST_DRIFT_M_S2
