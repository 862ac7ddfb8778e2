"""Sail a leg through the forecast, and find the best way through a network of legs.

The two share a file because numba's cache notices only a change to a kernel's own file.
Times are hours since the departure. Fuel is in hours at full power.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from monitor.arrays import Floats, Indices, Singles
from monitor.jit import in_place

Four: TypeAlias = tuple[Any, Any, Any, Any]
# The indices on both sides of a place, and the weight of the second.
Place: TypeAlias = tuple[Any, Any, float]

# For this long beyond its ends, the forecast's nearest step stands where it is worse than the
# climate. Otherwise a plan would wait for a storm to vanish with the forecast's last step.
HELD_H = 12.0
# The ends of the hull table's axes, which are even in √Hs, 1/√Tp, heading and speed.
ROOT_HS = (0.25, 5.0)
INVERSE_ROOT_TP = (0.2, 0.65)

# The columns of a sample: its place in the forecast and in the climate, its course, and whether
# the forecast has it.
ROW, COLUMN, CLIMATE_ROW, CLIMATE_COLUMN, EAST, NORTH, IS_INSIDE = range(7)
# What the ship meets at a sample. Hs and the stresses are 0 in the climate.
RATE, RESISTANCE, HS_M, HEADING_DEG, LARGEST_MPA, STRESS_RATIO, IS_FORECAST = range(
    MET_COLUMNS := 7
)
# A label is one way of reaching a node. `COST` is its damage with the charge for turning, and
# `EXCESS` how far it has gone over the limits on stress and Hs, as a share of them.
HOURS, COST, FUEL, EXCESS, SPEED_KN, LEG, PARENT, RANK = range(LABEL_COLUMNS := 8)
# A millionth over a limit outweighs any damage or fuel.
_PER_EXCESS = 1e12


class Model(NamedTuple):
    """The sea and the ship.

    `hull` has the cube root of the damage an hour over Hs, the largest stress, and the highest
    share of a permissible stress. `climate` has the damage an hour at each of the hull table's
    speeds, and then the mean of Hs². The forecast's seas come `late_h` late, and `gain` times as
    high. The added resistance in a head sea is `resistance_per_m2`·Hs², as a share of the
    resistance in calm water at `top_kn`.
    """

    hours: Floats
    seas: Singles
    hull: Singles
    climate: Singles
    slowest_kn: float
    top_kn: float
    resistance_per_m2: float
    gain: float = 1.0
    late_h: float = 0.0


class Bounds(NamedTuple):
    """What a plan must keep to. Infinity is no limit."""

    hours: float
    fuel: float = math.inf
    hs_m: float = math.inf
    stress_ratio: float = 1.0


class Network(NamedTuple):
    """Legs from lower nodes to higher ones, in the order of their first nodes.

    A leg has the `samples` from its `offsets` to the next one's. It may be sailed at each of its
    node's rising `speeds_kn`, or as fast as the sea allows if that is less. `directions` has its
    direction at each end.
    """

    first: Indices
    last: Indices
    miles: Floats
    directions: Floats
    offsets: Indices
    samples: Floats
    speeds_kn: Floats


class Classes(NamedTuple):
    """At each node, labels are sorted into classes of time, and those into classes of fuel.

    The first classes begin at the node's `from_hours` and `from_fuel`. That is the least fuel
    with which the label could end the passage. A label outside them all goes into the nearest.
    """

    from_hours: Floats
    step_hours: float
    times: int
    from_fuel: Floats
    step_fuel: float
    fuels: int

    @property
    def places(self) -> int:
        """For the labels of one node."""
        return 1 + self.times * (1 + self.fuels)


@in_place
def _between(place: float, count: int) -> Place:
    """The indices are unsigned, which spares each look-up a check for an index from the end."""
    place = min(max(place, 0.0), count - 1.0)
    below = int(place)
    return np.uint64(below), np.uint64(min(below + 1, count - 1)), place - below


@in_place
def _across(value: float, ends: tuple[float, float], count: int) -> Place:
    return _between((value - ends[0]) * ((count - 1) / (ends[1] - ends[0])), count)


@in_place
def _mix(first: Four, second: Four, weight: Any) -> Four:
    return (
        first[0] + weight * (second[0] - first[0]),
        first[1] + weight * (second[1] - first[1]),
        first[2] + weight * (second[2] - first[2]),
        first[3] + weight * (second[3] - first[3]),
    )


@in_place
def _four(values: Singles) -> Four:
    return values[0], values[1], values[2], values[3]


@in_place
def _in_plane(plane: Singles, row: Place, column: Place) -> Four:
    """Interpolate along the first two of three axes."""
    south, north, west, east = row[0], row[1], column[0], column[1]
    weight = np.float32(column[2])
    return _mix(
        _mix(_four(plane[south, west]), _four(plane[south, east]), weight),
        _mix(_four(plane[north, west]), _four(plane[north, east]), weight),
        np.float32(row[2]),
    )


@in_place
def _forecast(model: Model, row: float, column: float, hours: float) -> Four:
    """Hs, Tp, and the vector of the waves' direction."""
    steps, seas = model.hours, model.seas
    hours = min(max(hours, steps[0]), steps[-1])
    # The steps are even, or nearly so.
    before = int((hours - steps[0]) / (steps[-1] - steps[0] + 1e-9) * (len(steps) - 1))
    while steps[before] > hours:
        before -= 1
    while before + 2 < len(steps) and steps[before + 1] < hours:
        before += 1
    after = min(before + 1, len(steps) - 1)
    y, x = _between(row, seas.shape[1]), _between(column, seas.shape[2])
    later = (hours - steps[before]) / max(steps[after] - steps[before], 1e-9)
    return _mix(_in_plane(seas[before], y, x), _in_plane(seas[after], y, x), later)


