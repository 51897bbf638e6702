"""Puts a day in each state that a release can leave one in, for `record` to write down."""

import csv
from typing import NamedTuple
from urllib.parse import quote, urlencode

from tests.harness import ROOT, eventually, wait_for_job
from tests.solver.jobs import at, job_of, order, window

NIGHT = at(-300)
EARLY, LATE = window(60, 120), window(300, 360)
TABLES = ("stops", "loading", "costs", "trips", "picking", "labels", "docks", "cold")
PINNED = {"address": "Behind the old mill, Helsinki", "lat": 60.1745, "lon": 24.9465}


class SampleDay(NamedTuple):
    id: str
    now: str
    """The time at which its answers are read, so that they do not depend on the clock."""


class DayClient:
    """Sends one day's requests, and fails on any that is refused."""

    def __init__(self, api, day_id):
        self.api, self.id, self.path = api, day_id, f"/days/{day_id}"

    def put(self, document):
        self.api.put(self.path, json=document).raise_for_status()
        return self

    def settle(self):
        status = self.api.get(self.path, params={"wait": 50}).json()
        assert not (status["planning"] or status["error"] or status["refused_changes"]), status

    def change(self, now, key=None, **fields):
        headers = {"Idempotency-Key": key} if key else {}
        answer = self.api.post(f"{self.path}/changes", json={"now": now, **fields}, headers=headers)
        assert answer.is_success, answer.text

    def report(self, *events):
        answer = self.api.post(f"{self.path}/events", json={"events": events}).json()
        assert {each["outcome"] for each in answer["events"]} == {"accepted"}, answer

    def book(self, basket, key=None, **fields):
        def send():
            body, headers = {"order": basket, "now": NIGHT, **fields}, {"Idempotency-Key": key} if key else {}
            answer = self.api.post(f"{self.path}/bookings", json=body, headers=headers)
            return answer.status_code != 503 and answer

        eventually(send).raise_for_status()

    def routes(self, now):
        return {each["vehicle"]: each for each in self.get("plan", now=now)["routes"]}

    def get(self, resource, **parameters):
        return self.api.get(f"{self.path}/{resource}", params=parameters).raise_for_status().json()

    def drive(self, route):
        """Reports that a vehicle has driven its route as planned."""
        vehicle = route["vehicle"]
        visits = (event("delivered", vehicle, stop["end"], order=stop["order"]) for stop in route["stops"])
        self.report(
            event("departed", vehicle, route["departure"]),
            *visits,
            event("returned", vehicle, route["finish"]),
        )


def event(kind, vehicle, time, **fields):
    return {"id": f"{vehicle} {kind} {time}", "type": kind, "vehicle": vehicle, "at": time, **fields}


def on_sale(api):
    """Has a booking in each status, one that was changed, and some that no search has seen."""
    van = {"vehicles": ["S 1", "S 2"], "capacity_kg": 40}
    day = DayClient(api, "on-sale").put(job_of(van=van, cut_off="2099-01-01T00:00:00Z"))
    day.book(order("confirmed", 10, allowed_window=EARLY, metadata={"phone": "0170 1"}), key="basket 1")
    day.book(order("paid", 12, 3, allowed_window=EARLY), hold_s=600)
    api.post(f"{day.path}/bookings/paid/confirm").raise_for_status()
    day.book(order("moved", -8, allowed_window=EARLY))
    moved = {"order": order("moved", -8, kg=15, allowed_window=LATE), "now": NIGHT}
    api.put(f"{day.path}/bookings/moved", json=moved).raise_for_status()
    day.book(order("given up", 5, allowed_window=LATE))
    api.delete(f"{day.path}/bookings/given up", params={"now": NIGHT}).raise_for_status()
    day.book(order("lapsed", 6, allowed_window=LATE), hold_s=0.2)
    eventually(lambda: day.get("orders/lapsed", now=NIGHT)["status"] == "cancelled")
    day.settle()
    return SampleDay(day.id, NIGHT)


def under_way(api, callback_url):
    """Has docks, packed orders, a booking, every type of event, and a change made after the vans left."""
    lunch = {"duration_s": 900, "window": window(100, 200)}
    van = {"vehicles": ["U 1", "U 2", "U 3"], "capacity_kg": 50, "max_trips": 2, "breaks": [lunch]}
    zones = [{"id": "C1", "hold_s": 30_000, "min_c": 0, "max_c": 5}]
    east = [order(f"e{n}", 15 + 5 * n, allowed_window=window(30 + 50 * n, 90 + 50 * n)) for n in range(5)]
    west = [order(f"w{n}", -15 - 5 * n, allowed_window=window(30 + 50 * n, 90 + 50 * n)) for n in range(4)]
    job = job_of(*east, *west, van=van, zones=zones, callback_url=callback_url)
    job["depots"][0] |= {"docks": 1, "loading_s": 600}
    day = DayClient(api, "under-way").put(job)
    day.settle()
    day.book(order("booked", -22, 2, kg=5, allowed_window=window(60, 240)))
    packed = [{"id": name, "packed_at": at(-30)} for name in ("e0", "e1", "w0")]
    day.change(NIGHT, key="packed", change_orders=packed, keep_plan=True)
    day.settle()
    routes = {route["stops"][0]["order"]: route for route in day.routes(NIGHT).values()}
    first, second = routes["e0"]["vehicle"], routes["w0"]["vehicle"]
    day.report(
        *(event("departed", route["vehicle"], route["departure"]) for route in routes.values()),
        event("arrived", first, at(85), order="e0"),
        event("delivered", first, at(90), order="e0"),
        event("temperature", first, at(91), zone="C1", celsius=11.5),
        event("failed", first, at(110), order="e1"),
        event("break_started", first, at(111)),
        event("break_ended", first, at(126)),
        event("position", first, at(128), location={"x_km": 22, "y_km": 0}),
        event("delivered", second, at(92), order="w0"),
        event("broke_down", second, at(95)),
        event("mended", second, at(100)),
        event("delivered", second, at(101), order="w3") | {"id": "mistake"},
        {"id": "undo", "type": "void", "event": "mistake", "at": at(102)},
        event("delayed", second, at(120), until=at(170)),
    )
    day.change(at(130), add_orders=[order("added", 3, 9, allowed_window=LATE)], remove_orders=["e4"])
    day.settle()
    return SampleDay(day.id, at(135))


