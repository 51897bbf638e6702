"""Sheets with other people's headings, units and rows: each is understood, or refused with its mapping."""

import json
from datetime import datetime

import pytest
from openpyxl import Workbook

from solver.formats import export_result, load_job
from solver.formats.files import File
from solver.formats.loading import read_mapping
from solver.model import JobError, parse_job
from solver.planning import solve
from tests.solver.formats.sheets.test_csv_orders import one_order

CHILLED = {"default_zone": "C1"}


def window(start, end):
    return {"start": f"2027-01-11T{start}:00+08:00", "end": f"2027-01-11T{end}:00+08:00"}


def three_orders(**columns):
    columns = {
        "id": "ABC",
        "lat": ["39.9", "39.8", "39.7"],
        "lon": ["116.4"] * 3,
        "C1_kg": ["40", "61", "82"],
    } | columns
    rows = zip(*filter(None, columns.values()), strict=True)
    return "\n".join("\t".join(row) for row in [[name for name in columns if columns[name]], *rows])


def weights(orders):
    return {order["id"]: order["demand_kg"] for order in orders}


def refusal(read, *sheet):
    with pytest.raises(JobError) as refused:
        read(*sheet)
    return refused.value.faults


@pytest.mark.parametrize(
    "sheet",
    [
        "OrderID,DeliveryLatitude,DeliveryLongitude,Weight (t),Temp Zone,service (min),ready_time,due_date\n"
        "7,39.9,116.4,0.5,Frozen,4,08:00,10:00",
        "客户编号,纬度,经度,需求量（t）,温区,服务时间（分钟）,时间窗\n7,39.9,116.4,0.5,冷冻,4,8点-10点",  # noqa: RUF001
        "Nº Pedido;Latitud;Longitud;Peso (kg);Tipo;Tiempo de servicio;Desde;Hasta\n"
        "7;39,9;116,4;500;Congelado;4 min;8:00;10:00",
        "Código Cliente;Latitude;Longitude;Peso;Temperatura;Duração (s);Janela de Entrega\n"
        "7;39,9;116,4;500 kg;congelados;240;08h às 10h",
        "Kundennummer;Breitengrad;Längengrad;Gewicht kg;Ware;Standzeit;Zeitfenster\n"
        "7;39,9;116,4;500;TK;00:04:00;8-10 Uhr",
        "N° commande,Coordonnées,Poids (g),Température,Durée (min),Créneau\n"
        '7,"39.9, 116.4",500000,Surgelé,4,8h00-10h00',
        "id,lat,lon,frozen_kg,unloading minutes,tw_start_min,tw_end_min\n7,39.9,116.4,500,4,480,600",
    ],
)
def test_the_usual_headings_and_units_are_recognised(read, sheet):
    order = {"id": "7", "location": {"lat": 39.9, "lon": 116.4}, "demand_kg": {"F1": 500}, "service_s": 240}
    assert read(sheet) == [order | {"allowed_window": window("08:00", "10:00")}]


@pytest.mark.parametrize(
    "text",
    [
        "14:00-16:30",
        "14:00 \N{EN DASH} 16:30",
        "2-4:30pm",
        "2 PM to 4:30 PM",
        "14.00-16.30",
        "14h-16h30",
        "2027-01-11 14:00~16:30",
        "2027-01-11T14:00/2027-01-11T16:30",
        "[14:00, 16:30]",
    ],
)
def test_ways_to_write_a_window_in_one_cell(read, text):
    assert read(one_order(slot=text))[0]["allowed_window"] == window("14:00", "16:30")


def test_a_cell_may_hold_several_windows(read):
    [order] = read(one_order(slot="08:00-10:00; 14:00-16:00"))
    assert order["allowed_windows"] == [window("08:00", "10:00"), window("14:00", "16:00")]