@in_place
def _response(model: Model, hs_m: float, tp_s: float, heading: float, speed_kn: float) -> Four:
    hull = model.hull
    low, high, higher = _across(math.sqrt(hs_m), ROOT_HS, hull.shape[0])
    long, short, shorter = _across(1 / math.sqrt(tp_s), INVERSE_ROOT_TP, hull.shape[1])
    b = _across(heading, (0.0, math.pi), hull.shape[2])
    v = _across(speed_kn, (model.slowest_kn, model.top_kn), hull.shape[3])
    return _mix(
        _mix(_in_plane(hull[low, long], b, v), _in_plane(hull[low, short], b, v), shorter),
        _mix(_in_plane(hull[high, long], b, v), _in_plane(hull[high, short], b, v), shorter),
        higher,
    )


@in_place
def _climate(model: Model, row: float, column: float, speed_kn: float) -> tuple[float, float]:
    """The mean damage an hour, and the mean of Hs²."""
    climate = model.climate
    south, north, northward = _between(row, climate.shape[0])
    west, east, eastward = _between(column, climate.shape[1])
    slow, fast, faster = _across(speed_kn, (model.slowest_kn, model.top_kn), climate.shape[2] - 1)
    rate: Any = 0.0
    square: Any = 0.0
    for y, in_row in ((south, 1 - northward), (north, northward)):
        for x, in_column in ((west, 1 - eastward), (east, eastward)):
            rates = (1 - faster) * climate[y, x, slow] + faster * climate[y, x, fast]
            rate += in_row * in_column * rates
            square += in_row * in_column * climate[y, x, -1]
    return rate, square


@in_place
def _resistance(model: Model, hs_squared: float, ahead: float) -> float:
    """In a following sea it is a fifth of that in a head sea. `ahead` is the heading's cosine."""
    return model.resistance_per_m2 * hs_squared * (0.6 + 0.4 * ahead)


