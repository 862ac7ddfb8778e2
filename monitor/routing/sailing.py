"""One track, sailed at given speeds: what the ship meets on it, and what that adds up to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from monitor.arrays import Flags, Floats
from monitor.routing import kernel
from monitor.routing.kernel import Bounds, Model
from monitor.routing.track import Steps, Track
from monitor.routing.waters import Waters

# Of a limit, what rounding may add.
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Sailing:
    """`speeds_kn` go by the track's legs. `hours` and the rows of `met` go by `steps`."""

    track: Track
    speeds_kn: Floats
    steps: Steps
    hours: Floats
    met: Floats
    top_kn: float

    @classmethod
    def of(
        cls,
        waters: Waters,
        track: Track,
        speeds_kn: Floats,
        step_nm: float,
        model: Model | None = None,
    ) -> Self:
        """It keeps these speeds, whatever the sea. `model` replaces that of the `waters`."""
        steps, legs_h = track.steps(step_nm), track.legs_nm / speeds_kn
        hours = (legs_h.cumsum() - legs_h)[steps.legs] + steps.shares * legs_h[steps.legs]
        model = model or waters.model
        met = np.empty((len(hours), kernel.MET_COLUMNS))
        kernel.meet_all(model, waters.samples(steps), hours, speeds_kn[steps.legs], met)
        return cls(track, speeds_kn, steps, hours, met, model.top_kn)

    def so_far(self, per_hour: Floats) -> Floats:
        """Its integral up to each step."""
        return np.append(0.0, np.cumsum(np.diff(self.hours) * (per_hour[1:] + per_hour[:-1]) / 2))

    def total(self, per_hour: Floats) -> float:
        return float(self.so_far(per_hour)[-1])

    @property
    def highest_hs_m(self) -> float:
        """This and the stresses are 0 if the forecast covers none of the passage."""
        return float(self.met[:, kernel.HS_M].max())

    def highest_hs_m_where(self, steps: Flags) -> float:
        return float(self.met[steps, kernel.HS_M].max(initial=0.0))

    @property
    def largest_mpa(self) -> float:
        return float(self.met[:, kernel.LARGEST_MPA].max())

    @property
    def stress_ratio(self) -> float:
        return float(self.met[:, kernel.STRESS_RATIO].max())

    @property
    def is_forecast(self) -> Flags:
        return self.met[:, kernel.IS_FORECAST] > 0

    @property
    def forecast_share(self) -> float:
        """Of the time."""
        is_whole = self.is_forecast.all()
        return 1.0 if is_whole else self.total(self.met[:, kernel.IS_FORECAST]) / self.arrival_h

    def sea_at(self, hours: float) -> tuple[float, float] | None:
        """Hs, and the wave heading on the leg that then begins. None beyond the forecast."""
        hours += 1e-6
        known, hs_m, heading_deg = (
            float(np.interp(hours, self.hours, self.met[:, column]))
            for column in (kernel.IS_FORECAST, kernel.HS_M, kernel.HEADING_DEG)
        )
        return (hs_m, heading_deg) if known > 0.999 else None

    def share_of_damage(self, counts: Callable[[float, Floats, Floats], bool]) -> float:
        """That on the legs whose middle `counts`, by its Hs, wave heading and speed."""
        offsets, damage = self.steps.offsets, 0.0
        for first, stop, speed_kn in zip(offsets[:-1], offsets[1:], self.speeds_kn, strict=True):
            hs_m, heading_deg = self.met[(first + stop) // 2, [kernel.HS_M, kernel.HEADING_DEG]]
            if hs_m > 0 and counts(hs_m, heading_deg, speed_kn):
                damage += self.damage_so_far[stop - 1] - self.damage_so_far[first]
        return float(damage / self.damage)

    @property
    def arrival_h(self) -> float:
        return float(self.hours[-1])

    @cached_property
    def damage_so_far(self) -> Floats:
        return self.so_far(self.met[:, kernel.RATE])

    @property
    def damage(self) -> float:
        return float(self.damage_so_far[-1])

    @cached_property
    def power(self) -> Floats:
        """At each step, as a share of the full power."""
        share = self.speeds_kn[self.steps.legs] / self.top_kn
        return share**3 + share * self.met[:, kernel.RESISTANCE]

    @cached_property
    def fuel(self) -> float:
        return self.total(self.power)

    @property
    def turning(self) -> float:
        """The sum of 1 − cos over the turns."""
        directions, inner = self.steps.directions, self.steps.offsets[1:-1]
        return float(np.sum(1 - np.sum(directions[inner - 1] * directions[inner], axis=1)))

    def misses(self, bounds: Bounds) -> dict[str, float]:
        """The limits that it breaks, each with the share by which it does so."""
        shares = {
            "arrival": self.arrival_h / bounds.hours,
            "stress": self.stress_ratio / bounds.stress_ratio,
            "hs": self.highest_hs_m / bounds.hs_m,
            "fuel": self.fuel / bounds.fuel,
            "power": float(self.power.max()),
        }
        return {name: share - 1 for name, share in shares.items() if share > 1 + _ROUNDING}
