"""TLS for a broker connection. The server's certificate and name are always checked."""

import ssl

from monitor.config import BrokerConfig
from monitor.errors import InputError


def tls_context(broker: BrokerConfig) -> ssl.SSLContext | None:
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
