"""Read the payloads that instruments publish under hull/<vessel>/."""

import codecs
from abc import abstractmethod
from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal, Self, TypeVar

import cbor2
import numpy as np
from pydantic import BaseModel, Field, PlainValidator, TypeAdapter, ValidationError, model_validator
from pydantic_core import from_json

from monitor import results
from monitor.arrays import Floats
from monitor.config import Rate, describe
from monitor.instruments import cbor, limits, plain_strain, waves
from monitor.instruments.limits import BadMessage
from monitor.sea import DirectionalSpectrum
from monitor.utc import LATEST_TIME

_SAMPLES = TypeAdapter(Annotated[list[float | None], Field(fail_fast=True)])


def _time(value: object) -> float:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value.upper())
        except ValueError:
            raise ValueError("must be RFC 3339, such as 2026-01-31T12:00:00Z") from None
    if isinstance(value, datetime):
        if value.tzinfo is None:
            raise ValueError("needs its offset from UTC, such as Z")
        value = value.timestamp()
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("must be RFC 3339 text or Unix seconds")
    if not 0 <= value < LATEST_TIME:
        raise ValueError("must be Unix seconds from 1970 on, not milliseconds")
    return float(value)


def _samples(value: object) -> Floats:
    if isinstance(value, np.ndarray):  # from `plain_strain`
        return value
    if isinstance(value, cbor2.CBORTag):
        samples = cbor.typed_array(value)
    else:
        samples = np.array(_SAMPLES.validate_python(value, strict=True), dtype=np.float64)
    if not len(samples):
        raise ValueError("has no samples")
    return samples


Time = Annotated[float, PlainValidator(_time)]
Samples = Annotated[Floats, PlainValidator(_samples)]
Text = Annotated[str, Field(min_length=1, max_length=128)]
Degrees = Annotated[float, Field(ge=-360, le=360)]
Period = Annotated[float, Field(ge=waves.MIN_PERIOD_S, le=waves.MAX_PERIOD_S)]
_Frequency = Annotated[float, Field(ge=0, le=10)]
# Several times that of the largest ships.
_MOST_KNM = 5e7
_Directions = Annotated[list[Degrees], Field(max_length=360, fail_fast=True)]
_Densities = Annotated[list[Annotated[float, Field(ge=0, le=1e6)]], Field(fail_fast=True)]


class _Payload(BaseModel, strict=True, allow_inf_nan=False, hide_input_in_errors=True):
    """Unknown keys are ignored, so that a logger may send more than the monitor reads."""


class _Measured(_Payload):
    time: Time

    @abstractmethod
    def message(self) -> results.Measurement: ...


class _Strain(_Measured):
    rate_hz: Rate
    channels: Annotated[dict[Text, Samples], Field(min_length=1, fail_fast=True)]
    stream: Text | int | None = None
    index: Annotated[int, Field(ge=0, lt=2**52)] | None = None

    def message(self) -> results.StrainBatch:
        lengths = set(map(len, self.channels.values()))
        limits.check_batch(len(self.channels), max(lengths), self.rate_hz)
        if len(lengths) > 1:
            raise BadMessage("invalid", "channels: all must have the same number of samples")
        if (self.stream is None) != (self.index is None):
            raise BadMessage("invalid", "stream and index go together")
        stream = None if self.stream is None else str(self.stream)[:128]
        return results.StrainBatch(self.time, self.rate_hz, self.channels, stream, self.index or 0)


class _Elevation(_Measured):
    rate_hz: Annotated[float, Field(ge=1, le=1000)]
    elevation: Samples

    def message(self) -> results.ElevationBatch:
        limits.check_batch(1, len(self.elevation), self.rate_hz)
        return results.ElevationBatch(self.time, self.rate_hz, self.elevation)


class _WaveParameters(_Measured):
    hs: Annotated[float, Field(ge=0, le=waves.MAX_HS_M)]
    tp: Period | None = None
    tz: Period | None = None
    direction: Degrees | None = None
    directions_deg: _Directions = []
    energy: _Densities = []
    reference: waves.Reference | None = None

    def message(self) -> results.WaveReport:
        directions, energy = tuple(self.directions_deg), tuple(self.energy)
        if self.direction is not None:
            directions, energy = (self.direction,), (1.0,)
        sea = self.time, self.hs, self.tp, self.tz
        if not directions:
            return results.WaveReport(*sea)
        if len(directions) != len(energy) or not any(energy):
            raise BadMessage("invalid", "energy: needs one share for each of directions_deg")
        if self.reference is None:
            raise BadMessage("invalid", 'direction needs its reference, "bow" or "north"')
        return results.WaveReport(*sea, directions, energy, self.reference)


