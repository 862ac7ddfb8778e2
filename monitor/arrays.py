"""The array types that every package passes around, and users' arrays as those."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Singles: TypeAlias = np.ndarray[Any, np.dtype[np.float32]]
Indices: TypeAlias = np.ndarray[Any, np.dtype[np.intp]]
Flags: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]


def floats(values: ArrayLike | None) -> Floats:
    """A masked value becomes NaN. numpy would give what lies under the mask, such as 9.97e36."""
    if isinstance(values, np.ma.MaskedArray):
        return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
    return np.asarray(values, dtype=np.float64)


def unmask_fields(frozen: object) -> None:
    """For the `__post_init__` of a dataclass that users fill with arrays."""
    for name, value in vars(frozen).items():
        if isinstance(value, np.ma.MaskedArray):
            object.__setattr__(frozen, name, floats(value))


def runs(flags: Flags) -> Indices:
    """A row for each run of true flags, with its start and its stop."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
