"""A kind of alarm takes one registered function, and nothing else."""

import asyncio
import json

import pytest

from monitor.alarms import rules
from monitor.alarms.rules import Finding, Rule
from monitor.cli.options import load_config
from monitor.errors import InputError
from monitor.onboard import running
from tests.parts import GAUGE, Monitor, http, until


@pytest.fixture
def made_up_kinds(monkeypatch):
    monkeypatch.setattr(rules, "RULES", dict(rules.RULES))

    @Rule("ice")
    def _ice(seen):
        return Finding(3, seen.above(2, "alarm"), "Ice ahead")

    @Rule("rust", lambda gauge: gauge.id != "keel")
    def _rust(seen, gauge):
        return Finding(3, seen.above(2), f"Rust at {gauge.id}")


def ship(folder, disabled):
    gauges = GAUGE + GAUGE.replace("deck", "keel")
    return Monitor(folder, gauges=gauges, more=f"[alarms]\ndisabled = {disabled}")


async def test_a_new_kind_is_raised_listed_and_can_be_disabled(tmp_path, made_up_kinds):
    async def alarms(disabled):
        monitor = ship(tmp_path, disabled)

        def listed():
            status, text = http(f"{monitor.url}/api/alarms")
            return status == 200 and json.loads(text)["alarms"]

        async with running(load_config(monitor.config)):
            found = await asyncio.to_thread(until, listed)
            _, metrics = await asyncio.to_thread(http, f"{monitor.url}/metrics")
        return [(a["kind"], a["gauge"], a["state"], a["text"]) for a in found], metrics

    ice, rust = ("ice", None, "raised", "Ice ahead"), ("rust", "deck", "raised", "Rust at deck")
    found, metrics = await alarms([])
    assert found == [ice, rust]
    assert '\nhull_alarm_level{gauge="",kind="ice",vessel="aurora"} 2.0\n' in metrics
    found, metrics = await alarms(["ice"])
    assert found == [rust, ("ice", None, "returned", "Ice ahead")]
    assert 'kind="ice"' not in metrics


@pytest.mark.parametrize("kind", ["ice", "Stress", 3])
def test_an_unknown_kind_cannot_be_disabled(tmp_path, kind):
    with pytest.raises(InputError) as refusal:
        load_config(ship(tmp_path, ["budget", kind]).config)
    assert (
        "hull.toml: alarms.disabled[1]: Input should be 'stress', 'predicted', 'slamming', "
        in str(refusal.value)
    )
