"""The operator's settings, read from COLDROUTE_* environment variables."""

import base64
import difflib
import os
import re
from pathlib import Path
from typing import Annotated, Literal, NamedTuple
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.allow_list import target_of
from app.errors import ServiceError
from app.urls import BROKER_EXAMPLE, broker_address, with_hosts_in_query

PREFIX = "COLDROUTE_"
DATABASE_EXAMPLE = "postgresql://user:password@host:5432/coldroute"
TILES_EXAMPLE = "https://tiles.example.com/{z}/{x}/{y}.png"
OSRM_EXAMPLE = "http://host:5000"
MAKE_A_KEY = "`openssl rand -hex 24` makes one"

# A name is shorter than any key, so that a missing comma cannot put a key in the log as the next one's name.
_NAMED_KEY = re.compile(r"(?:([\w.-]{1,15}) +)?([!-~]{16,})")
# The host goes into a Content-Security-Policy header.
_TILE_HOST = re.compile(r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:[0-9]+)?/")
_SECRET_BYTES = range(24, 65)


def _split_at_commas(value: object) -> object:
    return tuple(filter(None, map(str.strip, value.split(",")))) if isinstance(value, str) else value


CommaList = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split_at_commas)]


class ApiKey(NamedTuple):
    name: str
    """What the log calls it."""
    secret: str


def _read_keys(value: object, field: ValidationInfo) -> object:
    """Parses keys with commas between them, each after an optional name and a space."""
    if not isinstance(value, str):
        return value
    keys = []
    # A value of commas alone must not pass for no keys, which leaves the API open.
    for position, entry in enumerate([*filter(None, map(str.strip, value.split(",")))] or [value], 1):
        if not (found := _NAMED_KEY.fullmatch(entry)):
            raise ValueError(
                "Give keys of 16 or more ASCII characters, with commas between them. Before a key may stand "
                f"a name of up to 15 letters or digits, and a space; {MAKE_A_KEY}"
            )
        keys.append(ApiKey(found[1] or f"{field.field_name}[{position}]", found[2]))
    return keys


