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


def shows_no_secret(monitor):
    pages = [monitor.get(path)[1] for path in ("/readyz", "/metrics", "/api/status")]
    files = [path.read_bytes() for path in monitor.folder.glob("hull-data/hull.db*")]
    return SECRET not in "".join([monitor.log, *pages]) and SECRET.encode() not in b"".join(files)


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
    assert shows_no_secret(monitor)


@pytest.mark.parametrize(
    ("authority", "cause"), [("ca", "Not authorized"), ("other", "certificate verify failed")]
)
def test_a_refusal_shows_its_cause_but_no_secret(secure, start_monitor, authority, cause):
    secure.url = secure.url.replace("//", f"//monitor:{SECRET}-wrong@")
    keys = f'ca_file = "../{authority}.pem"\ncert_file = "../client.pem"'
    monitor = start_monitor(secure, mqtt=keys, ready=False)
    until(lambda: cause in monitor.get("/readyz")[1])
    assert shows_no_secret(monitor)


@pytest.mark.parametrize("table", [{"url": f"mqtt://a:{SECRET}@host:port"}, {"password": [SECRET]}])
def test_a_config_error_does_not_quote_a_secret(table):
    with pytest.raises(InputError) as error:
        validate(table, BrokerConfig)
    assert SECRET not in str(error.value)