@in_place
def _meet(
    model: Model, samples: Floats, i: int, hours: float, speed_kn: float
) -> tuple[float, ...]:
    """What the ship meets at sample `i`, in the order of the columns above."""
    beyond_h = max(model.hours[0] - hours, hours - model.hours[-1])
    is_inside = samples[i, IS_INSIDE] > 0
    is_forecast = is_inside and beyond_h <= 1e-6
    rate = resistance = hs_m = heading = largest = ratio = 0.0
    if is_inside and beyond_h <= HELD_H:
        hs_m, tp_s, east, north = _forecast(
            model, samples[i, ROW], samples[i, COLUMN], hours - model.late_h
        )
        hs_m *= model.gain
        size = math.sqrt(east * east + north * north)
        ahead = (east * samples[i, EAST] + north * samples[i, NORTH]) / size if size > 1e-6 else 1.0
        heading = math.acos(min(max(ahead, -1.0), 1.0))
        root, largest, ratio, _ = _response(model, hs_m, tp_s, heading, speed_kn)
        rate = (root * hs_m) ** 3
        resistance = _resistance(model, hs_m * hs_m, ahead)
    if not is_forecast:
        usual, square = _climate(
            model, samples[i, CLIMATE_ROW], samples[i, CLIMATE_COLUMN], speed_kn
        )
        rate, resistance = max(rate, usual), max(resistance, _resistance(model, square, 0.0))
    return rate, resistance, hs_m, math.degrees(heading), largest, ratio, 1.0 * is_forecast


@in_place
def meet_all(model: Model, samples: Floats, hours: Floats, speeds_kn: Floats, met: Floats) -> None:
    for i in range(len(samples)):
        for column, value in enumerate(_meet(model, samples, i, hours[i], speeds_kn[i])):
            met[i, column] = value


@in_place
def _most_share(resistance: float) -> float:
    """Of the top speed, that full power gives: the root of u³ + resistance·u = 1."""
    cube = (0.5 + math.sqrt(0.25 + resistance**3 / 27)) ** (1 / 3)
    return float(cube - resistance / (3 * cube))


@in_place
def _sail(
    model: Model, network: Network, bounds: Bounds, leg: int, start_h: float, speed_kn: float
) -> tuple[float, float, float, float]:
    """The damage, the fuel, the excess and the greatest added resistance, by the trapezoid rule."""
    first, last = network.offsets[leg], network.offsets[leg + 1] - 1
    step_h = network.miles[leg] / speed_kn / (last - first)
    damage = resistance = most_resistance = most_hs_m = most_ratio = 0.0
    for i in range(first, last + 1):
        met = _meet(model, network.samples, i, start_h + (i - first) * step_h, speed_kn)
        weight = step_h if first < i < last else step_h / 2
        damage += weight * met[RATE]
        resistance += weight * met[RESISTANCE]
        most_resistance = max(most_resistance, met[RESISTANCE])
        most_hs_m, most_ratio = max(most_hs_m, met[HS_M]), max(most_ratio, met[STRESS_RATIO])
    share = speed_kn / model.top_kn
    fuel = share**3 * step_h * (last - first) + share * resistance
    excess = max(most_hs_m / bounds.hs_m, most_ratio / bounds.stress_ratio, 1.0) - 1
    return damage, fuel, excess, most_resistance