@pytest.mark.parametrize(
    ("heading", "cells", "finding"),
    [
        ("Dilim", ["08:00-10:00", "any", "09:00-11:00"], "a time window"),
        ("Saat", ["08:00", "08:30", "11:15"], "one end of a time window"),
        ("Saat", ["2025-05-05 08:00", "2025-05-05 08:30", ""], "one end of a time window"),
        ("slot", ["first round", "late round", "first round"], "a time window"),
        ("max_time", ["301", "422", "97"], "one end of a time window"),
        ("Bekleme", ["4 min", "7 min", ""], "a duration"),
        ("Bekleme", ["5", "10", "15"], "a duration"),
        ("Yük", ["4 kg", "7 kg", "1 kg"], "a weight"),
        ("net weight", ["1", "2", "3"], "a weight"),
        ("Ware", ["C1", "F1", "F1"], "temperature zones"),
        ("Saklama", ["-18°C", "2-8°C", "-18°C"], "temperature zones"),
        ("is_frozen", ["0", "1", "1"], "temperature zones"),
        ("Önem", ["high", "low", "low"], "a priority"),
        ("Frozen items", ["3", "8", "2"], "weights, or counts"),
        ("Durum", ["delivered", "pending", "cancelled"], "delivered or cancelled"),
    ],
)
def test_an_unused_column_that_seems_to_matter_is_refused_until_it_is_ignored(read, heading, cells, finding):
    sheet = three_orders(**{heading: cells})
    fault, _ = refusal(read, sheet)
    assert finding in fault.message and fault.path == f"orders.csv, row 1, column E ({heading})"
    cure = json.loads(fault.message.partition("note: ")[2].removesuffix("."))
    assert read(sheet, cure)[0]["metadata"] == {heading: cells[0]}


def test_two_columns_of_numbers_are_known_as_a_window_by_their_values(read):
    sheet = three_orders(a=["510", "600", "480"], b=["630", "780", "540"])
    mapping = json.loads(refusal(read, sheet)[-1].message.partition("`columns`: ")[2])
    starts, _ = refusal(read, sheet, mapping)
    assert "map its unit" in starts.message and "The same goes for rows 3, 4." in starts.message
    assert read(sheet, mapping | {"units": {"time": "min"}})[0]["allowed_window"] == window("08:30", "10:30")


@pytest.mark.parametrize(
    "columns",
    [
        {"customer": ["Frozen Foods", "Dry & Co", "Dry & Co"], "phone": ["5550100", "5550105", "5550110"]},
        {"created_at": ["2027-01-10 08:00", "2027-01-10 09:00", "2027-01-10 10:00"]},
        {"Zeitstempel 2": ["", "", ""], "stamp": ["2027-01-10 08:03:11", "2027-01-10 09:41:05", ""]},
        {"Date": ["2027-01-08", "2027-01-09", "2027-01-09"], "price": ["10", "25", "100"]},
        {"notes": ["08:00-10:00 if you can", "4 kg of ice", "urgent"], "Hausnummer": ["8-10", "12-14", "3"]},
        {"zone": ["North", "South", "North"], "service": ["express", "express", "express"]},
        {"weight": ["40", "61", "82"], "temperature": ["C1", "C1", "C1"]},
    ],
)
def test_harmless_columns_stay_metadata(read, columns):
    orders = read(three_orders(**columns))
    assert orders[0].pop("metadata") == {name: cells[0] for name, cells in columns.items() if cells[0]}
    assert orders[0] == read(three_orders())[0]


def test_a_plans_own_stops_are_an_order_sheet(load, compiled):
    document = load(
        three_orders(allowed_end=["10:00", "11:00", "12:00"], service_min="444"), search={"max_iterations": 1}
    )
    job = parse_job(document)
    orders = load(export_result(job, solve(job), "csv"))["orders"]
    assert weights(orders) == weights(document["orders"])
    assert all(order["allowed_window"].keys() == {"end"} for order in orders)


