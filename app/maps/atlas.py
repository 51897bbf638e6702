"""The atlas that the solver gets, from the operator's settings and the map that is being served."""

import os
import sqlite3
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import BaseModel

from app.settings import Settings
from solver.model import JobError
from solver.model.geocodes import Geocode
from solver.model.roads import Extent
from solver.travel.roads import Atlas, Provider, RoadsError
from solver.travel.roads.atlas import Network

if TYPE_CHECKING:
    from solver.travel.addresses.book import AddressBook
    from solver.travel.addresses.own_list import OwnList

SERVED_MAP = "COLDROUTE_SERVED_MAP"
"""By this variable, whatever serves the map names the file in which it tells the other parts of it."""

TABLE_SIZE = 1000

Pins = Callable[[Sequence[str]], Mapping[str, Geocode]]

_ONE_AT_A_TIME = threading.Lock()


class ServedNetwork(BaseModel):
    url: str
    legs_file: Path
    nearest_size: int


class ServedMap(BaseModel):
    index: Path
    extent: Extent
    networks: dict[str, ServedNetwork]


def served_map() -> ServedMap | None:
    """Read anew each time, as a new build may have taken over."""
    note = os.environ.get(SERVED_MAP)
    return ServedMap.model_validate_json(Path(note).read_bytes()) if note else None


def service_atlas(settings: Settings) -> Atlas:
    from app.store.pins import find_pins_at

    pins = partial(find_pins_at, settings.database_url) if settings.database_url else None
    return atlas_of(settings, served_map(), pins)


def atlas_of(settings: Settings, served: ServedMap | None, pins: Pins | None = None) -> Atlas:
    """Returns the road networks and the geocoder, in a form that can be pickled for a subprocess."""
    networks: dict[str, Network] = {}
    if served:
        for profile, each in served.networks.items():
            networks[profile] = Network(
                _osrm(settings, each.url, TABLE_SIZE, each.nearest_size), each.legs_file
            )
    elif settings.osrm_url:
        networks["van"] = Network(_osrm(settings, settings.osrm_url, settings.osrm_table_size, 1))
    index = served.index if served else None
    geocode = partial(_geocode, pins, settings.addresses, index) if index or settings.addresses else None
    return Atlas(networks, served.extent if served else None, geocode)


def open_index(index: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{index.as_uri()}?immutable=1", uri=True, check_same_thread=False)


def own_list(file: Path) -> "OwnList":
    """Reads the operator's list of addresses. Its faults are no job's, so they raise `RoadsError`."""
    try:
        status = file.stat()
        return _own_list(file, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise RoadsError(f"The list of addresses, {file.name}, cannot be read: {error.strerror}.") from None
    except JobError as error:
        raise RoadsError(f"The list of addresses cannot be used. {error.faults[0]}") from None


def _osrm(settings: Settings, url: str, tile_size: int, nearest_size: int) -> Provider:
    from solver.travel.roads.osrm import Osrm

    limits = {"max_snap_m": settings.osrm_max_snap_m, "timeout_s": settings.osrm_timeout_s}
    return partial(Osrm, url, tile_size=tile_size, nearest_size=nearest_size, **limits)


def _geocode(
    pins: Pins | None, listed: Path | None, index: Path | None, texts: Sequence[str]
) -> list[Geocode]:
    """A pin goes first, then the user's own list, and then the map."""
    pinned = pins(texts) if pins else {}
    with _ONE_AT_A_TIME:
        own, book = own_list(listed) if listed else None, _book(index) if index else None

        def find(text: str) -> Geocode:
            first = own.find(text) if own else Geocode(match="none")
            if book is None or first.match in ("exact", "ambiguous"):
                return first
            second = book.find(text)
            is_closer = (
                first.lat is not None and second.match in ("none", "street") and first.match != second.match
            )
            return first if is_closer else second

        return [pinned.get(text) or find(text) for text in texts]


@lru_cache(1)
def _book(index: Path) -> "AddressBook":
    from solver.travel.addresses.book import AddressBook
    from solver.travel.addresses.lines import Lines

    database = open_index(index)
    return AddressBook(database, Lines(database).kerb)


@lru_cache(1)
def _own_list(file: Path, *_stamp: int) -> "OwnList":
    from solver.formats.address_list import read_address_list
    from solver.travel.addresses.own_list import OwnList

    return OwnList(read_address_list(file))
