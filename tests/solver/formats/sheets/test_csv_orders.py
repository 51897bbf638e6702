import re

import pytest

from solver.model import JobError

HEADER = "id,lat,lon,service_s,preferred_start,allowed_end,priority,skills,C1_kg,F1_kg\n"
ROWS = "007,39.9,116.412,300,2027-01-11T08:00:00+08:00,10:30,2,lift,4.5,1250.5\nB,39.95,-0.5,,,,,,12,\n"
CLEAN = HEADER + ROWS
ORDERS = [
    {
        "id": "007",
        "location": {"lat": 39.9, "lon": 116.412},
        "service_s": 300,
        "preferred_window": {"start": "2027-01-11T08:00:00+08:00"},
        "allowed_window": {"end": "2027-01-11T10:30:00+08:00"},
        "priority": 2,
        "skills": ["lift"],
        "demand_kg": {"C1": 4.5, "F1": 1250.5},
    },
    {"id": "B", "location": {"lat": 39.95, "lon": -0.5}, "demand_kg": {"C1": 12}},
]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": SEMICOLONS,
    "semicolons and decimal points": CLEAN.replace(",", ";"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "padding": CLEAN.replace(",", " , "),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>" ', CLEAN),
    "delimiter after each row": CLEAN.replace("\n", ",\n"),
    "delimiter after each row but the header": HEADER + ROWS.replace("\n", ",\n"),
    "title": "Orders, Monday\n\n" + CLEAN,
    "empty rows": HEADER + "\n,,,,,,,,,\n" + ROWS + "\n\n",
    "header repeated": CLEAN.replace("\nB", "\n" + HEADER + "B"),
    "upper-case header": HEADER.upper() + ROWS,
    "synonyms": CLEAN.replace("id,lat,lon", "Order No.,Latitude,lng").replace("C1_kg", "C1 (kg)"),
    "columns reversed": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "minutes": CLEAN.replace("service_s", "service_min").replace(",300,", ",5,"),
    "id guarded for Excel": CLEAN.replace("007", '="007"'),
    "thousands with commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "thousands with points": SEMICOLONS.replace("1250,5", "1.250,5"),
    "thousands with spaces": SEMICOLONS.replace("1250,5", "1\xa0250,5"),
    "exponent": CLEAN.replace("1250.5", "1.2505E+03"),
    "typeset minus": CLEAN.replace("-0.5", "\N{MINUS SIGN}0.5"),
    "skill in capitals": CLEAN.replace("lift", "Lift"),
    "skill with a full stop": CLEAN.replace("lift", "lift."),
    "skill in full-width letters": CLEAN.replace("lift", "\uff4c\uff49\uff46\uff54"),
    "Excel's number for a time": CLEAN.replace("2027-01-11T08:00:00+08:00", "46398.33333"),
}


def one_order(**cells):
    cells = {"id": "A", "lat": "39.9", "lon": "116.4", "C1_kg": "1"} | cells
    return "\t".join(cells) + "\n" + "\t".join(cells.values())


def depot(start, end):
    return [{"id": "dc", "location": {"lat": 39.8, "lon": 116.5}, "window": {"start": start, "end": end}}]


@pytest.mark.parametrize("kind", SAME)
def test_ordinary_forms_give_the_same_orders(read, kind):
    assert read(SAME[kind]) == ORDERS


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Café Müller", "cp1252"),
        ("Größe", "cp1252"),
        ("José Peña,María Núñez,Panadería García", "cp1252"),
        ("北京市朝阳区,张伟,上海市黄浦区南京东路,王芳的便利店,刘洋,建国路超市,李娜", "gb18030"),
        ("서울시 강남구,김민수,부산 해운대구,이영희 상회", "cp949"),
        ("東京都渋谷区,山田太郎,さくらスーパー,大阪市の店,鈴木さん", "cp932"),
        ("Москва,Иванов Иван,улица Ленина,Магазин Дружба,проспект Мира", "cp1251"),
    ],
)
def test_code_pages_are_told_apart_and_named(read, caplog, names, encoding):
    sheet = "id,lat,lon,C1_kg\n" + "".join(f"{name},39.9,116.4,1\n" for name in names.split(","))
    assert [each["id"] for each in read(sheet.encode(encoding))] == names.split(",")
    assert f"is not UTF-8, and was read as {encoding}" in caplog.text


