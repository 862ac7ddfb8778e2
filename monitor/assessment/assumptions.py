"""What the forecasts take as given."""

from dataclasses import dataclass

from monitor.config import ShipConfig
from monitor.config.forecast import ForecastConfig
from monitor.engine.settings import Design
from monitor.forecast import DesignBasis
from monitor.formats.forecast_inputs import read_atlas, read_scatter
from monitor.formats.options import ReadOptions
from monitor.sea import WaveClimate
from monitor.sea.atlas import Atlas


@dataclass(frozen=True)
class Assumptions:
    design: Design
    basis: DesignBasis
    atlas: Atlas
    target_index: float
    radar_gain: float

    @classmethod
    def of(cls, design: Design, config: ShipConfig | None) -> "Assumptions":
        given = config.forecast if config else ForecastConfig()
        climate, zones = given.design_climate_file, given.zones_file
        return cls(
            design,
            DesignBasis(
                given.design_at_sea,
                given.design_speed_kn,
                design.allowable_damage / design.life_years,
                read_scatter(climate, ReadOptions()) if climate else WaveClimate.north_atlantic(),
            ),
            read_atlas(zones, ReadOptions()) if zones else Atlas.published(),
            given.target_safety_index,
            given.radar_gain,
        )
