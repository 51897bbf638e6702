"""Addresses as people write them, against a few made-up streets."""

import random
import sqlite3
import string

import pytest

from solver.formats.address_list import read_address_list
from solver.model import JobError
from solver.travel.addresses.book import AddressBook
from solver.travel.addresses.index import write_addresses
from solver.travel.addresses.own_list import OwnList
from solver.travel.addresses.streets import House, Place, gather_streets


def houses(lat, street, numbers, postcode, town):
    return [
        House((lat, 9 + at / 2000), street, each, postcode, town) for at, each in enumerate(numbers.split())
    ]


@pytest.fixture(scope="module")
def book():
    known = [
        *houses(47.00, "Mühlstraße", "2 4 10 12 12a 14-18 20/1 20", "9490", "Altdorf"),
        *houses(47.10, "Mühlstraße", "2 3 7", "9494", "Neudorf"),
        *houses(47.001, "Bergweg", "1", "9490", "Altdorf"),
        *houses(47.002, "Burgweg", "1", "9490", "Altdorf"),
        *houses(47.003, "Sonnenhof", "8", "9490", "Altdorf"),
        *houses(47.20, "Rua de Santa Catarina", "12", "4000-447", "Vila Nova"),
        *houses(47.201, "Rua 31 de Janeiro", "5", "4000-543", "Vila Nova"),
        *houses(47.30, "5th Avenue", "1200", "10029", "Fairview"),
        *houses(47.301, "Saint John Street", "3", "EC1V 4NJ", "Fairview"),
    ]
    index = sqlite3.connect(":memory:")
    places = [Place((47.0, 9.0), "Oberfeld", "suburb")]
    write_addresses(index, gather_streets(known, {"Leerer Weg": [(47.004, 9.0)]}, places))
    return AddressBook(index)


@pytest.mark.parametrize(
    "text",
    [
        "Mühlstraße 12, 9490 Altdorf",
        "Muehlstrasse 12 Altdorf",
        "MUHLSTR. 12",
        "Mühl Str.12, FL-9490",
        "Mühl-Straße Nr. 12 - 9490 Altdorf, Liechtenstein",
        "12 Mühlstraße, Altdorf",
        "12, Mühlstraße, Altdorf",
        "Altdorf, Mühlstraße 12",
        "Bäckerei Korn, Mühlstraße 12, Altdorf",
        "Mühlstraße 12, 2. OG links, Altdorf",
        "Mühlstraße 12 Whg. 4",
        "Flat 4, 12 Mühlstraße",
        "Mühlstraße 12, c/o Korn",
        "Mühlstraße 12, Oberfeld",
        "Mühlstarße 12, Altdorf",
        "Mülstraße 12, 9490 Altdrof",
        "Mühlstraße 12, 9491 Altdorf",
    ],
)
def test_the_ways_to_write_one_address(book, text):
    found = book.find(text)
    assert (found.match, found.label) == ("exact", "Mühlstraße 12, 9490 Altdorf")
    assert (found.lat, found.lon) == (47, 9.0015)


@pytest.mark.parametrize(
    ("text", "match", "label"),
    [
        ("Mühlstraße 12a", "exact", "Mühlstraße 12a,"),
        ("Mühlstraße 12 A", "exact", "Mühlstraße 12a,"),
        ("Mühlstraße 14 - 18", "exact", "Mühlstraße 14-18,"),
        ("Mühlstraße 16", "exact", "Mühlstraße 14-18,"),
        ("Mühlstraße 10-12", "exact", "Mühlstraße 10,"),
        ("Mühlstraße 20/1", "exact", "Mühlstraße 20/1,"),
        ("Sonnenhof 8/3", "exact", "Sonnenhof 8,"),
        ("Mühlstraße 2, 9494", "exact", "Mühlstraße 2, 9494 Neudorf"),
        ("R. Sta. Catarina, nº 12, 3º Esq, 4000-447 Vila Nova", "exact", "Rua de Santa Catarina 12,"),
        ("Santa Catarina 12", "exact", "Rua de Santa Catarina 12,"),
        ("Rua 31 de Janeiro 5", "exact", "Rua 31 de Janeiro 5,"),
        ("1200 5th Ave Apt 4, Fairview 10029", "exact", "5th Avenue 1200,"),
        ("3 St John St, Fairview EC1V 4NJ", "exact", "Saint John Street 3,"),
        ("Mühlstraße 10e, Altdorf", "interpolated", "Mühlstraße 10e,"),
        ("Mühlstraße 6, Altdorf", "interpolated", "Mühlstraße 6,"),
        ("Mühlstraße 12, Neudorf", "street", "Mühlstraße, Neudorf"),
        ("Mühlstraße, 9490 Altdorf", "street", "Mühlstraße, Altdorf"),
        ("Bergweg 99", "street", "Bergweg, Altdorf"),
        ("Leerer Weg 4, Altdorf", "street", "Leerer Weg, Altdorf"),
    ],
)
def test_numbers_and_other_countries(book, text, match, label):
    found = book.find(text)
    assert (found.match, found.label[: len(label)]) == (match, label)