@in_place
def search(
    model: Model,
    network: Network,
    bounds: Bounds,
    classes: Classes,
    left_nm: Floats,
    per_turn: float,
    labels: Floats,
) -> None:
    """Dynamic programming from the first node, which is `left_nm` from the last at the least.

    A node keeps the cheapest label of each class, the one that needs least fuel of each class of
    time, and the earliest of all. Those last two are kept even if they cannot end within `bounds`,
    so that there is always a nearest miss. A turn through a right angle costs `per_turn`.
    It fills in `labels`, by node and place. They come in infinite, which means empty.
    """
    for column in range(LABEL_COLUMNS):
        labels[0, 0, column] = -1.0 if column in (LEG, PARENT) else 0.0

    for leg in range(len(network.first)):
        node, target, miles = network.first[leg], network.last[leg], network.miles[leg]
        least_left_h = left_nm[target] / model.top_kn
        for place in range(labels.shape[1]):
            if labels[node, place, RANK] == np.inf or _is_copy(labels, node, place, classes.fuels):
                continue
            start_h, came_by = labels[node, place, HOURS], int(labels[node, place, LEG])
            turn = 0.0 if came_by < 0 else 1 - _cosine(network.directions, came_by, leg)
            for choice in range(network.speeds_kn.shape[1]):
                wanted_kn = speed_kn = network.speeds_kn[node, choice]
                is_last = choice == network.speeds_kn.shape[1] - 1
                is_late = start_h + miles / speed_kn + least_left_h > bounds.hours
                if is_late and not (place == 0 and is_last):
                    continue
                while True:
                    damage, fuel, excess, resistance = _sail(
                        model, network, bounds, leg, start_h, speed_kn
                    )
                    share = speed_kn / model.top_kn
                    if share**3 + resistance * share <= 1 + 1e-12:
                        break
                    speed_kn = 0.999 * model.top_kn * _most_share(resistance)
                label = (
                    start_h + miles / speed_kn,
                    labels[node, place, COST] + damage + per_turn * turn,
                    labels[node, place, FUEL] + fuel,
                    max(labels[node, place, EXCESS], excess),
                    speed_kn,
                    float(leg),
                    float(place),
                )
                _offer(labels, target, label, bounds, classes, least_left_h)
                if speed_kn < wanted_kn:
                    break


@in_place
def _cosine(directions: Floats, before: int, after: int) -> float:
    cosine = 0.0
    for axis in range(3):
        cosine += directions[before, 1, axis] * directions[after, 0, axis]
    return cosine


@in_place
def _is_copy(labels: Floats, node: int, place: int, fuels: int) -> bool:
    """Whether the label that needs least fuel is also the cheapest of one of its classes."""
    if place % (1 + fuels) == 1:
        for other in range(place + 1, place + 1 + fuels):
            is_held = labels[node, other, RANK] < np.inf
            if is_held and labels[node, other, COST] == labels[node, place, COST]:
                return bool(labels[node, other, HOURS] == labels[node, place, HOURS])
    return False


@in_place
def least_fuel(fuel: float, least_left_h: float, left_h: float) -> float:
    """That of a whole passage, if the rest is sailed at one speed in calm water."""
    return fuel + least_left_h * min(least_left_h / max(left_h, 1e-9), 1.0) ** 2


@in_place
def _offer(
    labels: Floats,
    node: int,
    label: tuple[float, ...],
    bounds: Bounds,
    classes: Classes,
    least_left_h: float,
) -> None:
    hours, penalty = label[HOURS], _PER_EXCESS * label[EXCESS]
    _keep(labels, node, 0, label, penalty + hours)
    if hours + least_left_h > bounds.hours:
        return
    when = (hours - classes.from_hours[node]) / classes.step_hours
    place = 1 + int(min(max(when, 0.0), classes.times - 1.0)) * (1 + classes.fuels)
    fuel = least_fuel(label[FUEL], least_left_h, bounds.hours - hours)
    _keep(labels, node, place, label, penalty + fuel)
    if fuel <= bounds.fuel:
        more = (fuel - classes.from_fuel[node]) / classes.step_fuel
        place += 1 + int(min(max(more, 0.0), classes.fuels - 1.0))
        _keep(labels, node, place, label, penalty + label[COST])


@in_place
def _keep(labels: Floats, node: int, place: int, label: tuple[float, ...], rank: float) -> None:
    if rank < labels[node, place, RANK]:
        labels[node, place, RANK] = rank
        for column, value in enumerate(label):
            labels[node, place, column] = value
