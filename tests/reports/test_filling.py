"""Gaps filled from other gauges, in port, and with a radar that is wrong."""

import numpy as np
import pytest
from msgspec.structs import replace

from monitor.results import NavFix, WaveReport
from tests.reports.trading import Trader, config
from tests.signals import close, finished, totals_of

DAY_S = 86400


def gauges(trader, **more):
    return totals_of(finished(trader.messages(**more), config(trader.names))).gauges


def withheld(trader, blocks, name="port"):
    """The damage in those blocks, had nothing gone wrong."""
    engine = finished(trader.messages(), config(trader.names))
    starts = set(trader.start[blocks])
    return sum(b.rainflow for b in engine.closed.gauges if b.gauge == name and b.start in starts)


@pytest.mark.parametrize(("name", "other"), [("port", "starboard"), ("starboard", "port")])
def test_the_worst_hours_are_filled_from_a_gauge_with_another_curve(name, other):
    trader = Trader(2, (name, other), radar=False, stays=(), storm_day=1.5)
    storm = trader.during(1.25, 1.75)
    truth = withheld(trader, storm, name)
    trader.out[name] = storm
    gaps = gauges(trader)[name].gaps
    assert (gaps.other_gauges_s, gaps.wave_model_s) == (DAY_S / 2, 0)
    assert gaps.estimated_damage == close(truth, 0.1)


def test_parts_of_blocks_are_filled_but_not_what_all_gauges_missed():
    trader = Trader(1, ("port", "starboard"), radar=False, nav=False, stays=(), storm_day=0.7)
    messages = list(trader.messages())
    whole = totals_of(finished(messages, config(trader.names))).gauges["port"]
    messages[10] = messages[10].cut(600, 1800)
    for i in range(28, 40):
        rest = messages[i].cut(900, 1800)
        rest = replace(rest, channels={"starboard": rest.channels["starboard"]})
        messages[i] = messages[i].cut(0, 900)
        messages.append(rest)
    messages.sort(key=lambda message: message.time)
    found = totals_of(finished(messages, config(trader.names))).gauges["port"]
    assert (found.gaps.missing_s, found.gaps.other_gauges_s) == (12 * 900 + 600, 12 * 900)
    assert found.damage_since_fitting == close(whole.damage.rainflow, 0.1)


@pytest.mark.parametrize("known", ["announces", "nav"])
@pytest.mark.parametrize("powered", [True, False])
def test_a_gap_in_port_does_no_damage(known, powered):
    only = {"radar": False, "nav": False, "announces": False, known: True}
    trader = Trader(2, ("port",), stays=((0.5, 1.5),), **only)
    trader.out["port"] = out = trader.during(*((0.5, 1.5) if known == "announces" else (0.6, 1.4)))
    found = gauges(trader, off=None if powered else out)["port"]
    assert found.gaps.missing_s == 1800 * out.sum()
    assert found.gaps.estimated_damage < 1e-3 * found.damage.rainflow


def test_a_gap_at_sea_is_not_diluted_by_port():
    trader = Trader(2, ("port",), radar=False, stays=((0.5, 1.5),))
    trader.out["port"] = trader.during(1.625, 1.875)
    found = gauges(trader)["port"]
    assert found.gaps.estimated_damage == close(found.damage.rainflow / 3, 0.01)


def test_hove_to_is_not_port():
    trader = Trader(1, ("port",), radar=False, stays=())
    trader.speed_kn[:], trader.out["port"] = 0, trader.during(0.25, 0.75)
    found = gauges(trader)["port"]
    assert found.gaps.estimated_damage == close(found.damage.rainflow)


def test_a_passage_between_two_ports_is_not_port():
    trader = Trader(2, ("port",), radar=False, announces=False, stays=((0.5, 0.75), (1.25, 1.5)))
    messages = [
        replace(m, lat=50.0, lon=5.0 * (m.time > trader.start[48])) if isinstance(m, NavFix) else m
        for m in trader.messages(off=trader.during(0.625, 1.375))
    ]
    found = totals_of(finished(messages, config(trader.names))).gauges["port"]
    assert found.gaps.estimated_damage == close(0.75 * found.damage.rainflow, 0.01)


@pytest.mark.parametrize("names", [("port",), ("port", "starboard")])
@pytest.mark.parametrize(("hs_m", "hours"), [(0, 6), (29, 1), (14, 1)])
def test_a_false_wave_height_is_not_believed(names, hs_m, hours):
    trader = Trader(1.5, names, stays=())
    out = trader.during(1, 1.25)
    truth = withheld(trader, out)
    trader.out["port"], trader.radar_m[trader.during(1, 1 + hours / 24)] = out, hs_m
    ratio = gauges(trader)["port"].gaps.estimated_damage / truth
    # Without a witness, a stuck radar leaves only the mean rate.
    assert abs(np.log(ratio)) < (0.1 if len(names) > 1 else np.log(1.5 if hs_m else 3))


def test_a_report_dated_a_year_ahead_changes_no_estimate():
    trader = Trader(1, ("port",), stays=())
    trader.out["port"] = trader.during(0.5, 0.75)
    messages = list(trader.messages())
    ahead = messages[0].time + 365 * DAY_S
    wrong = [*messages[:9], WaveReport(ahead, 9.0), NavFix(ahead, speed_kn=9), *messages[9:]]
    right, found = (totals_of(finished(m, config(trader.names))) for m in (messages, wrong))
    assert vars(found.gauges["port"].gaps) == close(vars(right.gauges["port"].gaps))
