"""Broker, monitor and a synthetic ship in one process."""

import asyncio
import gc
import signal
import socket
import sys
import time
from collections.abc import Callable, Coroutine, Iterator
from itertools import chain
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

from monitor.cli import print_json, print_sheets, progress, say
from monitor.config import Settings, ShipConfig, load
from monitor.engine import totals_of, warm_up
from monitor.errors import InputError
from monitor.fatigue import CycleHistogram, Rainflow, SNCurve
from monitor.onboard import Service, in_own_process, running
from monitor.reports import PlanJob, Position, Sheet, hull_of, totals_sheet
from monitor.results import StrainBatch, pack_cycles, totals_view
from monitor.routing import Terms
from monitor.service import stop_signal
from monitor.store import Author, Store, carry_out, keep_plan
from monitor.utc import HOUR_S
from simulator.demo_ships import DemoShip
from simulator.history import Past, SeaClasses, write_past
from simulator.passage import WESTBOUND
from simulator.publisher import Publisher
from simulator.schedule import Due, in_batches
from simulator.voyage import Plan

_USUAL_PORT = 9464
_BATCH_S, _REFRESH_S, _PLAN_AFTER_S = 60.0, 2.0, 3 * HOUR_S
# In the storm itself, no plan could keep to the permissible stress.
_PLANNED_FROM_S, _PLANNED_S, _PLANNED_KN, _TOP_KN = 8 * HOUR_S, 90 * HOUR_S, 16.0, 21.0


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


def _compile() -> None:
    """First what the other process will need last."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    Rainflow(SNCurve(log_a=0, m=3)).feed(np.sin(np.arange(9.0)))
    pack_cycles(CycleHistogram().bins, CycleHistogram().bins)
    totals_of(warm_up())


def common_seas(ship: DemoShip, config: ShipConfig) -> SeaClasses:
    """After an install, another core meanwhile compiles its share of the kernels."""
    get_context("fork").Process(target=_compile, daemon=True).start()
    classes = SeaClasses(config, ship.plan)
    for sea in ship.past:
        classes.like(sea)
    return classes


def fill_store(
    ship: DemoShip,
    config: ShipConfig,
    classes: SeaClasses,
    send: Callable[[Store, Past], None] | None = None,
) -> None:
    settings = Settings.from_config(config)
    with Store(config.store.path, config.store.journal_mb, settings) as store:
        store.configure(settings)
        gc.disable()  # it would search the year's blocks again and again
        try:
            past = write_past(store, ship.past, classes, ship.plan)
            if send:
                send(store, past)
            del past
        finally:
            gc.enable()
        for due in in_batches(ship.recorded(), _BATCH_S):
            assert not isinstance(due.message, bytes)
            store.record(due.message)
        store.checkpoint()
        for entry in ship.inspections:
            carry_out(store, entry, Author("synthetic", "hullsim"))


class Sailing:
    """Publishes a ship's samples: quickly up to the present, and then as the clock goes."""

    def __init__(self, ship: DemoShip, service: Service) -> None:
        self.ship, self.service = ship, service
        self._rest: Iterator[Due] = iter(())
        self._reached = float(ship.start)

    async def _publish(
        self, schedule: Iterator[Due], speed: float, show: Callable[[], None]
    ) -> None:
        config = self.service.config
        await Publisher(config.mqtt, config.vessel.id, speed, True, True).publish(schedule, show)

    async def to_the_present(self, speed: float) -> None:
        def until_now(schedule: Iterator[Due]) -> Iterator[Due]:
            for due in schedule:
                if _end(due) > time.time():
                    self._rest = chain([due], schedule)
                    return
                self._reached = due.time
                yield due

        ship, schedule = self.ship, until_now(in_batches(self.ship.to_send(), min(speed, _BATCH_S)))
        if not ship.meets_storm:
            await self._publish(schedule, speed, lambda: None)
            return
        async with asyncio.TaskGroup() as group:
            under_way = asyncio.Event()
            group.create_task(self._plan(under_way))
            refreshing = group.create_task(self._refresh())
            with progress("Sailing") as advance:

                def show() -> None:
                    advance(min((self._reached - ship.start) / (ship.now - ship.start), 1.0))
                    if self._reached > ship.start + _PLAN_AFTER_S:
                        under_way.set()

                await self._publish(schedule, speed, show)
            under_way.set()
            refreshing.cancel()

    async def _refresh(self) -> None:
        """The service spares its time for a ship's pace, at which the totals would lag by hours."""
        while True:
            await asyncio.sleep(_REFRESH_S)
            await self.service.totals()

    async def onwards(self) -> None:
        def on_time() -> Iterator[Due]:
            started = time.time()
            messages = (due.message for due in self._rest if not isinstance(due.message, bytes))
            for due in in_batches(messages, 1.0):
                yield Due(max(_end(due), started), due.message)

        await self._publish(on_time(), 1.0, lambda: None)

    async def _plan(self, under_way: asyncio.Event) -> None:
        """From where she will be when the storm eases, on a forecast of the same storms."""
        await under_way.wait()  # the display is filled first
        ship, folder = self.ship, self.service.config.store.path.parent
        route, weather = folder / "route.csv", folder / "weather.nc"
        there, reader = ship.at(ship.now + _PLANNED_FROM_S), self.service.reader
        route.write_text("lat,lon\n" + "".join(f"{lat},{lon}\n" for lat, lon in WESTBOUND))
        await asyncio.to_thread(ship.storms.write, weather, 6, 0.5)
        departure = float(there.start)
        terms = Terms(
            departure, departure + _PLANNED_S, _PLANNED_KN, _TOP_KN, extra_fuel_percent=15
        )
        hull, atlas = await reader.read(
            lambda found, _: (
                hull_of(found.weld("deck_port"), found.bases["deck_port"].curve),
                found.assumptions.atlas,
            )
        )
        start = Position(departure, there.lat, there.lon, None)
        try:
            found = await in_own_process(PlanJob(route, [weather], terms, hull, atlas, (), start))
        except InputError as error:
            say(f"She sails without a passage plan: {error}.")
        else:
            await asyncio.to_thread(keep_plan, reader.config.store.path, *found, "hullsim")


