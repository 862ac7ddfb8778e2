"""[forecast]: what the forecasts assume, and what they compare the record with."""

from typing import Annotated

from pydantic import Field

from monitor.config.section import LocalPath, Section
from monitor.fatigue import TARGET_INDEX


class ForecastConfig(Section):
    target_safety_index: Annotated[float, Field(ge=-5, le=10)] = TARGET_INDEX
    radar_gain: Annotated[float, Field(ge=0.2, le=5)] = 1.0
    design_at_sea: Annotated[float, Field(gt=0, le=1)] = 0.85
    design_speed_kn: Annotated[float, Field(ge=0, le=80)] = 15.0
    design_climate_file: LocalPath | None = None
    zones_file: LocalPath | None = None