def test_a_sheet_may_say_when_each_order_was_packed(load):
    orders = load(three_orders(**{"Packed at": ["05:10", "", "05:40"]}))["orders"]
    assert [order.get("packed_at", "")[11:16] for order in orders] == ["05:10", "", "05:40"]


def test_a_row_for_each_client_and_zone_makes_one_order(load):
    sheet = "ClientID,Lat,Lon,Kg,ProductType,service_min\n" + "\n".join(
        ["5,39.9,116.4,12,Chilled,5", "6,39.8,116.4,8,Dry,5", "5,39.9,116.4,30,F2,5", "5,39.9,116.4,30,F2,"]
    )
    document = load(sheet)
    assert weights(document["orders"]) == {"5": {"C1": 12, "F2": 60}, "6": {"ambient": 8}}
    assert document["orders"][0]["service_s"] == 300
    assert [(zone.id, zone.box_capacity_kg) for zone in parse_job(document).zones][-2:] == [
        ("F2", 25),
        ("ambient", None),
    ]
    assert (document.sheet.row_count, document.sheet.weight_kg) == (4, {"C1": 12, "F2": 60, "ambient": 8})
    assert "'Chilled' as C1" in " ".join(document.warnings)
    own_zones = [{"id": name} for name in ("Dry", "Refrigerated", "F2")]
    assert load(sheet, zones=own_zones).sheet.weight_kg == {"Dry": 8, "Refrigerated": 12, "F2": 60}


def test_line_items_join_the_order_above(read):
    sheet = "Name,Id,Item,lat,lon,C1_kg\n#1,91,Milk,39.9,116.4,2\n#1,,Butter,39.9,116.4,1\n#1,,Eggs,,,4\n"
    [order] = read(sheet)
    assert (order["demand_kg"], order["metadata"]) == (
        {"C1": 7},
        {"Name": "#1", "Item": "Milk; Butter; Eggs"},
    )
    assert "line item" in refusal(read, sheet + "#2,,Tea,39.7,116.4,1")[0].message


def test_rows_of_one_order_must_agree(read):
    (fault,) = refusal(read, "id,lat,lon,C1_kg,slot\nA,39.9,116.4,1,8-10\nA,39.9,116.4,2,14-16")
    assert fault.path.endswith("row 3, column E (slot)") and "differs from row 2" in fault.message


@pytest.mark.parametrize(
    "row",
    [
        "0,39.1,116.1,,",
        "DEPOT,39.1,116.1,0,",
        "W,39.1,116.1,0,warehouse",
        "W,39.8,116.5,,",
        "Total,,,,",
        ",,,,合计",
    ],
)
def test_a_depots_row_or_totals_are_skipped_with_a_warning(load, row):
    document = load(f"id,lat,lon,C1_kg,kind\n{row}\nA,39.9,116.4,400,shop\nB,39.7,116.4,0,shop")
    assert [order["id"] for order in document["orders"]] == ["A", "B"]
    assert "row 2: skipped as" in document.warnings[0]


def test_a_flag_marks_a_depot_and_a_bare_sum_the_totals(read):
    sheet = "id,lat,lon,C1_kg,is_depot\nW,39.1,116.1,900,1\nA,39.9,116.4,40,\nB,39.7,116.4,2,0\n,,,42,"
    assert weights(read(sheet)) == {"A": {"C1": 40}, "B": {"C1": 2}}


def test_a_table_above_the_header_is_warned_of(load):
    document = load("Street,No,Town\nMain,1,Here\nSide,2,There\n\nid,lat,lon,C1_kg\nA,39.9,116.4,4")
    assert document.warnings == ["orders.csv: rows 1 to 3 lie above the headings, and were skipped."]


def test_a_day_that_weighs_next_to_nothing_is_warned_of_in_its_result_and_exports(load, compiled):
    sheet = three_orders(C1_kg=["1.4", "0.9", "1.7"])
    job = parse_job(load(sheet, search={"max_iterations": 1}))
    result = solve(job)
    assert "the whole day weighs 4 kg" in result.warnings[0]
    assert b"the whole day weighs 4 kg" in export_result(job, result, "html")
    in_tonnes = load(sheet, {"units": {"weight": "t"}})
    assert (in_tonnes.sheet.weight_kg, in_tonnes.warnings) == ({"C1": 4000}, [])