Keys = Annotated[tuple[ApiKey, ...], NoDecode, BeforeValidator(_read_keys)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, allow_inf_nan=False)

    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    data_dir: Path = Field(default_factory=lambda: user_data_path("coldroute"))
    worker_concurrency: int = Field(default=1, ge=1, le=256)
    lease_s: float = Field(default=20, ge=1, le=3600)
    log_level: Annotated[Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(str.upper)] = "INFO"
    log_format: Literal["json", "text"] | None = None
    write_keys: Keys = Field(default=(), repr=False)
    read_keys: Keys = Field(default=(), repr=False)
    driver_keys: Keys = Field(default=(), repr=False)
    shop_keys: Keys = Field(default=(), repr=False)
    metrics_keys: Keys = Field(default=(), repr=False)
    allow_no_keys: bool = False
    max_queued_jobs: int = Field(default=10_000, ge=1, le=10**9)
    max_time_limit_s: float | None = Field(default=None, gt=0)
    max_threads: int | None = Field(default=None, ge=1)
    max_workers: int | None = Field(default=None, ge=1)
    request_time_s: float = Field(default=120, gt=0, le=86_400)
    request_memory_mb: int = Field(default=2_000, ge=1, le=10**7)
    retention_days: float | None = Field(default=None, gt=0, le=36_500)
    callback_allow_list: CommaList = Field(default=(), repr=False)
    callback_secret: str | None = Field(default=None, repr=False)
    map: Path | None = None
    addresses: Path | None = None
    map_tiles: str | None = Field(default=None, repr=False)
    map_attribution: str | None = None
    osrm_url: str | None = Field(default=None, repr=False)
    osrm_table_size: int = Field(default=100, ge=2, le=1_000)
    osrm_max_snap_m: float = Field(default=500, gt=0)
    osrm_timeout_s: float = Field(default=30, gt=0, le=3600)

    @field_validator("database_url")
    @classmethod
    def _is_postgres(cls, url: str | None) -> str | None:
        schemes = ("postgresql", "postgres", "postgresql+psycopg")
        return _checked_url(url and with_hosts_in_query(url), schemes, DATABASE_EXAMPLE)

    @field_validator("broker_url")
    @classmethod
    def _is_redis(cls, url: str | None) -> str | None:
        if url is not None:
            broker_address(url)
        return url

    @field_validator("read_keys", "driver_keys", "shop_keys", "metrics_keys")
    @classmethod
    def _have_one_role(cls, keys: tuple[ApiKey, ...], others: ValidationInfo) -> tuple[ApiKey, ...]:
        for name, earlier in others.data.items():
            if name.endswith("_keys") and {key.secret for key in keys} & {key.secret for key in earlier}:
                raise ValueError(
                    f"A key is also in {PREFIX}{name.upper()}. Give each role its own; {MAKE_A_KEY}"
                )
        return keys

    @field_validator("map_tiles")
    @classmethod
    def _is_tile_template(cls, url: str | None) -> str | None:
        if url is not None and not (_TILE_HOST.match(url) and all(f"{{{part}}}" in url for part in "zxy")):
            raise ValueError(f"Give a URL with {{z}}, {{x}} and {{y}} in it, such as {TILES_EXAMPLE}")
        return _checked_url(url, ("http", "https"), TILES_EXAMPLE)

    @field_validator("osrm_url")
    @classmethod
    def _is_server_root(cls, url: str | None) -> str | None:
        if url is not None and re.search(r"[?#\s]|/(table|route)/v1|://(/|:|$)", url):
            raise ValueError(f"Give the server's address alone, such as {OSRM_EXAMPLE}")
        return _checked_url(url, ("http", "https"), OSRM_EXAMPLE)

    @field_validator("callback_allow_list")
    @classmethod
    def _are_prefixes(cls, urls: tuple[str, ...]) -> tuple[str, ...]:
        if any(target_of(url) is None or "?" in url or "*" in url for url in urls):
            raise ValueError(
                "Give URLs such as https://erp.example.com/hooks, with commas between them, "
                "and with no user, query or wildcard"
            )
        return urls

    @field_validator("callback_secret")
    @classmethod
    def _can_sign(cls, secret: str | None, others: ValidationInfo) -> str | None:
        wanted = secret is not None or others.data.get("callback_allow_list")
        if wanted and _decoded_length(secret or "") not in _SECRET_BYTES:
            raise ValueError(
                "Callbacks are signed. Give `whsec_` and 24 to 64 random bytes in base64; "
                "`echo whsec_$(openssl rand -base64 32)` makes that"
            )
        return secret

    @property
    def has_keys(self) -> bool:
        return any((self.write_keys, self.read_keys, self.driver_keys, self.shop_keys, self.metrics_keys))

    def required_database_url(self) -> str:
        return _required(self.database_url, "DATABASE_URL", DATABASE_EXAMPLE)

    def required_broker_url(self) -> str:
        return _required(self.broker_url, "BROKER_URL", BROKER_EXAMPLE)


def load_settings() -> Settings:
    _refuse_misspelt_names()
    try:
        return Settings()
    except ValidationError as error:
        # Pydantic's own text quotes the value, which may hold a password.
        faults = [
            f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}."
            for fault in error.errors()
        ]
        raise ServiceError("\n".join(faults)) from None


def _refuse_misspelt_names() -> None:
    """Refuses a variable that nearly names a setting. Others may be a client's, or set by Kubernetes."""
    known = [name.upper() for name in Settings.model_fields]
    for name in (each.upper().removeprefix(PREFIX) for each in os.environ if each.upper().startswith(PREFIX)):
        if name not in known and (meant := difflib.get_close_matches(name, known, 1, cutoff=0.85)):
            raise ServiceError(f"{PREFIX}{name} is no setting. Did you mean {PREFIX}{meant[0]}?")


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


def _decoded_length(secret: str) -> int:
    try:
        return len(base64.b64decode(secret.removeprefix("whsec_"), validate=True))
    except ValueError:
        return 0


def _required(url: str | None, name: str, example: str) -> str:
    if url is None:
        raise ServiceError(
            f"{PREFIX}{name} is not set. Set it to a URL such as {example}, "
            "or run `coldroute serve`, which brings its own servers."
        )
    return url
