"""Addresses, and the connection to a broker."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self
from urllib.parse import SplitResult, unquote, urlsplit

from pydantic import BeforeValidator, SecretStr, field_validator, model_validator

from monitor.config.section import LocalPath, Name, Section
from monitor.errors import InputError

_LONGEST_SECRET = 65_535
_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def local(self) -> "Address":
        """Where a program on this computer reaches what listens here."""
        any_host = {"0.0.0.0": "127.0.0.1", "::": "::1"}
        return Address(any_host.get(self.host, self.host), self.port)


def _address(text: object) -> Address:
    host, _, port = str(text).rpartition(":")
    if not (port.isdecimal() and 0 < int(port) < 65_536):
        raise ValueError('must be a host and a port, such as "127.0.0.1:9464"')
    return Address(host.strip("[]") or "127.0.0.1", int(port))


Listen = Annotated[Address, BeforeValidator(_address)]


class HttpConfig(Section):
    listen: Listen = Address("127.0.0.1", 9464)
    token: SecretStr | None = None
    token_env: str | None = None
    token_file: LocalPath | None = None
    protect_reading: bool = False
    trust_loopback: bool = True
    cert_file: LocalPath | None = None
    key_file: LocalPath | None = None

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        tokens = self.model_fields_set & {"token", "token_env", "token_file"}
        if len(tokens) > 1:
            raise ValueError("give only one of token, token_env and token_file")
        if not tokens and (self.protect_reading or not self.trust_loopback):
            raise ValueError(
                "protect_reading and trust_loopback need token, token_env or token_file"
            )
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self

    @property
    def scheme(self) -> str:
        return "https" if self.cert_file else "http"

    def read_token(self) -> str | None:
        token = read_secret("token", self.token, self.token_env, self.token_file)
        if token is not None and not re.fullmatch(r"[!-~]{12,}", token):
            raise InputError(
                "http.token needs 12 or more ASCII letters, digits or signs, and no space"
            )
        return token


class BrokerConfig(Section):
    """Without `url`, the embedded broker at `listen`."""

    url: SecretStr | None = None  # secret, because a URL can carry a password
    listen: Listen = Address("127.0.0.1", 1883)
    protocol: Literal["auto", "5", "3.1.1"] = "auto"
    client_id: Name | None = None
    username: str | None = None
    password: SecretStr | None = None
    password_env: str | None = None
    password_file: LocalPath | None = None
    ca_file: LocalPath | None = None
    cert_file: LocalPath | None = None
    key_file: LocalPath | None = None

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: SecretStr) -> SecretStr:
        try:
            parts = urlsplit(url.get_secret_value())
            usable = parts.scheme in _DEFAULT_PORTS and parts.hostname and parts.port != 0
        except ValueError:  # its text would quote the URL
            usable = False
        if not usable or parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError("must look like mqtt://host:1883, or mqtts://host:8883 for TLS")
        return url

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        given = self.model_fields_set
        passwords = given & {"password", "password_env", "password_file"}
        if len(passwords) > 1:
            raise ValueError("give only one of password, password_env and password_file")
        if self.url is None and (given & {"username"} or passwords):
            raise ValueError("username and password need url: the embedded broker has no accounts")
        if self.url is not None and "listen" in given:
            raise ValueError("listen is for the embedded broker: give url or listen, not both")
        if passwords and not self.user:
            raise ValueError("a password needs username")
        if given & {"ca_file", "cert_file", "key_file"} and not self.tls:
            raise ValueError("ca_file, cert_file and key_file need a url that starts with mqtts://")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self

    @property
    def _parts(self) -> SplitResult:
        return urlsplit(self.url.get_secret_value() if self.url else "")

    @property
    def tls(self) -> bool:
        return self._parts.scheme == "mqtts"

    @property
    def address(self) -> Address:
        """Where a client connects."""
        if host := self._parts.hostname:
            return Address(host, self._parts.port or _DEFAULT_PORTS[self._parts.scheme])
        return self.listen.local

    @property
    def user(self) -> str | None:
        return self.username or unquote(self._parts.username or "") or None

    def read_password(self) -> str | None:
        """Read only on connecting, so that commands on the store need no secret."""
        return read_secret("password", self.password, self.password_env, self.password_file) or (
            unquote(self._parts.password or "") or None
        )


def read_secret(
    key: str, value: SecretStr | None, variable: str | None, file: Path | None
) -> str | None:
    if variable is not None:
        if not os.environ.get(variable):
            raise InputError(f"{key}_env: the environment variable {variable} is not set")
        return os.environ[variable]
    if file is not None:
        try:
            with file.open(encoding="utf-8-sig") as stream:
                text = stream.read(_LONGEST_SECRET + 1)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", "it is not UTF-8 text")
            raise InputError(f"{key}_file: cannot read {file}: {cause}") from None
        if len(text) > _LONGEST_SECRET:
            raise InputError(f"{key}_file: {file} has more than {_LONGEST_SECRET:,} characters")
        return text.rstrip("\r\n")
    return value.get_secret_value() if value else None
