"""Samples as other makers' loggers would publish them, on the topic of the config's [[input]]."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import count
from typing import Any, Protocol

import numpy as np

from monitor.codec import to_json
from monitor.config import SPARKPLUG, InputConfig, ShipConfig, validate
from monitor.errors import InputError
from monitor.instruments import PER_SECOND, write_sparkplug
from monitor.results import StrainBatch
from monitor.utc import HOUR_S

Message = tuple[str, bytes]
_NAME = "hullsim"
_CAMPBELL_BYTES = 4800
_DOUBLE, _BOOLEAN, _DATE_TIME, _DATA_SET, _DOUBLE_ARRAY = 10, 11, 13, 16, 31


class Encoder(Protocol):
    # Where garbage goes.
    topic: str

    def encode(self, batch: StrainBatch) -> Iterator[Message]: ...


def topic_of(source: InputConfig) -> str:
    return (source.topic or "").replace("+", _NAME).replace("#", _NAME)


def _rows(batch: StrainBatch) -> Iterator[tuple[float, list[float]]]:
    times = batch.time + np.arange(batch.length) / batch.rate_hz
    return zip(times.tolist(), np.transpose(list(batch.channels.values())).tolist(), strict=True)


class SparkplugNode:
    """It sends arrays if the config has every channel's rate, and otherwise data sets."""

    def __init__(self, source: InputConfig, rated: set[str]) -> None:
        _, group, _, node, device, *_ = *(source.topic or "").split("/"), "#", "#", "#"
        group, node = (_NAME if each in "+#" else each for each in (group, node))
        self._place, self._device = (
            f"{SPARKPLUG}/{group}/{{}}/{node}",
            "" if device in "+#" else device,
        )
        self._rated, self._stamps_last = rated, source.stamp == "last"
        self.topic, self.command_topic = self._own("DATA"), self._place.replace("{}", "NCMD")
        self._types: dict[str, int] = {}
        self._seq = count()
        self.wants_birth = True

    def _own(self, kind: str) -> str:
        if self._device:
            return f"{self._place.replace('{}', f'D{kind}')}/{self._device}"
        return self._place.replace("{}", f"N{kind}")

    def _payload(self, time: float, metrics: list[bytes]) -> bytes:
        seq = next(self._seq) % 256
        return write_sparkplug("Payload", timestamp=round(time * 1e3), metrics=metrics, seq=seq)

    def encode(self, batch: StrainBatch) -> Iterator[Message]:
        kind = _DOUBLE_ARRAY if self._rated >= batch.channels.keys() else _DATA_SET
        types = self._types | dict.fromkeys(batch.channels, kind)
        aliases = {name: alias for alias, name in enumerate(types, 1)}
        if self.wants_birth or types != self._types:
            self._types, self._seq, self.wants_birth = types, count(), False
            own = [
                write_sparkplug(
                    "Metric", name=b"Node Control/Rebirth", datatype=_BOOLEAN, boolean=False
                )
            ]
            born = [
                write_sparkplug(
                    "Metric", name=n.encode(), alias=aliases[n], datatype=t, is_null=True
                )
                for n, t in types.items()
            ]
            yield (
                self._place.replace("{}", "NBIRTH"),
                self._payload(batch.time, own + born * (not self._device)),
            )
            if self._device:
                yield self._own("BIRTH"), self._payload(batch.time, born)
        time = batch.time + self._stamps_last * (batch.length - 1) / batch.rate_hz
        metrics = []
        for name, values in batch.channels.items():
            if kind == _DATA_SET:
                content = {"dataset": self._data_set(batch, values.tolist())}
            else:
                content = {"array": values.astype("<f8").tobytes()}
            metrics.append(write_sparkplug("Metric", alias=aliases[name], **content))
        yield self.topic, self._payload(time, metrics)

    def _data_set(self, batch: StrainBatch, values: list[float]) -> bytes:
        rows = [
            write_sparkplug("Row", elements=[{"long": round(time * 1e3)}, {"double": value}])
            for (time, _), value in zip(_rows(batch), values, strict=True)
        ]
        types = [_DATE_TIME, _DOUBLE]
        return write_sparkplug(
            "DataSet", width=2, columns=[b"time", b"sample"], types=types, rows=rows
        )


class Campbell:
    def __init__(self, source: InputConfig, units: dict[str, str]) -> None:
        self.topic, self._units, self._numbers = topic_of(source), units, count()
        self._ahead_s = source.utc_offset_hours * HOUR_S

    def encode(self, batch: StrainBatch) -> Iterator[Message]:
        fields = [
            {"name": n, "type": "xsd:double", "units": self._units.get(n, "")}
            for n in batch.channels
        ]
        head = to_json({"environment": {"station_name": _NAME}, "fields": fields})
        opening, records = b'{"head":%s,"data":[' % head, list[bytes]()
        for time, values in _rows(batch):
            local = datetime.fromtimestamp(time + self._ahead_s, UTC).replace(tzinfo=None)
            vals = [value if np.isfinite(value) else "NAN" for value in values]
            record = to_json({"time": local.isoformat(), "no": next(self._numbers), "vals": vals})
            if records and len(opening + b",".join([*records, record])) + 2 > _CAMPBELL_BYTES:
                yield self.topic, opening + b",".join(records) + b"]}"
                records = []
            records.append(record)
        yield self.topic, opening + b",".join(records) + b"]}"


class JsonRows:
    """One sample a message, or a batch if the [[input]] has `rows`."""

    def __init__(self, source: InputConfig) -> None:
        if source.columns or source.rate:
            raise InputError("hullsim cannot send for an [[input]] that has columns or rate")
        self.topic, self._source = topic_of(source), source

    def encode(self, batch: StrainBatch) -> Iterator[Message]:
        source, rows = self._source, list[dict[str, Any]]()
        for time, values in _rows(batch):
            stamp = {source.time or "time": time * PER_SECOND[source.time_unit or "s"]}
            readings = dict(zip(batch.channels, values, strict=True))
            if source.name and source.channels:
                rows += (
                    _nested(stamp | {source.name: n, source.channels: v})
                    for n, v in readings.items()
                )
            else:
                prefix = f"{source.channels}." if source.channels else ""
                rows.append(_nested(stamp | {prefix + n: v for n, v in readings.items()}))
        for content in [_nested({source.rows: rows})] if source.rows else rows:
            yield self.topic, to_json(content)


def _nested(by_place: dict[str, Any]) -> dict[str, Any]:
    root: dict[str, Any] = {}
    for place, value in by_place.items():
        *keys, last = place.split(".")
        node = root
        for key in keys:
            node = node.setdefault(key, {})
        node[last] = value
    return root


def encoder_for(format: str, vessel: str, config: ShipConfig | None) -> Encoder:
    """Without such an [[input]], on a topic that is usual for the format."""
    usual = {
        "sparkplug": f"{SPARKPLUG}/{vessel}/#",
        "csijson": f"cs/{vessel}/data",
        "json": f"logger/{vessel}",
    }
    configured = (each for each in (config.input if config else ()) if each.format == format)
    source = next(configured, None) or validate(
        {"format": format, "topic": usual[format]}, InputConfig
    )
    channels = config.channels() if config else []
    if format == "sparkplug":
        return SparkplugNode(source, {each.channel_name for each in channels if each.rate_hz})
    if format == "csijson":
        return Campbell(source, {each.channel_name: each.unit for each in channels})
    return JsonRows(source)
