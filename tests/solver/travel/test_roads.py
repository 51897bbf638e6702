"""Jobs on real roads, against a real OSRM server."""

import json
import socket
from functools import partial

import httpx
import numpy as np
import polyline
import pytest

from solver.evaluating import evaluate
from solver.model import JobError, parse_job
from solver.model.geometry import kilometres_from, points_of
from solver.model.job import Location
from solver.model.plan import Plan
from solver.planning import solve
from solver.travel.roads import Atlas, RoadsError, Stopped, with_geometry, with_roads
from solver.travel.roads.atlas import Network
from solver.travel.roads.osrm import Osrm
from tests.osrm import AT_SEA, CUT_OFF, DEPOT, build_map, helsinki_job, running_osrm


def server(url, **changes):
    connect = partial(Osrm, url, **{"tile_size": 100, "max_snap_m": 500, "timeout_s": 30} | changes)
    return Atlas({"van": Network(connect)})


def planned(document, atlas):
    job = with_roads(parse_job(document), atlas)
    return with_geometry(solve(job), job, atlas)


def legs_of(document, atlas, **options):
    return with_roads(parse_job(document), atlas, **options).travel.roads.legs


def metres_along(geometry):
    points = points_of([Location(lat=lat, lon=lon) for lat, lon in polyline.decode(geometry)])
    return (
        sum(kilometres_from(points[:, at], points[:, [at + 1]])[0] for at in range(points.shape[1] - 1))
        * 1000
    )


def test_the_plan_is_the_one_that_the_servers_own_matrices_give(osrm):
    document = helsinki_job(12, travel={"mode": "osrm", "parking_s": 60})
    result = planned(document, server(osrm.url, tile_size=5))

    places = [*document["depots"], *document["orders"]]
    points = ";".join("{lon},{lat}".format_map(place["location"]) for place in places)
    table = httpx.get(f"{osrm.url}/table/v1/car/{points}?{whole_table(len(places))}", trust_env=False).json()
    for index, place in enumerate(places):
        place["location"] = {"index": index}
    document["travel"] |= {
        "mode": "matrix",
        "distances_m": table["distances"],
        "durations_s": table["durations"],
    }
    by_matrix = solve(parse_job(document))
    assert result.summary.orders_served == 12
    assert [route.model_copy(update={"geometry": None}) for route in result.routes] == by_matrix.routes
    for route in result.routes:
        assert metres_along(route.geometry) == pytest.approx(route.distance_m, rel=0.02)


def whole_table(size):
    everyone = ";".join(map(str, range(size)))
    return f"annotations=distance,duration&sources={everyone}&destinations={everyone}"


def test_it_fits_a_server_with_small_limits_and_a_default_radius(osrm, helsinki):
    document = helsinki_job(14, fleet=[{"id": "van", "capacity_kg": 500}])
    document["orders"][0]["location"] = AT_SEA
    limits = "--max-table-size", "4", "--max-viaroute-size", "3", "--default-radius", "200"
    with running_osrm(helsinki, *limits) as url:
        narrow = planned(document, server(url))
    (route,), (wide,) = narrow.routes, planned(document, server(osrm.url)).routes
    assert (route.stops, route.cost) == (wide.stops, wide.cost)
    assert metres_along(route.geometry) == pytest.approx(route.distance_m, rel=0.02)
    assert [order.reason for order in narrow.unassigned] == ["far_from_road"]


def test_it_fits_a_server_that_hangs_up_on_a_long_request(osrm_url):
    document = helsinki_job(999)
    alone = [[order["id"]] for order in document["orders"]]
    by_size = [legs_of(document, server(osrm_url, tile_size=size), routes=alone) for size in (100, 1000)]
    assert np.array_equal(*(legs.depots[0] for legs in by_size))


def test_each_leg_is_asked_for_once_and_later_only_new_ones(osrm):
    document, blocks = helsinki_job(30), []
    for order in document["orders"][20:]:
        order["location"] = document["orders"][0]["location"]
    legs_of(document, server(osrm.url, tile_size=8), keep=blocks.append)
    assert len(osrm.legs) == len(set(osrm.legs)) == 21 * 21

    osrm.reset()
    later = helsinki_job(22)
    del later["orders"][3]
    patched = legs_of(later, server(osrm.url), known=[b"\xff of a later release", *blocks])
    assert len(osrm.legs) == 22 * 22 - 20 * 20
    assert np.array_equal(patched, legs_of(later, server(osrm.url)))


