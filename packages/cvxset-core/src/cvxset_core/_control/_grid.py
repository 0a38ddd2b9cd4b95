"""The errors of the sets on a grid of time steps, and the choice of the steps and the precision that make them small.

Steps are halved for the error that exact arithmetic would have too. Precision is raised for the rest, the doubt.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from .._errors import LimitError, NumericalError
from .._numerics import EPS, PREDICATE, ROUNDING, STRUCTURE, Array, Indices, Mask
from .._runtime import progress
from ._flow import Flow
from ._superposition import KEPT_ENTRIES, SUBNORMAL, block_length, stacked_product

_MOST_HALVINGS = 2  # in one pass, as the error of a step that is far too long says little about the right length
_AIM = 0.7  # steps are refined to this share of their allowance, so that the last pass finds none to refine
_DOUBT = 0.125  # the share of a set's excess that rounding may add to it, before the precision is raised
_PRECISIONS = 0, 1, 3, 6, 12, 24, 44  # in digits. More would take the radii out of the range of floating point


class Grid:
    """The steps unit / 2^level of a flow, and C exp(Z t) at their ends, of which the last few blocks are kept."""

    def __init__(self, flow: Flow, levels: Indices) -> None:
        self.flow, self.levels, self.shares = flow, levels, 0.5**levels
        self.points, self.finest = np.append(0.0, self.shares.cumsum()), int(levels.max())
        if (self.shares <= ROUNDING * self.points[1:]).any():
            raise NumericalError("The steps would be too short to tell their times apart. Raise tolerance")
        self.length = block_length(len(levels), flow.C.size * (flow.digits + 1))
        self._kept: dict[int, Array] = {}

    def block(self, start: int) -> tuple[Array, Array]:
        """The rows of the block that begins at a multiple of ``length``, in the user's units, and their radii."""
        with np.errstate(all="ignore"):
            found = self.flow.rows(self.points[start : start + self.length + 1], self.finest).rounded()
            rows, radius = (part / self.flow.scale for part in found)
        recent = list(self._kept.items())[::-1][: KEPT_ENTRIES // rows.size]
        self._kept = dict([*recent[::-1], (start, rows)])
        return rows, radius

    def between(self, first: int, last: int) -> Array:
        """The rows at the points ``first`` to ``last`` inclusive, from one block."""
        start = first - first % self.length
        rows = self._kept.get(start)
        return (self.block(start)[0] if rows is None else rows)[first - start : last - start + 1]


class StepErrors(NamedTuple):
    """What is found of each step and output. The guarantee needs ``bend`` alone, and the rest are estimates.

    The first five have a third axis: for the initial states, whose part stays in the step's own set, and for the
    inputs, whose part is in all later sets too.

    Attributes
    ----------
    bend : how far the response leaves its chord.
    excess, doubt : what the sets would hold in excess in exact arithmetic, and what the error of the rows adds to that.
    size : the magnitude of the terms that the response is a sum of.
    cancels : whether ``bend`` comes from terms that cancel.
    center, spread, pushed : at the step's end, the middle of the response, its half-width from the initial states, and
        what an input that is held over the step adds to that, for the enclosures of those sets.
    noise : about how far the response would move in this step if A changed in its last digit.
    """

    bend: Array
    excess: Array
    doubt: Array
    size: Array
    cancels: Mask
    center: Array
    spread: Array
    pushed: Array
    noise: Array


def _over_steps(values: Array, h: Array) -> Array:
    """From values (K + 1, p, 2) at the points, the larger of each step's two, and for the inputs its integral."""
    return np.asarray(np.maximum(values[:-1], values[1:]) * np.stack([np.ones_like(h), h], axis=-1))


def _in_each_set(errors: Array) -> Array:
    return np.asarray(errors[..., 0] + errors[..., 1].cumsum(axis=0))


def _chord_errors(flow: Flow, rows: Array, h: Array, fill: Array | None) -> tuple[Array, Array, Array, Array]:
    """What the sets would hold in excess if the rows were straight, and `StepErrors`'s center, spread and pushed."""
    center, images, pushes = flow.split(stacked_product(rows, flow.columns))
    (own, driven), n = (1.0, 1.0) if fill is None else fill, len(flow.start.center)
    spread, pushes = flow.start.radii(images), driven * flow.inputs.radii(pushes)
    added = h / 2 * (pushes[:-1] + pushes[1:])
    pushed = flow.inputs.radii(np.diff(rows[:, :, n:] / flow.scale[n:], axis=0) @ flow.inputs.G)
    moved = flow.start.radii(np.diff(images, axis=0)) / 2
    held = own * flow.start.radii(images[:-1] + images[1:]) / 2 + moved + added
    rise = np.abs(np.diff(center, axis=0))
    early, late = own * spread[:-1], own * spread[1:] + added
    local = held - np.minimum(np.maximum(early - rise, late), np.maximum(early, late - rise))
    if fill is not None or rows.shape[1] > 1:  # what cancels along an axis of a symmetric set does not in general
        local = np.maximum(local, moved)
    return np.stack([local, added - driven * pushed], axis=-1), center[1:], spread[1:], pushed


def _errors_between(grid: Grid, points: Indices, fill: Array | None, by_gramian: bool) -> StepErrors:
    """The errors of the steps from each of these points to the next, which mean something where they are neighbours."""
    flow, levels, h = grid.flow, grid.levels[points[:-1]], grid.flow.unit * grid.shares[points[:-1], None]
    found = flow.rows(grid.points[points], grid.finest)
    curvature, cancels = flow.curvature(found, levels, h)
    if by_gramian:
        curvature = np.fmin(curvature, flow.mean_curvature(found, levels, h))
    sure, bend = curvature * np.stack([h**2 / 8, h**3 / 12], axis=-1)

    # The estimates hold rounding error, which shorter steps would not remove.
    (rows, radius), n = found.rounded(), len(flow.start.center)
    magnitudes, near = np.abs(rows), np.maximum(flow.envelope(flow.exponential.short), flow.terms)
    size, lost = _over_steps(stacked_product(magnitudes, near), h), _over_steps(stacked_product(radius, flow.terms), h)
    unsure = 2 * (lost + flow.gamma * _over_steps(stacked_product(magnitudes, flow.terms), h))
    gains = (radius[:, :, n:] + EPS * magnitudes[:, :, n:]) @ (flow.inputs.radii(flow.inputs.G) / flow.scale[n:])
    unsure[..., 0] += unsure[..., 1]
    unsure[..., 1] += gains[:-1] + gains[1:]
    straight, center, spread, pushed = _chord_errors(flow, rows, h, fill)
    excess = np.where(np.isfinite(bend), np.fmax(straight - unsure + sure, 0), np.inf)
    doubt = lost + np.where(np.isfinite(bend), bend - sure, 0)

    rate = magnitudes @ (np.abs(flow.Z) @ (near @ [1, flow.unit * grid.points[-1]]))
    noise = EPS * h * np.minimum(rate[:-1], rate[1:])
    return StepErrors(bend, excess, doubt, size, cancels, center, spread, pushed, noise)


def _step_errors(grid: Grid, new: Mask, fill: Array | None, by_gramian: bool, verbose: bool) -> StepErrors:
    """The errors of the ``new`` steps."""
    points, parts = np.flatnonzero(np.append(new, False) | np.append(False, new)), []
    with progress(verbose, int(new.sum()), "steps") as bar:
        for start in range(0, len(points) - 1, grid.length):
            block = points[start : start + grid.length + 1]
            wanted = new[block[:-1]]
            parts.append([part[wanted] for part in _errors_between(grid, block, fill, by_gramian)])
            bar.update(int(wanted.sum()))
    return StepErrors(*map(np.concatenate, zip(*parts)))


def _ranges(flow: Flow, found: StepErrors, fill: Array | None) -> Array:
    """The range of each output, from inputs that are held over each step, so that it is not overestimated."""
    center, spread, _ = flow.split(flow.C @ flow.columns)
    own, driven = (1.0, 1.0) if fill is None else fill
    initial, spread = own * flow.start.radii(spread), own * found.spread + driven * found.pushed.cumsum(axis=0)
    lowest = np.minimum((found.center - spread).min(axis=0), center - initial)
    highest = np.maximum((found.center + spread).max(axis=0), center + initial)
    return np.asarray(highest - lowest)


def _allowances(flow: Flow, found: StepErrors, fill: Array | None, tolerance: float) -> tuple[Array, Array, Array]:
    """The excess that each output may have, the doubt in each set that does not matter, and that which is bearable.

    An output that hardly moves has no range to take a share of. It is measured by the terms that it is a sum of, or
    by its range over the enclosures of the initial states and the inputs, if those move it.
    """
    size, excess, ranges = _in_each_set(found.size), _in_each_set(found.excess), _ranges(flow, found, fill)
    enclosed = _ranges(flow, found, None)
    ranges = np.where(ranges < STRUCTURE * enclosed, enclosed, ranges)
    least, slight = (tolerance / 2 * STRUCTURE + flow.gamma) * size + SUBNORMAL, PREDICATE * size.max(axis=0)
    allowed = np.max([tolerance / 2 * ranges, np.minimum(found.noise.sum(axis=0), slight), least.max(axis=0)], axis=0)
    return allowed, np.maximum(_DOUBT * excess, least), excess + ranges + slight + SUBNORMAL


def _halvings(excess: Array) -> Indices:
    """How often to halve each step, so that each set's own excess, and the sum of the lasting ones, are at most 1."""
    local, lasting = excess[..., 0], excess[..., 1]
    total = lasting.sum(axis=0)
    if local.max() <= 1 and total.max() <= 1:
        return np.zeros(len(local), np.intp)
    worst = np.maximum(local, np.where(total > _AIM, len(lasting) * lasting, 0.0)).max(axis=1) / _AIM
    return np.asarray(np.ceil(np.log2(worst) / 2).clip(0, _MOST_HALVINGS), np.intp)


def refined_grid(
    flow_with: Callable[[int], Flow],
    fill_of: Callable[[Flow], Array | None],
    count: int,
    tolerance: float,
    limit: int | None,
    verbose: bool,
) -> tuple[Grid, Array]:
    """A grid from ``count`` equal steps, at a precision that makes little of rounding, and the ``bend`` of its steps.

    The steps are halved to meet the tolerance, unless ``limit`` is None. ``flow_with`` takes a precision. ``fill_of``
    gives the share (2, outputs) of their enclosures that the initial states and the inputs take up, if not all.
    """
    levels, by_gramian = np.zeros(count, np.intp), False
    for digits in _PRECISIONS:
        flow = flow_with(digits)
        grid, fill = Grid(flow, levels), fill_of(flow)
        found = _step_errors(grid, levels >= 0, fill, by_gramian, verbose)
        while True:
            allowed, harmless, bearable = _allowances(flow, found, fill, tolerance)
            is_precise = _in_each_set(found.doubt) <= (bearable if digits == _PRECISIONS[-1] else harmless)
            if not (is_precise.all() and np.isfinite(allowed).all()):
                break
            excess = found.excess / allowed[:, None]
            if not by_gramian and (found.cancels & (excess * [1, len(levels)] > 1)).mean(axis=0).max() > 1 / 2:
                by_gramian, found = True, _step_errors(grid, levels >= 0, fill, True, verbose)
                continue
            if limit is None or not (more := _halvings(excess)).any():
                return grid, found.bend
            if (2**more).sum() > limit:
                raise LimitError(
                    f"tolerance={tolerance:g} takes more than limit={limit} steps. Raise limit or tolerance, shorten "
                    "the horizon, or watch fewer outputs with C"
                )
            parents = np.repeat(np.arange(len(more)), 2**more)
            levels, new = (levels + more)[parents], more[parents] > 0
            grid, found = Grid(flow, levels), StepErrors._make(part[parents] for part in found)
            for part, values in zip(found, _step_errors(grid, new, fill, by_gramian, verbose)):
                part[new] = values
    raise NumericalError(
        "Rounding error swamps the outputs: over this horizon A is too far from normal for exp(A t) to be bounded. "
        "Shorten the horizon, or use coordinates in which A is triangular"
    )


def gains_and_radii(grid: Grid, bend: Array, B: Array) -> tuple[Array, Array]:
    """C exp(A t) B at the points, and the half-widths of a box for all the errors of each step's set."""
    flow, h = grid.flow, grid.flow.unit * grid.shares[:, None]
    terms = flow.terms * flow.scale[:, None]
    parts: list[tuple[Array, Array, Array]] = []
    for start in reversed(range(0, len(h), grid.length)):  # so that the first blocks are kept
        rows, radius = (part[: None if not parts else -1] for part in grid.block(start))
        gains = stacked_product(rows[:, :, : len(B)], B)
        parts.append((gains, stacked_product(np.abs(rows), terms), stacked_product(radius, terms)))
    gains, sizes, lost = map(np.concatenate, zip(*parts[::-1]))
    sizes, lost = _over_steps(sizes, h), _over_steps(lost + SUBNORMAL * (flow.connected @ flow.terms), h)

    # Forming the sets rounds the rows again, and the sum of the inputs' terms is a long one.
    errors = bend + lost + (flow.gamma + ROUNDING + EPS * np.array([0, len(h)])) * sizes
    # A time is rounded by under EPS of itself, so a set must hold that much of each neighbouring step.
    slip = EPS * (grid.points[1:] / grid.shares)[:, None] * 2 * (sizes + 2 * errors).sum(axis=-1)
    slip = np.pad(slip, ((1, 1), (0, 0)))
    # The bounds are sums of products of positive numbers, whose own rounding is far under this margin.
    return gains, (_in_each_set(errors) + slip[:-2] + slip[2:]) * (1 + PREDICATE)
