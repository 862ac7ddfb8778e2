import pytest

from monitor.validation import all_checks, as_markdown
from monitor.validation.check import Check
from tests.parts import ROOT

CHECKS = all_checks()


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: f"{check.paper} {check.figure}")
def test_published_figure(check):
    assert check.agrees, check


def test_a_check_can_fail():
    assert [Check("", "", "", "2.81", value).agrees for value in (2.815, 2.83)] == [True, False]


def test_the_docs_page_is_the_commands_output():
    assert (ROOT / "docs" / "validation.md").read_text() == as_markdown(CHECKS)
