"""A route's waypoints: a table, GPX, or RTZ, which chart systems exchange."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from monitor.errors import InputError
from monitor.files.limits import MOST_ROUTE_BYTES
from monitor.files.small_table import SmallTable, one_source
from monitor.files.sources import Source
from monitor.read_options import ReadOptions
from monitor.sea import Route, Waypoint, Waypoints
from monitor.text import decode

_GPX_POINTS = ("{*}rte[1]/{*}rtept", "{*}trk[1]//{*}trkpt", "{*}wpt")
_FIXED = re.compile(r"(?<!not )\bfixed\b", re.IGNORECASE)
_YES = ("1", "1.0", "1,0", "yes", "y", "true", "x", "fixed")
_NO = ("", "0", "0.0", "0,0", "no", "n", "false", "-", "free")


def read_route(path: Path, options: ReadOptions) -> Route:
    return read_waypoints(path, options).route


def read_waypoints(path: Path, options: ReadOptions) -> Waypoints:
    source = one_source(path, options)
    with source.named_in_errors():
        is_xml = decode(source.head()).lstrip().startswith("<")
        return Waypoints(tuple(_of_xml(source) if is_xml else _of_table(source, options)))


def _of_table(source: Source, options: ReadOptions) -> Iterator[Waypoint]:
    table = SmallTable.of(source, options, "lat", "latitude")
    lat, lon = table.column("lat", "latitude"), table.column("lon", "longitude", "long", "lng")
    places = table.angles(lat, 90, "lat").tolist(), table.angles(lon, 360, "lon").tolist()
    names = [""] * table.rows.height if (at := table.find("name")) is None else table.texts(at)
    rows = zip(*places, names, table.labels("fixed", ""), strict=True)
    for number, (north, east, name, mark) in enumerate(rows, 1):
        if mark not in (*_YES, *_NO):
            raise InputError(f"waypoint {number} has {mark[:20]!r} under fixed; write yes or no")
        yield Waypoint(north, east, number, name, mark in _YES or bool(_FIXED.search(name)))


def _of_xml(source: Source) -> list[Waypoint]:
    with source.open() as stream:
        content = stream.read(MOST_ROUTE_BYTES + 1)
    if len(content) > MOST_ROUTE_BYTES:
        raise InputError(f"a GPX or RTZ file may have {MOST_ROUTE_BYTES // 2**20} MiB at most")
    try:
        root = ElementTree.fromstring(source.decode(content).lstrip())
        return list(_of_rtz(root) if root.tag.rpartition("}")[2] == "route" else _of_gpx(root))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"it is not valid GPX or RTZ: {error}") from None


def _place(element: Element | None, number: int) -> tuple[float, float]:
    if element is None or not {"lat", "lon"} <= element.attrib.keys():
        raise ValueError(f"waypoint {number} has no lat and lon")
    return float(element.attrib["lat"]), float(element.attrib["lon"])


def _of_gpx(root: Element) -> Iterator[Waypoint]:
    """Its first route, else its first track, else its waypoints."""
    for number, point in enumerate(next(filter(None, map(root.findall, _GPX_POINTS)), []), 1):
        name, *more = (point.findtext(f"{{*}}{tag}", "") for tag in ("name", "type", "cmt", "desc"))
        is_fixed = bool(_FIXED.search(name)) or "fixed" in (each.strip().lower() for each in more)
        yield Waypoint(*_place(point, number), number, name.strip(), is_fixed)


def _of_rtz(root: Element) -> Iterator[Waypoint]:
    """The order is the file's, whatever the ids. A waypoint's leg is the one that leads to it."""

    def geometry(waypoint: Element | None, otherwise: str) -> str:
        leg = None if waypoint is None else waypoint.find("{*}leg")
        given = otherwise if leg is None else leg.get("geometryType", otherwise).strip().lower()
        if given not in ("loxodrome", "orthodrome"):
            raise ValueError(f"a leg is Loxodrome or Orthodrome, not {given[:20]!r}")
        return given

    usual = geometry(root.find("{*}waypoints/{*}defaultWaypoint"), "loxodrome")
    for number, point in enumerate(root.findall("{*}waypoints/{*}waypoint"), 1):
        name, place = point.get("name", "").strip(), _place(point.find("{*}position"), number)
        is_rhumb = geometry(point, usual) == "loxodrome"
        yield Waypoint(*place, number, name, bool(_FIXED.search(name)), is_rhumb)