def test_a_missing_number_lies_between_its_neighbours(book):
    assert book.find("Mühlstraße 6, Altdorf").lon == pytest.approx(9.0005 + 0.0005 / 3, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "match", "candidates"),
    [
        ("Mühlstraße 2", "ambiguous", 2),
        ("Mühlstraße 99", "ambiguous", 2),
        ("Mühlstraße 2, 9494 Altdorf", "ambiguous", 2),
        ("Borgweg 1, Altdorf", "ambiguous", 2),
        ("Sonnenhof 8, Neudorf", "none", 1),
        ("Sonnenhof 8, München", "none", 1),
        ("Sonnenhof 8, 80331 München", "none", 1),
        ("Sonnenhof 8, 79677 Altdorf", "none", 1),
        ("Alter Sonnenhof 8, Altdorf", "none", 0),
        ("1200 6th Avenue, Fairview", "none", 0),
        ("9490 Altdorf", "none", 0),
        ("", "none", 0),
    ],
)
def test_it_never_guesses(book, text, match, candidates):
    found = book.find(text)
    assert (found.match, found.lat, found.lon, len(found.candidates)) == (match, None, None, candidates)


def test_any_text_gets_an_answer(book):
    chance, pieces = (
        random.Random(0),
        [*string.printable, "Mühlstraße", " 12", "9490", "²", "٣", "路", "1" * 40, "-"],
    )
    texts = ("".join(chance.choices(pieces, k=chance.randrange(30))) for _ in range(1500))
    assert all(
        (found.lat is None) == (found.match in ("none", "ambiguous")) for found in map(book.find, texts)
    )


@pytest.mark.parametrize(
    "data",
    [
        'address,lat,lon\n"Feldweg 3, 9490 Altdorf",47.5,9.25\nHof Sonnenberg,47.6,9.3\n',
        "Straße;Nr;PLZ;Ort;Breite;Longitude\r\nFeldweg;3;9490;Altdorf;47,5;9,25\r\n"
        "Hof Sonnenberg;;;;47,6;9,3\r\n",
    ],
)
def test_an_own_list_is_searched_like_a_map(tmp_path, data):
    (tmp_path / "own.csv").write_text(data)
    own = OwnList(read_address_list(tmp_path / "own.csv"))
    found = own.find("3 Feldwge, Altdorf")
    assert (found.match, found.lat, found.lon, found.label) == (
        "exact",
        47.5,
        9.25,
        "Feldweg 3, 9490 Altdorf",
    )
    assert own.find("hof sonnenberg").lat == 47.6
    assert own.find("Feldweg 3, Neudorf").match == "none"


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        ("name,x,y\na,1,2\n", "Head its columns"),
        ("address,lat,lon\nFeldweg 3,95,9\n", "row 2: Give its `lat`"),
        ("address,lat,lon\n,47,9\n", "row 2: It has no address"),
        ("address,lat,lon\nFeldweg 3, Altdorf,47,9\n", "row 2: It has 4 cells"),
    ],
)
def test_a_wrong_list_names_its_row(tmp_path, data, fault):
    (tmp_path / "own.csv").write_text(data)
    with pytest.raises(JobError, match=fault):
        read_address_list(tmp_path / "own.csv")
