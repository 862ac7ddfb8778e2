"""The lean set of series, against the shipped alert rules and fleet dashboard."""

import json
from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest
import yaml

from monitor.config import ShoreConfig, validate
from monitor.errors import InputError
from monitor.link import Origin
from monitor.service import Condition, receiver_metrics
from monitor.shore import Shore, connect, inbox
from monitor.utc import DAY_S
from tests.fleet import DEPLOY
from tests.parts import until
from tests.shore.packets import packet_of
from tests.shore.sailing import block, gauges
from tests.shore.scrapes import prometheus_with
from tests.signals import T0

NOW = T0 + 5 * DAY_S


def shipped_queries():
    groups = yaml.safe_load((DEPLOY / "prometheus" / "hull-rules.yml").read_text())["groups"]
    panels = json.loads((DEPLOY / "grafana" / "dashboards" / "fleet.json").read_text())["panels"]
    return [rule["expr"] for group in groups for rule in group["rules"]] + [
        target["expr"] for panel in panels for target in panel.get("targets", ())
    ]


def troubled(whole, vessel, serial, store, **changes):
    """With a cause for every alert."""
    one, other = whole.totals.gauges.values()
    own = {"frame_0": replace(one, health="faulty"), "frame_1": replace(other, **changes)}
    refused = {"invalid": 500 * serial}
    totals = replace(whole.totals, vessel=vessel, gauges=own, rejected_messages=refused)
    alarms = [
        replace(whole.alarms[0], kind=kind, gauge="frame_1", level="alarm")
        for kind in ("safety_index", "budget")
    ]
    return vessel, replace(whole, serial=serial, totals=totals, alarms=alarms, origin=Origin(store))


@pytest.fixture(scope="module")
def scrapes(tmp_path_factory):
    """Of each set, two that are ten minutes apart."""
    whole = packet_of([m for n in range(2) for m in block(n, 2)], gauges(2))
    store = {"path": tmp_path_factory.mktemp("fleet")}
    configs = {
        "full": ShoreConfig(store=store),
        "lean": ShoreConfig(store=store, metrics={"series": "lean"}),
    }
    found = {series: {} for series in configs}
    with closing(connect(configs["full"].store, create=True)) as database:
        database.migrate()
        inbox.store_packets(database, [troubled(whole, "silent", 1, "a")], T0)
        # Its date is certain, and has no interval.
        old = {"record_is_representative": True, "damage_per_year_interval": None}
        for serial, now in enumerate((NOW - 600, NOW), 1):
            ships = [("old", serial, "b"), ("twin", serial, "c"), ("twin", serial, "d")]
            changes = [old | {"damage_per_year": 10.0}, {}, {"health": "silent"}]
            sent = [troubled(whole, *s, **c) for s, c in zip(ships, changes, strict=True)]
            inbox.store_packets(database, sent, now)
            own = receiver_metrics(Condition("lost", "full"), Counter(refused=9 * serial))
            for series, config in configs.items():
                (fleet := Shore(config).fleet).refresh(database, now, 10)
                text = fleet.exposition(now, own).decode()
                found[series][now] = text + 'up{job="hull-monitor"} 0\n'
    return found


def test_every_rule_and_panel_has_the_same_answer(scrapes, tmp_path, stack):
    answers = []
    for series, texts in scrapes.items():
        prometheus = stack.enter_context(prometheus_with(tmp_path / series, texts))
        until(lambda own=prometheus: own.query("up", time=NOW))
        answers.append(
            {
                query: sorted(map(str, prometheus.query(query, time=NOW)))
                for query in shipped_queries()
            }
        )
    assert [query for query, found in answers[0].items() if not found] == []
    assert answers[0] == answers[1]


def test_the_lean_lines_are_a_few_of_the_full_ones(scrapes):
    full, lean = (
        {line for line in texts[NOW].splitlines() if "gauge=" in line} for texts in scrapes.values()
    )
    assert lean < full and len(lean) < len(full) / 5


def test_another_set_is_refused():
    with pytest.raises(InputError, match=r"(?s)metrics\.series.*'full' or 'lean'"):
        validate({"metrics": {"series": "few"}}, ShoreConfig)
