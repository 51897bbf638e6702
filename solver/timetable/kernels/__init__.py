"""The compiled timetable. `timing` tells how its parts work together."""