def test_an_order_off_the_map_or_cut_off_is_unassigned_with_the_reason(osrm):
    document = helsinki_job(5)
    document["orders"][1]["location"], document["orders"][3]["location"] = AT_SEA, CUT_OFF
    result = planned(document, server(osrm.url))
    assert {order.order: order.reason for order in result.unassigned} == {
        "H1": "far_from_road",
        "H3": "no_road",
    }
    assert " m from the nearest road" in result.unassigned[0].detail
    assert result.warnings[0].startswith("orders[1].location")


@pytest.mark.parametrize(("place", "cause"), [(AT_SEA, "from the nearest road"), (CUT_OFF, "No road leads")])
def test_an_unusable_depot_is_refused_before_the_whole_matrix_is_fetched(osrm, place, cause):
    with pytest.raises(JobError, match=rf"^depots\[0].location: .*{cause}"):
        legs_of(helsinki_job(10, depots=[{"id": "dc", "location": place}]), server(osrm.url))
    assert len(osrm.legs) == 21


def test_passing_faults_are_ridden_out(osrm):
    clean = legs_of(helsinki_job(9), server(osrm.url))
    faults = iter([(503, b""), "drop", (429, b""), "hang", (502, b"<html>")])
    asked = []
    osrm.trouble = lambda path: asked.append(path) or (next(faults, None) if asked.count(path) < 3 else None)
    assert np.array_equal(legs_of(helsinki_job(9), server(osrm.url, timeout_s=1)), clean)
    assert not list(faults)


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ((500, b""), "answered 500"),
        ("hang", "did not answer within"),
        ((200, b"<html>Welcome</html>"), "not as OSRM does"),
        ((401, b""), "answered 401"),
        ((400, b'{"code": "InvalidOptions", "message": "No distances"}'), "InvalidOptions: No distances"),
        ((400, b'{"code": "TooBig"}'), "TooBig"),
        ((200, b'{"code":"Ok","distances":[],"durations":[],"sources":[],"destinations":[]}'), "wrong size"),
    ],
)
def test_an_unusable_server_is_an_error_and_never_straight_lines(osrm, trouble, cause):
    osrm.trouble = lambda _: trouble
    with pytest.raises(RoadsError, match=cause) as caught:
        legs_of(helsinki_job(3), server(osrm.url.replace("//", "//user:hush@"), timeout_s=0.2))
    assert "hush" not in str(caught.value)


def test_a_server_that_is_down_or_not_named_is_an_error():
    with socket.socket() as closed, pytest.raises(RoadsError, match="could not be reached"):
        closed.bind(("127.0.0.1", 0))
        legs_of(helsinki_job(3), server(f"http://127.0.0.1:{closed.getsockname()[1]}", timeout_s=0.2))
    with pytest.raises(JobError, match="COLDROUTE_OSRM_URL"):
        legs_of(helsinki_job(3), Atlas())
    with pytest.raises(JobError, match="with_roads"):
        solve(parse_job(helsinki_job(3)))


def test_a_negative_leg_counts_as_none(osrm):
    snapped = [{"distance": 1}]
    table = {
        "code": "Ok",
        "distances": [[-3.2]],
        "durations": [[-1]],
        "sources": snapped,
        "destinations": snapped,
    }
    osrm.trouble = lambda _: (200, json.dumps(table).encode())
    assert legs_of(helsinki_job(1), server(osrm.url, tile_size=1))[0, 1].item() == (0, 0)


@pytest.mark.parametrize("name", ["distances", "durations"])
def test_a_leg_far_below_zero_is_asked_for_as_a_route(osrm, name):
    true = legs_of(helsinki_job(1), server(osrm.url))[0, 1].item()
    snapped = [{"distance": 1}]
    table = {
        "code": "Ok",
        "distances": [[5]],
        "durations": [[5]],
        "sources": snapped,
        "destinations": snapped,
    }
    wrong = json.dumps(table | {name: [[-4200]]}).encode()
    osrm.trouble = lambda path: (200, wrong) if path.startswith("/table") else None
    assert legs_of(helsinki_job(1), server(osrm.url, tile_size=1))[0, 1].item() == pytest.approx(true, abs=1)


def test_a_full_size_map_serves_a_cut_off_place_from_another_street_with_a_warning(tmp_path):
    document = helsinki_job(9)
    document["orders"][3]["location"] = CUT_OFF
    # On this small map, only so does the main network count as large.
    with running_osrm(build_map(tmp_path, "--small-component-size", "200")) as url:
        result = planned(document, server(url))
        depot = planned(helsinki_job(2, depots=[{"id": "dc", "location": CUT_OFF}]), server(url))
    assert result.summary.orders_served == 9
    (warning,) = (each for each in result.warnings if "cut off" in each)
    assert warning.startswith("orders[3].location: for H3, ") and "22 m away" in warning
    assert any(each.startswith("depots[0].location: its street is cut off") for each in depot.warnings)


