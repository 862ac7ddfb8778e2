"""The `hullsim` command."""

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from monitor import cli
from monitor.cli import new_program, print_json, progress, run_program, say, start_logging
from monitor.errors import InputError
from monitor.utc import parse_time

if TYPE_CHECKING:
    from monitor.config import ShipConfig
    from simulator.publisher import Publisher

app = new_program("Make synthetic voyages, and replay recordings to a monitor.")

Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]
Speed = Annotated[str, Option(metavar="N|max", help="Times real time.")]
_MOST_DEMO_DAYS = 366


def _speed(text: str) -> float:
    if text.strip().lower() == "max":
        return math.inf
    try:
        return cli.positive("--speed", float(text))
    except ValueError:
        raise InputError(f"--speed is a positive number or max, not {text!r}") from None


@app.command()
def voyage(
    folder: Annotated[Path, Argument(help="Where to write it.")] = Path("voyage"),
    seed: Seed = 1,
    start: Annotated[str, Option(metavar="TIME")] = "2026-01-10",
    crossings: Annotated[int, Option(min=1, help="West, then east, and so on.")] = 1,
    days: Annotated[float | None, Option(help="Stop after this long.")] = None,
    rate: Annotated[int, Option(min=1, max=1000, metavar="HZ")] = 25,
    radar_gain: Annotated[
        float, Option(min=0.1, max=2, help="1.25 makes the radar read 25 % high.")
    ] = 1.0,
    mode_hz: Annotated[
        float, Option(min=0.3, max=3, help="The hull's two-node mode; 0.4 is a 400 m ship's.")
    ] = 0.7,
    hull: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="A hull that whips from slams, with its own mode and known extremes.",
        ),
    ] = None,
    motion: Annotated[
        bool, Option("--motion", help="Add accelerometers, roll, pitch and a loading computer.")
    ] = False,
    as_json: cli.Json = False,
) -> None:
    """Write a synthetic Atlantic crossing, with its config and its known truth."""
    from simulator.archive import FILES, write_voyage
    from simulator.slamming import HULLS
    from simulator.voyage import Plan, Voyage

    if days is not None:
        cli.positive("--days", days)
    if hull is not None and hull not in HULLS:
        raise InputError(f"--hull is one of {', '.join(HULLS)}, not {hull!r}")
    mode_hz = HULLS[hull].mode_hz if hull else mode_hz
    first = parse_time("--start", start) or 0.0
    plan = Plan(
        seed, first, crossings, days, rate, radar_gain, mode_hz=mode_hz, hull=hull, motion=motion
    )
    with progress("Writing") as advance:
        truth = write_voyage(Voyage(plan), folder, advance)
    if as_json:
        print_json(truth)
        return
    heights = [block["hs_m"] for block in truth["blocks"]]
    print(f"Wrote {len(heights)} synthetic blocks, Hs up to {max(heights):.1f} m, to {folder}:")
    print(f"  {', '.join(FILES)}")
    print(f"Next: hullmon analyze {folder} --config {folder / 'hull.toml'}")


@app.command()
def weather(
    file: Annotated[Path, Argument(help="Where to write it.")] = Path("weather.nc"),
    seed: Seed = 1,
    start: Annotated[str, Option(metavar="TIME")] = "2026-01-10",
    days: Annotated[float, Option(min=0.125, max=30)] = 10.0,
    step: Annotated[float, Option(min=0.125, max=2.5, metavar="DEG", help="Of the grid.")] = 0.5,
) -> None:
    """Write a synthetic wave forecast of the North Atlantic in winter, for `hullmon plan`."""
    from simulator.storms import Storms

    first = parse_time("--start", start) or 0.0
    largest_m = Storms.drawn(seed, first, days).write(file, days, step)
    print(f"Wrote {days:g} synthetic days, Hs up to {largest_m:.1f} m, to {file}.")


def _choose_formats(
    publisher: "Publisher", formats: list[str], ship: "ShipConfig | None", *, plain: bool
) -> None:
    from monitor.config import InputConfig
    from monitor.instruments import Topics
    from simulator.formats import encoder_for

    of_samples = {each.lower() for each in formats} - {"nmea"}
    if len(of_samples) > 1 or of_samples - {"sparkplug", "csijson", "json"}:
        raise InputError("--format takes one of sparkplug, csijson and json, and nmea")
    if of_samples and plain:
        raise InputError("--cbor and --stream are for the monitor's own format")
    for name in of_samples:
        publisher.encoder = encoder_for(name, publisher.vessel, ship)
    if "nmea" in map(str.lower, formats):
        configured = (each for each in (ship.input if ship else ()) if each.format == "nmea")
        on_nav = InputConfig(format="nmea", topic=Topics(publisher.vessel).full("nav"))
        publisher.nmea = next(configured, on_nav)


