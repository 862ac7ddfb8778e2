"""The ship's [shore] table, and the shore service's own file."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, SecretStr, model_validator

from monitor.config.network import Address, BrokerConfig, HttpConfig, Listen, read_secret
from monitor.config.section import LocalPath, Section
from monitor.errors import InputError

SeriesSet = Literal["full", "lean"]


class LinkConfig(BrokerConfig):
    keepalive_s: Annotated[int, Field(ge=5, le=65_535)] = 600
    retry_s: Annotated[float, Field(ge=0.1, le=86_400)] = 300.0

    @model_validator(mode="after")
    def _check_url_given(self) -> Self:
        if self.url is None:
            raise ValueError("url is required: the shore's broker")
        return self


class FleetStoreConfig(Section):
    """SQLite in the folder `path`, unless a PostgreSQL URL is given."""

    path: LocalPath = Field(Path("fleet-data"), validate_default=True)
    url: SecretStr | None = None
    url_env: str | None = None
    url_file: LocalPath | None = None

    @model_validator(mode="after")
    def _check_one_place(self) -> Self:
        if len(self.model_fields_set) > 1:
            raise ValueError("give only one of path, url, url_env and url_file")
        return self

    def read_url(self) -> str | None:
        url = read_secret("store.url", self.url, self.url_env, self.url_file)
        if url is not None and not url.startswith(("postgresql://", "postgres://")):
            raise InputError("store.url must look like postgresql://user@host/database")
        return url


class _MetricsConfig(Section):
    series: SeriesSet = "full"


class _ShoreHttpConfig(HttpConfig):
    listen: Listen = Address("127.0.0.1", 9465)


class _ShoreBrokerConfig(BrokerConfig):
    listen: Listen = Address("127.0.0.1", 1884)


class ShoreConfig(Section):
    mqtt: _ShoreBrokerConfig = _ShoreBrokerConfig()
    http: _ShoreHttpConfig = _ShoreHttpConfig()
    metrics: _MetricsConfig = _MetricsConfig()
    store: FleetStoreConfig = Field(default={}, validate_default=True)
