"""The forecast, the climate and the hull's response, laid out as the kernel reads them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from monitor import sphere
from monitor.arrays import Floats, Singles
from monitor.routing.kernel import INVERSE_ROOT_TP, ROOT_HS, Model
from monitor.routing.land import Land
from monitor.routing.question import Hull, Question
from monitor.routing.track import Steps
from monitor.sea import TP_PER_ROOT_HS, Atlas, Grid, WaveForecast
from monitor.utc import HOUR_S

_HEIGHTS, _PERIODS, _SPEEDS = 18, 32, 10
_HEADINGS_DEG = np.arange(0.0, 181.0, 5.0)
_WORLD = Grid(np.arange(-90, 91, 2.5), np.arange(-180, 181, 2.5))
# As in a climate of `WaveClimate.at_places`, no sea is over 20 m.
_CLIMATE_EDGES_M = np.geomspace(0.1, 20, 100)
# A ship may be held to less than her least speed.
_SLOWEST_SHARE = 0.6


@dataclass(frozen=True)
class Waters:
    forecast: WaveForecast
    land: Land
    model: Model

    @classmethod
    def of(cls, question: Question, forecast: WaveForecast, hull: Hull, atlas: Atlas) -> "Waters":
        speeds_kn = np.linspace(_SLOWEST_SHARE * question.least_kn, question.max_speed_kn, _SPEEDS)
        middle = question.departure + min(question.hours, question.steady_hours) / 2 * HOUR_S
        model = Model(
            (forecast.times - question.departure) / HOUR_S,
            forecast.seas,
            _hull_table(hull, speeds_kn),
            _climate_table(hull, speeds_kn, atlas, middle),
            float(speeds_kn[0]),
            float(speeds_kn[-1]),
            question.resistance_per_m2,
        )
        return cls(forecast, Land(forecast.grid, forecast.land), model)

    def samples(self, steps: Steps) -> Floats:
        """With the kernel's columns."""
        grid, course = self.forecast.grid, np.radians(sphere.course_deg(*steps[:2]))
        cells = grid.cells(steps.points)
        is_inside = grid.beyond(cells) <= 0.5
        places = cells / self.forecast.every, _WORLD.cells(steps.points)
        return np.column_stack([*places, np.sin(course), np.cos(course), is_inside])


def _hull_table(hull: Hull, speeds_kn: Floats) -> Singles:
    """The cube root of the damage is nearly linear in Hs and in C(β), so it interpolates well."""
    hs_m, tp_s, heading_deg, speed_kn = np.ix_(
        np.linspace(*ROOT_HS, _HEIGHTS) ** 2,
        np.linspace(*INVERSE_ROOT_TP, _PERIODS) ** -2,
        _HEADINGS_DEG,
        speeds_kn,
    )
    damage, largest, ratio = hull(hs_m, tp_s, heading_deg, speed_kn)
    columns = np.broadcast_arrays(np.cbrt(damage) / hs_m, largest, ratio, 0.0)
    return np.ascontiguousarray(np.stack(columns, -1), np.float32)


def _climate_table(hull: Hull, speeds_kn: Floats, atlas: Atlas, time: float) -> Singles:
    """Means over the lognormal Hs of that season, in fully developed seas from every side alike."""
    lat, lon = (each.ravel() for each in np.meshgrid(_WORLD.lat, _WORLD.lon, indexing="ij"))
    logs = atlas.log_hs(lat, lon, np.full(len(lat), time))
    kinds, places = np.unique(logs.mean + 1j * np.sqrt(logs.variance), return_inverse=True)
    below = ndtr((np.log(_CLIMATE_EDGES_M[1:-1]) - kinds.real[:, None]) / kinds.imag[:, None])
    shares = np.diff(below, prepend=0.0, append=1.0)
    hs_m = np.sqrt(_CLIMATE_EDGES_M[1:] * _CLIMATE_EDGES_M[:-1])[:, None, None]
    headings = np.arange(7.5, 180, 15)[:, None]
    damage, _, _ = hull(hs_m, TP_PER_ROOT_HS * np.sqrt(hs_m), headings, speeds_kn)
    means = shares @ np.hstack([damage.mean(axis=1), hs_m[:, 0] ** 2])
    return np.asarray(means[places].reshape(len(_WORLD.lat), len(_WORLD.lon), -1), np.float32)
