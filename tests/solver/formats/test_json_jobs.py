import json

import pytest

from solver.formats import load_job
from solver.formats.files import File
from solver.formats.loading import settings_in
from solver.formats.sheets.orders import OrderSheet
from solver.model import JobError, parse_job
from solver.model.encoding import encode_json
from solver.model.sheets import ColumnMapping
from tests.harness import small_job

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Café 冷链", encoding) for encoding in ENCODINGS),
        ("Café Müller", "cp1252"),
        ("上海市黄浦区的冷链配送 三月二日", "gb18030"),
    ],
)
def test_a_job_reads_the_same_however_it_was_saved(tmp_path, name, encoding, line_end):
    job, path = small_job(name=name), tmp_path / "job.json"
    path.write_text(json.dumps(job, indent="\t", ensure_ascii=False), encoding, newline=line_end)
    assert load_job(path) == job


def test_a_sheet_joins_a_job_with_large_matrices():
    matrix = [[abs(row - column) * 100 for column in range(300)] for row in range(300)]
    travel = {"mode": "matrix", "distances_m": matrix, "durations_s": matrix}
    settings = small_job(depots=[{"id": "dc", "location": {"index": 0}}], travel=travel)
    files = File("job.json", json.dumps(settings).encode()), File("o.csv", b"id,index,C1_kg\n007,299,1\n")
    joined = encode_json(OrderSheet(settings_in(files[0], pytest.fail), files[1], ColumnMapping()).read())
    assert json.loads(joined)["travel"] == travel
    assert [(order.id, order.location.index) for order in parse_job(joined).orders] == [("007", 299)]


def test_a_sheet_with_too_many_orders_is_refused(read, monkeypatch):
    monkeypatch.setattr("solver.formats.sheets.orders.MAX_ORDERS", 1_000)
    with pytest.raises(JobError, match=r"1,001 orders.*Split it"):
        read("id,lat,lon,C1_kg\n" + "A,1,1,1\n" * 1_001)


def test_the_files_may_be_named_by_strings(tmp_path):
    (tmp_path / "job.json").write_text(json.dumps(small_job()))
    (tmp_path / "orders.csv").write_text("id,lat,lon,C1_kg\nB,31.2,121.4,4\n")
    assert load_job(f"{tmp_path}/job.json") == small_job()
    assert load_job(f"{tmp_path}/job.json", orders=f"{tmp_path}/orders.csv")["orders"][0]["id"] == "B"
