"""A made-up town as an OpenStreetMap extract, with the things that trip routers up."""

import itertools

import osmium

from solver.model.geometry import in_metres

ORIGIN = (47.0, 9.0)


def at(east_m, north_m):
    north, east = (north_m, east_m) / in_metres([(ORIGIN[0] + 1, ORIGIN[1] + 1)], ORIGIN)[0]
    return {"lat": round(ORIGIN[0] + float(north), 6), "lon": round(ORIGIN[1] + float(east), 6)}


def street(name, *corners, **tags):
    return corners, {"highway": "residential", "name": name, **tags}


WAYS = [
    street("Main Street", (0, 0), (500, 0), (1000, 0), (2000, 0)),
    street("Side Lane", (500, 0), (500, 400)),
    street("North Road", (0, 0), (0, 400), (500, 400), (1000, 400)),
    street("Low Bridge Way", (1000, 0), (1000, 400), maxheight="3"),
    street("Bypass", (2000, 0), (2000, -60), (0, -60), (0, 0), highway="motorway", oneway="yes"),
    street("Deep Tunnel", (0, 400), (200, 60), (2000, 0), tunnel="yes"),
    street("Estate Road", (1000, 400), (1000, 500), (1000, 900), highway="service", access="private"),
    (((2000, 0), (4000, 0)), {"route": "ferry", "motor_vehicle": "yes", "duration": "00:10"}),
    street("Island Road", (4000, 0), (4000, 300)),
]
NODES = {(1000, 500): {"barrier": "gate"}}
HOUSES = {(100, 15): ("Main Street", "2"), (300, 15): ("Main Street", "6"), (490, 25): ("Main Street", "10")}


def write_town(path, ways=WAYS):
    """Returns the path."""
    ids, tagged = {}, dict(NODES)
    for spot, (name, number) in HOUSES.items():
        tagged[spot] = {"addr:street": name, "addr:housenumber": number, "addr:city": "Testwil"}
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for spot in dict.fromkeys(itertools.chain(*(corners for corners, _ in ways), tagged)):
            place, ids[spot] = at(*spot), len(ids) + 1
            location = place["lon"], place["lat"]
            writer.add_node(
                osmium.osm.mutable.Node(id=ids[spot], location=location, tags=tagged.get(spot, {}))
            )
        for number, (corners, tags) in enumerate(ways, 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=[*map(ids.get, corners)], tags=tags))
    return path


def town_job(*locations, **travel):
    return {
        "depots": [{"id": "dc", "location": at(20, 0), "window": {"start": "2027-03-02T07:00:00Z"}}],
        "fleet": [{"id": "van", "capacity_kg": 100}],
        "travel": {"mode": "roads", **travel},
        "orders": [
            {
                "id": f"o{number}",
                "location": {"address": each} if isinstance(each, str) else each,
                "demand_kg": {"C1": 5},
            }
            for number, each in enumerate(locations)
        ],
        "search": {"max_iterations": 3},
    }