def broken_down(api):
    """Was adopted from a job, and a change has given the orders of its broken van to another."""
    job = job_of(order("a", 10), order("b", 20), order("c", 30), van={"count": 2})
    job_id = wait_for_job(api, api.post("/jobs", json=job).json()["id"])["id"]
    day = DayClient(api, "broken-down").put({"from_job": job_id})
    ((vehicle, route),) = day.routes(NIGHT).items()
    visit = event("delivered", vehicle, at(40), order=route["stops"][0]["order"])
    day.report(event("departed", vehicle, at(0)), visit, event("broke_down", vehicle, at(45)))
    day.change(at(50))
    day.settle()
    return SampleDay(day.id, at(50))


def without_lunch(api):
    """Has a route of 6.8 hours that ends inside its break's window."""
    van = {"vehicles": ["L 1"], "breaks": [{"duration_s": 1800, "window": window(300, 480)}]}
    orders = (
        order("dawn", 10, allowed_window=window(10, 10)),
        order("noon", 20, allowed_window=window(383, 383)),
    )
    day = DayClient(api, "without-lunch").put(job_of(*orders, van=van))
    day.settle()
    return SampleDay(day.id, NIGHT)


def erased(api):
    """Is over, and one of its customers has been erased."""
    customer = order("forgotten", 12, 7, metadata={"phone": "0170 2"})
    day = DayClient(api, "erased").put(job_of(customer, order("kept", 5), van={"vehicles": ["E 1"]}))
    day.settle()
    day.drive(day.routes(NIGHT)["E 1"])
    erasure = api.post("/erasures", json={"orders": ["forgotten"]}).headers["Location"]
    eventually(lambda: api.get(erasure).json()["finished_at"])
    return SampleDay(day.id, at(600))


def on_the_map(api):
    """Is over, and was planned on a map file from street addresses, of which one is pinned."""
    api.put("/geocodes/pins", json=PINNED).raise_for_status()
    with (ROOT / "examples" / "helsinki-orders.csv").open() as sheet:
        addresses = [PINNED["address"], *(row["Address"] for row in csv.DictReader(sheet))][:4]
    orders = [order(f"m{n}", 0, location={"address": address}) for n, address in enumerate(addresses)]
    job = job_of(*orders, van={"vehicles": ["M 1"]}, travel={"mode": "roads"})
    job["depots"][0]["location"] = {"address": "Vuorikatu 20, 00100 Helsinki"}
    day = DayClient(api, "on-the-map").put(job)
    day.settle()
    day.drive(day.routes(NIGHT)["M 1"])
    return SampleDay(day.id, at(600))


def start_waiting_erasure(api):
    """Asks to erase a customer whose booking is still to be delivered."""
    erasure = api.post("/erasures", json={"orders": ["confirmed"]}).headers["Location"]
    eventually(lambda: api.get(erasure).json()["waiting_for"])


def leave_work_owed(api):
    """Leaves bookings, a hold, a change and a first search for a worker. Call it once none runs."""
    day = DayClient(api, "on-sale")
    day.book(order("held", 11, -2, allowed_window=LATE), hold_s=86_400)
    day.book(order("unsearched", -9, 1, allowed_window=LATE), key="basket 2")
    DayClient(api, "broken-down").change(at(50), key="owed", add_orders=[order("owed", 4)])
    return SampleDay(DayClient(api, "unplanned").put(job_of(order("first", 9))).id, NIGHT)


def paths_of(api, day):
    """Lists every request that reads this day."""
    client = DayClient(api, day.id)
    now = urlencode({"now": day.now})
    resources = ["request", "versions", "events", "slots", f"plan?{now}", f"overview?{now}"]
    resources += (f"export?{now}&format=csv&table={table}" for table in TABLES)
    resources += (f"plan?version={each['version']}" for each in client.get("versions")["versions"])
    job = client.get("request")
    orders = (*job["orders"], *(job.get("cancelled_orders") or ()))
    resources += (f"orders/{quote(each['id'])}?{now}" for each in orders)
    if api.get(client.path).json()["version"]:
        resources += (f"vehicles/{quote(vehicle)}?{now}" for vehicle in client.routes(day.now))
    return [client.path, *(f"{client.path}/{each}" for each in resources)]
