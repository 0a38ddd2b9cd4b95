"""The public questions about points and other sets. Each checks its arguments, then calls a hook."""

from __future__ import annotations

import time
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._errors import EmptySetError, InputError, OperandError
from .._numerics import PREDICATE, SIZE_LIMIT, TIME_LIMIT, Array, row_norms
from .._protocol import ConvexSet
from .._runtime import checks, progress, require
from .._solvers import modelling, support_bound
from . import _containment, _distance, _hausdorff, _separation
from ._operands import is_set, require_data
from ._representation import Representation

_HAUSDORFF_SHARE = 1e-3


def _as_rows(x: Any, dim: int, axis: object) -> Any:
    """An affine matrix expression whose points lie along ``axis``, with one point a row."""
    if not isinstance(axis, (int, np.integer)) or axis not in (0, 1, -1):
        raise InputError(f"axis must be 0 (a point a column) or 1 (a point a row); got {axis!r}")
    modelling.as_vector(x, getattr(x, "size", 0), "F")
    if x.ndim != 2 or x.shape[axis] != dim:
        raise InputError(f"x must be a matrix of length {dim} along axis {axis}; got shape {x.shape}")
    return x if axis else x.T


class Queries(Representation):
    """Support, containment, distance and optimisation."""

    @abstractmethod
    def _operand(self, name: str, value: Any, dim: int | None) -> Any:
        """Another set as a `BaseSet`. It must be in dimension ``dim`` unless that is None."""

    def _require_nonempty(self, task: str) -> None:
        if self._empty():
            raise EmptySetError(f"The set is empty, so {task} has no answer")

    def _witness(self, inner: Any, tol: float, deadline: float) -> Array | None:
        return _containment.witness(self, inner, tol, deadline)

    def support(self, eta: ArrayLike) -> tuple[Array, Array]:
        """The support function max {eta @ x : x in X}, and points that attain it.

        Exact. A closed form for vertices, boxes, zonotopes and ellipsoids; otherwise one LP a direction.

        Parameters
        ----------
        eta : array_like, shape (n,) or (k, n)
            Directions.

        Returns
        -------
        values : ndarray, shape (k,)
        vectors : ndarray, shape (k, n)
            Along a ray of an unbounded set, the value is inf and the vector is NaN.

        Raises
        ------
        EmptySetError
            If the set is empty.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=[0, 0], ub=[2, 1]).support([1, 1])
        (array([3.]), array([[2., 1.]]))
        """
        directions = checks.points("eta", eta, self.dim)
        self._require_nonempty("support")
        return self._support(directions) if len(directions) else (np.empty(0), np.empty((0, self.dim)))

    def extreme(self, eta: ArrayLike) -> Array:
        """The support vectors (k, n) in the directions ``eta``: the second half of `support`.

        Examples
        --------
        >>> from cvxset import Ellipsoid
        >>> Ellipsoid(c=[1, 1], r=2).extreme([1, 0])
        array([[3., 1.]])
        """
        return self.support(eta)[1]

    @overload
    def contains(self, Q: ConvexSet, verbose: bool = ..., time_limit: float = ..., *, tol: float = ...) -> bool: ...
    @overload
    def contains(self, Q: ArrayLike, verbose: bool = ..., time_limit: float = ..., *, tol: float = ...) -> Any: ...
    def contains(
        self, Q: ConvexSet | ArrayLike, verbose: bool = False, time_limit: float = TIME_LIMIT, *, tol: float = PREDICATE
    ) -> Any:
        """Whether points, or a whole set, lie in this set.

        Exact to the tolerance. A point costs a matrix product for halfspaces and ellipsoids, and at most one warm LP
        otherwise. A set is cheap to test if its vertices, or this set's facets, are known; in general the question
        is hard, and it is never answered by a guess.

        Parameters
        ----------
        Q : ConvexSet or array_like
            A set, a point (n,), or points (k, n).
        verbose : bool, optional
            Show progress.
        time_limit : float, optional
            Seconds allowed for a set.
        tol : float, optional
            How far outside still counts as inside, as a share of this set's extent on each axis. At the default, the
            extent counts up to twice the point's coordinate, or two units, so a far limit does not loosen a near one.

        Returns
        -------
        bool or ndarray
            A bool for a set or one point, and a bool array (k,) for several points.

        Raises
        ------
        UndecidedError
            If ``time_limit`` passes first.

        Examples
        --------
        >>> from cvxset import Ellipsoid, Polytope
        >>> square = Polytope(c=[0, 0], h=1)
        >>> square.contains([[0, 1], [2, 0]]), square.contains(Ellipsoid(c=[0, 0], r=1))
        (array([ True, False]), True)
        """
        if tol is PREDICATE and checks.is_point(Q, self.dim):
            verdict = self._certified_membership(Q)  # type: ignore[arg-type]
            if verdict is not None:
                return verdict
        if is_set(Q):
            if not verbose:
                return self.witness(Q, time_limit, tol=tol) is None  # type: ignore[arg-type]
            with progress(verbose, 1, "containment") as bar:
                found = self.witness(Q, time_limit, tol=tol)  # type: ignore[arg-type]
                bar.update()
            return found is None
        require_data("Q", Q, "a set or points")
        X = checks.points("Q", Q, self.dim)
        tol = tol if tol is PREDICATE else checks.positive("tol", tol, zero=True)
        inside = np.zeros(len(X), dtype=bool) if self._empty() or not len(X) else self._contains_points(X, tol)
        return bool(inside[0]) if len(X) == 1 else inside

    def witness(self, Q: ConvexSet, time_limit: float = TIME_LIMIT, *, tol: float = PREDICATE) -> Array | None:
        """A point (n,) of the set Q that lies outside this set, or None if this set contains Q.

        The parameters, cost and errors are those of `contains`.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=0, ub=1).witness(Polytope(lb=0, ub=2))
        array([2.])
        """
        inner, tol = self._operand("Q", Q, self.dim), checks.positive("tol", tol, zero=True)
        seconds = np.inf if time_limit is None else checks.positive("time_limit", time_limit, zero=True, infinite=True)
        return self._witness(inner, tol, time.monotonic() + seconds)

    def intersects(self, Y: ConvexSet, *, tol: float = PREDICATE) -> bool:
        """Whether this set and the set Y have a point in common. Sets that touch do.

        Exact to ``tol`` times the larger extent on each axis, capped as in `contains`. It costs one LP or cone program.

        Examples
        --------
        >>> from cvxset import Ellipsoid, Polytope
        >>> Polytope(c=[0, 0], h=1).intersects(Ellipsoid(c=[2, 2], r=1))
        False
        """
        other, tol = self._operand("Y", Y, self.dim), checks.positive("tol", tol, zero=True)
        verdict = self._certified_overlap(other, tol)
        if verdict is not None:
            return verdict
        if self._empty() or other._empty():
            return False
        for first, second in ((self, other), (other, self)):
            pair = first._nearest_pair(second, None)
            if pair is not None:
                return bool(
                    first._contains_points(pair[1][None], tol)[0] or second._contains_points(pair[0][None], tol)[0]
                )
        return _distance.overlap(self, other, tol)

    def project(self, x: ArrayLike, p: float | str = 2) -> tuple[Array, Array]:
        """The points of the set nearest to the points x, and their distances.

        Exact. A secular equation for an ellipsoid; otherwise an active-set method (p = 2) or one LP a point.

        Parameters
        ----------
        x : array_like, shape (n,) or (k, n)
            Points.
        p : float or str, optional
            The norm: 1, 2, "inf" or np.inf.

        Returns
        -------
        points : ndarray, shape (k, n)
        distances : ndarray, shape (k,)

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=[0, 0], ub=[1, 1]).project([4, 5])
        (array([[1., 1.]]), array([5.]))
        """
        X, order = checks.points("x", x, self.dim), 2.0 if type(p) is int and p == 2 else checks.norm(p)
        nearest = self._certified_projection(X) if order == 2 and len(X) else None
        if nearest is None:
            self._require_nonempty("a projection")
            nearest = _distance.projections(self, X, order) if len(X) else X.copy()
        return nearest, row_norms(X - nearest) if order == 2 else np.linalg.norm(X - nearest, order, axis=1)

    def closest_point(self, points: ArrayLike, p: float | str = 2) -> Array:
        """The points (k, n) of the set nearest to ``points``: the first half of `project`.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=[0, 0], ub=[1, 1]).closest_point([2, 0.5])
        array([[1. , 0.5]])
        """
        return self.project(points, p)[0]

    @overload
    def distance(self, points: ConvexSet, p: float | str = 2) -> float: ...
    @overload
    def distance(self, points: ArrayLike, p: float | str = 2) -> Array: ...
    def distance(self, points: ConvexSet | ArrayLike, p: float | str = 2) -> Any:
        """The distances (k,) from points to the set, or the least distance (a float) between it and another set.

        Exact, at the cost of one projection a point or set. ``p`` is 1, 2, "inf" or np.inf.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(lb=0, ub=1).distance(3), round(Polytope(lb=0, ub=1).distance(Polytope(lb=4, ub=5)), 9)
        (array([2.]), 3.0)
        """
        if not is_set(points):
            return self.project(points, p)[1]  # type: ignore[arg-type]
        other, order = self._operand("points", points, self.dim), checks.norm(p)
        for S in (self, other):
            S._require_nonempty("a distance")
        pair = self._nearest_pair(other, order) or other._nearest_pair(self, order)
        return (
            _separation.separation(self, other, order)
            if pair is None
            else float(np.linalg.norm(pair[0] - pair[1], order))
        )

    def hausdorff_distance(self, Y: ConvexSet, tolerance: float | None = None, *, limit: int = SIZE_LIMIT) -> float:
        """The farthest that a point of either set is from the other set, in the Euclidean norm.

        Exact for polytopes and constrained zonotopes, at the cost of their vertices and one projection each. For
        other sets the result is at most ``tolerance`` below the true distance, and never above it. It is inf unless
        the sets have the same rays.

        Parameters
        ----------
        Y : ConvexSet
            A set.
        tolerance : float, optional
            A length; by default 1e-3 of the largest extent of either set.
        limit : int, optional
            The most vertices to list.

        Examples
        --------
        >>> from cvxset import Ellipsoid, Polytope
        >>> round(Polytope(c=[0, 0], h=1).hausdorff_distance(Ellipsoid(c=[0, 0], r=1)), 4)
        0.4142
        """
        other, limit = self._operand("Y", Y, self.dim), checks.count("limit", limit, 1)
        for S in (self, other):
            S._require_nonempty("the Hausdorff distance")
        if tolerance is None:
            extents = [float(S._frame().scale.max()) for S in (self, other) if S._bounded()]
            tolerance = _HAUSDORFF_SHARE * max(extents, default=1.0)
        return _hausdorff.hausdorff(self, other, checks.positive("tolerance", tolerance), limit)

    def containment_constraints(
        self, x: Any, flatten_order: str = "F", *, axis: int | None = None
    ) -> tuple[list[Any], Any]:
        """CVXPY constraints that hold exactly when x is in the set. For an empty set they are infeasible.

        Parameters
        ----------
        x : cvxpy.Expression
            An affine CVXPY expression with n entries.
        flatten_order : str, optional
            "F" or "C", the order in which the entries of a matrix x are read.
        axis : int, optional
            The axis of a matrix x along which one point lies. With 1 each row of x (k, n) is in the set, as the states
            of a trajectory are; with 0 each column. The constraints are as few as for one point.

        Returns
        -------
        constraints : list
        auxiliary : cvxpy.Variable or None
            The CVXPY variable that they introduce, or None.

        Examples
        --------
        >>> import cvxpy as cp
        >>> from cvxset import Ellipsoid
        >>> x = cp.Variable(2)
        >>> constraints, _ = Ellipsoid(c=[0, 0], r=5).containment_constraints(x)
        >>> round(float(cp.Problem(cp.Maximize(x[0]), [x[1] == 3, *constraints]).solve(solver="CLARABEL")), 4)
        4.0
        """
        order = checks.option("flatten_order", flatten_order, ("F", "C"))
        x = modelling.as_vector(x, self.dim, order) if axis is None else _as_rows(x, self.dim, axis)
        if self._empty():
            return [x <= -1, x >= 1], None
        return self._constraints(x)

    def support_expression(self, a: Any) -> tuple[Any, list[Any]]:
        """The support function max {a @ x : x in X} as a convex CVXPY expression of a, for robust constraints.

        Under the constraints the expression is at least that maximum, and its own variables can make it equal. So
        ``[bound <= b, *constraints]`` holds exactly when a @ x <= b for every x in the set, and the expression may be
        minimised. It is the dual of the set's lift, and has a variable for each of that lift's rows.

        Parameters
        ----------
        a : cvxpy.Expression
            An affine CVXPY expression with n entries.

        Returns
        -------
        bound : cvxpy.Expression
            A convex scalar.
        constraints : list
            For an unbounded set they also keep a to the directions in which the maximum is finite.

        Examples
        --------
        >>> import cvxpy as cp
        >>> from cvxset import Ellipsoid
        >>> a = cp.Variable(2)
        >>> bound, constraints = Ellipsoid(c=[1, 0], r=3).support_expression(a)
        >>> round(float(cp.Problem(cp.Maximize(a[0]), [bound <= 1, *constraints]).solve(solver="CLARABEL")), 4)
        0.25
        """
        if not isinstance(a, require("cvxpy").Expression):
            raise OperandError(f"a must be a CVXPY expression; got {type(a).__name__}. For numbers, call support")
        if a.size != self.dim or not a.is_affine():
            raise InputError(f"a must be an affine expression with {self.dim} entries; got {a!r}")
        self._require_nonempty("the support function")
        return support_bound(self._support_lift(), modelling.as_vector(a, self.dim, "F"))

    def minimize(
        self, x: Any, objective_to_minimize: Any, cvxpy_args: Mapping[str, Any] | None = None, task_str: str = ""
    ) -> tuple[Array, float, str]:
        """Minimise a convex CVXPY expression subject to x in the set.

        Parameters
        ----------
        x : cvxpy.Expression
            An affine CVXPY expression with n entries.
        objective_to_minimize : cvxpy.Expression
            A scalar convex expression.
        cvxpy_args : dict, optional
            Arguments for CVXPY's ``solve``; by default the set's own for this class of problem.
        task_str : str, optional
            Names the task in an error.

        Returns
        -------
        tuple
            The value of x, the optimal value, and CVXPY's status; NaNs and inf if the problem is infeasible.

        Examples
        --------
        >>> import cvxpy as cp
        >>> from cvxset import Polytope
        >>> x = cp.Variable(2)
        >>> _, value, status = Polytope(lb=[1, 2], ub=[3, 4]).minimize(x, cp.sum_squares(x))
        >>> round(value, 4), status
        (5.0, 'optimal')
        """
        cp = require("cvxpy")
        constraints = self.containment_constraints(x)[0]
        objective = objective_to_minimize
        problem = cp.Problem(objective if isinstance(objective, cp.Minimize) else cp.Minimize(objective), constraints)
        if not problem.is_dcp():
            raise InputError("objective_to_minimize must be convex by CVXPY's rules (DCP)")
        if cvxpy_args is None:
            linear = self._polyhedral and problem.objective.expr.is_pwl()
            cvxpy_args = self._chosen("lp") if linear else self._chosen("socp", "sdp")
        status = modelling.run(problem, cvxpy_args, task_str or "a minimisation over the set")
        if status.startswith("optimal"):
            return np.asarray(x.value), float(problem.value), status
        return np.full(x.shape, np.nan), np.inf if status.startswith("infeasible") else -np.inf, status
