"""The address index: an SQLite database of streets and houses."""

import sqlite3
from collections.abc import Iterable

from solver.travel.addresses.streets import Street, postcode_keys
from solver.travel.addresses.words import house_numbers, key_of, spellings

_SCHEMA = """
CREATE TABLE streets (id INTEGER PRIMARY KEY, name, lat, lon, town, town_key, postcodes, nearby);
CREATE TABLE spellings (key, street, slips, PRIMARY KEY (key, street)) WITHOUT ROWID;
CREATE TABLE houses (street, number, is_own, lat, lon, stated, postcode, is_building);
CREATE INDEX houses_of_street ON houses (street);
CREATE TABLE towns (key PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE postcodes (key PRIMARY KEY) WITHOUT ROWID;
"""


def write_addresses(index: sqlite3.Connection, streets: Iterable[Street]) -> None:
    index.executescript(_SCHEMA)
    for number, street in enumerate(streets):
        codes = {name for name in street.nearby if any(map(str.isdigit, name))}
        names = [name for name in street.nearby if name not in codes]
        towns, postcodes = {*map(key_of, names)}, {key for code in codes for key in postcode_keys(code)}
        town, label = key_of(street.town), street.town or next(iter(names), "")
        index.execute(
            "INSERT INTO streets VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (
                number,
                street.name,
                *street.point,
                label,
                town,
                " ".join(street.postcodes),
                " ".join(towns | postcodes),
            ),
        )
        keys = [(key, number, slips) for key, slips in spellings(street.name).items()]
        index.executemany("INSERT INTO spellings VALUES (?, ?, ?)", keys)
        houses = [
            (number, *known, *house.point, house.number, house.postcode, house.is_building)
            for house in street.houses
            for known in house_numbers(house.number)
        ]
        index.executemany("INSERT INTO houses VALUES (?, ?, ?, ?, ?, ?, ?, ?)", houses)
        index.executemany("INSERT OR IGNORE INTO towns VALUES (?)", zip((towns | {town}) - {""}))
        index.executemany("INSERT OR IGNORE INTO postcodes VALUES (?)", zip(postcodes | street.postcodes))
    index.commit()
