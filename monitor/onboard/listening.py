"""Listen for `hullmon check`, without taking anything from a running service.

The broker copies each message to a second subscriber. But a datagram reaches only one listener,
and a serial server may allow one connection. So while the service runs, it is asked about those.
"""

import asyncio
import json
import secrets
import time
import urllib.request
from collections import Counter
from contextlib import suppress
from typing import Any

from monitor.config import ShipConfig
from monitor.errors import InputError
from monitor.instruments import Heard, subscriptions
from monitor.onboard.receiver import receivers_of
from monitor.reports import Listened, Port
from monitor.service import Connection, Session, trusting_only
from monitor.store import is_locked, read_store

_CONNECT_S, _ROUND_S, _AT_ONCE = 5.0, 0.05, 256


def listen_to_ship(config: ShipConfig, seconds: float) -> Listened:
    memos = {}
    if any(each.format == "sparkplug" for each in config.input):
        with suppress(InputError, OSError), read_store(config.store.path) as view:
            memos = view.engine.memos
    is_running = config.store.path.is_dir() and is_locked(config.store.path)
    return asyncio.run(_listen(config, Heard(config, memos), seconds, is_running))


async def _listen(config: ShipConfig, heard: Heard, seconds: float, is_running: bool) -> Listened:
    endpoints = [each for each in config.input if each.endpoint]
    receivers = [] if is_running else receivers_of(config)
    async with asyncio.TaskGroup() as group:
        # A broker may refuse a subscription to everything.
        for topics in (["#"], subscriptions(config)):
            broker = config.mqtt.model_copy(
                update={"client_id": f"hullmon-check-{secrets.token_hex(4)}"}
            )
            connection = Connection(broker, "", topics, Session(durable=False, quiet=True))
            connected = group.create_task(connection.run())
            await _settled(connection)
            if connection.is_connected or not connection.refused:
                break
            connected.cancel()
        problem = _broker_problem(config, connection)
        tasks = [connected, *(group.create_task(each.run()) for each in receivers)]
        before = (await _asked(config))[0] if is_running and endpoints else {}
        end = time.monotonic() + seconds * bool(endpoints or not problem)
        while time.monotonic() < end:
            deliveries = await connection.receive(_AT_ONCE, _ROUND_S)
            ahead_s = time.time() - time.monotonic()
            for each in (*deliveries, *(line for r in receivers for line in r.take())):
                heard.hear(each.topic, each.payload, each.arrived, each.arrived + ahead_s)
            for request in heard.sparkplug.requests(time.monotonic(), time.time()):
                connection.publish_once(*request)
        ports = {str(each.endpoint): Port(each.failure, each.sentences) for each in receivers}
        for task in tasks:
            task.cancel()
    if problem and not endpoints:
        raise InputError(problem)
    after, equipment = await _asked(config) if is_running else ({}, [])
    for url, port in after.items():
        ports[url] = Port(port.failure, port.sentences - before[url].sentences)
    return Listened(seconds, heard, ports, problem, is_running, equipment)


async def _settled(connection: Connection) -> None:
    deadline = time.monotonic() + _CONNECT_S
    while time.monotonic() < deadline:
        if connection.is_connected or connection.refused:
            return
        await asyncio.sleep(_ROUND_S)


def _broker_problem(config: ShipConfig, connection: Connection) -> str | None:
    if connection.is_connected:
        return None
    advice = (
        "check [mqtt]" if config.mqtt.url else "it is part of `hullmon run`, so start that first"
    )
    return f"the broker at {config.mqtt.address} cannot be used ({connection.problem}); {advice}"


def _status(config: ShipConfig) -> Any:
    http = config.http
    token = http.read_token() if http.protect_reading else None
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    url = f"{http.scheme}://{http.listen.local}/api/status"
    request = urllib.request.Request(url, headers=headers)
    tls = trusting_only(http.cert_file) if http.cert_file else None
    without_proxy = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=tls)
    )
    with without_proxy.open(request, timeout=20) as answer:
        return json.load(answer)


async def _asked(config: ShipConfig) -> tuple[dict[str, Port], list[str]]:
    """What the service has heard on each port since it started, and its equipment's problems."""
    try:
        status = await asyncio.to_thread(_status, config)
        cause = "the service has an older config; restart it"
    except (OSError, ValueError) as error:
        status, cause = {}, f"the service does not say what it hears there: {error}"
    ports = {}
    for url in (str(each.endpoint) for each in config.input if each.endpoint):
        own = status.get("inputs", {}).get(url) or {"failure": f"{url}: {cause}", "sentences": {}}
        ports[url] = Port(own["failure"], Counter(own["sentences"]))
    return ports, status.get("equipment", [])
