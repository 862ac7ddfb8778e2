"""Several synthetic ships and their shore, in one process and on one broker."""

import asyncio
import time
from contextlib import AsyncExitStack
from dataclasses import replace
from pathlib import Path

from monitor.cli import say
from monitor.config import ShipConfig, ShoreConfig, load
from monitor.onboard import Service, running
from monitor.service import stop_signal
from monitor.shore import Shore, fleet_sheets, fleet_view, running_shore
from simulator.demo import finish, free_port, sail, unless_stopped, write_new
from simulator.voyage import Plan, Voyage, config_text

_USUAL_PORT = 9465
_RATE_HZ = 4
_PRIOR_DAMAGES = (0.0, 0.02, 0.06, 0.005, 0.11)


def _ship_config(folder: Path, number: int, broker: str) -> ShipConfig:
    """Ships of several ages."""
    name, prior = f"synthetic-{number + 1}", _PRIOR_DAMAGES[number % len(_PRIOR_DAMAGES)]
    link = f'url = "mqtt://{broker}"\nprotocol = "3.1.1"\n'
    text = config_text(_RATE_HZ, name, prior, with_motion=True)
    text += f'\n[mqtt]\n{link}\n[shore]\n{link}\n[http]\nlisten = "127.0.0.1:{free_port()}"\n'
    return load(write_new(folder / name / "hull.toml", text), ShipConfig)


async def _caught_up(shore: Shore, ships: list[Service]) -> None:
    for ship in ships:
        reached = (await ship.totals()).time or 0.0
        while True:
            status = (await shore.current()).statuses.get(ship.config.vessel.id)
            if status and abs((status.time or 0.0) - reached) < 1 and not status.backlog:
                break
            await asyncio.sleep(0.5)


async def run_fleet(
    size: int, plan: Plan, folder: Path, speed: float, port: int | None, stay: bool, as_json: bool
) -> None:
    stopped, broker = stop_signal(), f"127.0.0.1:{free_port()}"
    text = f'[mqtt]\nlisten = "{broker}"\n'
    text += f'\n[http]\nlisten = "127.0.0.1:{port or free_port(_USUAL_PORT)}"\n'
    config = load(write_new(folder / "shore.toml", text), ShoreConfig)
    async with AsyncExitStack() as stack:
        shore = await stack.enter_async_context(running_shore(config))
        url = f"http://{config.http.listen}/"
        say(f"A synthetic fleet. The fleet page: {url}")
        ships, voyages = [], []
        for number in range(size):
            ship = await stack.enter_async_context(running(_ship_config(folder, number, broker)))
            say(f"  {ship.config.vessel.id}: http://{ship.config.http.listen}/")
            storm = None if number % 2 else plan.storm_after_days
            own = replace(plan, seed=plan.seed + number, rate_hz=_RATE_HZ, storm_after_days=storm)
            ships.append(ship)
            voyages.append((ship.config, Voyage(own)))
        await unless_stopped(sail(voyages, speed), stopped)
        await unless_stopped(_caught_up(shore, ships), stopped)
        ranked = (await shore.current()).ships("safety_index")
        sheet = fleet_sheets(ranked, "safety_index", time.time())[0]
        result = fleet_view(ranked, "safety_index", 25) if as_json else sheet
        await finish(result, url, stay, stopped)
