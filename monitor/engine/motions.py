"""Accelerations and angles go through a gauge's ordering, screening and statistics."""

import math

from monitor.config import MOTION_UNITS, GaugeSettings
from monitor.results import GaugeBlock, MotionBlock


def unit_of(settings: GaugeSettings) -> str:
    return MOTION_UNITS[settings.sources[0].unit][0]


def counts_slams(settings: GaugeSettings) -> bool:
    return settings.slam_mpa < math.inf


def motion_block(settings: GaugeSettings, block: GaugeBlock) -> MotionBlock:
    return MotionBlock.of(block, unit_of(settings), counts_slams=counts_slams(settings))
