"""A signal that a logger records, as the readers of files and payloads need to know it."""

import math
from dataclasses import dataclass
from typing import Literal

from monitor.read_options import Unit

STRESS_UNITS = ("microstrain", "strain", "MPa")
# The unit that results are in, and the size of each unit in that one.
MOTION_UNITS: dict[Unit, tuple[str, float]] = {
    "m/s2": ("m/s²", 1.0),
    "g": ("m/s²", 9.80665),
    "deg": ("°", 1.0),
    "rad": ("°", 180 / math.pi),
}


def mpa_per(unit: Unit | None, youngs_modulus_gpa: float) -> float:
    modulus_mpa = youngs_modulus_gpa * 1e3
    return {"microstrain": modulus_mpa * 1e-6, "strain": modulus_mpa}.get(unit or "", 1.0)


@dataclass(frozen=True)
class ChannelConfig:
    """`channel_name` is its name in messages and files, and `id` that in results."""

    id: str
    channel_name: str
    role: Literal["gauge", "temperature", "motion"]
    unit: Unit
    rate_hz: float | None
    youngs_modulus_gpa: float = 206.0

    def factor_from(self, unit: Unit) -> float | None:
        """What takes readings in that unit to its own. None if they measure something else."""
        if unit in STRESS_UNITS and self.unit in STRESS_UNITS:
            modulus = self.youngs_modulus_gpa
            return mpa_per(unit, modulus) / mpa_per(self.unit, modulus)
        given, own = MOTION_UNITS.get(unit), MOTION_UNITS.get(self.unit)
        if given and own and given[0] == own[0]:
            return given[1] / own[1]
        return 1.0 if unit == self.unit else None
