"""Jobs with one thing wrong, or one thing unusual: each kind that users of route optimisers report."""

import json
import math

from tests.solver.jobs import job_of, matrix_job, order, window

PLAIN = order("a", 1)
DAY = 24 * 60
BERLIN = (52.52, 13.40)


def with_order(**fields):
    return job_of(order("a", 1) | fields)


def in_berlin_from(time):
    return with_order(allowed_window={"start": time}) | {"timezone": "Europe/Berlin"}


def with_matrix(**matrices):
    job = matrix_job([[0, 1, 2], [1, 0, 3], [2, 3, 0]])
    job["travel"] |= matrices
    return job


def with_leg(seconds):
    return with_matrix(durations_s=[[0, 60, 120], [60, 0, seconds], [120, 180, 0]])


def on_the_map(first=(52.5, 13.3), depot=BERLIN, others=5):
    points = [first, *((52.48 + number / 100, 13.45) for number in range(others))]
    job = job_of(
        *(order("abcdef"[n], 0, location={"lat": at[0], "lon": at[1]}) for n, at in enumerate(points))
    )
    job["depots"][0]["location"] = {"lat": depot[0], "lon": depot[1]}
    return job


def edited(job, old, new):
    text = json.dumps(job)
    assert old in text
    return text.replace(old, new, 1)


def as_bytes(job):
    return job if isinstance(job, bytes) else (job if isinstance(job, str) else json.dumps(job)).encode()


def _without(job, field):
    return {name: value for name, value in job.items() if name != field}


_ZEROS = [[0] * 3] * 3
_STARTS = "orders[0].allowed_window.start"

