"""Diffraction loss over 4 knife edge(s): bridged_n4. Call `solve`.

Generated; do not edit. It needs NumPy and SciPy alone. To write it again:

    mbked codegen 4 --order 47

The field is an integral over the height at each edge, of one Fresnel kernel for each span:

    sqrt(2)*sqrt(i)*sqrt(k)*(G*exp(-2*i*k*x*x'/r) + 1)*exp(-i*k*(r*slope - x +
    x')**2/(2*r))/(2*sqrt(pi)*sqrt(r))

Expanding the terms that join two edges leaves one moment T_m(beta) for each edge, the integral of
u^m exp(-u^2 - 2 beta u) / sqrt(pi) over u >= 0, with beta = b (sqrt(2)/2 + sqrt(2)*i/2).
The sum is then a chain of Hankel matrices. It converges unless an edge lies far below its
neighbours, where b is well under 0. Such paths are summed over rays instead: hops from top to top,
joined at edges that all have b >= 0. `mbked derive` shows both derivations.

Operations for one path by the chain:
      127 real operations for the geometry
        4 erfc values
      188 recurrence steps
     2376 complex multiply-adds along the chain
"""

import cmath
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import erfcx

__all__ = ["EDGES", "ORDER", "TOLERANCE_DB", "Result", "solve"]

Array = NDArray[Any]
Table = dict[str, Array]  # named columns of equal length

EDGES = 4
ORDER = 47  # highest power kept on each span of the chain
TOLERANCE_DB = 0.001


def _solve_rows(distances_m: Array, heights_m: Array, frequency_hz: Any) -> tuple[Any, Any, Any]:
    """The chain, for one path or one path a row. beta_n is b_n turned into the complex plane."""
    d0_m, d1_m, d2_m, d3_m, d4_m, d5_m = distances_m.T
    h0_m, h1_m, h2_m, h3_m, h4_m, h5_m = heights_m.T
    k = 2*np.pi*frequency_hz/SPEED_OF_LIGHT_M_S
    length_m = -d0_m + d5_m
    tilt = (-h0_m + h5_m)/length_m
    r1_m = -d0_m + d1_m
    slope1 = -tilt + (-h0_m + h1_m)/r1_m
    norm0 = length_m/r1_m
    phase0_rad = k*r1_m*slope1**2/2

    # Edge 1
    r2_m = -d1_m + d2_m
    slope2 = -tilt + (-h1_m + h2_m)/r2_m
    width1_m = np.sqrt(2*r1_m*r2_m/(k*(r1_m + r2_m)))
    b1 = k*width1_m*(slope1 - slope2)/2
    norm1 = k*norm0*width1_m**2/(2*r2_m)
    phase1_rad = k*r2_m*slope2**2/2 + phase0_rad

    # Edge 2
    r3_m = -d2_m + d3_m
    slope3 = -tilt + (-h2_m + h3_m)/r3_m
    width2_m = np.sqrt(2*r2_m*r3_m/(k*(r2_m + r3_m)))
    b2 = k*width2_m*(slope2 - slope3)/2
    alpha1 = k*width1_m*width2_m/(2*r2_m)
    norm2 = k*norm1*width2_m**2/(2*r3_m)
    phase2_rad = k*r3_m*slope3**2/2 + phase1_rad

    # Edge 3
    r4_m = -d3_m + d4_m
    slope4 = -tilt + (-h3_m + h4_m)/r4_m
    width3_m = np.sqrt(2*r3_m*r4_m/(k*(r3_m + r4_m)))
    b3 = k*width3_m*(slope3 - slope4)/2
    alpha2 = k*width2_m*width3_m/(2*r3_m)
    norm3 = k*norm2*width3_m**2/(2*r4_m)
    phase3_rad = k*r4_m*slope4**2/2 + phase2_rad

    # Edge 4
    r5_m = -d4_m + d5_m
    slope5 = -tilt + (-h4_m + h5_m)/r5_m
    width4_m = np.sqrt(2*r4_m*r5_m/(k*(r4_m + r5_m)))
    b4 = k*width4_m*(slope4 - slope5)/2
    alpha3 = k*width3_m*width4_m/(2*r4_m)
    norm4 = k*norm3*width4_m**2/(2*r5_m)
    phase4_rad = k*r5_m*slope5**2/2 + phase3_rad

    table = _moment_table(np.array([
        b1, b2, b3, b4,
    ]))

    # Outward: left_n is all that lies before span n, for each power on that span.
    left1 = table[0][..., :24]
    weights1 = BRIDGE_COEFFICIENTS*_running(alpha1, alpha1, alpha1**2, 24) + LEAST_WEIGHT

    edge2 = _hankel(table[1], 1, (24, 24), (1, 1))
    left2 = _contract(edge2.swapaxes(-1, -2), weights1*left1)
    weights2 = BRIDGE_COEFFICIENTS*_running(alpha2, alpha2, alpha2**2, 24) + LEAST_WEIGHT

    edge3 = _hankel(table[2], 1, (24, 24), (1, 1))
    left3 = _contract(edge3.swapaxes(-1, -2), weights2*left2)
    weights3 = BRIDGE_COEFFICIENTS*_running(alpha3, alpha3, alpha3**2, 24) + LEAST_WEIGHT

    # Back: right_n is span n's weight and all that lies after it.
    right3 = weights3*table[3][..., :24]
    right2 = weights2*_contract(edge3, right3)
    right1 = weights1*_contract(edge2, right2)

    # The terms on any one span sum to the whole series.
    sum1, blocks1 = _sums(left1*right1, BRIDGE_BLOCKS)
    sum2, blocks2 = _sums(left2*right2, BRIDGE_BLOCKS)
    sum3, blocks3 = _sums(left3*right3, BRIDGE_BLOCKS)
    grazing1 = ((d0_m - d1_m)*(d2_m - d5_m)/((d0_m - d2_m)*(d1_m - d5_m)))**2
    grazing2 = ((d0_m - d2_m)*(d3_m - d5_m)/((d0_m - d3_m)*(d2_m - d5_m)))**2
    grazing3 = ((d0_m - d3_m)*(d4_m - d5_m)/((d0_m - d4_m)*(d3_m - d5_m)))**2
    series = sum1
    error = _series_error(
        series,
        np.array([
            sum1, sum2, sum3,
        ]),
        np.array([
            blocks1, blocks2, blocks3,
        ]),
        np.array([
            grazing1, grazing2, grazing3,
        ]),
    )

    size = abs(series)
    share = (
        np.fmin(1, PHASE_ERROR*(k*length_m*tilt**2/2 + abs(phase4_rad)) + TABLE_ERROR +
        UNDERFLOW**2/norm4 + (UNDERFLOW + error)/size)
    )
    field = np.sqrt(norm4)*series*np.exp(-1j*phase4_rad)
    strength = np.sqrt(norm4)*size
    loss_db = -20*np.log(strength)/np.log(10)
    error_db = -20*np.log(1 - share)/np.log(10)
    return field, loss_db, error_db


