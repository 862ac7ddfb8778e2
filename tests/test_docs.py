"""The manual's examples run as they are printed, and its links lead somewhere."""

import math
import re
import subprocess
import sys

import pytest

from tests.parts import ROOT, A, Monitor, program, until
from tests.signals import close, cubes, hull_stress

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def links(page):
    """The file and the anchor of each link within the project."""
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_has_a_target(page):
    broken = [
        f"{target.name}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert set(others) <= {target for target, anchor in links(readme) if not anchor}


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
