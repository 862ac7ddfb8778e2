"""Write the engine's messages as an instrument would publish them."""

from typing import Any

from monitor.codec import to_json
from monitor.instruments import cbor
from monitor.results import (
    ElevationBatch,
    Measurement,
    NavFix,
    StrainBatch,
    VoyageEvent,
    WaveReport,
)


def to_fields(message: Measurement) -> tuple[str, dict[str, Any]]:
    """The topic under hull/<vessel>/, and the payload's fields."""
    fields: dict[str, Any]
    match message:
        case StrainBatch(_, rate_hz, channels, stream, index):
            topic, fields = "strain", {"rate_hz": rate_hz, "channels": channels}
            if stream is not None:
                fields |= {"stream": stream, "index": index}
        case ElevationBatch(_, rate_hz, elevation):
            topic, fields = "wave", {"rate_hz": rate_hz, "elevation": elevation}
        case WaveReport(_, hs, tp, tz, directions, energy, reference):
            topic, fields = "wave", {"hs": hs, "tp": tp, "tz": tz}
            if len(directions) == 1:
                fields |= {"direction": directions[0], "reference": reference}
            elif directions:
                fields |= {"directions_deg": directions, "energy": energy, "reference": reference}
        case NavFix(_, lat, lon, speed_kn, heading):
            topic, fields = (
                "nav",
                {"lat": lat, "lon": lon, "speed_kn": speed_kn, "heading": heading},
            )
        case VoyageEvent(_, event, name, group, loading):
            topic, fields = (
                "voyage",
                {"event": event, "id": name, "group": group, "loading": loading},
            )
    known = {key: value for key, value in fields.items() if value is not None}
    return topic, {"time": message.time, **known}


def to_payload(message: Measurement, *, binary: bool = False) -> tuple[str, bytes]:
    """With `binary`, samples go as CBOR; everything else is always JSON."""
    topic, fields = to_fields(message)
    as_cbor = binary and isinstance(message, StrainBatch | ElevationBatch)
    return topic, cbor.dumps(fields) if as_cbor else to_json(fields)
