"""Diffraction loss at every receiver along a row of evenly spaced screens. Call `solve`.

Generated; do not edit. It needs NumPy and SciPy alone. To write it again:

    mbked codegen --radial

The field is Vogler's integral over absorbing screens, as a sum over hops. A hop joins two tops, and
passes above all between. What arrives at a screen does not depend on the receiver, so one pass
outward serves every receiver, and keeps its relative accuracy at any depth of shadow.

Distances are in spans, and heights in sqrt(span_m)/sqrt(k). Heights above a top are multiplied
by sqrt(2)/2 + sqrt(2)*i/2, and called x at a hop's start and u at its end. A hop holds an
envelope in u, with its own plane wave taken out:

    from the source  exp(-u**2/(2*length))/sqrt(length)
    from a top       the integral over x >= 0 of each envelope that arrives there, times
        at the top   exp(turn*x*(-sqrt(2)/2 - sqrt(2)*i/2))
        on the hop   sqrt(2)*exp(-(-u + x)**2/(2*length))/(2*sqrt(pi)*sqrt(length))
    both times       exp(i*(-length*slope**2/2))

Here turn = -slope + slope_in. Where it is negative the screen hangs downward, by Babinet's
principle, so x and the integral change sign. `mbked derive --radial` shows the steps.

The fine setting keeps every hop. The pruned one has half the nodes, and fades out hops whose
detour from the taut string nears 6 radians.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Result", "solve"]

Array = NDArray[Any]


@dataclass(frozen=True)
class Result:
    """Arrays of the receivers' shape. Receiver 0 is at the source, and has no loss."""

    field: Array  # complex, relative to free space
    loss_db: Array


def solve(
    span_m: ArrayLike,
    tops_m: ArrayLike,
    receivers_m: ArrayLike,
    frequency_hz: ArrayLike,
    *,
    pruned: bool = False,
) -> Result:
    """Solve radials of evenly spaced points on the last axis. Leading axes are a batch.

    Top 0 is the source, and receiver j stands just before screen j. No earth curvature is added.
    The span and the frequency broadcast over the batch. Bad input raises ValueError. A radial
    that would take too long is pruned, with a RuntimeWarning, or else refused.
    """
    span_m, frequency_hz = _finite("span_m", span_m), _finite("frequency_hz", frequency_hz)
    tops_m, receivers_m = _finite("tops_m", tops_m), _finite("receivers_m", receivers_m)
    _require(span_m > 0, "span_m", span_m, "be positive")
    _require(frequency_hz > 0, "frequency_hz", frequency_hz, "be positive")
    if tops_m.shape != receivers_m.shape or not (tops_m.ndim and tops_m.shape[-1] > 1):
        raise ValueError(
            "tops_m and receivers_m need the same shape, with at least two points on the last "
            f"axis, but have shapes {tops_m.shape} and {receivers_m.shape}"
        )
    points = tops_m.shape[-1]
    if points > MAX_POINTS:
        raise ValueError(f"tops_m has {points:,} points, past the limit of {MAX_POINTS:,}")
    try:
        batch = np.broadcast_shapes(tops_m.shape[:-1], span_m.shape, frequency_hz.shape)
    except ValueError:
        raise ValueError("span_m, frequency_hz and the batch of tops_m do not broadcast") from None

    with np.errstate(all="ignore"):
        k = 2*np.pi*frequency_hz/SPEED_OF_LIGHT_M_S
        unit_m = np.sqrt(span_m)/np.sqrt(k)
        both = np.array([tops_m - tops_m[..., :1], receivers_m - tops_m[..., :1]])
        scaled = (each/np.asarray(unit_m)[..., None] for each in both)
        tops, receivers = (np.broadcast_to(z, (*batch, points)).reshape(-1, points) for z in scaled)
    if not (np.all(abs(tops) <= MAX_HEIGHT) and np.all(abs(receivers) <= MAX_HEIGHT)):
        raise ValueError("the heights span too many wavelengths: check the units")

    rows, distances = np.indices((len(tops), points - 1)).reshape(2, -1)
    found = trace(tops, rows, distances + 1.0, receivers[:, 1:].reshape(-1, 1), pruned)
    if np.any(found.limits_rad == 0):
        raise ValueError("too many of these tops see each other, so this would take too long")
    if rough := np.count_nonzero(found.limits_rad < LIMITS_RAD[-1 if pruned else 0]):
        message = f"{rough} radial(s) would take too long, and were pruned: expect 1 dB of error"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    field, loss_db = np.ones((*batch, points), complex), np.zeros((*batch, points))
    field[..., 1:] = found.field.reshape(*batch, points - 1)
    loss_db[..., 1:] = found.loss_db.reshape(*batch, points - 1)
    return Result(field, loss_db)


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


