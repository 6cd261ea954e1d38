"""Carry the field across one span, from one edge's contour to the next."""

from dataclasses import dataclass

import numpy as np

from mbked._core.geometry import Array
from mbked._edges.general.contour import RAY, Contour
from mbked._edges.general.fresnel import Grid, Nodes, fresnel_sum

Field = tuple[Array, list[Array]]  # on a contour's ray, and on each of its stretches

_RAY_ROWS = 128  # at a time, so that a narrow kernel skips most of its matrix
_NEGLIGIBLE_NEPERS = 50  # far below rounding


@dataclass(frozen=True)
class Span:
    chirp: float  # k / (2 r)
    reflection: complex
    start: Contour
    end: Contour

    def carry(self, field: Field) -> Field:
        """Weighted field on `start` in, unweighted field on `end` out."""
        start, end, (on_ray, on_stretches) = self.start, self.end, field
        to_ray = self._ray_to_ray(on_ray)
        to_stretches = [self._ray_to_real(on_ray, stretch.nodes) for stretch in end.stretches]
        for stretch, amplitudes in zip(start.stretches, on_stretches, strict=True):
            sources = stretch.nodes
            if self.reflection:
                sources, factors = self._with_images(sources, start.depth_m, end.depth_m)
                amplitudes = np.concatenate([amplitudes, (amplitudes * factors)[::-1]])
            to_ray += fresnel_sum(self.chirp, sources, amplitudes, RAY * end.ray_m)
            for target, sums in zip(end.stretches, to_stretches, strict=True):
                sums += fresnel_sum(self.chirp, sources, amplitudes, target.nodes)
        return to_ray, to_stretches

    def _with_images(self, nodes: Nodes, depth_m: float, far_depth_m: float) -> tuple[Nodes, Array]:
        """The nodes followed by their mirror images in reverse, and each image's factor."""
        both: Nodes
        if isinstance(nodes, Grid):
            heights_m = nodes.heights_m()
            both = Grid(nodes.top_m, nodes.step_m, 2 * nodes.size)
        else:
            heights_m = nodes
            both = np.concatenate([nodes, -2 * depth_m - nodes[::-1]])
        tilt_per_m = 4 * self.chirp * (far_depth_m - depth_m)
        return both, self.reflection * np.exp(-1j * tilt_per_m * (heights_m + depth_m))

    def _ray_to_real(self, amplitudes: Array, targets: Nodes) -> Array:
        sources_m = RAY * self.start.ray_m
        if not self.reflection:
            return fresnel_sum(self.chirp, sources_m, amplitudes, targets)
        # By reciprocity the real end may be mirrored instead, which keeps every factor bounded.
        both, factors = self._with_images(targets, self.end.depth_m, self.start.depth_m)
        sums = fresnel_sum(self.chirp, sources_m, amplitudes, both)
        return np.asarray(sums[: factors.size] + factors * sums[factors.size :][::-1])

    def _ray_to_ray(self, amplitudes: Array) -> Array:
        """Between rays the kernel is a real Gaussian, so only a band of it is evaluated."""
        sources_m, targets_m = self.start.ray_m, self.end.ray_m
        if targets_m.size <= _RAY_ROWS:
            return self._ray_block(sources_m, amplitudes, targets_m)
        reach_m = np.sqrt(_NEGLIGIBLE_NEPERS / self.chirp)
        blocks = []
        for first in range(0, targets_m.size, _RAY_ROWS):
            rows_m = targets_m[first : first + _RAY_ROWS]
            near = slice(*np.searchsorted(sources_m, [rows_m[0] - reach_m, rows_m[-1] + reach_m]))
            blocks.append(self._ray_block(sources_m[near], amplitudes[near], rows_m))
        return np.concatenate(blocks)

    def _ray_block(self, sources_m: Array, amplitudes: Array, targets_m: Array) -> Array:
        kernel: Array = np.exp(np.square(targets_m[:, None] - sources_m) * -self.chirp)
        if not self.reflection:
            return np.asarray(kernel.dot(amplitudes))
        image_exponent = (-4 * self.chirp * targets_m)[:, None] * sources_m
        depth_m, far_depth_m = self.start.depth_m, self.end.depth_m
        if not depth_m and not far_depth_m:
            # Deep in shadow the image all but cancels the direct wave; expm1 keeps the digits.
            both = 1 + self.reflection + self.reflection * np.expm1(image_exponent)
            return np.asarray((kernel * both).dot(amplitudes))
        rate = -4j * self.chirp
        shifted = amplitudes * np.exp(rate * far_depth_m * RAY * sources_m)
        factors = np.exp(rate * depth_m * RAY * targets_m + rate * depth_m * far_depth_m)
        images = (kernel * np.exp(image_exponent)).dot(shifted)
        return np.asarray(kernel.dot(amplitudes) + self.reflection * factors * images)


def screened(
    chirps: tuple[float, float], start: Contour, screen: Contour, end: Contour, field: Field
) -> Field:
    """Carry the field over two open spans by Babinet's principle.

    It is the field with no edge between them, less what would pass below the edge's top.
    """
    before, after = chirps
    on_ray, on_stretches = field
    nodes_m = -screen.depth_m - RAY * screen.ray_m
    blocked = fresnel_sum(before, RAY * start.ray_m, on_ray, nodes_m)
    for stretch, amplitudes in zip(start.stretches, on_stretches, strict=True):
        blocked += fresnel_sum(before, stretch.nodes, amplitudes, nodes_m)
    blocked *= screen.ray_weights_m * np.sqrt(1j * (before + after) / np.pi)

    to_ray, to_stretches = Span(before * after / (before + after), 0, start, end).carry(field)
    to_ray -= fresnel_sum(after, nodes_m, blocked, RAY * end.ray_m)
    for stretch, sums in zip(end.stretches, to_stretches, strict=True):
        sums -= fresnel_sum(after, nodes_m, blocked, stretch.nodes)
    return to_ray, to_stretches