def test_a_route_wholly_on_a_cut_off_street_has_the_same_legs_when_it_is_evaluated(tmp_path):
    document = helsinki_job(2)
    for order, shift in zip(document["orders"], (0, 0.0003), strict=True):
        order["location"] = CUT_OFF | {"lon": CUT_OFF["lon"] + shift}
    with running_osrm(build_map(tmp_path, "--small-component-size", "200")) as url:
        whole = legs_of(
            helsinki_job(3, orders=[*document["orders"], helsinki_job(3)["orders"][2]]), server(url)
        )
        alone = legs_of(document, server(url), routes=[["H0", "H1"]])
    assert np.array_equal(
        alone.among(np.arange(3), with_learnt=False, with_estimates=False), whole.view(np.uint64)[:3, :3]
    )


def test_a_server_that_offers_no_nearest_service_still_plans(osrm):
    osrm.trouble = lambda path: (403, b"") if path.startswith("/nearest") else None
    assert planned(helsinki_job(5), server(osrm.url)).summary.orders_served == 5


def test_a_stop_does_not_wait_for_the_server(osrm):
    osrm.trouble = lambda _: "hang"
    with pytest.raises(Stopped):
        legs_of(helsinki_job(3), server(osrm.url), should_stop=lambda: osrm.is_holding)


def test_a_server_that_fails_after_the_search_costs_only_the_geometry(osrm):
    osrm.trouble = lambda path: (500, b"") if path.startswith("/route") else None
    atlas = server(osrm.url)
    job = with_roads(parse_job(helsinki_job(3)), atlas)
    result = with_geometry(solve(job), job, server(osrm.url, timeout_s=0.2))
    assert [route.geometry for route in result.routes] == [None]
    assert result.warnings[0].startswith("routes[].geometry")


def test_an_order_at_the_depot_is_served(osrm):
    result = planned(helsinki_job(0, orders=[{"id": "here", "location": DEPOT}]), server(osrm.url))
    assert [(route.distance_m, metres_along(route.geometry)) for route in result.routes] == [(0, 0)]


def test_an_evaluation_asks_only_for_the_legs_within_its_routes(osrm):
    document = helsinki_job(12)
    result = planned(document, server(osrm.url))
    osrm.reset()
    plan = Plan.model_validate(result.model_dump(mode="json"))
    evaluation = evaluate(parse_job(document), plan, server(osrm.url))
    assert (evaluation.valid, evaluation.cost) == (True, result.cost)
    assert [route.geometry for route in evaluation.routes] == [route.geometry for route in result.routes]
    assert len(osrm.legs) == 25 + sum(len(route.stops) ** 2 for route in result.routes)

    for lost in (AT_SEA, CUT_OFF):
        document["orders"][0]["location"] = lost
        broken = evaluate(parse_job(document), plan, server(osrm.url))
        assert ("no_road", "H0") in {(rule.rule, rule.order) for rule in broken.broken_rules}
        assert [route.geometry for route in broken.routes].count(None) == 1


def test_the_locations_must_be_on_the_globe():
    with pytest.raises(JobError, match="needs `lat` and `lon`"):
        parse_job(helsinki_job(1, depots=[{"id": "dc", "location": {"index": 0}}]))


@pytest.mark.parametrize("ending", [{}, {"returns": False}, {"end_depot": "garage"}])
def test_the_line_follows_each_trip_to_where_the_route_ends(osrm, ending):
    document = helsinki_job(6)
    garage = document["depots"][0] | {"id": "garage", "location": document["orders"].pop()["location"]}
    van = {"id": "van", "capacity_kg": 20, "count": 1, "max_trips": 3, **ending}
    orders = [order | {"demand_kg": {"C1": 10}} for order in document["orders"]]
    document |= {"depots": [*document["depots"], garage], "fleet": [van], "orders": orders}
    result = planned(document, server(osrm.url))
    (route,) = result.routes
    assert len(route.trips) == 3
    assert metres_along(route.geometry) == pytest.approx(route.distance_m, rel=0.02)
    plan = Plan.model_validate(result.model_dump())
    assert evaluate(parse_job(document), plan, roads=server(osrm.url)).cost == result.cost