class Traced(NamedTuple):
    field: Array  # these three for each target
    loss_db: Array
    detours_rad: Array  # the least from the direct ray, or 0 if that is blocked
    limits_rad: Array  # these two for each row. A row that was refused has a limit of 0
    work: Array


class _TooMuchError(Exception):
    pass


def trace(
    tops: Array, rows: Array, distances: Array, heights: Array, pruned: bool,
    clear_rad: float = np.inf,
) -> Traced:
    """The core of `solve`, in its own units, for targets that stand anywhere. Nothing is checked.

    Target i lies on rows[i], which must not decrease. heights[i] ends with its own height, after
    those of any screens of its own, a span apart. The row's tops count up to half a span before
    the first of these. A target whose least detour passes `clear_rad` is taken as free space.
    """
    spans = tops.shape[1] + heights.shape[1] - 2
    tops = np.rint(tops*HEIGHT_STEPS)/HEIGHT_STEPS
    heights = np.rint(heights*HEIGHT_STEPS)/HEIGHT_STEPS
    distances = np.rint(distances*DISTANCE_STEPS)/DISTANCE_STEPS
    field, loss_db = np.full(rows.size, np.nan, complex), np.full(rows.size, np.nan)
    found = Traced(field, loss_db, np.zeros(rows.size), np.zeros(len(tops)), np.zeros(len(tops)))
    firsts = np.searchsorted(rows, np.arange(len(tops) + 1))
    size = max(1, _GROUP_POINTS*len(tops)//max(tops.size + heights.size, 1))
    start, limits_rad = 0, LIMITS_RAD[-1:] if pruned else LIMITS_RAD
    while start < len(tops):
        stop = min(start + size, len(tops))
        own = slice(firsts[start], firsts[stop])
        group = tops[start:stop], rows[own] - start, distances[own], heights[own]
        for limit_rad in limits_rad if stop - start == 1 else limits_rad[:1]:
            try:
                hops = _find_hops(*group, limit_rad, clear_rad)
            except _TooMuchError:
                continue
            field[own], loss_db[own] = _sum_hops(hops, _tables_for(spans, pruned))
            found.detours_rad[own] = hops.detours_rad
            found.limits_rad[start:stop], found.work[start:stop] = limit_rad, hops.work
            break
        else:
            if stop - start > 1:  # the limits are for one row, so only then do they refuse
                size = (stop - start)//2
                continue
        start = stop
    return found


def horizon_slopes(tops: Array, rows: Array, distances: Array, heights: Array) -> Array:
    """For the same targets, the least slope from any screen before each."""
    distances = np.rint(distances*DISTANCE_STEPS)/DISTANCE_STEPS
    counts = _counts(tops, distances, heights)
    order = counts.argsort()
    ends = _Ends(rows[order], counts[order], distances[order], heights[order])
    least = np.empty(rows.size)
    for part, slopes, _ in _slopes_back(_looking_back(tops, float), ends):
        least[order[part]] = slopes.min(1)
    return least


def _counts(tops: Array, distances: Array, heights: Array) -> Array:
    """How many of its row's tops stand before each target."""
    return np.asarray((distances - heights.shape[1] + 1.5).astype(int).clip(1, tops.shape[1]))


class _Scale(NamedTuple):
    """A table's entries: the floats with `bits` bits of mantissa, less 2**power."""

    power: int
    bits: int

    def values(self, most: float) -> Array:
        count = int(self.nearest(np.array(most))) + 2
        places = np.arange(count, dtype=np.int32) << (23 - self.bits)
        shifted = (places + ((127 + self.power) << 23)).view(np.float32)
        return np.asarray(shifted.astype(float) - 2.0**self.power)

    def nearest(self, values: Array) -> Array:
        return np.asarray((self._places(values) + (1 << (22 - self.bits))) >> (23 - self.bits))

    def read(self, table: Array, values: Array) -> Array:
        """Rows of the table, linear between entries."""
        places, whole = self._places(values), 1 << (23 - self.bits)
        columns = np.empty((places.size, 2), np.int32)
        shares = np.empty((places.size, 2), np.float32)
        columns[:, 0] = places >> (23 - self.bits)
        columns[:, 1] = columns[:, 0] + 1
        shares[:, 1] = (places & (whole - 1)).astype(np.float32)/whole
        shares[:, 0] = 1 - shares[:, 1]
        bounds = np.arange(0, shares.size + 1, 2, dtype=np.int32)
        return _mixed(shares.ravel(), columns.ravel(), bounds, table).view(np.complex64)

    def _places(self, values: Array) -> Array:
        shifted = np.asarray(values + 2.0**self.power, np.float32)
        return np.asarray(shifted.view(np.int32) - ((127 + self.power) << 23))


class _Layout(NamedTuple):
    nodes: int  # on each side of a top
    knee: float
    reach: float
    lengths: _Scale


class _Tables(NamedTuple):
    nodes: int
    lengths: _Scale
    factors: Array  # by turn
    matrices: Array  # these three by length: from both sides of a top to both of the next,
    rows: Array  # to a receiver,
    sources: Array  # and from the source to either side


def _tables_for(spans: int, pruned: bool) -> _Tables:
    """They are shared within half an octave of spans."""
    rounded = LEAST_SPANS
    while rounded < spans:
        rounded += rounded//2 if rounded & (rounded - 1) == 0 else rounded//3
    return _tables(rounded, LAYOUTS[2*pruned + (rounded > SHORT_SPANS)])


@lru_cache(maxsize=32)
def _tables(spans: int, layout: _Layout) -> _Tables:
    nodes, knee, reach, lengths = layout
    extent = reach*np.sqrt(spans)
    mode_step = np.pi/(extent + 3*np.sqrt(spans))
    edges = np.r_[0, PANEL*0.5**np.arange(OCTAVES, 0, -1), np.arange(PANEL, extent, PANEL), extent]
    halves = np.diff(edges)[:, None]/2
    x = (edges[:-1, None] + halves*(1 + NODES[PANEL_WEIGHTS.size])).ravel()
    place = -1 + 2*np.arcsinh(x/knee)/np.arcsinh(extent/knee)
    stretch = 2/(np.sqrt(knee**2 + x**2)*np.arcsinh(extent/knee))
    density = np.sqrt(stretch)
    gaps = place[:, None] - NODES[nodes]
    basis = SCALES[nodes]*gaps.prod(1, keepdims=True)/gaps
    basis *= (density*(halves*PANEL_WEIGHTS).ravel())[:, None]  # so that a product integrates

    turn = TURNS.values(8.0*MAX_HEIGHT)[:, None]
    factors = (np.exp(turn*x*(-np.sqrt(2)/2 - np.sqrt(2)*1j/2))) @ basis/basis.sum(0)

    mode = np.arange(mode_step/2, TOP_MODE, mode_step)[:, None]
    evens, odds = np.cos(mode*x) @ basis, np.sin(mode*x) @ basis
    length, mode = lengths.values(spans + 2)[:, None], mode.T
    spectra = mode_step*np.exp(-length*mode**2/2)/np.pi
    even, odd = (np.tensordot(spectra, z[:, :, None]*z[:, None], 1) for z in (evens, odds))
    rows = spectra @ evens
    # What comes from below a top counts against the rest.
    matrices = np.block([[even + odd, odd - even], [even - odd, -even - odd]])
    singles = (matrices, np.c_[rows, -rows], np.sqrt(2)*np.sqrt(np.pi)*rows)
    return _Tables(
        nodes, lengths, factors.astype(np.complex64), *(each.astype(np.float32) for each in singles)
    )


class _Ends(NamedTuple):
    """Points that hops arrive at, by increasing count."""

    rows: Array
    counts: Array  # of the row's tops before each
    distances: Array
    heights: Array  # [end, its own screens and then itself]


class _Hops(NamedTuple):
    """Sorted by the point that they end at, and there from the nearest start to the farthest.

    The first points are the sources, and the last the targets. Those of one stage need only
    earlier stages.
    """

    starts: Array
    ends: Array
    slopes: Array
    lengths: Array
    weights: Array
    firsts: Array  # each point's first hop, and one more
    stages: Array  # each stage's first point, and one more
    order: Array  # of the targets, as they are numbered here
    distances: Array  # these two in that order
    rises: Array  # from the source
    detours_rad: Array  # in the caller's order
    work: Array  # for each row


def _find_hops(
    tops: Array, rows: Array, distances: Array, heights: Array, limit_rad: float, clear_rad: float
) -> _Hops:
    """Back from the targets, since on rough ground most screens are never needed."""
    counts = _counts(tops, distances, heights)
    order = counts.argsort()
    targets = _Ends(rows[order], counts[order], distances[order], heights[order])
    search = _Search(tops, targets, limit_rad)
    own, detours_rad = heights.shape[1] - 1, np.zeros(rows.size)
    for end, top, *rest in search.hops_to(targets):
        detours_rad[order[end]] = least_rad = _least_detours(end, top, rest[-1])
        wanted = np.flatnonzero(least_rad <= clear_rad)
        search.keep_own(own, *(values[wanted] for values in (end, top, *rest)))
    search.follow()

    found = [np.concatenate(values) for values in zip(*search.found, strict=True)]
    by_end = found[1].argsort(kind="stable")
    start, end, row, slope, length, detour_rad = (values[by_end] for values in found)
    sizes = np.bincount(end, minlength=search.stages[-1])
    work = np.bincount(row, sizes[start] + HOP_WORK, len(tops))
    if work.sum() > MAX_WORK:
        raise _TooMuchError
    share = np.fmin(1, -2*detour_rad/limit_rad + 2)
    weight = -share**2*(2*share - 3)
    rises = targets.heights[:, -1] - tops[targets.rows, 0]
    firsts = np.append(0, sizes.cumsum())
    by_target = order, targets.distances, rises, detours_rad
    return _Hops(start, end, slope, length, weight, firsts, search.stages, *by_target, work)


class _Search:
    """Top n of a row is point n * rows + row. Then come the targets' own screens, and they."""

    def __init__(self, tops: Array, targets: _Ends, limit_rad: float) -> None:
        self._tops, self._targets, self._limit_rad = tops, targets, limit_rad
        self._windows = _looking_back(tops, float if limit_rad == np.inf else np.float32)
        sizes = [len(tops)]*tops.shape[1] + [targets.rows.size]*targets.heights.shape[1]
        self.stages = np.cumsum([0, *sizes])
        self._is_needed = np.zeros(self.stages[-1], bool)
        self._hops = self._kept = 0
        self.found: list[tuple[Array, ...]] = [(*np.zeros((3, 0), int), *np.zeros((3, 0)))]

    def hops_to(self, ends: _Ends) -> Iterator[tuple[Array, ...]]:
        for end, back in _candidates(self._windows, ends, self._limit_rad):
            yield _seen(self._tops, ends, end, back, self._limit_rad)

    def keep_own(self, screen: int, target: Array, top: Array, *rest: Array) -> None:
        """Hops to one of the targets' own screens, or to the targets."""
        size, rows = self._targets.rows.size, self._targets.rows[target]
        past, first = top - self._targets.counts[target], self._tops.size + target
        start = np.where(past < 0, top*len(self._tops) + rows, first + past*size)
        self._keep(start, first + screen*size, rows, *rest)

    def follow(self) -> None:
        """Find the hops to every screen that is needed."""
        own, count = self._targets.heights.shape[1] - 1, len(self._tops)
        for screen in reversed(range(own)):
            which = np.flatnonzero(self._is_needed[slice(*self.stages[screen - own - 2:][:2])])
            rows, counts, distances, heights = (values[which] for values in self._targets)
            ends = _Ends(rows, counts, distances - own + screen, heights[:, :screen + 1])
            for end, *rest in self.hops_to(ends):
                self.keep_own(screen, which[end], *rest)

        is_needed = self._is_needed[:self._tops.size].reshape(-1, count)
        is_done = np.zeros(is_needed.shape, bool)
        is_done[0] = True
        for turn in range(_TURNS_BACK):
            is_new = is_needed & ~is_done
            if turn == _TURNS_BACK - 1:  # a long chain, as over the sea: take all that lies before
                is_new = np.logical_or.accumulate(is_new[::-1])[::-1] & ~is_done
            is_done |= is_new
            at, rows = is_new.nonzero()
            ends = _Ends(rows, at, at.astype(float), self._tops[rows, at, None])
            for end, top, *rest in self.hops_to(ends):
                self._keep(top*count + rows[end], at[end]*count + rows[end], rows[end], *rest)

    def _keep(self, start: Array, end: Array, *rest: Array) -> None:
        self._is_needed[start] = True
        self._hops += end.size
        self._kept += int(np.count_nonzero(end < self.stages[-2]))
        if self._kept > MAX_HOPS or self._hops*HOP_WORK > MAX_WORK:
            raise _TooMuchError
        self.found.append((start, end, *rest))


def _least_detours(end: Array, top: Array, detour_rad: Array) -> Array:
    """For each hop, its end's."""
    firsts = np.flatnonzero(np.diff(end, prepend=-1))
    sizes = np.diff(firsts, append=end.size)
    # The taut hop has no detour, so a blocked end gets 0.
    least_rad = np.minimum.reduceat(np.where(top == 0, np.inf, detour_rad), firsts)
    return least_rad.repeat(sizes)


def _looking_back(tops: Array, kind: type) -> Array:
    """[row, the count of tops behind, steps back], with room for targets' own screens."""
    width = tops.shape[1] + MAX_OWN
    padded = np.full((len(tops), 2*width), -np.inf, kind)
    padded[:, MAX_OWN:width] = tops[:, ::-1]
    return np.lib.stride_tricks.sliding_window_view(padded, width, axis=1)[:, ::-1]


def _slopes_back(windows: Array, ends: _Ends) -> Iterator[tuple[slice, Array, Array]]:
    """Slopes and lengths as [end, steps back], a block of ends at a time."""
    own, kind = ends.heights.shape[1] - 1, windows.dtype
    loads = np.cumsum(ends.counts + own + 16)//_BLOCK_ENTRIES
    for start, stop in pairwise([*np.flatnonzero(np.diff(loads, prepend=-1)), loads.size]):
        rows, counts, distances, heights = (values[start:stop] for values in ends)
        width = counts[-1] + own
        rise = windows[rows, counts + own, :width]
        rise[:, :own] = heights[:, -2::-1]
        np.subtract(heights[:, -1:].astype(kind), rise, out=rise)
        gaps = (distances - counts - own).astype(kind)
        length = np.arange(1, width + 1, dtype=kind)
        if gaps.any():
            length = length + gaps[:, None]
            length[:, :own] = np.arange(1, own + 1)
        yield slice(start, stop), rise/length, length


def _candidates(windows: Array, ends: _Ends, limit_rad: float) -> Iterator[tuple[Array, Array]]:
    """Each end and the steps back to a top, for all of its hops and a few more."""
    found, count = [], 0
    for part, slopes, length in _slopes_back(windows, ends):
        if limit_rad == np.inf:
            is_candidate = slopes == np.minimum.accumulate(slopes, axis=1)
        else:
            gaps = np.subtract(slopes, slopes.min(1, keepdims=True), out=slopes)
            is_candidate = gaps**2*length/2 < 1.2*limit_rad  # single precision is rough
        end, back = np.divmod(np.flatnonzero(is_candidate), slopes.shape[1])
        found.append((end + part.start, back))
        count += end.size
        if count > _BLOCK_ENTRIES//4 or part.stop == ends.rows.size:
            end, back = map(np.concatenate, zip(*found, strict=True))
            yield end, back
            found, count = [], 0


def _seen(tops: Array, ends: _Ends, end: Array, back: Array, limit_rad: float) -> tuple[Array, ...]:
    """The hops among the candidates. A top numbered past the count is the end's own."""
    own, counts = ends.heights.shape[1] - 1, ends.counts[end]
    top = counts + (own - 1) - back
    length = ends.distances[end] - top
    height = tops.take(ends.rows[end]*tops.shape[1] + top, mode="clip")
    if own:
        near = np.flatnonzero(back < own)
        length[near], height[near] = back[near] + 1, ends.heights[end[near], -2 - back[near]]
    rise = ends.heights[:, -1][end] - height
    slope = rise/length

    # Complex numbers are ordered by their real parts first, so this minimum restarts at each end.
    keys = np.empty(end.size, complex)
    keys.real, keys.imag = -end, slope
    least = np.minimum.accumulate(keys)
    seen = np.flatnonzero(np.append(True, least[1:] != least[:-1]))
    end, top, slope, length = end[seen], top[seen], slope[seen], length[seen]

    # The farthest hop of each end is the taut string's.
    taut = np.flatnonzero(np.diff(end, append=-1))
    taut_of = taut.repeat(np.diff(taut, prepend=-1))
    before, after, depth = length[taut_of] - length, length, (slope - slope[taut_of])*length
    before[taut] = 1
    detour_rad = depth**2*(after + before)/(2*after*before)
    kept = np.flatnonzero(detour_rad < limit_rad)
    return end[kept], top[kept], slope[kept], length[kept], detour_rad[kept]


def _sum_hops(hops: _Hops, tables: _Tables) -> tuple[Array, Array]:
    """Each target's field and loss. A point's envelopes are held in units of 2**exponent."""
    nodes, sources, targets = tables.nodes, hops.stages[1], hops.stages[-2]
    stored, sizes = hops.firsts[targets], np.diff(hops.firsts)
    envelopes = np.empty((stored, 2, nodes), np.complex64)  # above the top, and below it
    heard = np.empty(hops.starts.size - stored, np.complex64)
    exponents, onward = np.zeros((2, sizes.size), np.float32 if nodes < 16 else float)

    slope, length = hops.slopes, hops.lengths
    gains = _turned(-length*slope**2/2)*hops.weights.astype(np.float32)
    entries = tables.lengths.nearest(length)
    taut = hops.firsts[1:][hops.ends] - 1
    horizons, is_direct = hops.starts[taut], hops.starts < sources

    stage_cuts = hops.firsts[hops.stages]
    loads = np.cumsum(sizes[hops.starts] + 2)*nodes//_RUN_ENTRIES
    run_points = hops.ends[np.diff(loads, prepend=-1) > 0]
    run_cuts = np.unique([*hops.firsts[run_points], stored, loads.size])
    for run_start, run_stop in pairwise(run_cuts.tolist()):
        halves, factors, bounds = _pairs(hops, sizes, slice(run_start, run_stop), tables)
        inner = stage_cuts[(stage_cuts > run_start) & (stage_cuts < run_stop)]
        for start, stop in pairwise([run_start, *np.unique(inner).tolist(), run_stop]):
            part = slice(start, stop)
            own_bounds = bounds[2*(start - run_start):2*(stop - run_start) + 1]
            pairs = slice(own_bounds[0], own_bounds[-1])
            terms = envelopes.reshape(-1, nodes).take(halves[pairs], axis=0)
            terms *= factors[pairs]
            sums = _sums(terms, own_bounds - own_bounds[0]).reshape(-1, 2*nodes, 2)

            exponents[hops.ends[part]] = units = onward[horizons[part]]
            scales = gains[part]*np.exp2(exponents[hops.starts[part]] - units, dtype=np.float32)
            direct = is_direct[part].nonzero()[0]
            if start < stored:
                carried = envelopes[part].view(np.float32).reshape(sums.shape)
                np.matmul(tables.matrices.take(entries[part], axis=0), sums, out=carried)
                envelopes[part][direct] = tables.sources[entries[part][direct], None]
                envelopes[part] *= scales[:, None, None]
                strengths = abs(envelopes[taut[part], 0, 0])
                onward[hops.ends[part]] = units + np.frexp(strengths)[1]
            else:
                rows = tables.rows[entries[part]]
                values = np.einsum("hk,hk->h", sums.view(np.complex64)[..., 0], rows)
                length = hops.lengths[part][direct]
                values[direct] = 1/np.sqrt(length)
                heard[start - stored:stop - stored] = values*scales

    solved = np.flatnonzero(sizes[targets:])
    last = hops.firsts[targets + solved + 1] - 1
    total = np.add.reduceat(heard, hops.firsts[targets + solved] - stored) if solved.size else heard
    distance, exponent = hops.distances[solved], exponents[hops.ends[last]].astype(float)
    rise, length = hops.rises[solved], distance
    slope = rise/length
    total = total*(np.sqrt(distance)*np.exp(1j*distance*slope**2/2))
    size = abs(total)
    field, loss_db = np.ones(hops.order.size, complex), np.zeros(hops.order.size)
    field[hops.order[solved]] = total*np.exp2(exponent)
    loss_db[hops.order[solved]] = (-20*exponent*np.log(2) - 20*np.log(size))/np.log(10)
    return field, loss_db


def _pairs(hops: _Hops, sizes: Array, run: slice, tables: _Tables) -> tuple[Array, Array, Array]:
    """For each hop that arrives where one of these starts: the half that it gives, and its factor.

    Also where each hop's pairs begin, first those from above the top and then those from below.
    """
    counts = sizes[hops.starts[run]]
    bounds = np.zeros(2*counts.size + 1, np.int32)
    bounds[2::2] = counts.cumsum()
    arriving = (hops.firsts[hops.starts[run]] - bounds[:-1:2]).repeat(counts)
    arriving += np.arange(arriving.size)
    slope_in, slope = hops.slopes[arriving], hops.slopes[run].repeat(counts)
    turn = -slope + slope_in
    is_below = turn < 0
    bounds[1::2] = bounds[2::2] - np.diff(np.append(0, is_below.cumsum())[bounds[::2]])
    return 2*arriving + is_below, TURNS.read(tables.factors, abs(turn)), bounds


def _sums(terms: Array, bounds: Array) -> Array:
    """Of the rows between each two bounds, as real and imaginary parts."""
    count = len(terms)
    if bounds.size < 100:  # a sparse matrix is quicker only once it is made
        is_past = np.arange(count) >= bounds[:, None]
        adder = np.subtract(is_past[:-1], is_past[1:], dtype=np.float32)
        return np.asarray(adder @ terms.view(np.float32))
    return _mixed(np.ones(count, np.float32), np.arange(count, dtype=np.int32), bounds, terms)


def _mixed(shares: Array, rows: Array, bounds: Array, values: Array) -> Array:
    """Between each two bounds, the sum of those shares of those rows."""
    from scipy.sparse import csr_array  # slow to import

    mixer = csr_array((shares, rows, bounds), (bounds.size - 1, len(values)))
    return np.asarray(mixer @ values.view(np.float32))


def _turned(angles_rad: Array) -> Array:
    """exp(i angle). Whole turns go first, so that single precision serves."""
    turns = angles_rad*(0.5/np.pi)
    small_rad = (turns - np.rint(turns)).astype(np.float32)*np.float32(2*np.pi)
    values = np.empty(turns.shape, np.complex64)
    values.real, values.imag = np.cos(small_rad), np.sin(small_rad)
    return values


SPEED_OF_LIGHT_M_S = 299792458.0  # exact, by definition
MAX_POINTS = 16385  # of one radial
MAX_OWN = 8  # screens of a target's own
MAX_HEIGHT = 1048576  # from the source's, in the unit of height
MAX_HOPS = 300000  # that one radial keeps, which bounds the memory
MAX_WORK = 30000000  # for one radial, in pairs of hops: a few seconds in NumPy
HOP_WORK = 6  # what a hop itself costs, in pairs
SHORT_SPANS = 512  # past this, a radial takes twice the nodes
LEAST_SPANS = 16  # that tables are made for
HEIGHT_STEPS = 65536  # in a unit. On this grid, all decisions about a tie agree
DISTANCE_STEPS = 16  # in a span, for the same reason
OCTAVES = 26  # of the tables' integrals, from the steepest turn's decay to PANEL
PANEL = 3.0  # the widest step of those integrals
TOP_MODE = 7.0  # past this, the shortest hop's spectrum is negligible
LEAST_SPECTRUM = 1e-09  # a mode below this share adds nothing
LIMITS_RAD = (np.inf, 64, 6)  # on a hop's detour, tried in turn; the last is the pruned setting's
TURNS = _Scale(-8, 5)
LAYOUTS = (  # fine and then pruned, each for short radials and then long ones
    _Layout(16, 0.3, 2.3, _Scale(9, 9)),
    _Layout(32, 0.5, 2.8, _Scale(9, 9)),
    _Layout(8, 1.7, 1.7, _Scale(1, 4)),
    _Layout(16, 1.6, 2.2, _Scale(1, 4)),
)
_GROUP_POINTS, _BLOCK_ENTRIES, _RUN_ENTRIES = 100_000, 60_000, 120_000  # at a time, to suit caches
_TURNS_BACK = 8  # of the search for the screens that are needed

# Constants, rounded once from exact values.
PANEL_WEIGHTS = np.array([
    0.027152459411754096, 0.062253523938647894, 0.09515851168249279, 0.12462897125553388,
    0.14959598881657674, 0.16915651939500254, 0.18260341504492358, 0.1894506104550685,
    0.1894506104550685, 0.18260341504492358, 0.16915651939500254, 0.14959598881657674,
    0.12462897125553388, 0.09515851168249279, 0.062253523938647894, 0.027152459411754096,
])
NODES = {
    8: np.array([
        -0.9602898564975363, -0.7966664774136267, -0.525532409916329, -0.1834346424956498,
        0.1834346424956498, 0.525532409916329, 0.7966664774136267, 0.9602898564975363,
    ]),
    16: np.array([
        -0.9894009349916499, -0.9445750230732326, -0.8656312023878318, -0.755404408355003,
        -0.6178762444026438, -0.45801677765722737, -0.2816035507792589, -0.09501250983763744,
        0.09501250983763744, 0.2816035507792589, 0.45801677765722737, 0.6178762444026438,
        0.755404408355003, 0.8656312023878318, 0.9445750230732326, 0.9894009349916499,
    ]),
    32: np.array([
        -0.9972638618494816, -0.9856115115452684, -0.9647622555875064, -0.9349060759377397,
        -0.8963211557660521, -0.84936761373257, -0.7944837959679424, -0.7321821187402897,
        -0.6630442669302152, -0.5877157572407623, -0.5068999089322294, -0.42135127613063533,
        -0.33186860228212767, -0.23928736225213706, -0.1444719615827965, -0.04830766568773832,
        0.04830766568773832, 0.1444719615827965, 0.23928736225213706, 0.33186860228212767,
        0.42135127613063533, 0.5068999089322294, 0.5877157572407623, 0.6630442669302152,
        0.7321821187402897, 0.7944837959679424, 0.84936761373257, 0.8963211557660521,
        0.9349060759377397, 0.9647622555875064, 0.9856115115452684, 0.9972638618494816,
    ]),
}
SCALES = {
    8: np.array([
        -9.91823646638514, 21.486308566518982, -30.243885074388796, 34.945495147813595,
        -34.945495147813595, 30.243885074388796, -21.486308566518982, 9.91823646638514,
    ]),
    16: np.array([
        -941.7433623309972, 2129.1327642444962, -3247.1305140175355, 4249.624294239184,
        -5099.320382652706, 5765.165952940232, -6222.953712173005, 6456.073401390583,
        -6456.073401390583, 6222.953712173005, -5765.165952940232, 5099.320382652706,
        -4249.624294239184, 3247.1305140175355, -2129.1327642444962, 941.7433623309972,
    ]),
    32: np.array([
        -22304129.444748677, 50998014.89035502, -79388500.30067036, 107077621.26720364,
        -133782578.68001938, 159246298.3843749, -183227792.57091445, 205501551.2861571,
        -225858725.853739, 244108717.99446976, -260080797.85464543, 273625618.2286648,
        -284616566.46245605, 292950922.68564266, -298550804.94267446, 301363888.17271656,
        -301363888.17271656, 298550804.94267446, -292950922.68564266, 284616566.46245605,
        -273625618.2286648, 260080797.85464543, -244108717.99446976, 225858725.853739,
        -205501551.2861571, 183227792.57091445, -159246298.3843749, 133782578.68001938,
        -107077621.26720364, 79388500.30067036, -50998014.89035502, 22304129.444748677,
    ]),
}