# The job, the path of its only fault, and words of the cure.
REFUSED = {
    "misspelt field": (with_order(servce_s=3), "orders[0].servce_s", "Did you mean 'service_s'?"),
    "misspelt section": (job_of(PLAIN, serach={}), "serach", "Did you mean 'search'?"),
    "field in the wrong place": (with_order(lat=1), "orders[0].lat", "Move it into `location`"),
    "field of one's own": (with_order(phone="1"), "orders[0].phone", "in `metadata`"),
    "repeated order id": (job_of(PLAIN, PLAIN), "orders[1].id", "also the id of orders[0]"),
    "id as number and text": (job_of(order(7, 1), order("7", 1)), "orders[1].id", "Give each its own"),
    "repeated zone id": (job_of(PLAIN, zones=[{"id": "C1"}] * 2), "zones[1].id", "also the id"),
    "repeated key": (edited(job_of(PLAIN), '"C1"', '"C1": 1, "C1"'), "orders[0].demand_kg.C1", "Keep one"),
    "repeated section": (edited(job_of(PLAIN), '"fleet"', '"fleet": [], "fleet"'), "fleet", "Keep one"),
    "zone in another case": (with_order(demand_kg={"c1": 1}), "orders[0].demand_kg.c1", "mean 'C1'?"),
    "unknown zone": (with_order(demand_kg={"C9": 1}), "orders[0].demand_kg.C9", "C1, C2, F1, F2"),
    "weight with no zone": (with_order(demand_kg=5), "orders[0].demand_kg", "by zone id"),
    "unknown depot": (job_of(PLAIN, van={"depot": "north"}), "fleet[0].depot", "Use one of: dc"),
    "no orders": (job_of(), "orders", "at least one"),
    "orders left out": (_without(job_of(PLAIN), "orders"), "orders", "Add it"),
    "no fleet": (job_of(PLAIN, fleet=[]), "fleet", "at least one"),
    "fleet left out": (_without(job_of(PLAIN), "fleet"), "fleet", "Add it"),
    "no depots": (job_of(PLAIN, depots=[]), "depots", "at least one"),
    "lat and lon swapped": (on_the_map((116.4, 39.9)), "orders[0].location.lat", "swapped"),
    "mixed locations": (with_order(location={"lat": 1, "lon": 2}), "orders[0].location", "one kind"),
    "half a location": (with_order(location={"x_km": 1}), "orders[0].location", "both"),
    "location as a pair": (with_order(location=[13.4, 52.5]), "orders[0].location", "lat, lon"),
    "index with no matrix": (with_order(location={"index": 1}), "orders[0].location", "send matrices"),
    "matrix with no index": (with_matrix() | {"orders": [PLAIN]}, "orders[0].location", "`index`"),
    "window backwards": (with_order(allowed_window=window(9, 8)), "orders[0].allowed_window", "Swap"),
    "shift backwards": (job_of(PLAIN, van={"shift": window(9, 8)}), "fleet[0].shift", "next day's date"),
    "time lost": (in_berlin_from("2027-03-28T02:30:00"), _STARTS, "does not exist"),
    "time doubled": (in_berlin_from("2027-10-31T02:30:00"), _STARTS, "happens twice"),
    "date alone": (in_berlin_from("2027-10-31"), _STARTS, "a date and a time"),
    "time as a number": (in_berlin_from(1_800_000_000), _STARTS, "a date and a time"),
    "no such date": (in_berlin_from("2027-02-30T08:00:00"), _STARTS, "no such date"),
    "24:00": (in_berlin_from("2027-03-01T24:00:00"), _STARTS, "00:00 of the next day"),
    "zero date": (in_berlin_from("0001-01-01T00:00:00"), _STARTS, "leave `start` out"),
    "no offset": (in_berlin_from("2027-05-01T08:00:00") | {"timezone": None}, _STARTS, "no UTC offset"),
    "unknown time zone": (job_of(PLAIN, timezone="Mars/Base"), "timezone", "IANA"),
    "half a time zone": (job_of(PLAIN, timezone="Europe"), "timezone", "IANA"),
    "ragged matrix": (
        with_matrix(distances_m=[[0, 1, 2], [1], [2, 3, 0]]),
        "travel.distances_m[1]",
        "square",
    ),
    "flat matrix": (with_matrix(distances_m=[0, 1, 1, 0]), "travel.distances_m", "list of rows"),
    "matrices of two sizes": (with_matrix(durations_s=[[0]]), "travel.durations_s", "Give it 3"),
    "one matrix": (with_matrix(durations_s=None), "travel.durations_s", "both"),
    "zero matrices": (with_matrix(distances_m=_ZEROS, durations_s=_ZEROS), "travel.distances_m", "Fill"),
    "negative leg": (with_leg(-1), "travel.durations_s[1][2]", "write null"),
    "huge leg": (with_leg(2**31 - 1), "travel.durations_s[1][2]", "write null"),
    "NaN leg": (with_leg(math.nan), "travel.durations_s[1][2]", "write null"),
    "infinite leg": (with_leg(math.inf), "travel.durations_s[1][2]", "write null"),
    "leg as text": (with_leg("60"), "travel.durations_s[1][2]", "without quotes"),
    "index outside": (edited(with_matrix(), '"index": 2', '"index": 3'), "orders[1].location", "0 to 2"),
    "negative index": (edited(with_matrix(), ": 2}", ": -1}"), "orders[1].location.index", "at least 0"),
    "NaN": (with_order(service_s=math.nan), "orders[0].service_s", "finite"),
    "infinity": (job_of(PLAIN, van={"max_duration_s": math.inf}), "fleet[0].max_duration_s", "write null"),
    "overflowing float": (edited(job_of(PLAIN), ": 300", ": 1e999"), "orders[0].service_s", "finite"),
    "infinity in metadata": (with_order(metadata=[math.inf]), "orders[0].metadata", "Use null"),
    "number as text": (with_order(service_s="3"), "orders[0].service_s", "without quotes"),
    "null number": (with_order(service_s=None), "orders[0].service_s", "leave the field out"),
    "null weight": (with_order(demand_kg={"C1": None}), "orders[0].demand_kg.C1", "Leave out"),
    "negative weight": (with_order(demand_kg={"C1": -1}), "orders[0].demand_kg.C1", "at least 0."),
    "NUL in an id": (with_order(id="a\0"), "orders[0].id", "Remove that character"),
    "NUL in metadata": (with_order(metadata={"note": "\0"}), "orders[0].metadata", "NUL"),
    "surrogate in an id": (with_order(id="a\ud83d"), "orders[0].id", "surrogate"),
    "surrogate in the name": (job_of(PLAIN, name="\udc00"), "name", "surrogate"),
    "surrogate in a key": (with_order(metadata={"\ud83d": 1}), "orders[0].metadata", "surrogate"),
    "surrogate in a field": (with_order(**{"\ud83d": 1}), "orders[0]", "surrogate"),
    "surrogate in a time": (in_berlin_from("2027-03-01T08:00\ud83d"), _STARTS, "surrogate"),
    "callback by mail": (job_of(PLAIN, callback_url="mailto:a@example.com"), "callback_url", "http or https"),
    "callback with a password": (
        job_of(PLAIN, callback_url="http://a:b@example.com"),
        "callback_url",
        "Remove",
    ),
    "callback with a space": (job_of(PLAIN, callback_url="http://example.com/a b"), "callback_url", "encode"),
}

