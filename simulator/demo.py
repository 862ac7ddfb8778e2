"""Broker, monitor and a synthetic voyage in one process."""

import asyncio
import socket
import sys
from collections.abc import Coroutine
from pathlib import Path
from typing import Any

from monitor.cli import print_json, print_sheets, progress, say
from monitor.config import ShipConfig, load
from monitor.errors import InputError
from monitor.onboard import running
from monitor.reports import Sheet, totals_sheet
from monitor.results import totals_view
from monitor.service import stop_signal
from simulator.publisher import Publisher
from simulator.schedule import in_batches
from simulator.voyage import Plan, Voyage, config_text

_USUAL_PORT = 9464
_BATCH_S = 60.0


def free_port(preferred: int = 0) -> int:
    try:
        with socket.create_server(("127.0.0.1", preferred)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if not preferred:
            raise
        return free_port()


def write_new(path: Path, text: str) -> Path:
    if path.exists() or any(path.parent.glob("*-data")):
        raise InputError(
            f"{path.parent} has a config or a store already; the demo needs a new folder"
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


async def sail(ships: list[tuple[ShipConfig, Voyage]], speed: float) -> None:
    blocks = sum(len(voyage.conditions) for _, voyage in ships)
    with progress("Sailing") as advance:

        def show() -> None:
            advance(sum(len(voyage.truth) for _, voyage in ships) / blocks)

        async with asyncio.TaskGroup() as group:
            for config, voyage in ships:
                publisher = Publisher(config.mqtt, config.vessel.id, speed, paced=True, binary=True)
                schedule = in_batches(voyage.messages(), min(speed, _BATCH_S))
                group.create_task(publisher.publish(schedule, show))


async def unless_stopped(job: Coroutine[None, None, None], stopped: asyncio.Event) -> None:
    working, stopping = asyncio.create_task(job), asyncio.create_task(stopped.wait())
    await asyncio.wait([working, stopping], return_when=asyncio.FIRST_COMPLETED)
    stopping.cancel()
    if not working.cancel():
        working.result()


async def finish(result: dict[str, Any] | Sheet, url: str, stay: bool, stop: asyncio.Event) -> None:
    if isinstance(result, dict):
        print_json({"synthetic": True, **result})
    else:
        print("\nSynthetic data, from the simulator.")
        print_sheets([result])
    sys.stdout.flush()
    if stay and not stop.is_set():
        say(f"Still serving {url} until Ctrl-C.")
        await stop.wait()


async def run_demo(
    plan: Plan, folder: Path, speed: float, port: int | None, stay: bool, as_json: bool
) -> None:
    text = (
        config_text(plan.rate_hz, with_motion=plan.motion)
        + f'\n[mqtt]\nlisten = "127.0.0.1:{free_port()}"\n'
    )
    text += f'\n[http]\nlisten = "127.0.0.1:{port or free_port(_USUAL_PORT)}"\n'
    config, stopped = load(write_new(folder / "hull.toml", text), ShipConfig), stop_signal()
    async with running(config) as service:
        url = f"http://{config.http.listen}/"
        say(f"A synthetic North Atlantic winter voyage. The display: {url}")
        await unless_stopped(sail([(config, Voyage(plan))], speed), stopped)
        totals = await service.totals()
        await finish(totals_view(totals) if as_json else totals_sheet(totals), url, stay, stopped)
