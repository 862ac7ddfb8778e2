"""Webb 2012: the largest bending moment in k years."""

from collections.abc import Iterator
from functools import partial

from monitor.extremes import Weibull
from monitor.forecast import forecast_largest
from monitor.validation.check import Check

# Table 2.4: a year's hogging moments and their cycles. The still-water moment is 2,000.
HOGGING = (
    5078, 8155, 10617, 13080, 15545, 18010, 20475, 22940, 25408, 27882, 30363, 32855, 35359,
    37876, 40404, 42945, 45491, 48029, 50512, 52935, 55340, 57748, 60164, 62584,
)  # fmt: skip
CYCLES = (
    727871.53, 268859.869, 163076.284, 100507.474, 61538.185, 37336.66, 22455.656, 13393.373,
    7921.431, 4643.357, 2695.764, 1549.315, 881.276, 496.15, 276.527, 152.629, 83.459, 45.23,
    24.301, 12.949, 6.845, 3.59, 1.868, 0.965,
)  # fmt: skip


def checks() -> Iterator[Check]:
    check = partial(Check, "Webb 2012")
    parent = Weibull.from_moments(6396.017, 4848.457)
    yield check("table 2.8", "Parent's shape", "1.3322", parent.shape, 1e-4)
    yield check("table 2.8", "Parent's scale", "6958.2", parent.scale, 1e-4)
    largest = parent.largest_of(15)
    yield check("table 2.8", "Mean of the largest of 15", "16907", largest.mean)
    yield check("table 2.8", "Its deviation", "4733", largest.std)
    fitted = Weibull.from_moments(largest.mean, largest.std)
    yield check("table 2.8", "Its shape", "4.01", fitted.shape)
    yield check("table 2.8", "Its scale", "1.865e4", fitted.scale)
    for n, mean, std in ((15, "18325.7", "5771.4"), (50, "23760.54", "5592.92")):
        largest = Weibull(1.1903, 6750.5).largest_of(n)
        yield check("table 2.6", f"Mean of the largest of {n}", mean, largest.mean)
        yield check("table 2.6", "Its deviation", std, largest.std)
    every_cycle = parent.largest_of(15 * sum(CYCLES)).mean
    yield check(
        "table 2.8, derived", "Mean of the largest of 15 years' cycles", "59471", every_cycle
    )
    plain = forecast_largest(HOGGING, CYCLES, years=[15], still_water=2000).parent.largest_of(1)
    yield check("table 2.8", "The histogram's mean", "6396.02", plain.mean)
    yield check("table 2.4, derived", "Its deviation, without the 24/23", "4746.4", plain.std)
