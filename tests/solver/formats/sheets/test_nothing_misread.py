"""Whatever bears on a plan is read rightly, refused, or named: never dropped in silence."""

import json

import pytest
from openpyxl import Workbook

from tests.solver.formats.sheets.test_other_peoples_sheets import refusal, three_orders, weights, window

MONDAY, TUESDAY = "2027-01-11", "2027-01-12"


def hours(order):
    return tuple(order["allowed_window"].get(end, "")[11:16] for end in ("start", "end"))


def offered(read, sheet):
    return json.loads(refusal(read, sheet)[-1].message.partition("`columns`: ")[2])["columns"]


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("When", ["8-10", "10-12", "14-16"], [("08:00", "10:00"), ("10:00", "12:00"), ("14:00", "16:00")]),
        (
            "Delivery time",
            ["morning", "afternoon", "before 11"],
            [("", "12:00"), ("12:00", ""), ("", "11:00")],
        ),
        ("Slot", ["11-1", "2-4", "1:30-3:30"], [("11:00", "13:00"), ("14:00", "16:00"), ("13:30", "15:30")]),
    ],
)
def test_windows_in_everyday_words(read, heading, cells, expected):
    assert [*map(hours, read(three_orders(**{heading: cells})))] == expected


def test_hours_with_fractions_are_suspected_of_being_a_window(read):
    sheet = three_orders(bat_dau_h=["2.0", "2.5", "5.3"], ket_thuc_h=["5.3", "4.8", "8.8"])
    assert "look like a time window" in refusal(read, sheet)[0].message


def test_a_sheet_with_no_weights_says_so(load):
    sheet = three_orders(C1_kg=None)
    assert any("no weights" in warning for warning in load(sheet).warnings)
    assert weights(load(sheet, {"default_weight_kg": 7})["orders"])["B"] == {"C1": 7}


def test_crates_are_weighed_by_the_mapping(read):
    sheet = three_orders(C1_kg=None, Crates=["3", "1", "2"])
    assert "seems to count" in refusal(read, sheet)[0].message
    assert weights(read(sheet, {"columns": {"quantity": "Crates"}, "default_weight_kg": 12}))["A"] == {
        "C1": 36
    }


def test_goods_of_no_zone_are_taken_as_chilled_with_a_warning(load):
    document = load(three_orders(C1_kg=None, Kg=["4", "5", "6"]))
    assert weights(document["orders"])["A"] == {"C1": 4}
    assert any("no temperature zone" in warning for warning in document.warnings)


@pytest.mark.parametrize("heading", ["Freezer", "TK", "FZ", "Frozen"])
def test_numbers_under_a_zones_name_are_its_weights(read, heading):
    assert weights(read(three_orders(**{heading: ["12", "0", "41"]})))["C"] == {"C1": 82, "F1": 41}


def test_another_customers_row_joins_no_order(read):
    sheet = "Order,Customer,lat,lon,C1_kg\n1,Alder,39.9,116.4,20\n2,Birch,39.8,116.4,30\n1,Cedar,,,25"
    (fault,) = refusal(read, sheet)
    assert "row 4" in fault.path and "another 'Customer'" in fault.message


@pytest.mark.parametrize("heading", ["Delivery date", "Date"])
def test_a_sheet_for_another_day_names_both_days(read, heading):
    (fault,) = refusal(read, three_orders(**{heading: [TUESDAY] * 3}))
    assert MONDAY in fault.message and TUESDAY in fault.message


def test_a_date_before_the_jobs_may_be_the_day_of_ordering(read):
    sheet = three_orders(Date=["2027-01-10"] * 3)
    (fault,) = refusal(read, sheet)
    assert len(read(sheet, json.loads(fault.message.partition("ordered: ")[2].removesuffix(".")))) == 3


@pytest.mark.parametrize("days", [[MONDAY, TUESDAY, MONDAY], ["Monday", "Tuesday", "Mon"]])
def test_one_of_several_days_is_planned_only_on_request(load, read, days):
    sheet = three_orders(**{"Delivery day": days})
    assert "skip_other_days" in refusal(read, sheet)[0].message
    document = load(sheet, {"skip_other_days": True})
    assert [*weights(document["orders"])] == ["A", "C"]
    assert any("row 3: skipped as for other days" in warning for warning in document.warnings)


def test_delivered_and_cancelled_rows_are_skipped_by_name(load):
    document = load(three_orders(state=["cancelled", "new", "delivered"]), {"columns": {"status": "state"}})
    assert [*weights(document["orders"])] == ["B"]
    assert any("rows 2, 4: skipped" in warning for warning in document.warnings)


@pytest.mark.parametrize("heading", ["Docket", "Invoice", "#", "point_id"])
def test_an_orders_number_outweighs_its_customer(read, heading):
    sheet = three_orders(id=None, Customer=["Alder", "Birch", "Cedar"], **{heading: ["51", "52", "53"]})
    assert [*weights(read(sheet))] == ["51", "52", "53"]


EARLY, LATE = ["07:00", "08:00", "09:00"], ["09:00", "10:00", "12:00"]


@pytest.mark.parametrize(
    ("columns", "fields"),
    [
        ({"Soft start": EARLY, "Soft end": LATE}, ["preferred_start", "preferred_end"]),
        ({"Not later than": LATE}, ["allowed_end"]),
        ({"No deliveries": ["12:00-13:00"] * 3}, [None]),
        ({"Latest drop-off at": LATE, "Shop opens at": EARLY}, ["allowed_end", "allowed_start"]),
        (
            {"Driving time (min)": ["9", "14", "22"], "Time at door (min)": ["5", "10", "5"]},
            [None, "service"],
        ),
        ({"Empties weight kg": ["5", "6", "7"]}, ["pickup_kg"]),
        ({"Ideal slot": ["08:00-09:00"] * 3}, ["preferred_window"]),
        ({"Picked at": ["05:10", "05:25", "05:40"]}, ["ready_at"]),
        ({"Janela de Descarga": ["30", "30", "45"]}, ["service"]),
    ],
)
def test_an_offered_mapping_is_right_or_leaves_the_column_open(read, columns, fields):
    by_heading = {heading: field for field, heading in offered(read, three_orders(**columns)).items()}
    assert [*map(by_heading.get, columns)] == fields


def test_the_mapping_names_one_of_several_sheets(read):
    book = Workbook()
    for title, order in (("Monday", "A1"), ("Tuesday", "B1_x000D_")):
        sheet = book.create_sheet(title)
        sheet.append(["id", "lat", "lon", "C1_kg", "slot"])
        sheet.append([order, 39.9, 116.4, 4, "08:00-10:00"])
    (order,) = read(book, {"sheet": "tuesday"})
    assert (order["id"], order["allowed_window"]) == ("B1", window("08:00", "10:00"))


def test_rows_that_no_plan_would_serve_are_named(load):
    sheet = three_orders(
        lat=["39.9", "0", "39.7"],
        lon=["116.4", "0", "116.4"],
        C1_kg=["2500", "4", "5"],
        slot=["08:00-10:00", "08:00-10:00", "19:00-21:00"],
    )
    assert [(doubt.about, doubt.message[:5]) for doubt in load(sheet).sheet.doubts] == [
        ("load", "Row 2"),
        ("place", "Row 3"),
        ("time", "Row 4"),
    ]


def test_all_faults_are_told_at_once_with_all_their_rows(read):
    faults = refusal(read, three_orders(lat=["39.9", "139.8", "39.7"], C1_kg=["x", "4", "y"]))
    assert [fault.path.split(", ")[1] for fault in faults] == ["row 2", "row 3"]
    assert "row 4" in faults[0].message
