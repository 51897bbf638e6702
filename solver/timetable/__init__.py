"""When a route leaves, and when each service, reload and break starts.

One compiled timetable, in `kernels`, answers this for the search, the final plan, evaluations and vehicles
under way. `given` is its door for Python, and loads it only for a route that lacks a time.
"""