def test_a_mapping_says_the_rest(load):
    sheet = "Date,Müşteri,Enlem,Boylam,Yük,Adet,Tür,Baş,Son\n11.1.2027,K,39.9,116.4,10,3,Donuk,830,1000"
    columns = {
        "id": "Müşteri",
        "lat": "enlem",
        "lon": "D",
        "weight": "Yük",
        "quantity": "Adet",
        "zone": "Tür",
    }
    mapping = {
        "columns": columns | {"preferred_start": "Baş", "preferred_end": "I"},
        "zones": {"Donuk": "F2"},
        "units": {"weight": "lb", "time": "hhmm"},
        "default_service_s": 90,
        "encoding": "cp1254",
    }
    document = load(sheet.encode("cp1254"), mapping)
    assert document["orders"] == [
        {
            "id": "K",
            "location": {"lat": 39.9, "lon": 116.4},
            "demand_kg": {"F2": pytest.approx(13.608, abs=1e-3)},
            "preferred_window": window("08:30", "10:00"),
            "service_s": 90,
            "metadata": {"Date": "11.1.2027"},
        }
    ]
    assert [(column.field, column.unit) for column in document.sheet.columns][4] == ("weight", "lb")
    assert f"{document.sheet.earliest:%H:%M} {document.sheet.latest:%H:%M}" == "08:30 10:00"


def test_a_sheet_with_no_headings_is_mapped_by_letters(read):
    mapping = {"columns": {"id": "A", "lat": "B", "lon": "C", "C1_kg": "D"}}
    assert weights(read("A,39.9,116.4,4\nB,39.8,116.4,5", mapping)) == {"A": {"C1": 4}, "B": {"C1": 5}}


@pytest.mark.parametrize(
    ("sheet", "complaint"),
    [
        (
            "Müşteri,Enlem,Boylam\nK,39.9,116.4",
            """headings are 'Müşteri', 'Enlem', 'Boylam'.*"lat": "\\?\"""",
        ),
        ("id,lat,lon,Kg,temperature\nA,39.9,116.4,4,-25", "'-25' is no zone of the job. Map it"),
        ("id,lat,lon,Kg,temperature\nA,39.9,116.4,4,C1\nB,39.9,116.4,4,", "row 3.*`default_zone`"),
        ("lat,lon,C1_kg\n39.9,116.4,4\n39.9,116.4,5", "No column is headed `id`"),
        ("id,lat,lon,weight_kg,peso,zone\nA,39.9,116.4,4,5,C1", "means the same as column D"),
    ],
)
def test_what_is_missing_is_named(read, sheet, complaint):
    with pytest.raises(JobError, match=complaint):
        read(sheet)


@pytest.mark.parametrize(
    ("mapping", "path", "cure"),
    [
        ({"columns": {"wieght": "C1_kg"}}, "columns.wieght", "Did you mean 'weight'?"),
        ({"columns": {"id": "Client"}}, "columns.id", "no column 'Client'"),
        ({"columns": {"id": "lat", "lon": "B"}}, "columns.lon", "names the same column"),
        ({"default_zone": "C9"}, "default_zone", "no zone 'C9'"),
        ({"units": {"weight": "stone"}}, "units.weight", "'kg'"),
        ({"encoding": "rot13"}, "encoding", "cp949"),
        ({"column": {}}, "column", "Did you mean 'columns'?"),
    ],
)
def test_a_fault_in_the_mapping_names_its_field(read, mapping, path, cure):
    (fault,) = refusal(read, one_order(), mapping)
    assert (fault.path, cure in fault.message) == (path, True)


