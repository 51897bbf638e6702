from datetime import date, datetime, time, timedelta

import pytest
from openpyxl import Workbook

from solver.formats.sheets import cells as cell_reading
from solver.model import JobError

HEADER = ["id", "lat", "lon", "C1_kg", "allowed_end"]
ROW = ["007", 39.9, 116.4, 4.5, datetime(2027, 1, 11, 8)]
ORDER = {
    "id": "007",
    "location": {"lat": 39.9, "lon": 116.4},
    "demand_kg": {"C1": 4.5},
    "allowed_window": {"end": "2027-01-11T08:00:00+08:00"},
}


def workbook(*rows, **cells):
    book = Workbook()
    for row in rows or (HEADER, ROW):
        book.active.append(row)
    for address, value in cells.items():
        book.active[address].number_format = "General"
        book.active[address] = value
    return book


@pytest.mark.parametrize(
    "cells",
    [
        {},
        {"E2": time(8)},
        {"E2": timedelta(hours=8)},
        {"E2": "08:00"},
        {"E2": datetime(2027, 1, 11, 7, 59, 59, 999_000)},
        {"B2": " 39.9 ", "D2": "4,5"},
        {"E2": 46398 + 1 / 3},
        {"H9": " "},
        {"XFD30000": " "},
    ],
)
def test_kinds_of_cell(read, cells):
    assert read(workbook(**cells)) == [ORDER]


def test_empty_styled_cells_at_the_far_right_are_not_spelt_out(read, monkeypatch):
    book = workbook()
    for row in range(1, 200):
        book.active[f"XFD{row}"].number_format = "0.00"
    cells_read, read_cell = [], cell_reading._cell
    monkeypatch.setattr(cell_reading, "_cell", lambda *pair: cells_read.append(pair) or read_cell(*pair))
    assert read(book) == [ORDER]
    assert len(cells_read) < 1000


def test_a_numeric_id_reads_as_it_is_shown(read):
    book = workbook(A2=7)
    assert read(book)[0]["id"] == "7"
    book.active["A2"].number_format = "000"
    assert read(book) == [ORDER]


def test_the_table_is_found_under_a_title_on_any_visible_sheet(read):
    book = workbook(["Monday's orders"], [], [None, *HEADER], [], [None, *ROW])
    book.active.merge_cells("A1:F1")
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.create_sheet("Notes", 0).append(["Call before noon"])
    assert read(book) == [ORDER]


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        ({"D2": "=2+2"}, r"row 2, column D \(C1_kg\).*no saved value"),
        ({"D2": "#N/A"}, "holds the error #N/A"),
        ({"D2": date(2027, 5, 4)}, "is a date or a time"),
        ({"D2": True}, "not a number"),
        ({"E2": date(2027, 1, 11)}, "not a time of day"),
        ({"E2": 8}, "not a time of day"),
        ({"E2": 12345.5}, "not Excel's for a time on the depot's day"),
        ({"XFD30000": "stray"}, "spans more than 5,000,000 cells"),
        ({"A2": date(2027, 3, 1)}, "turned into the date"),
        ({"A2": 1234567890123456789}, "lost digits"),
    ],
)
def test_cells_that_could_be_misread_are_refused(read, cells, complaint):
    with pytest.raises(JobError, match=complaint):
        read(workbook(**cells))


def test_merged_cells_are_refused(read):
    book = workbook(HEADER, ROW, ["008", 39.9, 116.4, 1])
    book.active.merge_cells("E2:E3")
    with pytest.raises(JobError, match=r"row 3, column E.*merged"):
        read(book)


def test_two_sheets_of_orders_are_refused(read):
    book = workbook()
    book.copy_worksheet(book.active)
    with pytest.raises(JobError, match="Name the one to plan"):
        read(book)


@pytest.mark.parametrize("data", [b"\xd0\xcf\x11\xe0 of 1997", b"PK\x03\x04 cut short"])
def test_other_workbooks_are_refused(read, data):
    with pytest.raises(JobError, match=r"Save it.*\.xlsx"):
        read(data)
