"""Deliberate changes to a running record: settings, zeros and sensors."""

from dataclasses import fields, is_dataclass, replace

from monitor.config import Basis, GaugeSettings, Settings, Source
from monitor.engine.engine import Engine
from monitor.engine.gauge import Gauge
from monitor.errors import InputError, known_gauge
from monitor.results import Correction


def _values(settings: object, name: str = "") -> dict[str, object]:
    """Each plain value inside a dataclass, under its dotted name."""
    if is_dataclass(settings):
        parts = {each.name: getattr(settings, each.name) for each in fields(settings)}
    elif isinstance(settings, tuple) and settings and isinstance(settings[0], Source):
        parts = {each.gauge: each for each in settings}
    else:
        return {} if settings is None else {name: settings}
    inner = (_values(part, f"{name}.{key}" if name else key) for key, part in parts.items())
    return {key: value for each in inner for key, value in each.items()}


def differences(old: object, new: object) -> str:
    """The values in which two dataclasses of one type differ."""
    was, now = _values(old), _values(new)
    changed = (name for name in was | now if was.get(name) != now.get(name))
    return "; ".join(f"{name} {was.get(name)} -> {now.get(name)}" for name in changed)


def _is_blank(gauge: Gauge) -> bool:
    return not gauge.sequencer.arrivals and gauge.record.wave_model is None


def revised_bases(engine: Engine, settings: Settings) -> dict[str, Basis]:
    """The gauges whose recorded damage rests on another basis than these settings'."""
    return {
        new.id: new.basis
        for new in settings.gauges
        if (gauge := engine.gauges.get(new.id)) and not _is_blank(gauge)
        if gauge.settings.basis != new.basis
    }


def check_settings(engine: Engine, settings: Settings) -> None:
    """Refuse settings under which one total would mix two meanings."""
    if settings.vessel not in (engine.vessel, *engine.former_vessels):
        raise InputError(
            f"the store belongs to vessel {engine.vessel!r}, but vessel.id is {settings.vessel!r}; "
            "correct vessel.id, or give this vessel a store.path of its own. If the ship has a "
            f"new name, run `hullmon rename --vessel {settings.vessel}`"
        )
    for new in settings.gauges:
        gauge = engine.gauges.get(new.id)
        if gauge and gauge.sequencer.arrivals and gauge.settings.calibration != new.calibration:
            raise InputError(
                f"gauge {new.id!r}: its unit, modulus or combination has changed (MPa per unit "
                f"and offset: {gauge.settings.calibration} -> {new.calibration}). Undo the "
                f"change, or run `hullmon replace {new.id}` to use it from now on"
            )
    for name, basis in revised_bases(engine, settings).items():
        raise InputError(
            f"gauge {name!r}: its damage so far rests on other settings "
            f"({differences(engine.gauges[name].settings.basis, basis)}). Undo the change, "
            "or run `hullmon recompute` to evaluate the whole record with the new ones"
        )


def not_yet_in_force(engine: Engine, settings: Settings) -> str | None:
    """What these settings would change in the recorded figures, and how to bring that about."""
    try:
        check_settings(engine, settings)
    except InputError as refusal:
        return str(refusal)
    changes = [differences(engine.design, settings.design)]
    for new in settings.gauges:
        gauge = engine.gauges.get(new.id)
        if gauge and (was := gauge.settings.prior_damage) != new.prior_damage:
            changes.append(f"gauge {new.id!r}: prior_damage {was} -> {new.prior_damage}")
    if not any(changes):
        return None
    return f"{'; '.join(filter(None, changes))}. Restart the service, or run `hullmon recompute`"


def reconfigure(engine: Engine, settings: Settings) -> list[Correction]:
    check_settings(engine, settings)
    changes = []
    if engine.design != settings.design:
        changes.append(Correction("settings", None, differences(engine.design, settings.design)))
        engine.design = settings.design
    wanted = {new.id: new for new in settings.gauges}
    for gauge in engine.active:
        if gauge.settings.id not in wanted:
            gauge.flush(final=True)
            gauge.close_blocks()
            engine.collect(gauge)
            gauge.retired_at = engine.now or 0.0
            changes.append(Correction("retire", gauge.settings.id, "it is no longer in the config"))
            if _is_blank(gauge):
                del engine.gauges[gauge.settings.id]
    for new in settings.gauges:
        changes += _adopt(engine, new)
    return changes + _adopt_motions(engine, {each.id: each for each in settings.motions})


