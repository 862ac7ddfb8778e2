"""The forecasts, fed by a ship's own record."""