@pytest.mark.parametrize("name", ["NÚÑEZ NÚÑEZ", "Żabka Łódź", "MüllerMüller"])
def test_utf_8_is_never_taken_for_a_code_page(read, caplog, name):
    assert (read(one_order(id=name).encode())[0]["id"], caplog.text) == (name, "")


def test_other_columns_become_metadata_with_a_warning(read, caplog):
    [order] = read(one_order(phone="0123", remark='"Ring, then\nwait"', total_kg="1"))
    assert order["metadata"] == {"phone": "0123", "remark": "Ring, then\nwait", "total_kg": "1"}
    assert "phone, remark, total_kg" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        *(
            "14:05",
            "14:05:00",
            "2:05 PM",
            "2:05pm",
            "2027-01-11 14:05",
            "2027/1/11 14:05",
            "11.01.2027 14:05",
        ),
        *(
            "11/01/2027 14:05",
            "1/11/2027 2:05 PM",
            "1/11/27 14:05",
            "11 Jan 2027 14:05",
            "2027年1月11日14:05",
        ),
        *("January 11, 2027 2:05 PM", "2027-01-11T14:05:00.000+0800"),
    ],
)
def test_ways_to_write_a_time(read, text):
    assert read(one_order(allowed_end=text))[0]["allowed_window"] == {"end": "2027-01-11T14:05:00+08:00"}


def test_a_stated_offset_is_kept(read):
    [order] = read(one_order(allowed_end="2027-01-11T06:05:00Z"))
    assert order["allowed_window"]["end"] == "2027-01-11T06:05:00+00:00"


def test_the_small_hours_of_a_night_shift_are_the_next_day(read):
    night = depot("2027-01-11T22:00:00+08:00", "2027-01-12T06:00:00+08:00")
    [order] = read(one_order(allowed_start="21:30", allowed_end="06:30"), depots=night)
    assert order["allowed_window"] == {
        "start": "2027-01-11T21:30:00+08:00",
        "end": "2027-01-12T06:30:00+08:00",
    }


def test_a_time_that_the_clocks_skip_is_refused(read):
    with pytest.raises(JobError, match=r"row 2, column E \(allowed_end\).*does not exist"):
        read(
            one_order(allowed_end="02:30"),
            depots=depot("2027-03-28T01:00:00", "2027-03-28T18:00:00"),
            timezone="Europe/Berlin",
        )


def test_a_bare_time_needs_the_depots_day(read):
    with pytest.raises(JobError, match="give the first depot a `window`"):
        read(one_order(allowed_end="08:00"), depots=depot(None, None))


@pytest.mark.parametrize(
    ("cells", "kilograms"),
    [
        ({"C1_kg": "1.250"}, 1.25),
        ({"C1_kg": "1,250", "lat": "39,9", "lon": "116,4"}, 1.25),
        ({"C1_kg": "1,250", "C2_kg": "0,5"}, 1.25),
        ({"C1_kg": "1,250", "C2_kg": "0.5"}, 1250),
        ({"C1_kg": "1.250", "C2_kg": "0,5"}, 1250),
    ],
)
def test_other_cells_settle_a_mark_before_three_digits(read, cells, kilograms):
    assert read(one_order(**cells))[0]["demand_kg"]["C1"] == kilograms


def test_a_matrix_job_takes_indices(read):
    travel = {"mode": "matrix", "distances_m": [[0, 1], [1, 0]], "durations_s": [[0, 1], [1, 0]]}
    orders = read("id,index,C1\nA,1,2", depots=[{"id": "dc", "location": {"index": 0}}], travel=travel)
    assert orders == [{"id": "A", "location": {"index": 1}, "demand_kg": {"C1": 2}}]