@app.command()
@cli.with_groups
def replay(
    files: cli.Files,
    *,
    config: cli.OptionalConfig = None,
    url: Annotated[str | None, Option(help="The broker, if not the config's.")] = None,
    vessel: Annotated[str | None, Option(help="Its id, if not the config's.")] = None,
    speed: Speed = "1",
    batch_seconds: Annotated[
        float | None, Option(help="The length of a batch. Default: 1 to 60, by speed.")
    ] = None,
    cbor: Annotated[bool, Option("--cbor", help="Send samples as CBOR.")] = False,
    stream: Annotated[bool, Option("--stream", help="Send stream and index.")] = False,
    formats: Annotated[
        list[str] | None,
        Option(
            "--format",
            metavar="NAME",
            help="Send samples as sparkplug, csijson or json, or navigation as nmea, "
            "to the config's [[input]] of that format. May repeat.",
        ),
    ] = None,
    no_pacing: Annotated[
        bool, Option("--no-pacing", help="At max, do not wait for a monitor.")
    ] = False,
    faults: Annotated[
        list[str] | None,
        Option(
            "--fault",
            metavar="NAME",
            help="Inject a sensor's fault: spike, burst, plateau, zeros, sentinel, out-of-range, "
            "frozen, clipping, offset-jump, debond, outage or coarse. A clock's: jitter, drift, "
            "clock-step, year-ahead, hours-ahead, hour-ahead, clock-reset or stray. Or a "
            "network's: gap, overlap, duplicate, reorder, late or garbage. May repeat.",
        ),
    ] = None,
    seed: Seed = 1,
    reading: cli.Reading,
    as_json: cli.Json = False,
) -> None:
    """Publish recordings as a ship's instruments would."""
    import asyncio

    from monitor.config import BrokerConfig, VesselConfig, validate
    from monitor.files import open_recordings
    from simulator.faults import Injector
    from simulator.publisher import Publisher
    from simulator.schedule import in_batches

    factor = _speed(speed)
    ship = cli.load_config(config) if config else None
    broker = ship.mqtt if ship else BrokerConfig()
    if url is not None:
        broker = validate({"url": url}, BrokerConfig)
    if (name := vessel or (ship.vessel.id if ship else None)) is None:
        raise InputError("give --config or --vessel: the vessel's id is part of every topic")
    name = validate({"id": name}, VesselConfig).id
    recordings = open_recordings(files, reading.checked(), ship)
    faults = faults or []
    longest_s = 2.0 if "reorder" in faults else 60.0
    batch_s = min(max(factor, 1.0), longest_s) if batch_seconds is None else batch_seconds
    schedule = in_batches(recordings.messages(), cli.positive("--batch-seconds", batch_s))
    injector = Injector(seed)
    schedule = injector.spoil(schedule, faults, stream=stream)
    paced = math.isinf(factor) and not no_pacing
    publisher = Publisher(broker, name, factor, paced, cbor)
    _choose_formats(publisher, formats or [], ship, plain=cbor or stream)
    with progress("Replaying") as advance:
        asyncio.run(publisher.publish(schedule, lambda: advance(recordings.progress)))
    if as_json:
        sent = {"messages": publisher.sent, "confirmed": paced, "injected": dict(injector.injected)}
        print_json(sent | {"notes": recordings.notes()})
        return
    for note in recordings.notes():
        say(note)
    for fault, count in injector.injected.items():
        print(f"Injected {fault}: {count:,}")
    print(f"Published {publisher.sent:,} messages{'; the monitor has them all' if paced else ''}.")


@app.command()
def demo(
    leave: Annotated[bool, Option("--exit", help="End when she reaches the present.")] = False,
    speed: Speed = "1500",
    days: Annotated[
        float, Option(help="How long she sails while you watch. A fleet sails 15 minutes at most.")
    ] = 1.5,
    seed: Seed = 1,
    port: Annotated[
        int | None, Option(min=1, max=65_535, help="For HTTP. Default: 9464 if free.")
    ] = None,
    keep: Annotated[
        Path | None, Option(metavar="FOLDER", help="Keep the config and the store here.")
    ] = None,
    fleet: Annotated[
        int | None, Option(min=1, max=50, metavar="N", help="Sail N ships, with their shore.")
    ] = None,
    as_json: cli.Json = False,
) -> None:
    """Run a broker and the monitor, for a synthetic ship with a year behind her and a storm."""
    from tempfile import TemporaryDirectory

    from simulator.demo import run_demo
    from simulator.fleet import run_fleet
    from simulator.voyage import Plan

    plan = Plan(seed, days=min(cli.positive("--days", days), _MOST_DEMO_DAYS), motion=True)
    start_logging("WARNING")
    with TemporaryDirectory(prefix="hullsim-") as scratch:
        run = partial(run_fleet, fleet) if fleet else run_demo
        run(plan, keep or Path(scratch), _speed(speed), port, not leave, as_json)


def main() -> None:
    run_program(app, "hullsim")
