"""Packets as a ship would make them, without the ship."""

import tomllib
from dataclasses import replace

from monitor.alarms.board import Board, Moment
from monitor.alarms.rules import Finding, Threshold
from monitor.config import ShipConfig, validate
from monitor.engine.assembly import assemble
from monitor.link.packet import Packet
from monitor.reports.ship import Ship
from monitor.reports.summary import outlooks
from monitor.results.audit import AuditEntry
from tests.signals import T0, finished


def packet_of(messages, gauges, vessel="aurora", serial=1):
    engine, board = finished(messages, gauges), Board()
    blocks = assemble(engine.closed.gauges, engine.closed.sea, engine.gauges)
    config = validate(tomllib.loads(f'[vessel]\nid = "aurora"\n{gauges}'), ShipConfig)
    ship = Ship.of_recording(engine, blocks, config)
    slamming = Finding(7, (Threshold("warning", 5, 5),), "Slamming: 7 in 30 minutes")
    changes = board.judge({("slamming", None): slamming}, Moment(T0 + 60, T0 + 60))
    return Packet(
        serial,
        totals=replace(ship.totals, vessel=vessel),
        outlooks=outlooks(ship),
        alarms=board.alarms,
        particulars=ship.settings,
        changes=changes,
        voyages=engine.closed.voyages,
        corrections=[AuditEntry(T0, T0, "mate", "zero", "frame_0", "to 10 MPa", "in\0dock")],
        seas=[each.sea for each in blocks if each.sea],
        blocks=[part for each in blocks for part in each.gauges.values()],
    )
