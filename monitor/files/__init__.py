"""Recordings, the forecasts' inputs and exports. Each format has one file."""
