import gc
import json
import os
import sys
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from monitor.cli import main as hullmon_main
from simulator.cli import main as hullsim_main
from tests.browser import chromium
from tests.parts import NO_SHARED_FOLDER, Monitor, Mosquitto

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# As in the services: collecting less often saves the tests a good deal of time.
gc.set_threshold(50_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        reason = report.longrepr[-1].removeprefix("Skipped: ")
        if reason != NO_SHARED_FOLDER:
            report.outcome, report.longrepr = "failed", f"this may not skip in CI: {reason}"
    return report


@pytest.fixture
def stack():
    with ExitStack() as exits:
        yield exits


@pytest.fixture
def broker(tmp_path, stack):
    return stack.enter_context(Mosquitto(tmp_path / "broker"))


@pytest.fixture
def start_monitor(tmp_path, stack):
    """Start `hullmon run` and wait until it is ready. Without a broker it uses the embedded one."""

    def start(broker=None, *, ready=True, environment=None, **config):
        monitor = Monitor(tmp_path / "ship", broker, **config)
        monitor.environment |= environment or {}
        stack.enter_context(monitor)
        if ready:
            monitor.wait_ready()
        return monitor

    return start


@pytest.fixture
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def hullmon(monkeypatch, capfd, tmp_path):
    return _in_this_process("hullmon", hullmon_main, monkeypatch, capfd, tmp_path)


@pytest.fixture
def hullsim(monkeypatch, capfd, tmp_path):
    return _in_this_process("hullsim", hullsim_main, monkeypatch, capfd, tmp_path)


def _in_this_process(name, main, monkeypatch, capfd, tmp_path):
    """Run a command in this process and in a new folder. It returns what was printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, ok=True):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        printed = capfd.readouterr()
        run.warnings = printed.err
        assert (not exit.value.code) == ok, (exit.value.code, printed.err)
        if not ok:
            return f"{exit.value.code}{printed.err}"
        return json.loads(printed.out) if "--json" in arguments else printed.out

    return run