@pytest.mark.parametrize(
    ("sheet", "complaint"),
    [
        (one_order(C1_kg="1,250"), r"row 2, column D \(C1_kg\) \(order A\): '1,250' may be thousands"),
        (one_order(C1_kg="4 crates"), "column D.*not a number"),
        (one_order(C1_kg="NaN"), "column D.*not a number"),
        (one_order(C1_kg="#DIV/0!"), "column D.*not a number"),
        (one_order(C1_kg="-1"), "column D.*at least 0"),
        (one_order(lat=""), "column B.*empty"),
        (one_order(lat="116.4", lon="39.9"), "column B.*swapped"),
        (one_order(id="1.23457E+11"), "column A.*lost digits"),
        (one_order(id="Total"), "no orders"),
        (one_order(allowed_end="03/04/2027 08:00"), "may be 2027-03-04 or 2027-04-03"),
        (one_order(allowed_end="2027-01-11"), "column E.*not one time"),
        (one_order(allowed_end="08:00-10:00"), "not one time"),
        (one_order(allowed_end="12345.5"), "is a number"),
        (one_order(allowed_start="10:00", allowed_end="08:00"), "row 2, column E.*ends before it starts"),
        (one_order(C9_kg="1"), r"row 1, column E \(C9_kg\).*looks like a weight"),
        (one_order(service_time="5"), "unit is not stated"),
        (one_order(prefered_start="08:00"), "Did you mean `preferred_start`"),
        (one_order(latitude="1"), "the same as column B"),
        ("id,lat,C1_kg\nA,1,1", "No column is headed `lon`"),
        ("id,lat,lon,crates\nA,1,1,3", "No column holds a weight"),
        (CLEAN.replace("\nB", "\n\n007"), "row 4, column A.*also the id of row 2"),
        (CLEAN.replace("4.5", "4,5"), "row 2: It has 11 cells for 10 headings"),
        (CLEAN.replace(",12,", ",4,5,"), "row 3: It has 11 cells for 10 headings"),
        (CLEAN.replace("300,", ""), "row 2: It has 9 cells"),
        (CLEAN.replace("lift", '"lift'), "row 2: A quote is not closed"),
        (ROWS, "No row has the headings"),
        (HEADER, "no orders"),
        (one_order(id="Москва").encode("cp1251"), "line 2.*Save the file as UTF-8"),
        (one_order(id="Café").encode() + b"\x81", "Save the file as UTF-8"),
    ],
)
def test_what_could_be_misread_is_refused(read, sheet, complaint):
    with pytest.raises(JobError, match=complaint):
        read(sheet)


def test_faults_in_the_job_keep_their_paths(read):
    with pytest.raises(JobError) as refused:
        read(CLEAN, depots=[{"id": "dc"}])
    assert [fault.path for fault in refused.value.faults] == ["depots[0].location"]


def test_the_working_days_columns(read):
    fleet = [{"id": "van", "capacity_kg": 100, "max_units": {"litres": 500}}]
    cells = {"Ready at": "09:00", "pickup_kg": "7,5", "Litres": "40", "units.pallets": "0,5"}
    windows = {"allowed_start_2": "14:00", "allowed_start": "08:00", "allowed_end": "10:00"}
    [order] = read(one_order(**cells, **windows, outsource_cost="0", splittable="No"), fleet=fleet)
    morning, noon = (
        {"start": "2027-01-11T08:00:00+08:00", "end": "2027-01-11T10:00:00+08:00"},
        "14:00:00+08:00",
    )
    assert order == read(one_order())[0] | {
        "ready_at": "2027-01-11T09:00:00+08:00",
        "pickup_kg": 7.5,
        "units": {"litres": 40, "pallets": 0.5},
        "allowed_windows": [morning, {"start": f"2027-01-11T{noon}"}],
        "outsource_cost": 0,
        "splittable": False,
    }


@pytest.mark.parametrize("word", ["yes", "TRUE", "x", "1"])
def test_ways_to_say_that_an_order_may_be_split(read, word):
    assert read(one_order(splittable=word))[0]["splittable"] is True


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ({"splittable": "maybe"}, "splittable"),
        ({"splittable": "yes", "pickup_kg": "3"}, "splittable"),
        ({"allowed_start_3": "14:00", "allowed_end_3": "13:00"}, "allowed_(start|end)_3"),
    ],
)
def test_a_fault_in_them_names_its_column(read, cells, column):
    with pytest.raises(JobError, match=f"row 2, column . \\({column}\\)"):
        read(one_order(**cells))


def test_rows_with_like_cells_share_nothing(load):
    sheet = "id,lat_lon,C1_kg,allowed_window\n" + "".join(f"{name},39.9 116.4,1,8:00-9:00\n" for name in "ab")
    first, second = load(sheet)["orders"]
    for field in ("location", "allowed_window"):
        assert first[field] == second[field] and first[field] is not second[field]
