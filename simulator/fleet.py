"""Several synthetic ships and their shore, in one process and on one broker."""

import asyncio
import time
from contextlib import AsyncExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from monitor.cli import say
from monitor.config import Settings, ShipConfig, ShoreConfig, load
from monitor.link import Origin, Packet, new_store
from monitor.onboard import Service, running
from monitor.service import stop_signal
from monitor.shore import Shore, connect, fleet_view, ranking_sheet, running_shore, take_packets
from monitor.store import Store, audit_entries, confirm_sent, describe_ship, outbox_size
from simulator.demo import Sailing, fill_store, free_port, print_result, unless_stopped, write_new
from simulator.demo_ships import DemoShip
from simulator.history import Past, SeaClasses
from simulator.voyage import Plan

_USUAL_PORT = 9465
_RATE_HZ = 10
_CAUGHT_UP_S = 120.0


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
        take_packets(database, [(store.engine.vessel, packet)], time.time())
    confirm_sent(store.database, link, list(range(1, outbox_size(store.database) + 1)), False)


async def _heard_ashore(shore: Shore, ship: Service, within_s: float) -> None:
    reached = (await ship.totals()).time or 0.0
    while True:
        status = (await shore.current()).statuses.get(ship.config.vessel.id)
        if status and (status.time or 0.0) > reached - within_s and not status.backlog:
            return
        await asyncio.sleep(0.5)


async def run_fleet(
    size: int, plan: Plan, folder: Path, speed: float, port: int | None, stay: bool, as_json: bool
) -> None:
    stopped, broker, now = stop_signal(), f"127.0.0.1:{free_port()}", time.time()
    text = f'[mqtt]\nlisten = "{broker}"\n'
    text += f'\n[http]\nlisten = "127.0.0.1:{port or free_port(_USUAL_PORT)}"\n'
    config = load(write_new(folder / "shore.toml", text), ShoreConfig)
    url = f"http://{config.http.listen}/"
    plans = (replace(plan, seed=plan.seed + n, rate_hz=_RATE_HZ) for n in range(size))
    ships = [DemoShip(f"synthetic-{n + 1}", n, own, now) for n, own in enumerate(plans)]

    async def sail(shore: Shore, stack: AsyncExitStack) -> None:
        configs = [_ship_config(folder, ship, broker) for ship in ships]
        classes = SeaClasses(plan, Settings.from_config(configs[0]))
        for ship, own in zip(ships, configs, strict=True):
            await asyncio.to_thread(fill_store, ship, own, classes, partial(_send_past, config))
        arrived = []
        async with asyncio.TaskGroup() as group:
            for ship, own in zip(ships, configs, strict=True):
                service = await stack.enter_async_context(running(own))
                say(f"  {ship.name}: http://{own.http.listen}/")
                arrived.append(event := asyncio.Event())
                group.create_task(
                    sail_one(shore, Sailing(ship, service, folder / ship.name), event)
                )
            for event in arrived:
                await event.wait()
            ranked = (await shore.current()).ships("safety_index")
            sheet = ranking_sheet(ranked, "safety_index", time.time())
            print_result(fleet_view(ranked, "safety_index", 25) if as_json else sheet)
            if stay:
                say(f"The ships have reached the present. Still serving {url} until Ctrl-C.")
                await stopped.wait()

    async def sail_one(shore: Shore, sailing: Sailing, arrived: asyncio.Event) -> None:
        await sailing.to_the_present(speed)
        async with asyncio.TaskGroup() as group:
            if stay:
                group.create_task(sailing.onwards())
            await _heard_ashore(shore, sailing.service, _CAUGHT_UP_S if stay else 1.0)
            arrived.set()

    async with AsyncExitStack() as stack:
        shore = await stack.enter_async_context(running_shore(config))
        say(f"A synthetic fleet. Each ship's year takes some seconds. The fleet page: {url}")
        await unless_stopped(sail(shore, stack), stopped)
