"""Choose a table's columns by name, unit and values. With two fair readings, refuse."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from mbked._reader.profiles.coordinates import track_lengths_m
from mbked._reader.profiles.request import HOW_TO_PICK, PAIRS, Request, pick_profile
from mbked._reader.profiles.samples import Sample
from mbked._reader.tables.names import Role

_UNCLEAR = "it is unclear which columns hold the distance and the height"
_NO_DISTANCES = (
    "there are heights but no distances: add --step if they are evenly spaced (step_m= in "
    f"Python), or {HOW_TO_PICK}"
)
_X_IS_LONGITUDE = (
    "x was read as the longitude and y as the latitude: if they are the other way round, the "
    "distances are wrong, so name them with --columns lat=x,lon=y,height=z"
)
_LENGTH_SLACK, _ROUNDING_M = 0.1, 200  # between stated distances and those from coordinates
_LAST_RESORTS = (Role.COVER, Role.ASIDE)
_NUMBERINGS = {"i", "n", "no", "nr", "num", "number", "point", "pt", "row", "sample", "fid"}
_LONE_EASTING_M = 100_000


@dataclass
class Choice:
    by_role: dict[Role, Sample] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    used_index: bool = False


def choose(samples: list[Sample], request: Request, has_header: bool) -> Choice:
    numeric = [sample for sample in samples if sample.is_numeric]
    named = _with_role(samples, Role.HEIGHT)
    if len(named) == 1 and named[0].name.is_plain and not named[0].count:
        raise ValueError(f"the points have no heights above sea level in {named[0].column.label}")
    if side_by_side := _side_by_side(numeric, request):
        return side_by_side
    coordinates = _coordinates(numeric, request)
    rest = [sample for sample in numeric if sample not in coordinates.values()]
    distances, heights = (_with_role(rest, role) for role in (Role.DISTANCE, Role.HEIGHT))
    heights = [h for h in heights if h.name.is_plain or not (h.is_degrees or h.is_grid)]
    if request.step_m:
        if coordinates or distances:
            raise ValueError(
                "the file has its own distances: leave out --step, or add --columns HEIGHT"
            )
    elif not coordinates and not (distances and (heights or len(numeric) > 2)):
        return _by_place(numeric, has_header)

    choice, x = Choice(coordinates), coordinates.get(Role.LONGITUDE)
    unknown = [s for s in _with_role(rest, Role.UNKNOWN) if not s.is_counter]
    distances = [d for d in distances if d.rises] or ([] if coordinates else distances)
    if distances:
        distance = _best(distances, [s for s in unknown if s.rises], _outranks_distance)
        choice.by_role = _position(distance, coordinates, request)
    if (
        x
        and x in choice.by_role.values()
        and x.name.words == ("x",)
        and _order_matters(coordinates)
    ):
        choice.doubts.append(_X_IS_LONGITUDE)
    taken = (*choice.by_role.values(), *distances)
    if heights:
        rivals = [s for s in unknown if not (s.is_degrees or s.is_grid or s.is_constant)]
        choice.by_role[Role.HEIGHT] = _best(heights, rivals, _outranks_height)
    else:
        left = [s for s in rest if s not in taken and (len(rest) == 1 or not s.is_counter)]
        left = [s for s in left if not (s.name.words == ("y",) and s.is_degrees)] or left
        choice.by_role[Role.HEIGHT] = _sole_height(left, choice)
    return choice


def _order_matters(coordinates: dict[Role, Sample]) -> bool:
    """Whether the two could be swapped, and would then give another length."""
    latitudes, longitudes = (coordinates[role].values for role in (Role.LATITUDE, Role.LONGITUDE))
    ways = (latitudes, longitudes), (longitudes, latitudes)
    as_read_m, swapped_m = (
        track_lengths_m({Role.LATITUDE: a, Role.LONGITUDE: b})[1] for a, b in ways
    )
    return abs(swapped_m - as_read_m) > 0.01 * as_read_m


def _with_role(samples: list[Sample], role: Role) -> list[Sample]:
    return [sample for sample in samples if sample.name.role == role]


def _refusal(cause: str, candidates: Sequence[Sample]) -> ValueError:
    listed = ", ".join(sample.column.label for sample in candidates[:12])
    return ValueError(f"{cause} ({listed or 'none holds numbers'}): {HOW_TO_PICK}")


def _best(
    candidates: list[Sample], unknown: list[Sample], outranks: Callable[[Sample, Sample], bool]
) -> Sample:
    best = min(candidates, key=lambda s: (not s.name.is_plain, s.name.rank, not s.unit))
    same = [s for s in candidates if s is best or s.repeats(best)]
    rivals = [s for s in candidates if s not in same and not outranks(best, s)]
    if not best.name.is_plain:
        rivals += [s for s in unknown if s.unit or not best.unit]
    if rivals:
        cause = f"more than one column could be the {best.name.role}"
        raise _refusal(cause, sorted([best, *rivals], key=lambda sample: sample.place))
    return max(same, key=lambda sample: (bool(sample.unit), sample.precision))


def _outranks_distance(best: Sample, other: Sample) -> bool:
    if not other.name.is_plain and (other.is_grid or other.is_degrees or other.is_counter):
        return best.name.rank < other.name.rank
    return best.name.is_plain and not other.name.is_plain and best.name.rank < other.name.rank


def _outranks_height(best: Sample, other: Sample) -> bool:
    if not best.name.is_plain or best.name.rank > other.name.rank or (other.unit and not best.unit):
        return False
    if other.name.is_surface and not best.name.is_surface and other.is_above(best):
        return True
    if best.name.rank == other.name.rank:
        return False
    is_overhead = best.name.rank == 0 and other.follows_above(best) and not best.is_cover_on(other)
    is_line = other.is_constant or (other.is_straight and not best.is_straight)
    return not other.name.is_plain or is_line or other.is_cover_on(best) or is_overhead


def _sole_height(left: list[Sample], choice: Choice) -> Sample:
    if len(left) != 1 or left[0].name.role not in (Role.UNKNOWN, Role.HEIGHT, *_LAST_RESORTS):
        raise _refusal("no column is clearly the ground's height", left)
    if left[0].name.role in _LAST_RESORTS:
        choice.doubts.append(f"{left[0].column.label} was read as the height, for want of another")
    return left[0]


def _side_by_side(numeric: list[Sample], request: Request) -> Choice | None:
    """Pairs of distance and height in turn, under names that repeat."""
    distances, heights = (_with_role(numeric, role) for role in (Role.DISTANCE, Role.HEIGHT))
    if len(heights) < 2 or len(distances) != len(heights) or request.step_m:
        return None
    pairs = list(zip(distances, heights, strict=True))
    if len({(h.place - d.place, d.name.rank, h.name.rank, d.unit, h.unit) for d, h in pairs}) > 1:
        return None
    labels = [f"--columns {d.place + 1},{h.place + 1}" for d, h in pairs]
    distance, height = pairs[pick_profile(labels, request.index)]
    return Choice({Role.DISTANCE: distance, Role.HEIGHT: height}, used_index=True)


def _coordinates(numeric: list[Sample], request: Request) -> dict[Role, Sample]:
    for pair in PAIRS:
        first, second = (_with_role(numeric, role) for role in pair)
        if first and second and not all(sample.is_constant for sample in first + second):
            if len(first + second) == 2:
                return dict(zip(pair, first + second, strict=True))
            if not any(sample.name.is_plain for sample in _with_role(numeric, Role.DISTANCE)):
                raise _refusal("there is more than one pair of coordinates", first + second)
    return _axes(numeric, request)


def _axes(numeric: list[Sample], request: Request) -> dict[Role, Sample]:
    """x and y may be a map's axes, degrees, or the distance and the height."""
    xs = [s for s in numeric if s.name.words == ("x",) or s.name.role == Role.EASTING]
    ys = [s for s in numeric if s.name.words == ("y",) or s.name.role == Role.NORTHING]
    if len(xs) != 1 or len(ys) != 1:
        return {}
    (x,), (y,) = xs, ys
    heights = [s for s in _with_role(numeric, Role.HEIGHT) if s is not y]
    has_distance = any(s is not x and s.rises for s in _with_role(numeric, Role.DISTANCE))
    if x.is_grid and y.is_grid:
        return {Role.EASTING: x, Role.NORTHING: y}
    if x.is_degrees and y.is_degrees and np.abs(y.known).max() <= 90:
        if request.distance_unit and not has_distance:
            raise _refusal("these look like degrees, but --distance-unit was given", [x, y])
        return {Role.LONGITUDE: x, Role.LATITUDE: y}
    if has_distance or not heights or (x.rises and (y.is_degrees or y.is_constant)):
        return {}
    if x.rises or heights[0].name.words == ("z",):
        raise _refusal("x and y do not say which is which", [x, y, *heights])
    return {Role.EASTING: x, Role.NORTHING: y}


