"""What the forecasts take as given."""

from dataclasses import dataclass

from monitor.config import Design, ForecastConfig, ShipConfig
from monitor.forecast import DesignBasis
from monitor.read_options import ReadOptions
from monitor.sea import Atlas, WaveClimate
from monitor.utc import YEAR_S


@dataclass(frozen=True)
class Assumptions:
    design: Design
    basis: DesignBasis
    atlas: Atlas
    target_index: float

    @classmethod
    def of(cls, design: Design, config: ShipConfig | None) -> "Assumptions":
        given = config.forecast if config else ForecastConfig()
        climate, atlas = WaveClimate.north_atlantic(), Atlas.published()
        if given.design_climate_file or given.zones_file:
            # The table readers would cost the service memory that it otherwise has no use for.
            from monitor.files import read_atlas, read_scatter

            if given.design_climate_file:
                climate = read_scatter(given.design_climate_file, ReadOptions())
            if given.zones_file:
                atlas = read_atlas(given.zones_file, ReadOptions())
        basis = DesignBasis(
            given.design_at_sea, given.design_speed_kn, design.budget(YEAR_S), climate
        )
        return cls(design, basis, atlas, given.target_safety_index)