@pytest.mark.parametrize("text", [b"", b"{,}"])
def test_an_unreadable_mapping_is_named_once(text):
    with pytest.raises(JobError) as refused:
        read_mapping(File("columns.json", text))
    assert [fault.path for fault in refused.value.faults] == ["columns.json"]


@pytest.mark.parametrize(
    ("name", "encoding"), [("张伟", "gb18030"), ("東京の店", "cp932"), ("Москва", "cp1251")]
)
def test_a_code_page_that_a_few_words_leave_open_is_never_guessed_and_may_be_named(read, name, encoding):
    sheet = one_order(id=name).encode(encoding)
    assert '"encoding"' in refusal(read, sheet)[0].message
    assert read(sheet, {"encoding": encoding})[0]["id"] == name
    assert read(one_order(id=name).encode("utf-8-sig"), {"encoding": encoding})[0]["id"] == name


def test_excels_24_00_is_the_end_of_the_day(read):
    book = Workbook()
    for row in (["id", "lat", "lon", "C1_kg", "allowed_end"], ["A", 39.9, 116.4, 4, datetime(1900, 1, 1)]):
        book.active.append(row)
    assert read(book)[0]["allowed_window"] == {"end": "2027-01-12T00:00:00+08:00"}


def test_other_kinds_of_file_are_named(tmp_path):
    with pytest.raises(JobError, match="looks like VROOM's format"):
        parse_job({"vehicles": [{"id": 1}], "jobs": [{"id": 1}]})
    nodes = "DIMENSION : 2\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 1.5 1\n"
    (path := tmp_path / "a.vrp").write_text(f"TYPE : TSP\n{nodes}")
    with pytest.raises(JobError, match="TSP is a kind of problem that is not supported"):
        load_job(path)
    path.write_text(f"COMMENT : No of trucks: 2\nCAPACITY : 5\n{nodes}DEMAND_SECTION\n1 0\n2 1\n")
    fleet, rounding = load_job(path).warnings
    assert "unlimited" in fleet and "whole numbers" in rounding


def test_numbers_that_end_before_the_depot_opens_must_say_what_they_count_from(read):
    sheet = one_order(deadline_min="120")
    assert "time_from" in refusal(read, sheet)[0].message
    [order] = read(sheet, {"units": {"time_from": "opening"}})
    assert order["allowed_window"] == {"end": "2027-01-11T08:00:00+08:00"}


def test_priorities_from_1_may_be_ranks(load):
    sheet = three_orders(prioridade="132")
    assert "If 1 is the most urgent" in load(sheet).warnings[0]
    ranked = load(sheet, {"units": {"priority": "rank"}})
    assert ([order["priority"] for order in ranked["orders"]], ranked.warnings) == ([-1, -3, -2], [])
    worded = load(three_orders(priority=["gold", "low", "0"]), {"priorities": {"gold": 5}})
    assert [order["priority"] for order in worded["orders"]] == [5, -1, 0]


def test_a_first_row_that_is_called_a_depot_is_skipped_whatever_its_weight(read):
    assert [*weights(read(three_orders(id="012", name=["North Depot", "a", "Home Depot"])))] == ["1", "2"]


def test_goods_from_several_places_are_refused(read):
    assert "depots only" in refusal(read, three_orders(pickup_lat=["39.1", "39.2", "39.3"]))[0].message
    assert len(read(three_orders(pickup_lat=["39.1"] * 3))) == 3


def test_small_fractions_with_no_unit_may_be_tonnes(read):
    sheet = three_orders(C1_kg=None, 需求量=["1.4", "0.9", "0.2"])
    assert "may be tonnes" in refusal(read, sheet, CHILLED)[0].message
    assert read(sheet, CHILLED | {"units": {"weight": "kg"}})[0]["demand_kg"] == {"C1": 1.4}


def test_a_window_may_end_at_00_00(read):
    [order] = read(one_order(allowed_start="17:00", allowed_end="00:00"))
    assert order["allowed_window"]["end"] == "2027-01-12T00:00:00+08:00"
