"""Write a synthetic voyage to a folder: its recordings, its config and its truth."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from monitor.codec import to_json
from monitor.errors import InputError
from monitor.fatigue import Rainflow, SNCurve, narrow_band_damage
from monitor.files import write_message_log, write_table
from monitor.results import BLOCK_S, RETURN_YEARS, Measurement, StrainBatch
from monitor.utc import to_text
from simulator import hull
from simulator.motion import SENSORS
from simulator.slamming import HULLS
from simulator.true_levels import true_levels
from simulator.voyage import Voyage, config_text

FILES = ("strain.parquet", "sea.jsonl", "hull.toml", "truth.json")
_CURVE = SNCurve(hull.LOG_A, hull.SLOPE).scaled(hull.SCF)


def write_voyage(voyage: Voyage, folder: Path, advance: Callable[[float], None]) -> dict[str, Any]:
    """Returns the truth."""
    strain_file, sea_file, config_file, truth_file = (folder / name for name in FILES)
    for name in FILES:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    counters = {place.gauge: Rainflow(_CURVE) for place in hull.PLACES}
    labels = [f"{gauge} [microstrain]" for gauge in counters]
    labels += [f"{name} [{unit}]" for name, (_, unit, _) in SENSORS.items()] * voyage.plan.motion
    schema = pl.Schema({"time": pl.Datetime("us", "UTC")} | dict.fromkeys(labels, pl.Float32()))
    others: list[Measurement] = []

    def frames() -> Iterator[pl.DataFrame]:
        for message in voyage.messages():
            if not isinstance(message, StrainBatch):
                others.append(message)
                continue
            offsets_us = np.rint(np.arange(message.length) * 1e6 / message.rate_hz).astype(np.int64)
            columns = [int(message.time * 1e6) + offsets_us, *message.channels.values()]
            yield pl.DataFrame(dict(zip(schema, columns, strict=True))).cast(schema)
            for gauge, counter in counters.items():
                counter.feed(message.channels[gauge] * hull.MPA_PER_MICROSTRAIN)
            advance(len(voyage.truth) / len(voyage.conditions))

    write_table(
        strain_file, "parquet", schema, frames(), {"origin": "synthetic, from hullsim voyage"}
    )
    write_message_log(sea_file, others)
    config_file.write_text(
        config_text(voyage.plan.rate_hz, with_motion=voyage.plan.motion), encoding="utf-8"
    )
    truth = _truth(voyage, counters)
    truth_file.write_bytes(to_json(truth, indent=1))
    return truth


def _return_levels(voyage: Voyage) -> dict[str, dict[str, float]] | None:
    """Of the vertical bending amidships. Over 12 Hz, sampling takes next to nothing off a peak."""
    if (plan := voyage.plan).hull is None:
        return None
    truth = true_levels(HULLS[plan.hull], voyage.seas, min(max(plan.rate_hz, 3), 12), plan.seed)
    return {
        str(years): dict(zip(("max", "min"), truth.return_levels(years), strict=True))
        for years in RETURN_YEARS
    }


def _truth(voyage: Voyage, counters: dict[str, Rainflow]) -> dict[str, Any]:
    blocks = list(zip(voyage.conditions, voyage.truth, strict=True))

    def of_gauge(place: hull.GaugePlace) -> dict[str, object]:
        closed_form = sum(
            narrow_band_damage(
                _CURVE,
                std_mpa=stress.wave_std_mpa * place.share(sea.wave_heading_deg),
                fz_hz=stress.fz_hz,
                duration_s=BLOCK_S,
            )
            for sea, stress in blocks
        )
        damage = {"rainflow": counters[place.gauge].damage(), "narrow_band": closed_form}
        return {"samples": len(blocks) * BLOCK_S * voyage.plan.rate_hz, "damage": damage}

    return {
        "synthetic": True,
        "plan": asdict(voyage.plan) | {"start": to_text(voyage.conditions[0].start)},
        "gauges": {place.gauge: of_gauge(place) for place in hull.PLACES},
        "return_levels": _return_levels(voyage),
        "blocks": [
            asdict(sea)
            | {"start": to_text(sea.start), "wave_heading_deg": sea.wave_heading_deg}
            | asdict(stress)
            for sea, stress in blocks
        ],
    }
