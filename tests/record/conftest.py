import pytest

from tests.record.life import office_in


@pytest.fixture
def office(tmp_path):
    with office_in(tmp_path / "shore") as opened:
        yield opened
