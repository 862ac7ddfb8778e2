"""From the waypoints that were given to tracks that can be sailed on the forecast's grid."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from monitor import sphere
from monitor.arrays import Flags, runs
from monitor.errors import InputError
from monitor.routing.land import AFLOAT, Land
from monitor.routing.track import Track
from monitor.sea import Waypoints

# A port is often on the forecast's land. It may be this far from the nearest point at sea.
_PORT_CELLS, _PORT_NM = 2.0, (3.0, 25.0)


@dataclass(frozen=True)
class GivenRoute:
    """`drawn` is taken round the land where it must be. `shortest` keeps only its fixed points."""

    drawn: Track
    shortest: Track
    notes: list[str]

    @classmethod
    def of(cls, waypoints: Waypoints, land: Land) -> "GivenRoute":
        labels = {i: each.label for i, each in enumerate(waypoints.distinct, 1)}
        track, notes = _as_drawn(waypoints), list[str]()
        length_nm = track.length_nm
        track = _keep_harbours(_keep_outside(track, land, notes), land)
        track = _reach_sea(track, land, labels, notes)

        def between(points: Flags, *, straightens: bool) -> Track:
            parts = (track.part(*ends) for ends in pairwise(np.flatnonzero(points).tolist()))
            return Track.joined([_by_sea(part, land, labels, straightens) for part in parts])

        is_afloat = land.clearance(track.points) >= AFLOAT
        drawn = between(track.fixed | (track.numbers > 0) & is_afloat, straightens=False)
        if drawn.length_nm != track.length_nm:
            notes.append(
                "The given route crosses the forecast's land or leaves its area, so it is taken "
                f"the shortest way round: {drawn.length_nm:,.0f} nm, where {length_nm:,.0f} were "
                "drawn. To keep a strait or a canal as drawn, fix a range of waypoints, as in 3-7."
            )
        if (kept_nm := float(track.legs_nm[track.kept].sum())) >= 0.5:
            notes.append(f"{kept_nm:,.0f} nm are sailed as drawn, with no check for land.")
        return cls(drawn, between(track.fixed, straightens=True), notes)


def _as_drawn(waypoints: Waypoints) -> Track:
    """Its numbers count the distinct waypoints, from 1."""
    legs = zip(waypoints.legs, waypoints.distinct[1:], strict=True)
    track = Track.joined([Track.through(leg, kept=last.is_kept) for leg, last in legs])
    places = np.cumsum([0, *(len(leg) - 1 for leg in waypoints.legs)])
    track.numbers[places] = 1 + np.arange(len(places))
    track.fixed[places] |= [each.is_fixed for each in waypoints.distinct]
    track.fixed[[0, -1]] = True
    return track


def _keeping(track: Track, legs: Flags) -> Track:
    kept = track.kept | legs
    fixed = track.fixed | np.append(kept, False) | np.append(False, kept)
    return replace(track, fixed=fixed, kept=kept)


def _keep_outside(track: Track, land: Land, notes: list[str]) -> Track:
    """Beyond the forecast's area nothing is known of land, so a route that goes there is kept."""
    if not (land.is_outside(track.points) & (track.numbers > 0)).any():
        return track
    fine, legs = track.divided(max(land.grid.cell_nm / 2, track.length_nm / 20_000))
    has_room, is_given_outside = land.has_room(fine.points), land.is_outside(fine.points)
    if not has_room.any():
        raise InputError("no part of the route lies at sea within the forecast's area")
    is_given_outside &= fine.numbers > 0
    outside, is_needed = np.zeros(len(legs), bool), np.append(np.diff(legs, prepend=-1) > 0, True)
    for first, stop in runs(~has_room).tolist():
        if is_given_outside[first:stop].any():
            outside[max(first - 1, 0) : stop] = True
            is_needed[[max(first - 1, 0), min(stop, len(legs))]] = True
    notes.append(
        f"The route leaves the forecast's area, for {fine.legs_nm[outside].sum():,.0f} nm. "
        "There only its speed is planned."
    )
    return _keeping(fine, outside).only(is_needed)


def _keep_harbours(track: Track, land: Land) -> Track:
    """Several waypoints on land at either end are a river or a harbour."""
    is_ashore = land.clearance(track.points) < AFLOAT
    given, legs = np.flatnonzero(track.numbers), np.zeros(len(track.kept), bool)
    if len(afloat := np.flatnonzero(~is_ashore[given])):
        legs[: given[max(afloat[0] - 1, 0)]] = True
        legs[given[min(afloat[-1] + 1, len(given) - 1)] :] = True
    return _keeping(track, legs)


def _reach_sea(track: Track, land: Land, labels: dict[int, str], notes: list[str]) -> Track:
    """A fixed waypoint on the forecast's land is joined to the nearest sea by a kept leg."""
    reach_nm = float(np.clip(_PORT_CELLS * 60 * land.grid.steps_deg[0], *_PORT_NM))
    is_ashore = track.fixed & (land.clearance(track.points) < AFLOAT)
    parts = [track.part(i, i + 1) for i in range(len(track.kept))]
    for i in np.flatnonzero(is_ashore).tolist():
        beside = [leg for leg in (i - 1, i) if 0 <= leg < len(parts) and not track.kept[leg]]
        if not beside:
            continue
        port, label = track.points[i], labels[track.numbers[i]]
        sea = land.nearest_sea(port)
        if (miles := float(sphere.distance_nm(port, sea))) > reach_nm:
            raise InputError(
                f"{label} is on land in the forecast, or the forecast has no waves there at some "
                f"time. Its nearest sea is {miles:.0f} nm away. Check the position and the "
                "forecast, or begin and end the route at sea, such as at the pilot stations"
            )
        notes.append(
            f"In the forecast, {label} is on land. It is joined to the nearest sea, "
            f"{miles:.1f} nm away, by a straight line."
        )
        for leg in beside:
            old, is_leaving = parts[leg], leg == i
            new = old.by_way_of(np.insert(old.points, 1 if is_leaving else -1, sea, axis=0))
            new.kept[:] = np.insert(old.kept, 0 if is_leaving else len(old.kept), True)
            parts[leg] = _keeping(new, new.kept)
    track = Track.joined(parts)
    return track.only(np.append(True, track.legs_nm > 1e-6))


def _by_sea(part: Track, land: Land, labels: dict[int, str], straightens: bool) -> Track:
    if part.kept.any() or not (straightens or land.is_crossed(part)):
        return part
    if sphere.distance_nm(part.points[0], part.points[-1]) < 0.01:
        raise InputError(
            "the route comes back to where it was, so the best plan would be to stay there. "
            "Fix a waypoint on the way"
        )
    way = land.shortest_way(part.points[0], part.points[-1])
    if way is None:
        first, last = (labels.get(int(part.numbers[end])) or _place(part, end) for end in (0, -1))
        raise InputError(
            f"no plan is feasible: land binds. Within the ship's reach, the forecast has no way "
            f"by sea from {first} to {last}. If its grid has closed a strait, keep that as "
            "drawn by fixing a range of waypoints, such as 3-7"
        )
    return part.by_way_of(way)


def _place(track: Track, index: int) -> str:
    lat, lon = sphere.to_degrees(track.points[index])
    return f"latitude {lat:.2f}, longitude {lon:.2f}"
