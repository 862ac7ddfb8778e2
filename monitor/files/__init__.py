"""Recordings, the forecasts' inputs and exports. Each format has one file."""

from monitor.files.analysis import analyze_recordings, count_recordings
from monitor.files.forecast_inputs import (
    read_atlas,
    read_histogram,
    read_hs_forecast,
    read_log,
    read_profile,
    read_voyages,
)
from monitor.files.iso19848 import write_package
from monitor.files.message_log import write_message_log
from monitor.files.raw_table import write_raw
from monitor.files.recordings import open_recordings
from monitor.files.responses import read_response, with_response_files
from monitor.files.routes import read_route, read_waypoints
from monitor.files.scatter import read_scatter
from monitor.files.sources import find_sources
from monitor.files.table_writer import whole_file, write_rows, write_table
from monitor.files.weather import read_wave_forecast

__all__ = [
    "analyze_recordings", "count_recordings", "find_sources", "open_recordings", "read_atlas",
    "read_histogram", "read_hs_forecast", "read_log", "read_profile", "read_response", "read_route",
    "read_scatter", "read_voyages", "read_wave_forecast", "read_waypoints", "whole_file",
    "with_response_files", "write_message_log", "write_package", "write_raw", "write_rows",
    "write_table",
]  # fmt: skip
