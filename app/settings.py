"""The operator's settings, read from COLDROUTE_* environment variables."""

from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import ServiceError

PREFIX = "COLDROUTE_"
DATABASE_EXAMPLE = "postgresql://user:password@host:5432/coldroute"
BROKER_EXAMPLE = "redis://host:6379/0"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True)

    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    data_dir: Path = Field(default_factory=lambda: user_data_path("coldroute"))
    worker_concurrency: int = Field(default=1, ge=1, le=256)
    lease_s: float = Field(default=20, ge=1, le=3600)
    log_level: Annotated[Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(str.upper)] = "INFO"

    @field_validator("database_url")
    @classmethod
    def _is_postgres(cls, url: str | None) -> str | None:
        return _checked_url(url, ("postgresql", "postgres", "postgresql+psycopg"), DATABASE_EXAMPLE)

    @field_validator("broker_url")
    @classmethod
    def _is_redis(cls, url: str | None) -> str | None:
        return _checked_url(url, ("redis", "rediss", "redis+socket"), BROKER_EXAMPLE)

    def required_database_url(self) -> str:
        return _required(self.database_url, "DATABASE_URL", DATABASE_EXAMPLE)

    def required_broker_url(self) -> str:
        return _required(self.broker_url, "BROKER_URL", BROKER_EXAMPLE)


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        # Pydantic's own text quotes the value, which may hold a password.
        faults = [
            f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}."
            for fault in error.errors()
        ]
        raise ServiceError("\n".join(faults)) from None


def _checked_url(url: str | None, schemes: tuple[str, ...], example: str) -> str | None:
    if url is None:
        return None
    try:
        parts = urlsplit(url)
        well_formed = parts.port != 0 and url.startswith(tuple(f"{scheme}://" for scheme in schemes))
    except ValueError:
        well_formed = False
    if not well_formed:
        raise ValueError(f"Give a URL such as {example}, with any password percent-encoded")
    return url


def _required(url: str | None, name: str, example: str) -> str:
    if url is None:
        raise ServiceError(
            f"{PREFIX}{name} is not set. Set it to a URL such as {example}, "
            "or run `coldroute serve`, which brings its own servers."
        )
    return url
