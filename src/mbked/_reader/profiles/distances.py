"""Each point's distance from the first: stated, stepped, or from its coordinates."""

import numpy as np

from mbked._core.geometry import Array
from mbked._core.globe import parse_degrees
from mbked._reader.profiles.columns import Column, Columns
from mbked._reader.profiles.coordinates import mercator_stretch, track_distances_m
from mbked._reader.profiles.lengths import Lengths
from mbked._reader.profiles.request import Request
from mbked._reader.tables.names import Role
from mbked._reader.tables.units import METRES_PER_UNIT

_FIX_NOISE_M = 5.0  # in height, between two fixes at one place
_NOTED_STRETCH = 1.02
_EQUAL_SEGMENTS = 3  # so many walls at one place, and nothing else, are no walls


def read_distances_m(columns: Columns, lengths: Lengths, request: Request) -> Array:
    """They never fall, but may repeat."""
    by_role, counts = columns.by_role, np.arange(lengths[Role.HEIGHT][0].size)
    metres = {role: values * METRES_PER_UNIT[unit] for role, (values, unit) in lengths.items()}
    if request.step_m:
        return np.asarray(float(request.step_m) * counts)
    if columns.step:
        if metres[Role.DISTANCE][0] <= 0:
            raise ValueError(f"line {columns.step.cells[0][0]}: the step must be positive")
        return np.asarray(metres[Role.DISTANCE][0] * counts)
    if Role.LATITUDE in by_role:
        metres = {role: _degrees(by_role[role], role) for role in (Role.LATITUDE, Role.LONGITUDE)}
    if Role.DISTANCE not in by_role:
        if Role.NORTHING in metres and (stretch := mercator_stretch(metres)) > _NOTED_STRETCH:
            columns.notes.append(
                "the grid's lengths were taken as true. If it is Web Mercator (EPSG:3857), they "
                f"are {stretch:.2f} times too long: export latitude and longitude instead"
            )
        return track_distances_m(metres, columns.doubts)

    values, unit = lengths[Role.DISTANCE]
    for index in np.flatnonzero(np.diff(values) < 0)[:1]:
        (_, before), (line, text) = by_role[Role.DISTANCE].cells[index : index + 2]
        raise ValueError(
            f"line {line}: the distance {text} goes back from {before}, but distances must increase"
        )
    return np.asarray((values - values[0]) * METRES_PER_UNIT[unit])


def _degrees(column: Column, role: Role) -> Array:
    values = []
    for line, text in column.cells:
        try:
            values.append(parse_degrees(text, role))
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
    return np.array(values)


def kept_points(distances_m: Array, ground_m: Array, columns: Columns, walls: bool) -> Array:
    """All but those that repeat the point before. A repeat at another height is a wall."""
    if not 0 < distances_m[-1] < np.inf:
        raise ValueError("the distance repeats from the first point to the last, or is not finite")
    repeats = np.diff(distances_m) == 0
    slack_m = 0 if Role.DISTANCE in columns.by_role else _FIX_NOISE_M
    is_wall = repeats & (np.abs(np.diff(ground_m)) > slack_m)
    repeats &= ~is_wall
    if is_wall[1:].sum() >= _EQUAL_SEGMENTS and np.ptp(distances_m[1:]) == 0:
        raise ValueError(
            "every distance after the first is the same, so they may be each segment's length: "
            "add --step and --columns HEIGHT (step_m= and columns= in Python)"
        )
    for index in np.flatnonzero(is_wall & (not walls))[:1]:
        line, _ = columns.by_role[Role.HEIGHT].cells[index + 1]
        raise ValueError(
            f"line {line}: the distance {distances_m[index]:g} m repeats at another height, which "
            "is a vertical wall: the exact solvers need distances that increase, but mbked link "
            "solves it (in Python, walls=True and predict)"
        )
    if repeats.any():
        columns.notes.append(f"left out {repeats.sum()} point(s) at the place of the one before")
    return np.append(True, ~repeats)