class _WaveSpectrum(_Measured):
    frequencies_hz: Annotated[list[_Frequency], Field(max_length=1024, fail_fast=True)]
    directions_deg: _Directions
    density: Annotated[list[_Densities], Field(fail_fast=True)]
    reference: waves.Reference

    def message(self) -> results.WaveReport:
        if len({len(row) for row in self.density}) != 1:
            raise BadMessage("invalid", "density: every row needs one value for each frequency")
        arrays = map(np.array, (self.frequencies_hz, self.directions_deg, self.density))
        return waves.spectrum_report(self.time, DirectionalSpectrum(*arrays), self.reference)


class _Nav(_Measured):
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Degrees | None = None
    speed_kn: Annotated[float, Field(ge=-20, le=80)] | None = None
    heading: Degrees | None = None

    @model_validator(mode="after")
    def _check_content(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("lat and lon go together")
        if self.lat is None and self.speed_kn is None and self.heading is None:
            raise ValueError("needs speed_kn, heading, or lat and lon")
        return self

    def message(self) -> results.NavFix:
        return results.NavFix(self.time, self.lat, self.lon, self.speed_kn, self.heading)


class _Voyage(_Measured):
    event: Literal["departure", "arrival"]
    id: Text | None = None
    group: Text | None = None
    loading: Text | None = None

    def message(self) -> results.VoyageEvent:
        return results.VoyageEvent(self.time, self.event, self.id, self.group, self.loading)


class _Loading(_Measured):
    moment_knm: float | Annotated[list[float], Field(min_length=1, max_length=1024)]
    x_m: Annotated[list[Annotated[float, Field(ge=-100, le=1000)]], Field(max_length=1024)] = []

    def message(self) -> results.LoadingMoment:
        moments = self.moment_knm if isinstance(self.moment_knm, list) else [self.moment_knm]
        if max(map(abs, moments)) > _MOST_KNM:
            raise BadMessage("invalid", "moment_knm: is too large for any ship; it is in kN·m")
        if not self.x_m and len(moments) == 1:
            return results.LoadingMoment(self.time, tuple(moments))
        if not len(moments) == len(self.x_m) == len(set(self.x_m)):
            raise BadMessage("invalid", "x_m: needs another place for each of moment_knm")
        x_m, moment_knm = zip(*sorted(zip(self.x_m, moments, strict=True)), strict=True)
        return results.LoadingMoment(self.time, moment_knm, x_m)


class Sync(_Payload):
    """Asks for an answer on `synced` once everything published before it is committed."""

    token: Text
    totals: bool = False


_KINDS: dict[str, type[_Measured]] = {
    "wave": _WaveParameters,
    "nav": _Nav,
    "voyage": _Voyage,
    "loading": _Loading,
}
_Model = TypeVar("_Model", bound=_Payload)


def text_head(payload: bytes) -> bytes:
    """The start of a payload, to tell its format by. Empty if it is JSON or CBOR."""
    head = payload[:2000]
    is_json = head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    return b"" if is_json or cbor.is_cbor(head) else head


def decode(topic: str, payload: bytes) -> results.Measurement:
    """`topic` is the part after hull/<vessel>/."""
    # An unknown topic is the reason, whatever its payload.
    if _kind(topic) is _Strain and (fields := plain_strain.fields(payload)):
        return from_fields(topic, fields)
    return from_fields(topic, _fields(payload))


def decode_sync(payload: bytes) -> Sync:
    return _validate(Sync, _fields(payload))


def from_fields(topic: str, fields: Mapping[str, Any]) -> results.Measurement:
    kind = _kind(topic)
    if kind is _WaveParameters and "elevation" in fields:
        kind = _Elevation
    elif kind is _WaveParameters and "density" in fields:
        kind = _WaveSpectrum
    try:
        return _validate(kind, fields).message()
    except BadMessage:
        raise
    except ValueError as error:
        raise BadMessage("invalid", str(error)) from None


def _kind(topic: str) -> type[_Measured]:
    if topic == "strain" or topic.startswith("strain/"):
        return _Strain
    if topic in _KINDS:
        return _KINDS[topic]
    raise BadMessage(
        "unknown_topic",
        "the topics are strain, wave, nav, voyage and loading, and those of [[input]]",
    )


def parsed_json(payload: bytes, most_parts: int | None = None) -> Any:
    limits.check_size(payload)
    limits.check_json(payload, most_parts)
    try:
        return from_json(payload.removeprefix(codecs.BOM_UTF8))
    except ValueError as error:
        raise BadMessage("malformed", f"not valid JSON: {error}") from None


def _fields(payload: bytes) -> dict[str, Any]:
    limits.check_size(payload)
    fields = cbor.loads(payload) if cbor.is_cbor(payload) else parsed_json(payload)
    if not isinstance(fields, dict):
        raise BadMessage("malformed", "the payload must be an object")
    return fields


def _validate(model: type[_Model], fields: Mapping[str, Any]) -> _Model:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        cause = error.errors(include_input=False)[0].get("ctx", {}).get("error")
        raise BadMessage(getattr(cause, "reason", "invalid"), describe(error)) from None