# The job, the start of its only doubt, and words of that.
DOUBTED = {
    "order swapped": (on_the_map((13.3, 52.5)), "orders[0].location: for a,", "swapped"),
    "one of two swapped": (on_the_map((13.3, 52.5), others=1), "orders[0].location: for a,", "swapped"),
    "depot swapped": (on_the_map(depot=BERLIN[::-1]), "depots[0].location:", "swapped"),
    "order at (0, 0)": (on_the_map((0, 0)), "orders[0].location: for a,", "(0, 0)"),
    "depot at (0, 0)": (on_the_map(depot=(0, 0)), "depots[0].location:", "(0, 0)"),
    "order far away": (on_the_map((48.1, 11.6)), "orders[0].location: for a,", "far from the other"),
    "depot far away": (on_the_map(depot=(48.1, 11.6)), "depots[0].location:", "from the nearest order"),
    "far in the plane": (job_of(PLAIN, order("b", 4000)), "orders[1].location: for b,", "far from the other"),
    "allowed tomorrow": (
        with_order(allowed_window=window(DAY, DAY + 60)),
        "orders[0].allowed_window: for a,",
        "Check its date",
    ),
    "preferred yesterday": (
        with_order(preferred_window=window(-DAY, 60 - DAY)),
        "orders[0].preferred_window: for a,",
        "Check its date",
    ),
    "shift tomorrow": (
        job_of(PLAIN, fleet=[{"id": n, "capacity_kg": 99, "shift": window(n, n + 60)} for n in (0, DAY)]),
        "fleet[1].shift:",
        "Check its date",
    ),
    "preferred after allowed": (
        with_order(allowed_window=window(0, 60), preferred_window=window(90, 120)),
        "orders[0].preferred_window: for a,",
        "penalty cannot be avoided",
    ),
    "preferred around allowed": (
        with_order(allowed_window=window(30, 60), preferred_window=window(0, 90)),
        "orders[0].preferred_window: for a,",
        "swap the two",
    ),
    "no vehicles": (job_of(PLAIN, van={"count": 0}), "fleet[].count:", "leave it out"),
    "zero distances": (with_matrix(distances_m=_ZEROS), "travel.distances_m:", "every leg is 0"),
    "zero durations": (with_matrix(durations_s=_ZEROS), "travel.durations_s:", "every leg is 0"),
    "nines for no road": (with_leg(999_999), "travel.durations_s[1][2]:", "write null"),
    "a day for no road": (with_leg(86_400), "travel.durations_s[1][2]:", "write null"),
}