def _position(
    distance: Sample, coordinates: dict[Role, Sample], request: Request
) -> dict[Role, Sample]:
    """Stated distances are used, unless the coordinates beside them disagree or alone serve."""
    if distance.name.words == ("x",) and (
        distance.known[0] > _LONE_EASTING_M or distance.is_degrees
    ):
        raise _refusal("this looks like one coordinate without the other", [distance])
    in_degrees = Role.LATITUDE in coordinates
    unit = request.distance_unit or distance.unit
    if coordinates and not unit and (in_degrees or all(s.unit for s in coordinates.values())):
        return coordinates
    if distance.unit and (in_degrees or (coordinates and not distance.name.is_plain)):
        values = {role: sample.values for role, sample in coordinates.items()}
        straight_m, along_m = track_lengths_m(values)
        low_m, high_m = straight_m * (1 - _LENGTH_SLACK), along_m * (1 + _LENGTH_SLACK)
        stated_m = np.ptp(distance.known)
        if (
            stated_m < low_m - _ROUNDING_M or stated_m > high_m + _ROUNDING_M
        ) and unit == distance.unit:
            cause = f"the distances span {stated_m:.0f} m, but the coordinates {along_m:.0f} m"
            raise _refusal(cause, [distance, *coordinates.values()])
    if coordinates and not distance.name.is_plain:
        return coordinates
    return {Role.DISTANCE: distance}


