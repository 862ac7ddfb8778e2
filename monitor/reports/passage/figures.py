"""The figures and the waypoints of a passage that the search has found."""

from dataclasses import dataclass, replace

import numpy as np

from monitor import sphere
from monitor.arrays import Floats
from monitor.results import Alternative, PassageFigures, PlannedPassage, PlanPoint
from monitor.routing import Plans, Question, Sailing
from monitor.utc import HOUR_S, to_text

# Just under three hours, as times are rounded to seconds.
_LONGEST_LEG_H = 2.999


def saving(baseline: Sailing, other: Sailing) -> float | None:
    return 1 - other.damage / baseline.damage if baseline.damage > 0 else None


@dataclass(frozen=True)
class Figures:
    question: Question
    plans: Plans
    has_limits: bool

    def _time(self, hours: float) -> str:
        return to_text(round(self.question.departure + hours * HOUR_S))

    def of(self, sailing: Sailing) -> PassageFigures:
        is_known = sailing.highest_hs_m > 0
        return PassageFigures(
            damage=sailing.damage,
            hours=sailing.arrival_h,
            distance_nm=sailing.track.length_nm,
            arrival=self._time(sailing.arrival_h),
            fuel_percent=100 * sailing.fuel / self.plans.baseline.fuel,
            largest_mpa=sailing.largest_mpa if is_known else None,
            permissible_ratio=sailing.stress_ratio if is_known and self.has_limits else None,
            highest_hs_m=sailing.highest_hs_m if is_known else None,
            forecast_share=sailing.forecast_share,
            breaks=list(sailing.misses(self.plans.bounds)),
        )

    def passage(self, sailing: Sailing) -> PlannedPassage:
        track, legs = sailing.track.divided(_LONGEST_LEG_H * sailing.speeds_kn)
        speeds_kn, given = sailing.speeds_kn[legs], self.question.waypoints.distinct
        hours = np.append(0.0, np.cumsum(track.legs_nm / speeds_kn))
        points = []
        for i, number in enumerate(track.numbers.tolist()):
            point = self._point(
                sailing, track.points[i], hours[i], speeds_kn[min(i, len(legs) - 1)]
            )
            if number:
                is_fixed = given[number - 1].is_fixed and bool(track.fixed[i])
                point = replace(point, name=given[number - 1].name or None, fixed=is_fixed)
            points.append(point)
        return PlannedPassage(**vars(self.of(sailing)), waypoints=points)

    def _point(self, sailing: Sailing, place: Floats, hours: float, speed_kn: float) -> PlanPoint:
        lat, lon = (round(float(each), 6) + 0.0 for each in sphere.to_degrees(place))
        hs_m, heading_deg = sailing.sea_at(hours) or (None, None)
        return PlanPoint(
            time=self._time(hours),
            lat=lat,
            lon=-180.0 if lon == 180 else lon,
            speed_kn=min(round(float(speed_kn), 3), self.question.max_speed_kn),
            damage=float(np.interp(hours, sailing.hours, sailing.damage_so_far)),
            hs_m=hs_m and round(hs_m, 2),
            wave_heading_deg=heading_deg and round(heading_deg, 0),
        )

    def climate_from(self, sailing: Sailing) -> PlanPoint | None:
        """The last place that the forecast covers, before the first that it does not."""
        if sailing.is_forecast.all():
            return None
        step = max(int(sailing.is_forecast.argmin()) - 1, 0)
        speed_kn = sailing.speeds_kn[sailing.steps.legs[step]]
        return self._point(sailing, sailing.steps.points[step], sailing.hours[step], speed_kn)

    def alternative(self, name: str, changes: tuple[str, Sailing]) -> Alternative:
        (limit, sailing), best = changes, self.plans.best
        saved, more_h = saving(best, sailing), sailing.arrival_h - best.arrival_h
        more_percent = 100 * (sailing.fuel - best.fuel) / self.plans.baseline.fuel

        def rate(kind: str, change: float) -> float | None:
            """A limit that is eased, and not used, buys nothing."""
            if limit != kind or saved is None:
                return None
            return max(saved / change, 0.0) if abs(change) > 0.2 else 0.0

        return Alternative(
            **vars(self.of(sailing)),
            name=name,
            saving_per_hour=rate("arrival", more_h),
            saving_per_fuel_percent=rate("fuel", more_percent),
        )
