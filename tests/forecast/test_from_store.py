"""On synthetic voyages, whose stress comes from a transfer function and whose radar reads high."""

import math
import shutil
import tomllib

import numpy as np
import pytest
from msgspec.structs import replace

from monitor.config import ShipConfig, validate
from monitor.fatigue.wave_model import damage_rate_per_s
from monitor.forecast import fit_response
from monitor.results.messages import StrainBatch, VoyageEvent, WaveReport
from simulator.voyage import Plan, Voyage, config_text
from tests.parts import until
from tests.signals import assert_same, close, finished, ship_of
from tests.store.records import ship

GAUGES = "[[gauge]]" + config_text(2).split("[[gauge]]")[2]


def sailed(**plan):
    for message in Voyage(Plan(rate_hz=2, radar_gain=1.25, **plan)).messages():
        if isinstance(message, StrainBatch):
            message = replace(message, channels={"deck_port": message.channels["deck_port"]})
        yield message


def assessed(messages):
    engine = finished(messages, GAUGES)
    config = validate(tomllib.loads(f'[vessel]\nid = "aurora"\n{GAUGES}'), ShipConfig)
    return ship_of(engine, config)


def test_the_learned_model_is_within_ten_percent_on_held_out_voyages():
    record = assessed(sailed(seed=2, crossings=10))
    detail, sea = record.weld(), record.sea
    training = slice(record.voyages[3].blocks(sea).stop)
    model = fit_response(
        sea[training], detail.series[training], detail.basis.curve, detail.basis.wave_response
    )
    ratios = []
    for voyage in record.voyages[4:]:
        blocks = voyage.blocks(sea)
        modelled = (
            damage_rate_per_s(detail.basis.curve, model, *sea[blocks].conditions).sum() * 1800
        )
        ratios.append(modelled / detail.series.rainflow[blocks].sum())
    print("modelled over rainflow", np.round(ratios, 3))
    assert ratios == close([1] * 6, 0.1)


def test_voyages_are_detected_from_speed_and_gaps_are_filled():
    messages = list(sailed(crossings=2))
    whole = assessed(messages)
    lost = [m for m in messages if isinstance(m, StrainBatch)][100:160]
    dropped = set(map(id, lost))
    record = assessed(
        m for m in messages if id(m) not in dropped and not isinstance(m, VoyageEvent)
    )
    assert [(v.start, v.end) for v in record.voyages] == [(v.start, v.end) for v in whole.voyages]
    assert [(v.group, v.complete) for v in record.voyages] == [
        ("winter-west", True),
        ("winter-east", True),
    ]
    assert record.weld().totals.gaps.estimated_damage == close(
        whole.weld().series.rainflow[100:160].sum(), 0.15
    )


@pytest.mark.parametrize("gain", [1, 1.6])
def test_a_radar_that_goes_wrong_is_noticed(hullmon, tmp_path, gain):
    messages = list(sailed(days=4))
    late = messages[-1].time - 4 * 3600
    spoiled = [
        replace(m, hs_m=m.hs_m * gain) if isinstance(m, WaveReport) and m.time > late else m
        for m in messages
    ]
    ship(tmp_path, GAUGES, spoiled)
    report = hullmon("forecast", "response", "--json")
    assert report["agreement"]["agrees"] == (gain == 1)
    assert report["over_table"] < 0.85


def test_every_forecast_by_command_api_and_metric(hullmon, tmp_path, start_monitor):
    ship(tmp_path, GAUGES, sailed(crossings=3))
    measured = hullmon("status", "--json")["gauges"]["deck_port"]["damage"]
    life = hullmon("forecast", "life", "--json")["gauges"]["deck_port"]
    assert sum(voyage["damage"] for voyage in life["voyages"]) == close(measured["rainflow"], 0.01)
    assert [voyage["loading"] for voyage in life["voyages"]] == ["laden", "light", "laden"]
    assert all(cause in " ".join(life["notes"]) for cause in ("Too few voyages", "one season"))

    why = hullmon("forecast", "why", "--json")["gauges"]["deck_port"]
    assert math.prod(why["factors"].values()) == close(
        measured["rainflow"] / why["design_damage"], 1e-6
    )
    assert why["factors"]["vibration"] == close(measured["rainflow"] / measured["wave"], 0.01)
    extremes = hullmon("extremes", "--json")["gauges"]["deck_port"]
    moments = hullmon("extremes", "--section-modulus", 30, "--json")["gauges"]["deck_port"]
    hogging, sagging = (extremes[side]["hermite"]["20"]["level"] for side in ("hogging", "sagging"))
    assert sagging > hogging == close(moments["hogging"]["hermite"]["20"]["level"] / 30_000)
    profile = hullmon("forecast", "profile", "--json")
    assert set(profile["loadings"]) == {"laden", "light"}
    (tmp_path / "r.csv").write_text("lat,lon\n50,-11\n49,-39\n")
    trip = ["forecast", "route", "r.csv", "--speed", 18, "--departure", "2026-02-01"]
    (route,) = hullmon(*trip, "--json")["routes"]
    for command in (
        ["extremes"],
        trip,
        *(["forecast", n] for n in ("life", "why", "profile", "response")),
    ):
        assert "deck_port" in hullmon(*command, "--plot", "plot.html")

    shutil.copytree(tmp_path / "hull-data", tmp_path / "ship" / "hull-data")
    monitor = start_monitor(gauges=GAUGES)
    for name, expected in (("life", life), ("why", why), ("extremes", extremes)):
        assert_same(monitor.json(f"/api/forecast/{name}"), {"gauge": "deck_port", **expected})
    assert_same(monitor.json("/api/forecast/profile")["forecast"], profile["forecast"])
    assert monitor.json("/api/forecast/response")["advice"] is None
    asked = "waypoints=50,-11;49,-39&speed_kn=18&departure=2026-02-01"
    assert_same(monitor.json(f"/api/forecast/route?{asked}")["analytic"], route["analytic"])
    assert monitor.get("/api/forecast/life?gauge=x")[0] == 422
    until(lambda: monitor.metric("hull_forecast_voyages") == 3)
    assert monitor.metric("hull_forecast_design_factor_ratio", factor="vibration") == close(
        why["factors"]["vibration"]
    )
    assert monitor.metric("hull_forecast_safety_index", years="5") < monitor.metric(
        "hull_fatigue_safety_index"
    )
    assert monitor.metric("hull_forecast_profile_damage_ratio") == close(
        profile["forecast"]["damage"]
    )
