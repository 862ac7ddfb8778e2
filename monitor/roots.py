"""Root finding, without the half second that importing scipy.optimize adds to each command."""

from collections.abc import Callable


def solve(function: Callable[[float], float], low: float, high: float, halvings: int = 50) -> float:
    """Where a monotone function crosses zero; if it does not, the nearer end."""
    at_low, at_high = function(low), function(high)
    if (at_low > 0) == (at_high > 0):
        return low if abs(at_low) < abs(at_high) else high
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if (function(middle) > 0) == (at_low > 0) else (low, middle)
    return (low + high) / 2
