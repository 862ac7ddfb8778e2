"""TLS: for a broker connection, for the service's own port, and for a command that asks it."""

import logging
import re
import ssl
from contextlib import suppress
from pathlib import Path

from monitor.config import BrokerConfig, HttpConfig
from monitor.errors import InputError

log = logging.getLogger(__name__)

_CERTIFICATE = re.compile("-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", re.DOTALL)
_MOST_PEM_BYTES = 2**20
_KEY_FAULTS = {
    "KEY_VALUES_MISMATCH": "is not the key of the first certificate in {}",
    "NO_CERTIFICATE_ASSIGNED": "is not the key of the first certificate in {}",  # another kind
    "EE_KEY_TOO_SMALL": "has too short a key; make {} again, with RSA of 2,048 bits or more",
}


def tls_context(broker: BrokerConfig) -> ssl.SSLContext | None:
    """The broker's certificate and name are always checked."""
    if not broker.tls:
        return None
    key = "ca_file"
    try:
        context = ssl.create_default_context(cafile=broker.ca_file)
        if broker.cert_file:
            key = "cert_file or key_file"
            # An empty password, or OpenSSL would wait for someone to type one.
            context.load_cert_chain(broker.cert_file, broker.key_file, password="")
    except OSError as error:
        raise InputError(f"{key} cannot be loaded: {error.strerror}") from None
    return context


def serving_context(http: HttpConfig) -> ssl.SSLContext | None:
    """A certificate that is out of date is only logged: the counting must go on."""
    if http.cert_file is None:
        return None
    client = trusting_only(http.cert_file)
    name, key_file = ("key_file", http.key_file) if http.key_file else ("cert_file", http.cert_file)
    place, key = f"http.{name}: {key_file}", _read_pem(name, key_file)
    if "PRIVATE KEY-----" not in key:
        advice = "" if http.key_file else "; name the key's file in http.key_file"
        raise InputError(f"{place} has no private key in PEM format{advice}")
    if "ENCRYPTED PRIVATE KEY-----" in key or "Proc-Type: 4,ENCRYPTED" in key:
        raise InputError(f"{place} has a passphrase; `openssl pkey` writes the key without one")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(http.cert_file, key_file, password="")
    except ssl.SSLError as error:
        fault = _KEY_FAULTS.get(
            error.reason, f"cannot be used with {{}}: {error.reason or 'damaged'}"
        )
        raise InputError(f"{place} {fault.format(http.cert_file)}") from None
    if refusal := _refusal(client, context):
        log.warning("http.cert_file: browsers will refuse %s: %s", http.cert_file, refusal)
    return context


def trusting_only(cert_file: Path) -> ssl.SSLContext:
    """For a client of the service itself, whose certificate need not name the local address."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    if first := _CERTIFICATE.search(_read_pem("cert_file", cert_file)):
        with suppress(ssl.SSLError):
            context.load_verify_locations(cadata=first[0])
            return context
    raise InputError(f"http.cert_file: {cert_file} has no certificate in PEM format")


def _read_pem(name: str, file: Path) -> str:
    try:
        with file.open("rb") as stream:
            return stream.read(_MOST_PEM_BYTES).decode("ascii", "ignore")
    except OSError as error:
        raise InputError(f"http.{name}: cannot read {file}: {error.strerror}") from None


def _refusal(client: ssl.SSLContext, server: ssl.SSLContext) -> str | None:
    """From a handshake in memory. The standard library has no other way to read the dates."""
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    ends = client.wrap_bio(down, up), server.wrap_bio(up, down, server_side=True)
    try:
        for end in 2 * ends:
            with suppress(ssl.SSLWantReadError):
                end.do_handshake()
    except ssl.SSLError as error:
        return str(getattr(error, "verify_message", error.reason))
    return None