def _adopt_motions(engine: Engine, wanted: dict[str, GaugeSettings]) -> list[Correction]:
    """They add up to no damage, so any change may hold from now on. Their blocks stay."""
    changes = []
    for name, sensor in list(engine.motions.items()):
        if (new := wanted.get(name)) != sensor.settings:
            sensor.flush(final=True)
            sensor.close_blocks()
            engine.collect_motion(sensor)
            engine.usual_means.pop(name, None)
            detail = differences(sensor.settings, new) if new else "it is no longer in the config"
            changes.append(Correction("settings", None, f"motion {name}: {detail}"))
            if new:
                sensor.replace_sensor(new)
            else:
                del engine.motions[name]
    for name in [name for name in wanted if name not in engine.motions]:
        engine.motions[name] = Gauge(wanted[name], since=engine.now or 0.0)
        changes.append(Correction("add", None, f"motion {name}"))
    return changes


def _adopt(engine: Engine, new: GaugeSettings) -> list[Correction]:
    gauge = engine.gauges.get(new.id)
    if gauge is None:
        engine.gauges[new.id] = Gauge(new, since=engine.now or 0.0)
        detail = "; ".join(f"{name} {value}" for name, value in _values(new.basis).items())
        return [Correction("add", new.id, detail)]
    # A config lists the sources by name. The screening knows them by their place.
    places = {source.gauge: place for place, source in enumerate(gauge.settings.sources)}
    new = replace(new, sources=tuple(sorted(new.sources, key=lambda s: places.get(s.gauge, 0))))
    changes = []
    if gauge.retired:
        gauge.retired_at = None
        changes.append(Correction("add", new.id, "it is back in the config"))
    if gauge.settings != new:
        changes.append(Correction("settings", new.id, differences(gauge.settings, new)))
        gauge.change_settings(new)
    return changes


def _active(engine: Engine, name: str) -> Gauge:
    return engine.gauges[known_gauge(name, [gauge.settings.id for gauge in engine.active])]


def zero_gauge(engine: Engine, name: str, stress_mpa: float, origin: str = "") -> list[Correction]:
    """Shift what a gauge reports. Counting never sees the shift, so it makes no cycle."""
    gauge = _active(engine, name)
    preview = engine.preview()
    live, now = preview.gauges[name].live, preview.gauges[name].reached
    if live is None or live.still_water_mpa is None:
        raise InputError(
            f"gauge {name!r} has no samples yet, so there is nothing to zero. A zero needs live "
            "samples; imported ones do not show the present still-water stress"
        )
    was_mpa = live.still_water_mpa + gauge.record.zero_mpa
    gauge.record.set_zero(stress_mpa - live.still_water_mpa, now, live.still_water_mpa)
    for derived in engine.active:
        for source in derived.settings.sources:
            if source.gauge == name and derived is not gauge:
                zero_mpa = derived.record.zero_mpa + source.weight * (stress_mpa - was_mpa)
                derived.record.set_zero(zero_mpa, now, source.weight * live.still_water_mpa)
    detail = f"still-water stress{origin} {was_mpa:.3f} -> {stress_mpa:.3f} MPa"
    return [Correction("zero", name, detail)]


def replace_sensor(engine: Engine, name: str, settings: Settings) -> list[Correction]:
    """The weld keeps its damage. Gauges derived from the sensor start afresh with it."""
    _active(engine, name)
    changes = []
    for new in settings.gauges:
        gauge = engine.gauges.get(new.id)
        if gauge and name in (new.id, *(source.gauge for source in new.sources)):
            calibration = f"and offset {gauge.settings.calibration} -> {new.calibration}"
            changes.append(
                Correction("replace", new.id, f"sensor {name}; MPa per unit {calibration}")
            )
            gauge.replace_sensor(replace(gauge.settings, sources=new.sources))
            zero_mpa = sum(
                source.weight * engine.gauges[source.gauge].record.zero_mpa
                for source in new.sources
                if source.gauge not in (name, new.id) and source.gauge in engine.gauges
            )
            gauge.record.set_zero(zero_mpa, gauge.reached)
            engine.collect(gauge)
    return changes
