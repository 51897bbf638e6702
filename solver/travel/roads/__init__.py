"""A job on the map: its addresses and legs before planning, and each route's line afterwards."""

from solver.travel.roads.atlas import Atlas
from solver.travel.roads.fetching import with_roads
from solver.travel.roads.geometry import with_geometry
from solver.travel.roads.provider import Provider, RoadsError, Stopped

__all__ = ["Atlas", "Provider", "RoadsError", "Stopped", "with_geometry", "with_roads"]
