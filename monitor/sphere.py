"""Places on a round earth, as unit vectors along the last axis. A minute of arc is a mile."""

import math

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats

NM_PER_RADIAN = 60 * 180 / math.pi


def to_points(lat: ArrayLike, lon: ArrayLike) -> Floats:
    north, east = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)


def to_degrees(points: Floats) -> tuple[Floats, Floats]:
    """Latitudes, and longitudes within ±180°."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def normalised(vectors: Floats) -> Floats:
    units: Floats = vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
    return units


def distance_nm(first: Floats, last: Floats) -> Floats:
    half_chord = np.minimum(np.linalg.norm(last - first, axis=-1) / 2, 1.0)
    miles: Floats = 2 * NM_PER_RADIAN * np.arcsin(half_chord)
    return miles


def towards(first: Floats, last: Floats) -> Floats:
    """The direction in which the great circle from `first` to `last` sets out."""
    step = last - first
    return normalised(step - first * np.sum(step * first, axis=-1, keepdims=True))


def travel(points: Floats, directions: Floats, miles: Floats) -> tuple[Floats, Floats]:
    """The places and the directions after so many `miles` along great circles."""
    angle = (miles / NM_PER_RADIAN)[..., None]
    cos, sin = np.cos(angle), np.sin(angle)
    return points * cos + directions * sin, directions * cos - points * sin


def course_deg(points: Floats, directions: Floats) -> Floats:
    eastward = points[..., 0] * directions[..., 1] - points[..., 1] * directions[..., 0]
    course: Floats = np.degrees(np.arctan2(eastward, directions[..., 2])) % 360
    return course


def wrapped(lon: Floats, centre: float = 0.0) -> Floats:
    """The same longitudes, from 180° west of `centre` to under 180° east of it."""
    return (lon - centre + 180) % 360 - 180 + centre


def rhumb_line(first: Floats, last: Floats, longest_nm: float) -> Floats:
    """Points on the line of one compass course, at most so far apart, with both its ends."""
    lat, lon = to_degrees(np.array([first, last]))
    lat, east = lat.clip(-89.9, 89.9), wrapped(lon[1:] - lon[0])[0]
    rise = np.diff(np.arcsinh(np.tan(np.radians(lat))))[0]
    is_level = abs(rise) < 1e-9
    shrinking = math.cos(math.radians(lat[0])) if is_level else np.radians(lat[1] - lat[0]) / rise
    miles = 60 * math.hypot(lat[1] - lat[0], east * shrinking)
    shares = np.linspace(0, 1, max(math.ceil(miles / longest_nm), 1) + 1)
    lats = lat[0] + shares * (lat[1] - lat[0])
    if not is_level:
        stretched = np.arcsinh(np.tan(np.radians(lats)))
        shares = (stretched - stretched[0]) / rise
    return np.vstack([first, to_points(lats, lon[0] + shares * east)[1:-1], last])
