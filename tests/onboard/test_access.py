import ssl
import subprocess

import pytest
import trustme

from monitor.config import BrokerConfig, validate
from monitor.errors import InputError
from tests.parts import Logger, Monitor, Mosquitto, program, until
from tests.signals import T0

SECRET = "s3cret-Pa55"


@pytest.fixture
def secure(tmp_path, stack):
    """A broker that wants TLS, a client certificate and a password."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    for name, host in (("server", "127.0.0.1"), ("client", "monitor")):
        pem = authority.issue_cert(host).private_key_and_cert_chain_pem
        pem.write_to_path(tmp_path / f"{name}.pem")
    passwords = tmp_path / "passwords"
    subprocess.run(
        [program("mosquitto_passwd"), "-c", "-b", passwords, "monitor", SECRET], check=True
    )
    settings = (
        f"cafile {tmp_path}/ca.pem\ncertfile {tmp_path}/server.pem\nkeyfile {tmp_path}/server.pem\n"
        f"require_certificate true\npassword_file {passwords}"
    )
    broker = stack.enter_context(Mosquitto(tmp_path / "broker", settings))
    broker.url = broker.url.replace("mqtt:", "mqtts:")
    return broker


def assert_shows_no_secret(monitor, *, ready):
    """A page or a file that is missing would show none either, so each must be there."""
    statuses = {
        "/readyz": 200 if ready else 503,
        "/metrics": 200,
        "/api/status": 200,
        "/api/now": 200,
    }
    pages = {path: monitor.get(path) for path in statuses}
    assert {path: status for path, (status, _) in pages.items()} == statuses
    texts = {path: text for path, (_, text) in pages.items()} | {"log": monitor.log}
    for file in (monitor.folder / "hull-data").rglob("*"):
        if file.is_file():
            texts[file.name] = file.read_bytes().decode("latin-1")
    assert texts["log"] and texts["hull.db"]
    assert [place for place, text in texts.items() if SECRET in text] == []


def test_tls_with_a_client_certificate_and_a_password(secure, tmp_path, stack):
    keys = 'ca_file = "../ca.pem"\ncert_file = "../client.pem"\nusername = "monitor"\n'
    monitor = Monitor(tmp_path / "ship", secure, mqtt=keys + 'password_env = "HULL_PASSWORD"')
    monitor.environment = {"HULL_PASSWORD": SECRET}
    stack.enter_context(monitor).wait_ready()

    def sign_in(client):
        context = ssl.create_default_context(cafile=tmp_path / "ca.pem")
        context.load_cert_chain(tmp_path / "client.pem")
        client.tls_set_context(context)
        client.username_pw_set("monitor", SECRET)

    with Logger(secure.port, prepare=sign_in) as logger:
        logger.strain(T0, [1, 2, 3])
    until(lambda: monitor.accepted() == 3)
    assert_shows_no_secret(monitor, ready=True)


@pytest.mark.parametrize(
    ("authority", "cause"),
    [
        ("ca", "refused: Not authorized"),
        ("other", "cannot connect: [SSL: CERTIFICATE_VERIFY_FAILED] certificate verify failed"),
    ],
)
def test_a_refusal_shows_its_cause_but_no_secret(secure, start_monitor, authority, cause):
    secure.url = secure.url.replace("//", f"//monitor:{SECRET}-wrong@")
    keys = f'ca_file = "../{authority}.pem"\ncert_file = "../client.pem"'
    monitor = start_monitor(secure, mqtt=keys, ready=False)
    until(lambda: monitor.get("/readyz")[1].startswith(f"broker: {cause}"), cause)
    assert f"broker 127.0.0.1:{secure.port}: {cause}" in monitor.log
    assert monitor.metric("hull_broker_connected") == 0
    assert_shows_no_secret(monitor, ready=False)


@pytest.mark.parametrize("table", [{"url": f"mqtt://a:{SECRET}@host:port"}, {"password": [SECRET]}])
def test_a_config_error_names_the_key_and_does_not_quote_a_secret(table):
    (key,) = table
    with pytest.raises(InputError, match=f"^{key}: ") as error:
        validate(table, BrokerConfig)
    assert SECRET not in str(error.value)
