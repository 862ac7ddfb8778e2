import json
import re
import socket
import ssl
from datetime import UTC, datetime
from pathlib import Path

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from tests.parts import UNSCREENED, Monitor, free_port, http, until

AUTHORITY = trustme.CA()
TOKEN = "a-token-for-this-test"


def write(folder, name, certificate):
    certificate.cert_chain_pems[0].write_to_path(folder / f"{name}.crt")
    certificate.private_key_pem.write_to_path(folder / f"{name}.key")


def test_hullmon_check_trusts_the_services_certificate_and_no_other(stack, tmp_path, hullmon):
    """The certificate does not name the address that the command asks."""
    write(tmp_path, "own", AUTHORITY.issue_cert("bridge.example"))
    keys = f'token = "{TOKEN}"\nprotect_reading = true\ntrust_loopback = false\n'
    keys += 'cert_file = "own.crt"\nkey_file = "own.key"\n'
    nmea = f'[[input]]\nformat = "nmea"\nlisten = "udp://127.0.0.1:{free_port()}"\n'
    monitor = stack.enter_context(Monitor(tmp_path, gauges=UNSCREENED + nmea, more=keys))
    url, tls = f"https://127.0.0.1:{monitor.port}", ssl.create_default_context()
    AUTHORITY.configure_trust(tls)
    tls.check_hostname = False
    until(lambda: http(f"{url}/readyz", tls=tls)[0] == 200)
    assert f"the display is at {url}/" in monitor.log and "WARNING" not in monitor.log
    assert monitor.get("/readyz")[0] == 0

    as_the_page = {"Content-Type": "application/json", "Origin": url}
    for status, token in ((401, "a-wrong-token"), (200, TOKEN)):
        headers = as_the_page | {"Authorization": f"Bearer {token}"}
        assert http(f"{url}/api/limits", b'{"limits": "sea"}', headers, tls=tls)[0] == status

    assert "does not say" not in json.dumps(hullmon("check", "--seconds", 0.1, "--json"))
    write(tmp_path, "own", AUTHORITY.issue_cert("bridge.example"))
    assert "verify failed" in json.dumps(hullmon("check", "--seconds", 0.1, "--json"))


@pytest.fixture
def shore(hullmon, tmp_path):
    """It stops at the port, which cannot be had, if not before."""
    write(tmp_path, "a", own := AUTHORITY.issue_cert("localhost"))
    write(tmp_path, "b", AUTHORITY.issue_cert("localhost"))
    write(tmp_path, "rsa", AUTHORITY.issue_cert("localhost", key_type=trustme.KeyType.RSA))
    past = {
        f"not_{end}": datetime(y, 1, 1, tzinfo=UTC)
        for end, y in (("before", 2001), ("after", 2002))
    }
    write(tmp_path, "old", AUTHORITY.issue_cert("localhost", **past))
    own.private_key_and_cert_chain_pem.write_to_path("both.pem")
    key = serialization.load_pem_private_key(own.private_key_pem.bytes(), None)
    locked = serialization.BestAvailableEncryption(b"secret")
    Path("locked.key").write_bytes(
        key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, locked)
    )
    Path("binary.crt").write_bytes(ssl.PEM_cert_to_DER_cert(Path("a.crt").read_text()))
    for kind in ("crt", "key"):
        lines = Path(f"a.{kind}").read_text().splitlines(keepends=True)
        Path(f"torn.{kind}").write_text("".join(lines[:1] + lines[2:]))

    def start(cert_file, key_file):
        files = {"cert_file": cert_file, "key_file": key_file}
        keys = "".join(f'{key} = "{name}"\n' for key, name in files.items() if name)
        Path("shore.toml").write_text(f'[http]\nlisten = "127.0.0.1:{port}"\n{keys}')
        return hullmon("shore", ok=False)

    with socket.create_server(("127.0.0.1", port := free_port())):
        yield start


def test_a_bad_certificate_or_key_is_named(shore, caplog):
    for files, cause in {
        (None, "a.key"): "key_file needs cert_file",
        ("none.crt", "a.key"): r"http.cert_file: cannot read .*none.crt: No such file",
        ("a.crt", "."): "http.key_file: cannot read .*: Is a directory",
        ("a.key", "a.crt"): "a.key has no certificate in PEM format",
        ("binary.crt", "a.key"): "binary.crt has no certificate in PEM format",
        ("torn.crt", "a.key"): "torn.crt has no certificate in PEM format",
        ("a.crt", None): "a.crt has no private key in PEM format; name the key's file",
        ("a.crt", "locked.key"): "locked.key has a passphrase",
        ("a.crt", "torn.key"): "http.key_file: .*torn.key cannot be used",
        ("a.crt", "b.key"): "b.key is not the key of the first certificate in .*a.crt",
        ("a.crt", "rsa.key"): "rsa.key is not the key of the first certificate",
        ("both.pem", None): "http.listen: cannot listen",
    }.items():
        assert re.search(cause, shore(*files))
    assert not caplog.text
    assert "cannot listen" in shore("old.crt", "old.key")
    assert "certificate has expired" in caplog.text
