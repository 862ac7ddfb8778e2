"""Broker, monitor and a synthetic voyage in one process."""

import asyncio
import socket
from pathlib import Path

from monitor.cli.program import progress, say
from monitor.cli.terminal import print_sheets
from monitor.config import ShipConfig, load
from monitor.engine.totals import Totals
from monitor.errors import InputError
from monitor.onboard.startup import running, stop_signal
from monitor.present.totals import totals_sheet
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


def _write_config(folder: Path, plan: Plan, port: int | None) -> ShipConfig:
    path = folder / "hull.toml"
    if path.exists() or (folder / "hull-data").exists():
        raise InputError(f"{folder} has a config or a store already; the demo needs a new folder")
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(
        config_text(plan.rate_hz)
        + f'\n[mqtt]\nlisten = "127.0.0.1:{free_port()}"\n'
        + f'\n[http]\nlisten = "127.0.0.1:{port or free_port(_USUAL_PORT)}"\n',
        encoding="utf-8",
    )
    return load(path, ShipConfig)


async def run_demo(
    plan: Plan, folder: Path, speed: float, port: int | None, *, stay: bool, quiet: bool
) -> Totals:
    config, voyage, stopped = _write_config(folder, plan, port), Voyage(plan), stop_signal()
    publisher = Publisher(config.mqtt, config.vessel.id, speed, paced=True, binary=True, tell=say)
    async with running(config) as service:
        say(f"A synthetic North Atlantic winter voyage. The display: http://{config.http.listen}/")
        with progress("Sailing") as advance:
            schedule = in_batches(voyage.messages(), min(speed, _BATCH_S))
            sailing = asyncio.create_task(
                publisher.publish(
                    schedule, lambda: advance(len(voyage.truth) / len(voyage.conditions))
                )
            )
            stopping = asyncio.create_task(stopped.wait())
            await asyncio.wait([sailing, stopping], return_when=asyncio.FIRST_COMPLETED)
            if not sailing.cancel():
                sailing.result()
        totals = await service.totals()
        if not quiet:
            print("\nSynthetic data, from an invented ship.")
            print_sheets([totals_sheet(totals)])
        if stay and not stopped.is_set():
            say(f"Still serving http://{config.http.listen}/ until Ctrl-C.")
            await stopping
        stopping.cancel()
    return totals
