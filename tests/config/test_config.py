import pytest

from monitor.config import ShipConfig, load
from monitor.errors import InputError
from tests.parts import GAUGE

VESSEL = '[vessel]\nid = "aurora"\n'
DERIVED = '[[gauge]]\nid = "sum"\nsn_curve = "DNV-C203-2016/D/air"\n'


def loaded(tmp_path, text):
    (tmp_path / "hull.toml").write_text(text)
    return load(tmp_path / "hull.toml", ShipConfig)


def test_defaults_are_on_loopback_and_beside_the_file(tmp_path):
    config = loaded(tmp_path, VESSEL + GAUGE)
    assert config.store.path == tmp_path / "hull-data"
    assert config.http.listen == ("127.0.0.1", 9464)
    assert config.mqtt.listen == ("127.0.0.1", 1883)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GAUGE, "vessel: is required"),
        (VESSEL + GAUGE + "scf = -1", r"gauge\[deck\].scf"),
        (VESSEL + GAUGE + 'scf = "3"', r"gauge\[deck\].scf"),
        (VESSEL + GAUGE + "scf = nan", r"gauge\[deck\].scf"),
        (VESSEL + GAUGE + "scf = true", r"gauge\[deck\].scf"),
        (VESSEL + GAUGE + "sfc = 2", "sfc: is not a known key"),
        (VESSEL + '[[gauge]]\nid = "a"\nunit = "MPa"', "sn_curve: is required"),
        (VESSEL + GAUGE.replace("m = 3", "m = 0"), "sn_curve.m"),
        (VESSEL + GAUGE.replace('"MPa"', '"psi"'), "unit"),
        (VESSEL + GAUGE + "thickness_mm = 40", "thickness_exponent"),
        (VESSEL + GAUGE + GAUGE, "id is used twice"),
        (VESSEL + GAUGE + DERIVED + "combine = { keel = 1 }", "combine names 'keel'"),
        ('[vessel]\nid = "a/#"\n' + GAUGE, "vessel.id.*MQTT topic"),
        (VESSEL + '[mqtt]\nurl = "http://x"\n' + GAUGE, "mqtt.url"),
        (VESSEL + '[http]\nlisten = "everywhere"\n' + GAUGE, "http.listen"),
        (VESSEL + "[mqtt\n", "not valid TOML.*line 3"),
        (VESSEL + GAUGE + "scf = 1,5", "decimal point"),
        ("[vessel]\nid = \u201caurora\u201d\n", "straight quotes"),
        (VESSEL + GAUGE + "screening = False\n", "lower case"),
        (VESSEL + GAUGE + "scf = 1\nSCF = 2", "scf is given twice"),
        (VESSEL + GAUGE.replace("MPa", "nm"), "fibre table"),
        (VESSEL + GAUGE + '[log]\nhs = "H"\ndirection = "D"', "log: direction needs its reference"),
    ],
)
def test_an_error_names_the_key(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_people_save_it(tmp_path, encoding):
    clean = loaded(tmp_path, VESSEL.replace("aurora", "Åsa") + GAUGE + "scf = 2")
    text = VESSEL.replace("aurora", "Åsa").replace("vessel", "Vessel") + GAUGE + "SCF\xa0= 2"
    saved = text.replace("MPa", "mpa").replace("\n", "\r\n").encode(encoding)
    (tmp_path / "hull.toml").write_bytes(saved)
    assert load(tmp_path / "hull.toml", ShipConfig) == clean