def _series_error(series: Any, span_sum: Array, blocks: Array, grazing_decay: Array) -> Any:
    """Each span's neglected tail and the rounding that its sum shows, added over the spans."""
    sizes = np.sqrt(blocks)
    all_terms, previous_block, last_block = sizes[..., 0], sizes[..., 1], sizes[..., 2]
    decay = (
        np.fmax(FASTEST_DECAY, np.fmax(grazing_decay, np.fmin(1, last_block/(UNDERFLOW**2 +
        previous_block))))
    )
    tail = TAIL_SAFETY*decay**2*previous_block/abs(decay - 1)
    span_error = SPREAD_SAFETY*abs(series - span_sum) + TABLE_ERROR*all_terms + tail
    return span_error.sum(0)


def _solve_rays(distances_m: Array, heights_m: Array, frequency_hz: Array) -> tuple[Any, Any, Any]:
    """The sum over rays, one path a row. A path that is given up has an infinite error_db."""
    span_m, slope = _spans(distances_m, heights_m)
    k = 2*np.pi*frequency_hz/SPEED_OF_LIGHT_M_S
    length_m = path_m = distances_m[:, -1] - distances_m[:, 0]
    tilt = (heights_m[:, -1] - heights_m[:, 0])/path_m
    slope -= tilt
    tilt_phase = k*length_m*tilt**2/2
    span_phases = k*slope**2*span_m/2
    slope, next_slope = slope[:-1], slope[1:]
    turns = -next_slope + slope
    turning = abs(turns).sum(0)
    scale = turning + 1/(np.sqrt(k)*np.sqrt(path_m))
    nudge = NUDGE*scale
    margin = 4*TIE*scale
    rounding = PHASE_ERROR*(k*path_m*scale**2 + tilt_phase) + RAY_TABLE_ERROR
    # Values come from the true turns, and every decision from nudged ones, which have no ties.
    both_turns = np.zeros((EDGES + 2, k.size, 2))
    both_turns[1:-1, :, 0], both_turns[1:-1, :, 1] = turns, turns + NUDGES[:, None]*nudge
    hops = _find_hops(span_m, both_turns, k, margin)

    series, error = np.zeros(k.size, complex), np.full(k.size, np.inf)
    for group in _groups(hops, k.size):
        _sum_within_tolerance(group, k, path_m, rounding, series, error)
    size, phase_rad = abs(series), span_phases.sum(0)
    share = np.fmin(1, error/size)
    field = series*np.exp(-1j*phase_rad)
    strength = size
    loss_db = -20*np.log(strength)/np.log(10)
    error_db = -20*np.log(1 - share)/np.log(10)
    return field, loss_db, error_db


