"""The map of the fleet: where each ship last was, and how she came there."""

import math
from collections import defaultdict
from collections.abc import Sequence

from monitor.reports import Chart, duration, map_of_tracks, plain, points
from monitor.shore.fleet import ShipStatus
from monitor.shore.page_links import link_to
from monitor.shore.week import TRACK_DAYS
from monitor.utc import DAY_S

_MOST_NAMED, _MOST_TRACKS, _MOST_POINTS = 25, 100, 8000
# Each has its own shape as well as its colour.
_MARKS = {
    "No alarm": ("circle", "good"),
    "Position over a day old": ("circle-open", "muted"),
    "Warning": ("triangle-up", "warning"),
    "Alarm": ("diamond", "alarm"),
}


def _state(ship: ShipStatus, now: float) -> str:
    if now - (ship.week.placed or 0.0) > DAY_S:
        return "Position over a day old"
    return "Alarm" if ship.alarms else "Warning" if ship.warnings else "No alarm"


def map_of_fleet(ships: Sequence[ShipStatus], now: float) -> Chart | None:
    """In a large fleet, only the first ships have their tracks."""
    if not (placed := [ship for ship in ships if ship.week.placed]):
        return None
    by_state, is_few = defaultdict(list), len(placed) <= _MOST_NAMED
    for ship in placed:
        by_state[_state(ship, now)].append(ship)
    marks = [
        points(
            state,
            *zip(*(ship.week.track[-1, ::-1].tolist() for ship in own), strict=True),
            marker={"symbol": symbol, "size": 13 if is_few else 7},
            meta={"colour": colour},
            text=[plain(ship.vessel) for ship in own],
            textposition="top center",
            hovertext=[
                plain(f"{s.vessel}, {duration(max(now - (s.week.placed or 0.0), 0))} ago")
                for s in own
            ],
            hoverinfo="text",
            customdata=[link_to(ship.vessel) for ship in own],
        )
        | {"mode": "markers" + "+text" * is_few}
        for state, (symbol, colour) in _MARKS.items()
        if (own := by_state[state])
    ]
    every = math.ceil(sum(len(s.week.track) for s in placed[:_MOST_TRACKS]) / _MOST_POINTS)
    tracks = [ship.week.track[::-every] for ship in placed[:_MOST_TRACKS]]
    tracks += (ship.week.track[-1:] for ship in placed[_MOST_TRACKS:])
    title = f"Positions, and {TRACK_DAYS} days of track"
    title += f" for the first {_MOST_TRACKS}" * (len(placed) > _MOST_TRACKS)
    title += f"; no position for {len(ships) - len(placed):,}" * (len(placed) < len(ships))
    return map_of_tracks(title, tracks, marks)
