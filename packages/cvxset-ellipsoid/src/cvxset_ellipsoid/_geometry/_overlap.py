"""Ellipsoids inside and around a solid intersection of ellipsoids and halfspaces."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cvxset_core import NumericalError
from cvxset_core._enumeration import convex_hull
from cvxset_core._geometry import enclosing_ellipsoid
from cvxset_core._numerics import PREDICATE, STRUCTURE, Array, row_norms
from cvxset_core._runtime import require
from cvxset_core._solvers import run

from ._pencil import Pencil
from ._secular import maximize_quadratic

#: Points on an edge of the cube whose surface gives the directions of tangent planes, by dimension.
GRID_POINTS = {1: 2, 2: 65, 3: 15, 4: 5}
#: Above this dimension the semidefinite program takes seconds, and is solved only if the user has chosen a solver.
SDP_DIMENSION = 20
_NEWTON_STEPS = 500
_CUTS_PER_AXIS = 10


def cube_directions(k: int) -> Array:
    """A grid on the surface of the cube [-1, 1]^k, at about equal angles, for k in ``GRID_POINTS``."""
    ticks = np.tan(np.linspace(-np.pi / 4, np.pi / 4, GRID_POINTS[k]))
    grid = np.array(list(itertools.product(range(len(ticks)), repeat=k)))
    return np.asarray(ticks[grid[((grid == 0) | (grid == len(ticks) - 1)).any(axis=1)]])


@dataclass(frozen=True, eq=False)
class Overlap:
    """The points origin + basis @ y with ‖F[j] y‖² + 2 q[j] · y <= 1 for each j. The origin is strictly inside.

    The rows of q beyond those of F are halfspaces. This form stays well scaled when an ellipsoid is far larger
    than the intersection.
    """

    origin: Array
    basis: Array
    F: Sequence[Array]
    q: Array

    @staticmethod
    def around(y: Array, ellipsoids: Sequence[tuple[Array, Array]], A: Array, b: Array) -> Overlap | None:
        """The set where ‖L y - e‖ <= 1 for each (L, e) and A y <= b, made round. None if y is not strictly inside."""
        residuals = [L @ y - e for L, e in ellipsoids]
        slack = np.concatenate([[1 - r @ r for r in residuals], b - A @ y])
        if not (slack > 0).all():
            return None
        F = [L / np.sqrt(s) for (L, _), s in zip(ellipsoids, slack)]
        q = np.vstack([*(r @ L for (L, _), r in zip(ellipsoids, residuals)), A / 2]) / slack[:, None]
        return Overlap(y, np.eye(len(y)), F, q)._rounded()

    def _moved(self, step: Array, T: Array) -> Overlap:
        """The same set in coordinates z with y = step + T z."""
        slack, q = 1 - 2 * self.q @ step, self.q.copy()
        for j, F in enumerate(self.F):
            slack[j] -= np.sum((F @ step) ** 2)
            q[j] += F @ step @ F
        if not (slack > 0).all():
            raise NumericalError("The centre of an intersection of ellipsoids was lost to rounding error")
        scaled = [F @ T / np.sqrt(s) for F, s in zip(self.F, slack)]
        return Overlap(self.origin + self.basis @ step, self.basis @ T, scaled, q @ T / slack[:, None])

    def _rounded(self) -> Overlap:
        """The same set about its analytic centre, with the Dikin ellipsoid as the unit ball: damped Newton steps."""
        body = self
        for _ in range(_NEWTON_STEPS):
            T = np.linalg.inv(np.linalg.qr(np.vstack([*(np.sqrt(2) * F for F in body.F), 2 * body.q]), mode="r"))
            step = -2 * body.q.sum(axis=0) @ T
            decrement = float(np.linalg.norm(step))
            body = body._moved(T @ step / (1 + decrement), T)
            if decrement < PREDICATE:
                break
        return body

    def _fitted(self, c: Array, G: Array) -> tuple[Array, Array]:
        """The ellipsoid (c, G), scaled about its centre to touch the boundary from inside, in the world."""
        body = self._moved(c, G)
        plane = 2 * float(row_norms(body.q).max())
        size = 1 / max(plane, *(float(np.linalg.norm(F, 2)) for F in body.F))
        for _ in range(100):
            worst = size * plane
            for F, q in zip(body.F, body.q):
                u = size * maximize_quadratic(size * F.T @ F, q)
                worst = max(worst, np.sum((F @ u) ** 2) + 2 * q @ u)
            if worst <= 1 + STRUCTURE:
                break
            size /= np.sqrt(worst)
        # Each constraint is convex in the size and 0 at 0, so dividing by the worst is safe.
        return body.origin, body.basis * (size / max(worst, 1.0))

    def inner(self, cvxpy_args: Mapping[str, Any] | None) -> tuple[Array, Array]:
        """The largest ellipsoid inside, by a semidefinite program; in high dimension, one about the analytic centre."""
        k = self.basis.shape[1]
        if k == 1:
            return self._interval()
        if cvxpy_args is not None or k <= SDP_DIMENSION:
            try:
                return self._fitted(*self._log_det_program(cvxpy_args))
            except NumericalError:
                if cvxpy_args is not None:
                    raise
        # On each common axis of the first constraint's Hessian and the others', the larger curvature binds.
        shares, axes = np.linalg.eigh(2 * self.F[0].T @ self.F[0] + 4 * np.outer(self.q[0], self.q[0]))
        return self._fitted(np.zeros(k), axes / np.sqrt(np.maximum(shares, 1 - shares)))

    def _log_det_program(self, cvxpy_args: Mapping[str, Any] | None) -> tuple[Array, Array]:
        """Maximise log det G with one linear matrix inequality an ellipsoid, which is exact by the S-lemma."""
        cp = require("cvxpy")
        k, planes = self.basis.shape[1], 2 * self.q[len(self.F) :]
        G, c = cp.Variable((k, k), symmetric=True), cp.Variable((k, 1))
        constraints = [cp.norm(planes @ G, axis=1) + planes @ c[:, 0] <= 1] if len(planes) else []
        for factor, q in zip(self.F, self.q[:, None]):
            F, weight = np.linalg.qr(factor, mode="r"), cp.Variable()
            rows = [
                [1 - 2 * q @ c - weight, -q @ G, (F @ c).T],
                [-G @ q.T, weight * np.eye(k), (F @ G).T],
                [F @ c, F @ G, np.eye(k)],
            ]
            constraints.append(cp.bmat(rows) >> 0)
        task = "the largest ellipsoid in an intersection"
        # An inaccurate solution will do, as the caller makes it fit.
        status = run(cp.Problem(cp.Maximize(cp.log_det(G)), constraints), cvxpy_args, task, warn=False)
        if not status.startswith("optimal"):
            raise NumericalError(f"The solver found no solution for {task}, though it has an interior")
        return c.value[:, 0], G.value

    def _tangents(self, directions: Array) -> Array:
        """Rows a, with a · y <= 1 on the set: the halfspaces, and the tangent planes where rays leave the set."""
        gradients = []
        for F, q in zip(self.F, self.q):
            K = np.vstack([F, q])
            images = directions @ K.T
            gradients.append(q + images @ K / np.maximum(row_norms(images), np.finfo(float).tiny)[:, None])
        first_hit = np.einsum("jik,ik->ji", gradients, directions).argmax(axis=0)
        return np.vstack([np.array(gradients)[first_hit, np.arange(len(directions))], 2 * self.q[len(self.F) :]])

    def _interval(self) -> tuple[Array, Array]:
        """The set itself, if it has one dimension."""
        slopes = self._tangents(cube_directions(1))
        low, high = 1 / slopes.min(), 1 / slopes.max()
        return self.origin + self.basis[:, 0] * (low + high) / 2, self.basis * (high - low) / 2

    def outer(self, cvxpy_args: dict[str, Any] | None) -> tuple[Array, Array]:
        """The least ellipsoid around a close polytope of tangent planes, for a dimension in ``GRID_POINTS``."""
        if self.basis.shape[1] == 1:
            return self._interval()
        polar = convex_hull(self._tangents(cube_directions(self.basis.shape[1])), STRUCTURE)
        c, G = enclosing_ellipsoid(polar.A / polar.b[:, None], cvxpy_args)
        return self.origin + self.basis @ c, self.basis @ G * (1 + PREDICATE / 10)  # allows for merged facets


def parallel_cuts(c: Array, G: Array, A: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Shrink a solid ellipsoid around its part with low <= A y <= high, as the ellipsoid method does.

    In units of the ellipsoid, the slab [α, β] saves volume if α β > -1 / k. The best one is cut until none does.
    """
    k = len(c)
    for _ in range(_CUTS_PER_AXIS * k):
        rows = A @ G
        half_widths = np.maximum(row_norms(rows), np.finfo(float).tiny)
        alpha, beta = (np.clip(bound - A @ c, -half_widths, half_widths) / half_widths for bound in (low, high))
        promise = np.where(alpha < beta, alpha * beta, -1.0)
        if k * promise.max(initial=-1.0) < -0.99:
            break
        i = promise.argmax()
        half, middle = (beta[i] - alpha[i]) / 2, (beta[i] + alpha[i]) / 2
        step, T = Pencil(
            np.eye(k), np.zeros(k), rows[[i]] / (half_widths[i] * half), np.array([middle / half])
        ).smallest()
        c, G = c + G @ step, G @ T
    return c, G
