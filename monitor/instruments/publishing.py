"""Write the engine's messages as an instrument would publish them."""

from typing import Any

from monitor import results
from monitor.codec import to_json
from monitor.instruments import cbor


def _content(message: results.Measurement) -> tuple[str, dict[str, Any]]:
    match message:
        case results.StrainBatch(_, rate_hz, channels, stream, index):
            counter = {} if stream is None else {"stream": stream, "index": index}
            return "strain", {"rate_hz": rate_hz, "channels": channels, **counter}
        case results.ElevationBatch(_, rate_hz, elevation):
            return "wave", {"rate_hz": rate_hz, "elevation": elevation}
        case results.WaveReport(_, hs, tp, tz, directions, energy, reference):
            fields: dict[str, Any] = {"hs": hs, "tp": tp, "tz": tz}
            if len(directions) == 1:
                fields |= {"direction": directions[0], "reference": reference}
            elif directions:
                fields |= {"directions_deg": directions, "energy": energy, "reference": reference}
            return "wave", fields
        case results.NavFix(_, lat, lon, speed_kn, heading):
            return "nav", {"lat": lat, "lon": lon, "speed_kn": speed_kn, "heading": heading}
        case results.VoyageEvent(_, event, name, group, loading):
            return "voyage", {"event": event, "id": name, "group": group, "loading": loading}
        case results.LoadingMoment(_, moment_knm, x_m):
            return "loading", {"moment_knm": list(moment_knm), "x_m": list(x_m) or None}


def to_fields(message: results.Measurement) -> tuple[str, dict[str, Any]]:
    """The topic under hull/<vessel>/, and the payload's fields."""
    topic, fields = _content(message)
    return topic, {"time": message.time} | {k: v for k, v in fields.items() if v is not None}


def to_payload(message: results.Measurement, *, binary: bool = False) -> tuple[str, bytes]:
    """With `binary`, samples go as CBOR; everything else is always JSON."""
    topic, fields = to_fields(message)
    as_cbor = binary and isinstance(message, results.StrainBatch | results.ElevationBatch)
    return topic, cbor.dumps(fields) if as_cbor else to_json(fields)
