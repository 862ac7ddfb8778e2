"""A plan's best passage, as a route for a chart system."""

from collections.abc import Callable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from monitor.results import PassagePlan, PlanPoint
from monitor.text import printable

_AUTHOR = "hull-monitor"


def _point_name(point: PlanPoint, number: int) -> str:
    """A fixed waypoint stays so, if the file is planned again."""
    name = printable(point.name or f"WP{number:03d}")
    return name + " (fixed)" * (point.fixed and "fixed" not in name.lower())


def _place(point: PlanPoint) -> dict[str, str]:
    return {"lat": f"{point.lat:.6f}", "lon": f"{point.lon:.6f}"}


def _document(root: Element) -> bytes:
    ElementTree.indent(root)
    content: bytes = ElementTree.tostring(root, "UTF-8", xml_declaration=True)
    return content + b"\n"


def _rtz(plan: PassagePlan) -> bytes:
    """Version 1.2. A leg and its speed belong to the waypoint that they lead to."""
    points = plan.best.waypoints
    root = Element("route", xmlns="http://www.cirm.org/RTZ/1/2", version="1.2")
    about = {"routeName": plan.route_name, "routeAuthor": _AUTHOR, "routeStatus": plan.advice}
    SubElement(root, "routeInfo", about, optimizationMethod="Least fatigue damage")
    waypoints = SubElement(root, "waypoints")
    schedule = SubElement(SubElement(root, "schedules"), "schedule", id="1", name="Least fatigue")
    times = SubElement(schedule, "calculated")
    for number, point in enumerate(points, 1):
        name = _point_name(point, number)
        waypoint = SubElement(waypoints, "waypoint", id=str(number), revision="0", name=name)
        SubElement(waypoint, "position", _place(point))
        timing = {"etd": point.time}
        if number > 1:
            SubElement(waypoint, "leg", geometryType="Orthodrome")
            timing = {"eta": point.time, "speed": f"{points[number - 2].speed_kn:.2f}"}
        SubElement(times, "scheduleElement", timing, waypointId=str(number))
    return _document(root)


def _gpx(plan: PassagePlan) -> bytes:
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator=_AUTHOR)
    route = SubElement(root, "rte")
    SubElement(route, "name").text = plan.route_name
    SubElement(route, "desc").text = plan.advice
    for number, point in enumerate(plan.best.waypoints, 1):
        element = SubElement(route, "rtept", _place(point))
        SubElement(element, "time").text = point.time
        SubElement(element, "name").text = _point_name(point, number)
        if number < len(plan.best.waypoints):
            SubElement(element, "desc").text = f"Then {point.speed_kn:.1f} kn"
    return _document(root)


ROUTE_FORMATS: dict[str, Callable[[PassagePlan], bytes]] = {"rtz": _rtz, "gpx": _gpx}
