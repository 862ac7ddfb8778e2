"""Real processes. Several fail at once, so that the waits overlap."""

import sys
import time
from pathlib import Path

from tests.parts import NO_BYTECODE, Logger, Monitor, Served, http, until
from tests.signals import T0, hull_stress


def start(stack, folder, broker, side):
    if side == "ship":
        service = Monitor(folder, broker, vessel=folder.name)
    else:
        service = Served(folder, "shore")
        service.config.write_text(
            f'[mqtt]\nurl = "{broker.url}"\n[http]\nlisten = "127.0.0.1:{service.port}"\n'
        )
    service.fault = folder / "fault"
    service.fault.touch()
    service.environment = {"FAULT": str(service.fault), **NO_BYTECODE}
    service.arguments[:1] = sys.executable, str(Path(__file__).with_name("faulty_service.py"))
    return stack.enter_context(service)


def assert_they_end(*cases):
    """Each case is a service, its fault, and the cause that /healthz gives meanwhile, if it can."""
    answers = {service: set() for service, _, _ in cases}
    for service, fault, _ in cases:
        service.fault.write_text(fault)

    def is_over(service, fault):
        answers[service].add(http(f"{service.url}/healthz", timeout=1))
        has_reconnected = fault == "dead_connection" and service.log.count("subscribed to") > 1
        return has_reconnected or service.process.poll() is not None

    until(lambda: False not in [is_over(*case[:2]) for case in cases], "the services to end", 120)
    for service, _, cause in (case for case in cases if case[0].process.poll() is not None):
        assert service.process.returncode == 1 and "most recent call first" in service.log
        if cause:
            assert any(status == 503 and cause in text for status, text in answers[service])
            assert cause in service.log


def test_a_hung_connection_or_event_loop_ends_the_service(stack, tmp_path, broker):
    sides = "ship", "ship", "shore"
    services = [start(stack, tmp_path / f"s{n}", broker, side) for n, side in enumerate(sides)]
    for service in services:
        service.wait_ready()
    assert_they_end(
        (services[0], "stuck_connection", "the connection to the broker"),
        (services[1], "event_loop", None),
        (services[2], "dead_connection", "the connection to the broker"),
    )


def test_a_full_disk_and_a_lost_broker_are_no_hang_but_stuck_work_is(stack, tmp_path, broker):
    ship, shore = (start(stack, tmp_path / side, broker, side) for side in ("ship", "shore"))
    ship.wait_ready(), shore.wait_ready()
    ship.limit_files(5000)
    with Logger(broker.port, "ship") as logger:
        logger.strain(T0, hull_stress(600))
    until(lambda: "cannot write" in ship.get("/readyz")[1])
    broker.kill()
    for service in (ship, shore):
        until(lambda s=service: "broker: " in s.get("/readyz")[1])
        service.fault.write_text("none")
    past_the_limits = time.monotonic() + 6
    while time.monotonic() < past_the_limits:
        assert ship.get("/healthz") == shore.get("/healthz") == (200, "ok\n")
        time.sleep(0.5)
    ship.limit_files()
    assert_they_end(
        (ship, "work", "the counting has been stuck"),
        (shore, "work", "the work on the fleet database has been stuck"),
    )
