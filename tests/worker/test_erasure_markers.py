"""A marker goes into every field that a customer's data can enter, and is then sought everywhere."""

import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import text

from app.store.tables import road_blocks
from solver.formats.exports.exporting import ExportTable
from solver.travel.roads.blocks import keys_of
from tests import town
from tests.app.api.test_days import NIGHT, outcomes, settled
from tests.harness import Running, environment, eventually, wait_for_job
from tests.solver.jobs import at, job_of, order, window

MARK = "Quince"
HOME, OLD_HOME, DOORSTEP = town.at(777, 7), town.at(333, 9), town.at(771, 3)
PINS = {f"7 {MARK} Lane": HOME, f"{MARK} Old Mill": OLD_HOME, "Kept Cottage": town.at(900, 405)}
TRACES = (MARK, *(str(place["lon"]) for place in (HOME, OLD_HOME, DOORSTEP)))
SLOT = window(60, 120)


@pytest.fixture(scope="module")
def data_dir(tmp_path_factory):
    return tmp_path_factory.mktemp("marked")


@pytest.fixture(scope="module")
def processes(servers, compiled, data_dir):
    settings = environment(**servers, map=town.write_town(data_dir / "town.osm.pbf"), data_dir=data_dir)
    running = [
        Running(each, data_dir / f"{each[0]}.log", settings) for each in (["api", "--port", 0], ["worker"])
    ]
    yield running
    for each in running:
        each.stop()
        assert MARK not in each.log


@pytest.fixture
def service(processes, engine, data_dir):
    eventually(lambda: not cached_places(data_dir))
    with processes[0].client() as api:
        for address, place in PINS.items():
            api.put("/geocodes/pins", json={"address": address, **place}).raise_for_status()
        yield api


def customer(address=f"7 {MARK} Lane", **fields):
    return order("gone", 0, location={"address": address}, metadata={"phone": MARK}, **fields)


def on_roads(*orders):
    job = job_of(*orders, van={"vehicles": ["V"]}, travel={"mode": "roads"})
    job["depots"][0]["location"] = town.at(20, 0)
    return job


KEPT = order("kept", 0, location={"address": "Kept Cottage"}, metadata="stays")


def keyed(number):
    return {"Idempotency-Key": f"{MARK}@example.com {number}"}


def erase(service):
    erasure = service.post("/erasures", json={"orders": ["gone"]}).headers["Location"]
    eventually(lambda: service.get(erasure).json()["finished_at"])


def stored_text(engine):
    """Of every table that the database has, declared or not."""
    with engine.connect() as connection:
        tables = connection.scalars(text("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")).all()
        assert not connection.execute(road_blocks.select()).first(), "these would need unpacking"
        return "".join(
            repr([*map(tuple, connection.execute(text(f"SELECT * FROM {each}")))]) for each in tables
        )


def cached_places(data_dir):
    """Those of the pins whose key is anywhere in a file of kept legs, also in a free page or its log."""
    files = [*data_dir.glob("maps/map-*/*/legs.sqlite*")]
    data = b"".join(file.read_bytes() for file in files if file.exists())
    keys = {name: int(keys_of([(place["lat"], place["lon"])])[0]) for name, place in PINS.items()}
    return {
        name for name, key in keys.items() if any(key.to_bytes(8, end) in data for end in ("little", "big"))
    }


def served_text(service, *days):
    paths = ["/geocodes/pins", "/jobs", "/studies", "/days"]
    files = [*(f"format=csv&table={table}" for table in ExportTable), "format=geojson", "format=html"]
    for job in service.get("/jobs").json()["jobs"]:
        ends = ("request", "result", *(f"export?{each}" for each in files))
        paths += (f"/jobs/{job['id']}/{end}" for end in ends)
    paths += (f"/studies/{study['id']}" for study in service.get("/studies").json()["studies"])
    for day in days:
        ends = ("request", "plan", "overview", "versions", "events", "orders/gone", "vehicles/V")
        paths += (f"{day}/{end}" for end in (*ends, *(f"export?{each}" for each in files)))
        paths += (
            f"{day}/plan?version={each['version']}"
            for each in service.get(f"{day}/versions").json()["versions"]
        )
    return "".join(service.get(path).raise_for_status().text for path in paths)


def assert_forgotten(service, engine, data_dir, *days):
    for place, found in (("stored", stored_text(engine)), ("served", served_text(service, *days))):
        assert [trace for trace in (*TRACES, "stays", "Kept Cottage") if trace in found] == [
            "stays",
            "Kept Cottage",
        ], place
    assert cached_places(data_dir) <= {"Kept Cottage"}