def _sum_rays(hops: Table, pairs: Table, sizes: Array) -> Array:
    """Each hop's power 0, summed over all the chains that lead to it. Hop h has sizes[h] powers."""
    offsets = sizes.cumsum() - sizes
    entries = np.zeros(sizes.sum() + 1, complex)  # the last takes what overhangs a short hop
    entries[offsets] = hops["launch"]
    weights = _hop_weights(hops, sizes, offsets)
    first, second, k = pairs["first"], pairs["second"], hops["k"][pairs["first"]]
    before_m, after_m = hops["length_m"][first], hops["length_m"][second]
    angle, flip = pairs["angle"], pairs["flip"]
    width_m = np.sqrt(2*after_m*before_m/(k*(after_m + before_m)))
    b = angle*flip*k*width_m/2
    into = flip*width_m*(np.sqrt(k)/np.sqrt(before_m))
    onto = flip*width_m*(np.sqrt(k)/np.sqrt(after_m))
    factor = np.sqrt(2)*onto/2

    def places(which: Array) -> Array:
        powers = np.arange(sizes[which].max())[:, None]
        return np.where(powers < sizes[which], offsets[which] + powers, -1)

    # An edge at a time, and on it the pairs of like size together.
    likeness = np.frexp(np.maximum(sizes[first], sizes[second]) - 0.5)[1]
    keys = hops["start"][second]*MAX_POWERS + likeness
    order = keys.argsort(kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if order.size else ():
        sources, targets = places(first[part]), places(second[part])
        moments = _ray_moments(b[part], len(sources) + len(targets) - 1)
        arriving = entries[sources]*weights[sources]*_powers(factor[part], into[part], len(sources))
        leaving = np.zeros(targets.shape, complex)
        for power, values in enumerate(arriving):
            leaving += values*moments[power:power + len(targets)]
        leaving *= _powers(1, onto[part], len(targets))
        np.add.at(entries, targets.ravel(), leaving.ravel())
        entries[-1] = 0
    return np.asarray(entries[offsets]*weights[offsets])


def _hop_weights(hops: Table, sizes: Array, offsets: Array) -> Array:
    """The coefficient of each power of each hop, with its gain and phase."""
    weights = np.zeros(sizes.sum() + 1, complex)
    gain, phase_rad, bridge = hops["gain"], hops["phase_rad"], hops["bridge"]
    weight = gain*np.exp(-1j*phase_rad)
    by_parity = bridge + 1, 1 - bridge
    active = np.arange(sizes.size)
    for p in range(sizes.max()):
        has_power = sizes[active] > p
        active, weight = active[has_power], weight[has_power]
        weights[offsets[active] + p] = weight*by_parity[p % 2][active]
        parity = hops["parity"][active]
        weight = parity*weight/(p + 1)
    return weights


def _powers(first: Any, ratio: Array, count: int) -> Array:
    powers = np.empty((count, ratio.size))
    powers[0], powers[1:] = first, ratio
    return np.multiply.accumulate(powers, out=powers)


def _find_hops(spans_m: Array, turns: Array, k: Array, margin: Array) -> Table:
    """Shoot a fan of rays from each top. Every later top splits the beam that meets it."""
    count, found = k.size, []
    hop_counts, beams = np.zeros(count), _fans(np.arange(0), 0)
    for end in range(1, EDGES + 2):
        beams = _joined([beams, _fans(np.flatnonzero(hop_counts <= MAX_HOPS), end - 1)])
        path, side, is_fan = beams["path"], beams["side"], beams["start"] == end - 1
        length_m, offset_m, jump, energy_m = (beams[name] for name in _SUMS)
        span_m, turn = spans_m[end - 1, path, None], turns[end - 1, path]*~is_fan[:, None]
        next_jump = jump + side*turn
        next_length_m = length_m + span_m
        next_offset_m = next_jump*span_m + offset_m
        next_energy_m = energy_m + next_jump**2*span_m/2
        length_m, offset_m, jump, energy_m = next_length_m, next_offset_m, next_jump, next_energy_m
        beams.update(zip(_SUMS, (length_m, offset_m, jump, energy_m), strict=True))
        aims = -offset_m/length_m
        aim, low, high = aims[:, 1], beams["low"], beams["high"]
        is_clear = np.minimum(abs(aim - low), abs(aim - high)) > margin[path]
        hop_counts[path[~is_clear]] = np.inf  # still tied

        found.append(_hops_to(end, _picked(beams, (low < aim) & (aim < high)), turns[end], k))
        hop_counts += np.bincount(found[-1]["path"], minlength=count)
        beams["aim"] = aim
        if REFLECTIONS[end]:
            mirrored = _picked(beams, ~is_fan)
            mirrored["side"] *= -1
            mirrored["gain"] *= REFLECTIONS[end]
            beams = _joined([beams, mirrored])
        aim, is_above = beams.pop("aim"), beams["side"][:, 0] > 0
        beams["low"] = np.where(is_above, np.maximum(beams["low"], aim), beams["low"])
        beams["high"] = np.where(is_above, beams["high"], np.minimum(beams["high"], aim))
        is_wanted = hop_counts[beams["path"]] <= MAX_HOPS
        beams = _picked(beams, (beams["low"] < beams["high"]) & is_wanted)
    hops = _joined(found)
    return _picked(hops, hop_counts[hops["path"]] <= MAX_HOPS)


def _fans(paths: Array, start: int) -> Table:
    """Every slope from one top. The running sums have a column for each of the two geometries."""
    count = paths.size
    return {name: np.zeros((count, 2)) for name in _SUMS} | {
        "path": paths, "start": np.full(count, start), "side": np.ones((count, 1)),
        "low": np.full(count, -np.inf), "high": np.full(count, np.inf),
        "gain": np.ones(count, complex),
    }


def _hops_to(end: int, beams: Table, turns: Array, wavenumbers: Array) -> Table:
    """Each beam's ray to a top, with its images in a bridge at either end.

    Between neighbours the image is part of the same hop, as its `bridge`.
    """
    first_gain, last_gain = REFLECTIONS[beams["start"] + 1], REFLECTIONS[end]
    is_long = beams["start"] < end - 1
    has_first, has_last = is_long & (first_gain != 0), is_long & (last_gain != 0)
    kind, row = np.nonzero([np.ones_like(is_long), has_first, has_last, has_first & has_last])
    is_first, is_last = kind % 2 == 1, kind >= 2
    first_image, last_image = (np.where(flag, -1, 1)[:, None] for flag in (is_first, is_last))
    length_m, offset_m, jump, energy_m = (beams[name][row] for name in _SUMS)
    path, side = beams["path"][row], beams["side"][row]
    k = wavenumbers[path, None]
    leave = first_image*offset_m/length_m
    arrive = last_image*side*(jump - offset_m/length_m)
    parity = first_image*last_image*side
    phase_rad = k*(-energy_m + offset_m**2/(2*length_m))
    gain = np.where(is_first, first_gain[row], 1)*np.where(is_last, last_gain, 1)
    return {
        "path": path, "start": beams["start"][row], "end": np.full(row.size, end), "k": k[:, 0],
        "length_m": length_m[:, 0], "leave": leave, "arrive": arrive + turns[path],
        "parity": parity[:, 0], "phase_rad": phase_rad[:, 0], "gain": gain*beams["gain"][row],
        "bridge": np.where(is_long[row], 0, last_gain),
    }


def _groups(hops: Table, count: int) -> list[Table]:
    """The hops of a few paths at a time, less any path with too many pairs."""
    starts, ends = (hops[name]*count + hops["path"] for name in ("start", "end"))
    meeting = np.bincount(ends, minlength=(EDGES + 2)*count)[starts]
    pair_counts = np.bincount(hops["path"], meeting, count)
    is_kept = pair_counts <= MAX_PAIRS
    numbers = np.where(is_kept, (pair_counts*is_kept).cumsum()//_RAY_PAIRS, -1)[hops["path"]]
    order = starts.argsort(kind="stable")
    return [_picked(hops, order[numbers[order] == n]) for n in np.unique(numbers) if n >= 0]


def _find_pairs(hops: Table, count: int) -> Table:
    """Every hop that arrives at an edge with every one that leaves it, edge by edge."""
    starts, ends = (hops[name]*count + hops["path"] for name in ("start", "end"))
    arrivals = np.bincount(ends, minlength=(EDGES + 2)*count)
    meeting = arrivals[starts]
    second = np.arange(starts.size).repeat(meeting)
    shifts = (arrivals.cumsum() - arrivals)[starts] - (meeting.cumsum() - meeting)
    first = ends.argsort(kind="stable")[shifts[second] + np.arange(second.size)]
    angle, nudged = (hops["arrive"][:, n][first] + hops["leave"][:, n][second] for n in (0, 1))
    return {"first": first, "second": second, "angle": angle, "flip": np.copysign(1, nudged)}


def _picked(table: Table, which: Array) -> Table:
    rows = np.flatnonzero(which) if which.dtype == bool else which
    return {name: values.take(rows, 0) for name, values in table.items()}


def _joined(tables: list[Table]) -> Table:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


_SUMS = ("length_m", "offset_m", "jump", "energy_m")


def _sum_within_tolerance(
    hops: Table, k: Array, path_m: Array, rounding: Array, series: Array, errors: Array
) -> None:
    """Fill `series` and `errors` for the hops' paths. Each hop or pair may cost an allowance."""
    count, path, length_m = k.size, hops["path"], hops["length_m"]
    whole_m, path_m = path_m, path_m[path]
    launch = np.sqrt(path_m/length_m)
    hops["launch"] = np.where(hops["start"] == 0, launch, 0)
    pairs, is_last = _find_pairs(hops, count), hops["end"] == EDGES + 1
    _weigh(hops, pairs, whole_m)
    bound = np.bincount(path, hops["weight"]*is_last, count)
    hop_count = np.bincount(path, minlength=count)
    allowance = BRIDGE_SHARE**3*FIRST_SHARE*TOLERANCE*bound/(RAY_SAFETY*hop_count)

    is_open, pair_path = hop_count > 0, path[pairs["first"]]
    for _ in range(ATTEMPTS):
        is_dropped = pairs["weight"] < allowance[pair_path]
        kept = _picked(pairs, ~is_dropped & is_open[pair_path])
        sizes, tails = _hop_sizes(hops, kept, allowance[path])
        is_stuck = tails > allowance[path]
        stuck = np.bincount(path, np.where(is_stuck, tails, 0), count)
        spared = np.bincount(path, np.where(is_stuck, 0, tails), count)
        spared += np.bincount(pair_path, pairs["weight"]*is_dropped, count)
        is_open &= ~(stuck > HOPELESS*bound) & (np.bincount(path, sizes, count) <= MAX_ENTRIES)

        sums = _sum_paths(hops, kept, sizes, is_open)
        size = abs(sums)
        is_checked = is_open & (RAY_SAFETY*stuck > RETRY_SHARE*TOLERANCE*size)
        if is_checked.any():
            shorter = np.where(is_stuck, SHORT_POWERS, sizes)
            change = abs(_sum_paths(hops, kept, shorter, is_checked) - sums)
            checked = np.fmax(LEAST_STUCK*stuck, np.fmin(stuck, SHORT_SAFETY*change))
            stuck = np.where(is_checked, checked, stuck)
        error = RAY_SAFETY*(spared + stuck) + UNDERFLOW + bound*rounding
        excess = (
            np.fmin(-TOLERANCE*size + error, RAY_SAFETY*spared + TOLERANCE*(RAY_SAFETY*spared +
            size) - error)
        )
        series[is_open], errors[is_open] = sums[is_open], error[is_open]
        is_open &= excess > 0
        if not is_open.any():
            break
        allowance = RETRY_SHARE*TOLERANCE*allowance*size/error


def _sum_paths(hops: Table, pairs: Table, sizes: Array, is_wanted: Array) -> Array:
    path, is_last = hops["path"], hops["end"] == EDGES + 1
    pairs = _picked(pairs, is_wanted[path[pairs["first"]]])
    fields = _sum_rays(hops, pairs, np.where(is_wanted[path], sizes, 1))
    sums = np.zeros(is_wanted.size, complex)
    np.add.at(sums, path[is_last], fields[is_last])
    return sums


def _weigh(hops: Table, pairs: Table, paths_m: Array) -> None:
    """Bound what passes through each hop and pair, and the reach that shows past each end."""
    k, length_m, bridge = hops["k"], hops["length_m"], hops["bridge"]
    floor = np.sqrt(abs(bridge + 1))
    rise = np.sqrt(2*k/length_m)
    cap = np.fmax(1, floor)
    rise, gains = rise*(bridge != 0), abs(hops["gain"])
    behind_m, ahead_m = np.zeros((2, length_m.size))
    lit, seen = hops["launch"]*gains, 1.0*(hops["end"] == EDGES + 1)
    cuts = np.searchsorted(hops["start"][pairs["second"]], np.arange(1, EDGES + 2))
    edges = [slice(cuts[n], cuts[n + 1]) for n in range(EDGES)]
    bounds = np.empty(cuts[-1])
    for edge in edges:
        first, second, angle = pairs["first"][edge], pairs["second"][edge], pairs["angle"][edge]
        k, path_m = hops["k"][first], paths_m[hops["path"][first]]
        before_m, after_m = behind_m[first] + length_m[first], length_m[second]
        floor_in, rise_in, cap_in = floor[first], rise[first], cap[first]
        floor_out, rise_out, cap_out = floor[second], rise[second], cap[second]
        b_squared = after_m*angle**2*before_m*k/(2*(after_m + before_m))
        kept_m = before_m/(1 + b_squared/PINNED)
        extent_m = np.sqrt(2/(angle**2*k**2 + k/path_m))
        bound = (
            np.sqrt(before_m)*np.fmin(cap_in, extent_m*rise_in + floor_in)*np.fmin(cap_out,
            extent_m*rise_out + floor_out)/(np.sqrt(after_m + before_m)*np.sqrt(4*np.pi*b_squared +
            1))
        )
        bounds[edge] = bound*gains[second]
        np.add.at(lit, second, lit[first]*bounds[edge])
        np.maximum.at(behind_m, second, kept_m)
    for edge in reversed(edges):
        first, second, angle = pairs["first"][edge], pairs["second"][edge], pairs["angle"][edge]
        k, before_m, after_m = hops["k"][first], ahead_m[second] + length_m[second], length_m[first]
        b_squared = after_m*angle**2*before_m*k/(2*(after_m + before_m))
        kept_m = before_m/(1 + b_squared/PINNED)
        np.add.at(seen, first, seen[second]*bounds[edge])
        np.maximum.at(ahead_m, first, kept_m)
    hops.update(weight=lit*seen, behind_m=behind_m, ahead_m=ahead_m)
    pairs["weight"] = lit[pairs["first"]]*bounds*seen[pairs["second"]]


def _hop_sizes(hops: Table, pairs: Table, allowances: Array) -> tuple[Array, Array]:
    """The fewest powers for each hop, two at a time, and a bound on the rest."""
    least = np.full((2, allowances.size), np.inf)  # the gentlest bend at each hop's start and end
    np.minimum.at(least[0], pairs["second"], abs(pairs["angle"]))
    np.minimum.at(least[1], pairs["first"], abs(pairs["angle"]))
    sizes, tails = np.ones(allowances.size, int), np.zeros(allowances.size)
    active = np.flatnonzero(least.max(0) < np.inf)
    k, after_m, bridge = hops["k"][active], hops["length_m"][active], hops["bridge"][active]
    angle, before_m = least[:, active], np.array([hops["behind_m"], hops["ahead_m"]])[:, active]
    width_m = np.sqrt(2*after_m*before_m/(k*(after_m + before_m)))
    b = angle*k*width_m/2
    even, odd = abs(bridge + 1), abs(1 - bridge)
    fixed = np.array([k, after_m, *width_m, *b, even, odd])
    term, total = np.ones(active.size), np.zeros(active.size)
    ratio = _term_ratio(0.5, *fixed[:6])
    for size in range(2, MAX_POWERS + 1, 2):
        total = term*(even + odd*ratio) + total
        term = ratio**2*term
        ratio = _term_ratio(size + 0.5, *fixed[:6])
        tail = term*(even + odd*ratio)/(total*np.fmax(UNDERFLOW, 1 - ratio**2))
        sizes[active], tails[active] = size, tail*hops["weight"][active]
        more = np.flatnonzero(tails[active] > allowances[active])
        if not more.size:
            break
        active, fixed = active[more], fixed[:, more]
        term, total, ratio, (even, odd) = term[more], total[more], ratio[more], fixed[6:]
    return sizes, tails


def _term_ratio(
    power: float, k: Array, length_m: Array,
    start_width_m: Array, end_width_m: Array, start_b: Array, end_b: Array,
) -> Any:
    spread = np.sqrt(2*power + 4)
    ratio = (
        end_width_m*k*start_width_m*(power + 2)**2/(length_m*(power + 1)*np.fmax(2*end_b,
        np.sqrt(2)*end_b/2 + spread)*np.fmax(2*start_b, spread + np.sqrt(2)*start_b/2))
    )
    return ratio


def _moment_table(arguments: Array) -> Array:
    """T_m(beta) = m! exp(beta^2) i^m erfc(beta) / 2, as [ladder, path, rung].

    A ladder holds m = parity + 2 rung. It is climbed where b < 0, and elsewhere descended from
    an asymptotic start and rescaled: the other direction would lose every digit.
    """
    if arguments.ndim == 1 and arguments.size <= _SCALAR_LADDERS:
        with suppress(ArithmeticError):  # where an array would hold an infinity
            ladders = map(_ladder, arguments.tolist(), PARITIES.tolist())
            rungs, rescales = map(np.array, zip(*ladders, strict=True))
            return np.asarray(rungs*_RUNG_SCALES[:, 0]*rescales[:, None])
    b = arguments.ravel()
    odd = PARITIES.repeat(b.size // PARITIES.size)
    upward = b < 0
    beta = np.sqrt(2)*b*(1 + 1j)/2
    t0 = erfcx(beta)/2
    t1 = -beta*t0 + 1/(2*np.sqrt(np.pi))
    s = np.sqrt(1j*b**2 + 191)
    t96 = s*_polynomial(START_SERIES, beta/s)
    t94 = 2*beta/95 + 2*t96/95
    t93 = beta*t94/47 + 1/47
    t92 = 2*beta*t93/93 + 2*t94/93
    bottom0 = np.where(odd, 1/(4*np.sqrt(np.pi)), beta/(2*np.sqrt(np.pi)))
    bottom1 = np.where(odd, t1, t0)
    top0 = np.where(odd, 8.74182031678554e-60, 5.729421885162683e-59*t94)
    top1 = np.where(odd, 4.896770693307877e-58*t93, 6.948383635206942e-57*t92)

    terms = np.zeros((2, 2, 2, b.size), complex)
    direction, ladder = upward.view(np.int8), np.arange(b.size)
    terms[direction, odd, 0, ladder] = 1
    terms[direction, odd, 1, ladder] = 1j*b**2
    walked = np.empty((49, b.size), complex)
    np.matmul(BOTH_WAYS, terms.reshape(-1, b.size).view(float), out=walked[2:].view(float))
    walked[0] = behind = np.where(upward, bottom0, top0)
    walked[1] = rung = np.where(upward, bottom1, top1)
    for factor in walked[2:]:  # each factor is overwritten with the rung that it leads to
        factor *= rung
        factor -= behind
        behind, rung = rung, factor

    table: Array = np.empty((PARITIES.size, b.size//PARITIES.size, 48), complex)
    in_order = np.where(upward, walked[1:], walked[-2::-1])
    np.multiply(in_order.T.reshape(table.shape), _RUNG_SCALES, out=table)
    table *= np.where(upward, 1, (bottom0 + bottom1)/(behind + rung)).reshape(PARITIES.size, -1, 1)
    return table.reshape(*arguments.shape, -1)


def _ladder(b: Any, odd: int) -> tuple[list[Any], Any]:
    """One ladder's rungs and their common factor. For a few, Python's own numbers are quicker."""
    beta = cmath.sqrt(2)*b*(1 + 1j)/2
    t0 = complex(erfcx(beta))/2
    t1 = -beta*t0 + 1/(2*cmath.sqrt(cmath.pi))
    bottom0 = 1/(4*cmath.sqrt(cmath.pi)) if odd else beta/(2*cmath.sqrt(cmath.pi))
    bottom1 = t1 if odd else t0
    behind, rung = bottom0, bottom1
    if not b < 0:
        s = cmath.sqrt(1j*b**2 + 191)
        t96 = s*_polynomial(START_SERIES, beta/s)
        t94 = 2*beta/95 + 2*t96/95
        t93 = beta*t94/47 + 1/47
        t92 = 2*beta*t93/93 + 2*t94/93
        behind = 8.74182031678554e-60 if odd else 5.729421885162683e-59*t94
        rung = 4.896770693307877e-58*t93 if odd else 6.948383635206942e-57*t92
    rungs, term = [behind, rung], 1j*b**2
    for fixed, varying in _STEPS[odd] if b < 0 else reversed(_STEPS[odd]):
        factor = fixed + varying*term
        behind, rung = rung, -behind + factor*rung
        rungs.append(rung)
    return (rungs[1:], 1) if b < 0 else (rungs[-2::-1], (bottom0 + bottom1)/(behind + rung))


def _polynomial(coefficients: list[complex], argument: Any) -> Any:
    value = coefficients[0]
    for coefficient in coefficients[1:]:
        value = value*argument + coefficient
    return value


def _running(like: Any, first: Any, ratio: Any, count: int) -> Array:
    """first, first ratio, and so on, along a new last axis."""
    products = np.empty((count, *like.shape))
    products[0], products[1:] = first, ratio
    return np.multiply.accumulate(products, out=products).T


def _hankel(moments: Array, offset: int, shape: tuple[int, int], steps: tuple[int, int]) -> Array:
    """A view, whose entry (i, j) is moments[..., offset + i steps[0] + j steps[1]]."""
    size = moments.itemsize
    strides = (*moments.strides[:-1], steps[0]*size, steps[1]*size)
    return np.ndarray(moments.shape[:-1] + shape, complex, moments, offset*size, strides)


def _contract(matrix: Array, vector: Array) -> Any:
    """BLAS needs a copy of the view, so it is made a few paths at a time, within the cache."""
    if vector.ndim == 1:
        return matrix.copy().dot(vector)
    step = _CACHED_ENTRIES//matrix[0].size + 1
    products = np.empty((*matrix.shape[:-1], 1), complex)
    for start in range(0, len(vector), step):
        part = slice(start, start + step)
        np.matmul(matrix[part].copy(), vector[part, :, None], out=products[part])
    return products[..., 0]


def _sums(terms: Array, blocks: Array) -> tuple[Any, Any]:
    """The terms' sum, and the sum of their squared magnitudes over each block."""
    return terms.sum(-1), np.square(terms.view(float)) @ blocks


def _blocks(size: int, previous: slice, last: slice) -> Array:
    """Columns that pick all terms and the last two blocks, from real and imaginary parts."""
    picks = np.zeros((size, 3))
    picks[:, 0] = picks[previous, 1] = picks[last, 2] = 1
    return picks.repeat(2, axis=0)


def _ray_moments(b: Array, count: int) -> Array:
    """T_m for m < count and b >= 0, as [m, pair]: upward while that keeps its digits."""
    is_upward = b*b*(count - 1) <= 25
    if is_upward.all() or not is_upward.any():
        return _climbed(b, count) if is_upward[0] else _descended(b, count)
    moments = np.empty((count, b.size), complex)
    moments[:, is_upward] = _climbed(b[is_upward], count)
    moments[:, ~is_upward] = _descended(b[~is_upward], count)
    return moments


def _climbed(b: Array, count: int) -> Array:
    beta = np.sqrt(2)*b*(1 + 1j)/2
    below = erfcx(beta)/2
    here = -below*beta + 1/(2*np.sqrt(np.pi))
    moments = [below, here]
    for m in range(1, count - 1):
        below, here = here, below*m/2 - beta*here
        moments.append(here)
    return np.array(moments[:count])


def _descended(b: Array, count: int) -> Array:
    top = count + 6
    beta = np.sqrt(2)*b*(1 + 1j)/2
    stretch = 2*b + np.sqrt(2*top)
    shrink = 1/stretch
    near = 2*beta*shrink
    far = 2*shrink**2
    s = np.sqrt(1j*b**2 + 2*top + 1)
    inverse = 1/s
    t = beta*inverse
    w = inverse**2
    above = (
        s*stretch*(-t/2 + w*(t/4 + w*(-5*t**2/16 + w*(t*(15*t**2/16 - 9/16) + w*(t**2*(221/64 -
        1105*t**2/256) - 19/64)) + 1/8)) + 1/2)/(top + 1)
    )
    moments, here = np.empty((top, b.size), complex), np.ones(b.size)
    for m in range(top, 0, -1):
        above, here = here, above*far*(m + 1) + here*near
        moments[m - 1] = here
    scale = stretch/(2*np.sqrt(np.pi)*(above + beta*here*stretch))
    moments = moments[:count]
    moments[1:] *= np.multiply.accumulate(_scale_step(np.arange(count - 1)[:, None], shrink))
    moments *= scale
    return moments


def _scale_step(m: Array, shrink: Array) -> Any:
    return shrink*(m + 1)


@dataclass(frozen=True)
class Result:
    """Scalars for one path; for a batch, arrays of the batch's shape."""

    field: Any  # complex, relative to free space
    loss_db: Any
    error_db: Any  # estimated numerical error, phase included; infinite where the series failed


def solve(distances_m: ArrayLike, heights_m: ArrayLike, frequency_hz: ArrayLike) -> Result:
    """Solve paths of 6 points on the last axis, antennas first and last.

    Leading axes and the frequency broadcast. Bad input raises ValueError, and an error_db
    above TOLERANCE_DB gives a RuntimeWarning.
    """
    distances, heights, frequency, shape = _checked(distances_m, heights_m, frequency_hz)
    if shape:
        result = Result(np.empty(shape, complex), np.empty(shape), np.empty(shape))
        outputs = result.field, result.loss_db, result.error_db
        _solve_in_chunks(distances, heights, frequency, *outputs)
    else:
        result = Result(*_solve_one(distances, heights, frequency[()]))
    failed = np.count_nonzero(result.error_db > TOLERANCE_DB)
    if failed:
        warnings.warn(
            f"the series missed {TOLERANCE_DB} dB on {failed} path(s): "
            "see error_db, or use mbked.solve, which handles any geometry",
            RuntimeWarning,
            stacklevel=2,
        )
    return result


@np.errstate(all="ignore")  # an overflow ends as an infinite error_db
def _solve_one(distances_m: Array, heights_m: Array, frequency_hz: Any) -> tuple[Any, ...]:
    if _suits_chain(distances_m, heights_m, frequency_hz):
        answer = _solve_rows(distances_m, heights_m, frequency_hz)
        if answer[2] <= TOLERANCE_DB:
            return answer
    answers = _solve_any(distances_m[None], heights_m[None], frequency_hz[None])
    return tuple(values[0] for values in answers)


def _suits_chain(distances_m: Array, heights_m: Array, frequency_hz: Any) -> Any:
    spans_m, slopes = _spans(distances_m, heights_m)
    before_m, after_m, slope, next_slope = spans_m[:-1], spans_m[1:], slopes[:-1], slopes[1:]
    k = 2*np.pi*frequency_hz/SPEED_OF_LIGHT_M_S
    angle = -next_slope + slope
    width_m = np.sqrt(2*after_m*before_m/(k*(after_m + before_m)))
    b = angle*k*width_m/2
    b, next_b, width_m, next_width_m = b[:-1], b[1:], width_m[:-1], width_m[1:]
    span_m = spans_m[1:-1]
    alpha = k*next_width_m*width_m/(2*span_m)
    loads = (
        alpha**2*(np.fmax(0, -b)**2 + 3*np.fmax(0, -b)*np.fmax(0, -next_b) + np.fmax(0, -next_b)**2
        + 1)/(1 - alpha)**2
    )
    return loads.max(0) <= CHAIN_LOAD


def _spans(distances_m: Array, heights_m: Array) -> tuple[Array, Array]:
    """Lengths and slopes, as [span, path]."""
    distances_m, heights_m = distances_m.T, heights_m.T
    spans_m = np.subtract(distances_m[1:], distances_m[:-1], order="C")
    return spans_m, np.subtract(heights_m[1:], heights_m[:-1], order="C")/spans_m


def _solve_any(*paths: Array) -> list[Array]:
    """The chain where it suits, then the rays, and the chain for any that the rays gave up."""
    count, suits = len(paths[0]), _suits_chain(*paths)
    answers = [np.empty(count, complex), np.empty(count), np.full(count, np.inf)]
    for solver, step, wanted in (
        (_solve_rows, _CHUNK_PATHS, suits),
        (_solve_rays, _RAY_PATHS, True),
        (_solve_rows, _CHUNK_PATHS, ~suits),
    ):
        rows = np.flatnonzero(wanted & (answers[2] > TOLERANCE_DB))
        for start in range(0, rows.size, step):
            part = rows[start:start + step]
            found = solver(*(values[part] for values in paths))
            rival_db = answers[2][part]
            is_better = found[2] < rival_db if solver is _solve_rays else found[2] <= rival_db
            for kept, values in zip(answers, found, strict=True):
                kept[part[is_better]] = values[is_better]
    return answers


@np.errstate(all="ignore")
def _solve_in_chunks(
    distances_m: Array, heights_m: Array, frequency_hz: Array,
    field: Array, loss_db: Array, error_db: Array,
) -> None:
    """Fill the three outputs, which have the batch's shape."""
    shape = field.shape
    distances_m = np.broadcast_to(distances_m, (*shape, EDGES + 2))
    heights_m = np.broadcast_to(heights_m, (*shape, EDGES + 2))
    frequency_hz = np.broadcast_to(frequency_hz, shape)
    # Freeing one large block stops glibc from handing each chunk's memory back to the system,
    # which would double the time.
    np.empty(30_000_000, np.uint8)
    for start in range(0, field.size, _CHOICE_PATHS):
        rows = np.unravel_index(np.arange(start, min(start + _CHOICE_PATHS, field.size)), shape)
        answers = _solve_any(distances_m[rows], heights_m[rows], frequency_hz[rows])
        field[rows], loss_db[rows], error_db[rows] = answers


def _checked(
    distances_m: ArrayLike, heights_m: ArrayLike, frequency_hz: ArrayLike
) -> tuple[Array, Array, Array, tuple[int, ...]]:
    distances = _finite("distances_m", distances_m)
    heights = _finite("heights_m", heights_m)
    frequency = _finite("frequency_hz", frequency_hz)
    if not distances.shape[-1:] == heights.shape[-1:] == (EDGES + 2,):
        raise ValueError(
            f"distances_m and heights_m need length {EDGES + 2} on the last axis (N = {EDGES} "
            f"edges and two antennas), but have shapes {distances.shape} and {heights.shape}"
        )
    rising = distances[..., 1:] > distances[..., :-1]
    if np.count_nonzero(rising) < rising.size:
        _require(np.insert(rising, 0, True, axis=-1), "distances_m", distances, "increase")
    _require(frequency > 0, "frequency_hz", frequency, "be positive")
    try:
        shape = np.broadcast(distances[..., 0], heights[..., 0], frequency).shape
    except ValueError:
        raise ValueError("distances_m, heights_m and frequency_hz do not broadcast") from None
    return distances, heights, frequency, shape


def _finite(name: str, values: ArrayLike) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufO":
            raise TypeError(f"got {array.dtype}")
        array = array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers in a regular array: {error}") from None
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(values.mask, np.nan, array)
    _require(np.isfinite(array), name, array, "be finite")
    return array


def _require(ok: Array, name: str, values: Array, rule: str) -> None:
    if np.count_nonzero(ok) < ok.size:
        index = [int(i) for i in np.unravel_index(ok.argmin(), ok.shape)]
        raise ValueError(f"{name} must {rule}, but {name}{index or ''} is {values[tuple(index)]}")


BRIDGE_SHARE = 0.7  # which each bridge multiplies
FASTEST_DECAY = 0.2  # a faster fall from block to block is not trusted
FIRST_SHARE = 0.2  # of the bound: a first guess at the field
HOPELESS = 0.01  # of the bound: with more error, the rays are not summed
LEAST_STUCK = 0.003  # of their bound, however small that change
LEAST_WEIGHT = 1e-300  # a weight of 0 would hide a diverging series
NUDGE = 1e-07  # moves each turn by this share of them all, to settle ties
PHASE_ERROR = 4e-15  # relative rounding of a phase
PINNED = 8.0  # the b^2 at which an edge hides half of what lies behind it
RAY_SAFETY = 2.0  # on the rays' bounds
RAY_TABLE_ERROR = 1e-09  # relative, in the rays' moments
RETRY_SHARE = 0.3  # of the tolerance, which a second sum aims at
SHORT_SAFETY = 3.0  # on the change from cutting the longest hops short
SPEED_OF_LIGHT_M_S = 299792458.0  # exact, by definition
SPREAD_SAFETY = 500000.0  # on rounding, so that two targets agree to 1e-9
TABLE_ERROR = 2e-12  # relative, in the chain's moments
TAIL_SAFETY = 6.0  # on the chain's geometric tail
TIE = 2e-15  # slopes closer than this share, for each edge, are still tied
UNDERFLOW = 1e-140  # the squares of smaller terms vanish
_CHUNK_PATHS = 1041
_CACHED_ENTRIES = 24_000
_CHOICE_PATHS, _RAY_PATHS, _RAY_PAIRS = 8192, 512, 60_000  # at a time, which bounds the memory
_SCALAR_LADDERS = 12  # past this, arrays are quicker for one path too
CHAIN_LOAD = 11.75  # past this, edges lie too deep for the chain
TOLERANCE = 0.00011511  # TOLERANCE_DB, as a share of the field
# A path that needs more than these is given up.
MAX_HOPS, MAX_PAIRS, MAX_POWERS, MAX_ENTRIES = 256, 1024, 128, 4096
SHORT_POWERS, ATTEMPTS = 96, 3

# For the span that ends at each point.
REFLECTIONS = np.array([
    0.0, 0.0, -1.0, -1.0, -1.0, 0.0,
], complex)
NUDGES = np.array([
    0.7071067811865476, 0.8660254037844386, 0.7453559924999299, 0.8819171036881969,
])

# Constants, rounded once from exact values.

BRIDGE_BLOCKS = _blocks(24, slice(20, 22), slice(22, 24))
# Coefficients of z**p in (2*z)**p*(1 - (-1)**p)/factorial(p), where they are not zero
BRIDGE_COEFFICIENTS = np.array([
    4.0, 2.6666666666666665, 0.5333333333333333, 0.050793650793650794, 0.0028218694885361554,
    0.00010261343594676929, 2.631113742224853e-06, 5.011645223285435e-08, 7.370066504831522e-10,
    8.619960824364353e-12, 8.209486499394623e-14, 6.489712647742784e-16, 4.32647509849519e-18,
    2.4652279763505353e-20, 1.2143980179066675e-22, 5.223217281319e-25, 1.9784913944390155e-27,
    6.650391241811816e-30, 1.9971144870305755e-32, 5.390322502106817e-35, 1.3147128053919065e-37,
    2.9118777528059943e-40, 5.882581318799989e-43, 1.0883591709158166e-45,
])

PARITIES = np.array([
    1, 0, 0, 1,
])
# T_(m+1) / (s T_m) at the top of the table, as a polynomial in beta / s.
START_SERIES: list[complex] = [
    -1.9890808980111376e-13, 0.0, 1.6708279543293556e-12, -4.16486849417018e-12,
    -6.231086566518328e-12, 2.99870531580253e-11, -9.063751585164169e-11, -9.384807171001033e-11,
    6.061649401925387e-10, -3.0766691397553247e-09, -1.5638698300432162e-09,
    1.5384347369134972e-08, -1.3237950835501362e-07, -2.9933069583330765e-08,
    4.826197586844136e-07, -8.536725458957361e-06, -6.450093424111827e-07, 2.0543700723331752e-05,
    -0.0013085239924955784, -1.5415499989572088e-05, -0.4986911801853108, 0.5000034262181424,
]
# T_m over its rung, as [parity, rung].
SCALES = np.array([
    [
        1.0, 1.0, 0.5, 3.0, 3.75, 42.0, 84.375, 1386.0, 3839.0625, 83160.0, 293688.28125,
        7900200.0, 33920996.484375, 1090227600.0, 5512161928.7109375, 206053016400.0,
        1198895219494.629, 51101148067200.0, 336290109068243.44, 1.6096861641168e+16,
        1.1820597333748755e+17, 6.27777604005552e+18, 5.0887671521788396e+19,
        2.969388066946261e+21, 2.6334370012525494e+22, 1.6747348697576911e+24,
        1.6129801632671865e+25, 1.1103492186493492e+27, 1.1540873068176719e+28,
        8.54968898359999e+29, 9.538531590848058e+30, 7.566474750485991e+32, 9.018681619146839e+33,
        7.627006548489878e+35, 9.672536036534985e+36, 8.687160458729972e+38,
        1.1679587264115996e+40, 1.1102191066256904e+42, 1.5773282600188651e+43,
        1.5820622269416087e+45, 2.368358382418326e+46, 2.4996583185677418e+48,
        3.9326590940056304e+49, 4.356904449263574e+51, 7.186934494295289e+52, 8.33911511589048e+54,
        1.4391836324826317e+56, 1.7453767937558777e+58,
    ],
    [
        1.0, 1.0, 1.5, 5.0, 15.75, 90.0, 433.125, 3510.0, 22739.0625, 238680.0, 1944189.84375,
        25061400.0, 245940015.234375, 3759210000.0, 43162472673.63281, 763119630000.0,
        10035274896619.629, 201463582320000.0, 2985494281744339.5, 6.708737291256e+16,
        1.1061256313862778e+18, 2.75058228941496e+19, 4.9941572257090444e+20,
        1.3615382332604051e+22, 2.6993419804957385e+23, 8.005844811571182e+24,
        1.7208305125660333e+26, 5.516027075172545e+27, 1.2777166555802797e+29,
        4.4017896059876907e+30, 1.0930865988489293e+32, 4.0276374894787373e+33,
        1.0673990637759794e+35, 4.1887429890578864e+36, 1.1800096650043453e+38,
        4.913395526164901e+39, 1.4661620087678991e+41, 6.456201721380679e+42,
        2.0342997871654598e+44, 9.445423118379934e+45, 3.133838822128391e+47,
        1.5301585451775494e+49, 5.332226755851457e+50, 2.7313330031419257e+52,
        9.973930146820151e+53, 5.347950020151891e+55, 2.0421621975614257e+57,
        1.1439265093104893e+59,
    ],
])
# The recurrence's factor at each rung, as [parity, term, rung], for the terms 1 and 1j*b**2.
FACTORS = np.array([
    [
        0.5, 5.0, 0.75, 5.2, 0.7589285714285714, 5.226666666666667, 0.7609577922077922,
        5.234871794871795, 0.76171875, 5.238411261940674, 0.7620832087320574, 5.240249946132299,
        0.7622852456378718, 5.241324869198173, 0.7624087126358695, 5.2420068893503124,
        0.762489613390606, 5.242466432340525, 0.762545473435543, 5.242790661818683,
        0.7625856496986323, 5.243027902900263, 0.7626155058434017, 5.243206693280583,
        0.7626382949751804, 5.243344763239589, 0.762656082872157, 5.243453598259687,
        0.7626702323356611, 5.243540903303032, 0.7626816718171721, 5.243612003126803,
        0.7626910515110896, 5.2436706729114535, 0.7626988377275944, 5.2437196494273355,
        0.7627053719351072, 5.243760955796525, 0.7627109088162102, 5.243796113665205,
        0.7627156414478112, 5.243826285277893, 0.762719718353347, 5.243852370721422,
        0.7627232552925539, 5.2438750758041035, 0.7627263435660374,
    ],
    [
        1.0, 2.0, 0.16666666666666666, 0.8, 0.08928571428571429, 0.49777777777777776,
        0.060876623376623376, 0.36102564102564105, 0.04616477272727273, 0.2831573655103067,
        0.03717479066985646, 0.23289999760587995, 0.03111368349542334, 0.19778584412068576,
        0.026751182899504195, 0.17186907833935453, 0.023461218873557108, 0.1519555487634935,
        0.020891656806453232, 0.1361763808264593, 0.0188292753012008, 0.12336536242118264,
        0.017137427097604532, 0.11275713318882974, 0.015724500927323307, 0.10382860917306118,
        0.014526782530898228, 0.09621015776623279, 0.013498588182932056, 0.08963317783423987,
        0.012606308625077224, 0.08389779205002885, 0.011824667465288211, 0.07885219057009704,
        0.011134289601862692, 0.07437900211953667, 0.010520074095656652, 0.07038605309793992,
        0.009970077239427584, 0.06679995049255039, 0.0094747284651902, 0.06356153073064114,
        0.009026268856252627, 0.06062257075978522, 0.008618341867712475, 0.05794337100336026,
        0.008245690200713918,
    ],
    [
        1.5, 2.3333333333333335, 1.65, 2.380952380952381, 1.6625, 2.3896103896103895,
        1.6658653846153846, 2.3925788497217066, 1.6672263857466063, 2.393932884158448,
        1.6679068863122173, 2.394660744567131, 1.6682947716346155, 2.395096216606514,
        1.6685364834241887, 2.3953771663093417, 1.6686971668297572, 2.395568873165389,
        1.6688093556940056, 2.3957054740020864, 1.6688907610284296, 2.3958062227919434,
        1.668951691687832, 2.395882646480826, 1.668998477729873, 2.3959419872274883,
        1.6690351799878167, 2.395988980303633, 1.6690645004006475, 2.396026827445028,
        1.669088293194666, 2.3960577562917593, 1.6691078650555151, 2.3960833554729075,
        1.6691241582542524, 2.39610478255411, 1.6691378661166605, 2.396122897124381,
        1.6691495079615286, 2.3961383483060334, 1.6691594789860684, 2.3961516336887883,
        1.6691680842316166, 2.396163139874334, 1.669175562181208, 2.3961731709078866,
        1.6691821014540977,
    ],
    [
        1.0, 0.6666666666666666, 0.3, 0.31746031746031744, 0.175, 0.2077922077922078,
        0.1233974358974359, 0.15435992578849722, 0.09527007918552036, 0.12276578893120246,
        0.07757706447963801, 0.1019004572156226, 0.06542332437782805, 0.08709440787660051,
        0.05656055876014199, 0.07604371956537594, 0.04981185572626141, 0.0674808133286025,
        0.044501582818506816, 0.060650771493723714, 0.04021423520550433, 0.055076005121653865,
        0.03668025696017213, 0.05043963466275424, 0.03371714096423986, 0.046523145383058025,
        0.031196919252108723, 0.043170972618083475, 0.029027208702619958, 0.04026935844445425,
        0.027139647043815707, 0.037733193012468656, 0.02548256282527504, 0.03549753119219123,
        0.024016174938910107, 0.033511955000756787, 0.02270935872267565, 0.03173672711423021,
        0.021537413005955207, 0.030140105010138786, 0.020480484404737036, 0.028696426750763934,
        0.019522433733703118, 0.027384721598563817, 0.01865000628135428, 0.026187684927955045,
        0.01785221498881388,
    ],
])
BOTH_WAYS = np.concatenate([FACTORS[:, ::-1], FACTORS]).T.copy()
_RUNG_SCALES = SCALES[PARITIES, None].astype(complex)
_STEPS = FACTORS.reshape(2, 2, -1).swapaxes(1, 2).tolist()