def _end(due: Due) -> float:
    return due.message.end if isinstance(due.message, StrainBatch) else due.time


async def unless_stopped(job: Coroutine[None, None, object], stopped: asyncio.Event) -> None:
    working, stopping = asyncio.create_task(job), asyncio.create_task(stopped.wait())
    await asyncio.wait([working, stopping], return_when=asyncio.FIRST_COMPLETED)
    stopping.cancel()
    while working.cancel():  # aiomqtt's waits can lose a cancellation on Python 3.11
        await asyncio.wait([working], timeout=0.5)
    if not working.cancelled():
        working.result()


def print_outcome(result: dict[str, Any] | Sheet) -> None:
    if isinstance(result, dict):
        print_json({"synthetic": True, **result})
    else:
        print("\nSynthetic data, from the simulator.")
        print_sheets([result])
    sys.stdout.flush()


def run_demo(
    plan: Plan, folder: Path, speed: float, port: int | None, stay: bool, as_json: bool
) -> None:
    ship = DemoShip("aurora", 0, plan, time.time())
    text = f'{ship.config_text}\n[mqtt]\nlisten = "127.0.0.1:{free_port()}"\n'
    text += f'\n[http]\nlisten = "127.0.0.1:{port or free_port(_USUAL_PORT)}"\n'
    config = load(write_new(folder / "hull.toml", text), ShipConfig)
    say("Making a synthetic year in the North Atlantic.")
    fill_store(ship, config, common_seas(ship, config))
    asyncio.run(_serve(ship, config, speed, stay, as_json))


async def _serve(
    ship: DemoShip, config: ShipConfig, speed: float, stay: bool, as_json: bool
) -> None:
    stopped, url = stop_signal(), f"http://{config.http.listen}/"
    async with running(config) as service:
        say(f"She now sails into a storm. The display: {url}")
        sailing = Sailing(ship, service)
        await unless_stopped(sailing.to_the_present(speed), stopped)
        totals = await service.totals()
        print_outcome(totals_view(totals) if as_json else totals_sheet(totals))
        if stay and not stopped.is_set():
            say(f"She has reached the present, and sails on. Still serving {url} until Ctrl-C.")
            await unless_stopped(sailing.onwards(), stopped)
            await stopped.wait()
