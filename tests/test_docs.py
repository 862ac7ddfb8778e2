"""The manual's examples run as they are printed."""

import math
import re
import subprocess
import sys

from tests.parts import ROOT, A, Monitor, program, until
from tests.signals import close, cubes, hull_stress


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1]


def test_connecting_a_logger(broker, stack, tmp_path):
    program("mosquitto_pub")
    template = (ROOT / "monitor" / "config" / "hull.toml").read_text()
    monitor = Monitor(tmp_path / "ship", broker, template[template.index("[[gauge]]") :])
    stack.enter_context(monitor).wait_ready()

    subprocess.run(
        example("logger.md", "sh").replace("1883", str(broker.port)), shell=True, check=True
    )
    until(lambda: monitor.accepted() == 5)
    assert monitor.damage() == close((2 * 0.206 * 500) ** 3 / A)

    publisher = example("logger.md", "python").replace("1883", str(broker.port))
    assert len(publisher.splitlines()) <= 10
    readings = hull_stress(60, 25)
    lines = "".join(f"{reading}\n" for reading in readings)
    subprocess.run([sys.executable, "-c", publisher], input=lines, text=True, check=True)
    until(lambda: monitor.accepted() == 1505)
    assert monitor.damage() == close((2 * 0.206) ** 3 * cubes([0, 500, 0, *readings]) / A)


def test_the_library_page(capsys):
    exec(example("library.md", "python"))
    expected = -math.log10((100**3 + 60**3) / A) / math.sqrt(0.245)
    assert float(capsys.readouterr().out) == close(expected)
    for line in (ROOT / "docs" / "library.md").read_text().splitlines():
        if names := re.match(r"\| `(monitor\.\w+)\.(.*?)` \|", line):
            exec(f"from {names[1]} import {names[2].replace('`', '')}")
