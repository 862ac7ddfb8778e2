"""Several synthetic ships and their shore, on one broker."""

import asyncio
import signal
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from monitor.cli import say
from monitor.config import ShipConfig, ShoreConfig, load
from monitor.engine import totals_of, warm_up
from monitor.errors import InputError
from monitor.link import Origin, Packet, new_store
from monitor.onboard import Service, running
from monitor.service import stop_signal
from monitor.shore import Shore, connect, fleet_view, ranking_sheet, running_shore, store_packets
from monitor.store import Store, audit_entries, confirm_sent, describe_ship, outbox_size
from simulator.demo import (
    Sailing,
    common_seas,
    fill_store,
    free_port,
    print_outcome,
    unless_stopped,
    write_new,
)
from simulator.demo_ships import DemoShip
from simulator.history import Past
from simulator.voyage import Plan

_USUAL_PORT = 9465
_RATE_HZ, _AT_ONCE, _MOST_DAYS = 10, 6, 1 / 96
_Ships = Sequence[tuple[DemoShip, ShipConfig]]
# A ship under way sends her totals only as each block ends.
_CAUGHT_UP_S = 3600.0


def _ship_config(folder: Path, ship: DemoShip, broker: str) -> ShipConfig:
    link = f'url = "mqtt://{broker}"\nprotocol = "3.1.1"\n'
    text = f'\n[mqtt]\n{link}\n[shore]\n{link}\n[http]\nlisten = "127.0.0.1:{free_port()}"\n'
    return load(write_new(folder / ship.name / "hull.toml", ship.config_text + text), ShipConfig)


def _send_past(shore: ShoreConfig, store: Store, past: Past) -> None:
    """As one packet, straight into the fleet database: the link would take minutes over a year."""
    link = describe_ship(store.database, b"", new_store())
    packet = Packet(1, blocks=past.blocks, seas=past.seas, voyages=past.voyages)
    packet = replace(packet, corrections=audit_entries(store.database), origin=Origin(link.store))
    with closing(connect(shore.store, lock_wait_s=60)) as database:
        store_packets(database, [(store.engine.vessel, packet)], time.time())
    confirm_sent(store.database, link, list(range(1, outbox_size(store.database) + 1)), False)


async def _heard_ashore(shore: Shore, ship: Service, within_s: float) -> None:
    reached = (await ship.totals()).time or 0.0
    while True:
        status = (await shore.current()).statuses.get(ship.config.vessel.id)
        if status and (status.time or 0.0) > reached - within_s and not status.backlog:
            return
        await asyncio.sleep(0.5)


def _fill_stores(ships: _Ships, shore: ShoreConfig) -> None:
    """On every core, in copies of this process, which has the kernels and most classes of sea."""
    with closing(connect(shore.store, create=True)) as database:
        database.migrate()
    classes = common_seas(*ships[0])
    totals_of(warm_up())

    def fill(ship: DemoShip, config: ShipConfig) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        fill_store(ship, config, classes, partial(_send_past, shore))

    for first in range(0, len(ships), _AT_ONCE):
        some = ships[first : first + _AT_ONCE]
        workers = [get_context("fork").Process(target=fill, args=e, daemon=True) for e in some]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
        if any(worker.exitcode for worker in workers):
            raise InputError("a ship's year could not be made; the disk or the memory may be full")


def run_fleet(
    size: int, plan: Plan, folder: Path, speed: float, port: int | None, stay: bool, as_json: bool
) -> None:
    broker, now = f"127.0.0.1:{free_port()}", time.time()
    text = f'[mqtt]\nlisten = "{broker}"\n'
    text += f'\n[http]\nlisten = "127.0.0.1:{port or free_port(_USUAL_PORT)}"\n'
    config = load(write_new(folder / "shore.toml", text), ShoreConfig)
    ships, days = [], min(plan.days or 0.0, _MOST_DAYS)
    for number in range(size):
        own = replace(plan, seed=plan.seed + number, rate_hz=_RATE_HZ, days=days)
        ship = DemoShip(f"synthetic-{number + 1}", number, own, now)
        ships.append((ship, _ship_config(folder, ship, broker)))
    say("Making a synthetic year for each ship.")
    _fill_stores(ships, config)
    asyncio.run(_serve(ships, config, speed, stay, as_json))


async def _serve(
    ships: _Ships, config: ShoreConfig, speed: float, stay: bool, as_json: bool
) -> None:
    stopped, url = stop_signal(), f"http://{config.http.listen}/"
    arrived = asyncio.Barrier(len(ships) + 1)

    async def sail(sailing: Sailing) -> None:
        await sailing.to_the_present(speed)
        async with asyncio.TaskGroup() as group:
            if stay:
                group.create_task(sailing.onwards())
            await _heard_ashore(shore, sailing.service, _CAUGHT_UP_S if stay else 1.0)
            await arrived.wait()
            await stopped.wait()

    async def run_ship(ship: DemoShip, own: ShipConfig) -> None:
        async with running(own) as service:
            say(f"  {ship.name}: http://{own.http.listen}/")
            await unless_stopped(sail(Sailing(ship, service)), stopped)

    async with running_shore(config) as shore, asyncio.TaskGroup() as group:
        say(f"The fleet page: {url}")
        for each in ships:
            group.create_task(run_ship(*each))
        await unless_stopped(arrived.wait(), stopped)
        ranked = (await shore.current()).ships("safety_index")
        sheet = ranking_sheet(ranked, "safety_index", time.time())
        print_outcome(fleet_view(ranked, "safety_index", 25) if as_json else sheet)
        if stay and not stopped.is_set():
            say(f"The ships sail on. Still serving {url} until Ctrl-C.")
        else:
            stopped.set()