def _by_place(numeric: list[Sample], has_header: bool) -> Choice:
    """Names do not settle it: two columns must stand out, and the distance is the one to rise."""
    numeric = [sample for sample in numeric if 2 * sample.count >= len(sample.texts)]
    if len(numeric) < 2:
        raise ValueError(_NO_DISTANCES if numeric else "no rows of numbers were found")
    pair = numeric
    if len(numeric) > 2:
        degrees = [sample for sample in numeric if sample.is_degrees]
        is_track = len(degrees) == 2 and degrees[1].place == degrees[0].place + 1
        pair = [sample for sample in numeric if not (is_track and sample in degrees)]
        extras = pair[2:]
        if (
            has_header
            or len(pair) < 2
            or (extras and (not pair[1].falls or pair[1].is_degrees))
            or not all(s.is_code or s.is_cover_on(pair[1]) for s in extras)
            or any(pair[1].is_code and np.ptp(s.known) > np.ptp(pair[1].known) for s in extras)
        ):
            raise _refusal(_UNCLEAR, numeric)
    first, second = pair[:2]
    roles = first.name.role, second.name.role
    # One name alone may be a word of a title, so the numbers must bear it out.
    hinted = roles[0] == Role.HEIGHT or roles[1] == Role.DISTANCE
    named = roles[0] == Role.DISTANCE or roles[1] == Role.HEIGHT
    if hinted and not first.falls and not second.falls:
        raise _refusal(_UNCLEAR, numeric)
    # One slip in the distances is a fault to report; many, beside a rising column, are heights.
    enough_falls = 1 if hinted else max(2, len(first.texts) / 5)
    choice = Choice()
    if not named and not second.falls and first.falls >= enough_falls:
        first, second = second, first
        choice.doubts.append(
            f"column {first.place + 1} was read as the distance, and {second.place + 1} as the "
            "height"
        )
    if first.name.role != Role.DISTANCE and (first.is_degrees or second.is_grid):
        raise _refusal("these look like coordinates", numeric)
    words = first.name.words
    is_numbering = words and _NUMBERINGS.issuperset(words) and first.is_counter
    if is_numbering or first.name.role in (Role.OTHER, *_LAST_RESORTS):
        raise ValueError(_NO_DISTANCES)
    choice.by_role = {Role.DISTANCE: first, Role.HEIGHT: _sole_height([second], choice)}
    return choice
