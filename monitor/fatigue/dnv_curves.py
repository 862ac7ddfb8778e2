"""The S-N curves of DNV-RP-C203, April 2016.

The figures come from public secondary sources, not from the standard. Later editions changed the
B and C curves, so a name carries its edition.
"""

from typing import NamedTuple


class _Row(NamedTuple):
    m: float
    log_a_air: float
    log_a_cathodic: float
    log_a2: float
    log_a_free_corrosion: float
    k: float
    k_free_corrosion: float


_TABLE = {
    "B1": _Row(4, 15.117, 14.917, 17.146, 12.436, 0, 0),
    "B2": _Row(4, 14.885, 14.685, 16.856, 12.262, 0, 0),
    "C": _Row(3, 12.592, 12.192, 16.320, 12.115, 0.05, 0.15),
    "C1": _Row(3, 12.449, 12.049, 16.081, 11.972, 0.10, 0.15),
    "C2": _Row(3, 12.301, 11.901, 15.835, 11.824, 0.15, 0.15),
    "D": _Row(3, 12.164, 11.764, 15.606, 11.687, 0.20, 0.20),
    "E": _Row(3, 12.010, 11.610, 15.350, 11.533, 0.20, 0.20),
    "F": _Row(3, 11.855, 11.455, 15.091, 11.378, 0.25, 0.25),
    "F1": _Row(3, 11.699, 11.299, 14.832, 11.222, 0.25, 0.25),
    "F3": _Row(3, 11.546, 11.146, 14.576, 11.068, 0.25, 0.25),
    "G": _Row(3, 11.398, 10.998, 14.330, 10.921, 0.25, 0.25),
    "W1": _Row(3, 11.261, 10.861, 14.101, 10.784, 0.25, 0.25),
    "W2": _Row(3, 11.107, 10.707, 13.845, 10.630, 0.25, 0.25),
    "W3": _Row(3, 10.970, 10.570, 13.617, 10.493, 0.25, 0.25),
}


def _environments(row: _Row) -> dict[str, dict[str, float]]:
    two_slopes = {"m": row.m, "m2": 5, "log_a2": row.log_a2, "thickness_exponent": row.k}
    return {
        "air": {"log_a": row.log_a_air, "knee_cycles": 1e7, **two_slopes},
        "cathodic": {"log_a": row.log_a_cathodic, "knee_cycles": 1e6, **two_slopes},
        "free-corrosion": {
            "log_a": row.log_a_free_corrosion,
            "m": 3,
            "thickness_exponent": row.k_free_corrosion,
        },
    }


NAMED_CURVES = {
    f"DNV-C203-2016/{detail}/{environment}": parameters
    for detail, row in _TABLE.items()
    for environment, parameters in _environments(row).items()
}
NAMING = (
    f"DNV-C203-2016/<detail>/<environment>, with a detail of {', '.join(_TABLE)} "
    "and an environment of air, cathodic or free-corrosion"
)
