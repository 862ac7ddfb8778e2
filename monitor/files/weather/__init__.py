"""Wave forecasts on a grid. Each format has one file, and `gathering` joins their fields."""

from monitor.files.weather.gathering import read_wave_forecast

__all__ = ["read_wave_forecast"]