def test_nothing_is_left_in_a_job_its_replan_or_a_study(service, engine, data_dir):
    job = on_roads(customer(), KEPT)
    first = wait_for_job(service, service.post("/jobs", json=job, headers=keyed(1)).json()["id"])["id"]
    moved = {"change_orders": [{"id": "gone", "location": {"address": f"{MARK} Old Mill"}}]}
    wait_for_job(service, service.post(f"/jobs/{first}/replan", json=moved, headers=keyed(2)).json()["id"])
    nowhere = on_roads(customer(f"{MARK} Nowhere 1"), KEPT)
    study = service.post(
        "/studies", json={"kind": "carbon_price", "values": [0, 1], "job": nowhere}, headers=keyed(3)
    )
    assert study.is_success, study.text
    assert service.get(study.headers["Location"], params={"wait": 50}).json()["status"] == "succeeded"
    modes = {"kind": "delivery_mode", "job": on_roads(customer(demand_kg={"C1": 1, "F1": 1}), KEPT)}
    study = service.post("/studies", json=modes).raise_for_status()
    assert service.get(study.headers["Location"], params={"wait": 50}).json()["status"] == "succeeded"
    service.post("/jobs/validate", json=job).raise_for_status()
    assert cached_places(data_dir) == PINS.keys()
    erase(service)
    assert_forgotten(service, engine, data_dir)


def test_nothing_is_left_in_a_day_and_a_shop_brings_nothing_back(service, engine, data_dir):
    service.put(day := "/days/marked", json=on_roads()).raise_for_status()

    def shop(method, path, body=None, **options):
        def send():
            answer = service.request(method, f"{day}/{path}", json=body, params=NIGHT, **options)
            return answer.status_code != 503 and answer

        return eventually(send)

    old = {"order": customer(f"{MARK} Old Mill", allowed_window=SLOT)}
    shop("POST", "bookings", old, headers=keyed(1)).raise_for_status()
    shop("PUT", "bookings/gone", {"order": customer(allowed_window=SLOT)}).raise_for_status()
    shop("POST", "bookings", {"order": KEPT | {"allowed_window": window(300, 360)}}).raise_for_status()
    note = {"change_orders": [{"id": "gone", "metadata": {"note": f"{MARK} has a dog"}}]}
    service.post(f"{day}/changes", json=NIGHT | note, headers=keyed(2)).raise_for_status()
    settled(service, day)
    shop("POST", "slots", {"order": KEPT, "slots": [SLOT]}).raise_for_status()
    here = {"location": DOORSTEP | {"address": f"Outside 7 {MARK} Lane"}}
    reports = [
        (58, "departed", {}),
        (99, "position", here),
        (98, "delayed", here | {"until": at(100)}),
        (100, "arrived", here | {"order": "gone"}),
        (101, "temperature", here | {"zone": "C1", "celsius": 3}),
        (102, "position", here),
        (105, "delivered", here | {"order": "gone"}),
        (200, "temperature", here | {"zone": "C1", "celsius": 3, "order": "gone"}),
        (305, "delivered", {"order": "kept"}),
        (320, "returned", {}),
    ]
    events = [
        {"id": minute, "type": kind, "vehicle": "V", "at": at(minute), **more}
        for minute, kind, more in reports
    ]
    assert {*outcomes(service, day, *events)} == {"accepted"}
    driven = service.get(f"{day}/plan", params=NIGHT).json()["cost"]
    erase(service)
    assert_forgotten(service, engine, data_dir, day)
    shop("DELETE", "bookings/gone")
    assert_forgotten(service, engine, data_dir, day)
    assert service.get(f"{day}/plan", params=NIGHT).json()["cost"] == driven


def test_a_deleted_job_takes_its_legs_with_it_and_leaves_those_of_others(service, data_dir):
    kept, gone = (service.post("/jobs", json=on_roads(each)).json()["id"] for each in (KEPT, customer()))
    for job_id in (kept, gone):
        wait_for_job(service, job_id)
    assert f"7 {MARK} Lane" in cached_places(data_dir)
    service.delete(f"/jobs/{gone}")
    eventually(lambda: f"7 {MARK} Lane" not in cached_places(data_dir))
    (file,) = data_dir.glob("maps/map-*/van-*/legs.sqlite")
    with closing(sqlite3.connect(file)) as database:
        assert {job for (job,) in database.execute("SELECT job FROM owners")} == {kept}
