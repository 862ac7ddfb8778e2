"""Separate the hull girder's load components from a ring of gauges in one cross-section.

Longitudinal stress in a thin-walled beam is a + b·z + c·y + d·ω: axial force, vertical bending,
horizontal bending and warping.
"""

from typing import Literal, get_args

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError

Component = Literal["vertical", "horizontal", "warping", "axial", "total"]


def ring_weights(gauges: Floats, place: Floats, component: Component) -> Floats:
    """The weights on the gauges' stresses that give one component's stress at `place`.

    Each place is (z, y, ω). A term that is zero at every gauge is left out, and so is the axial
    force when there are too few gauges to find it. Spare gauges enter by least squares.
    """
    shapes = np.column_stack([gauges, np.ones(len(gauges))])
    wanted = np.append(place, 1.0)
    if component != "total":
        wanted *= np.array(get_args(Component)[:4]) == component
    used = np.count_nonzero(shapes, axis=0) > 0
    if used.sum() > len(gauges):
        used[-1] = False
        wanted[-1] *= component != "total"
    if np.linalg.matrix_rank(shapes[:, used]) < used.sum() or wanted[~used].any():
        raise InputError(f"the ring's gauges, as placed, cannot separate the {component} stress")
    weights: Floats = wanted[used] @ np.linalg.pinv(shapes[:, used])
    return weights
