"""The Ellipsoid class."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cvxset_core import BaseSet, ConvexSet, InputError, Lift, UnboundedSetError, as_set
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import (
    EPS,
    EXACT,
    PREDICATE,
    SOLUTION,
    Array,
    ErrorBound,
    Frame,
    Mask,
    cancellation,
    cholesky_factor,
    product,
    row_norms,
)
from cvxset_core._runtime import checks
from cvxset_core._sets import once, projection_args
from cvxset_core._solvers import Region, lift_constraints

from ._geometry import Neighbourhood, cuts, secular, shapes

_FORMS = [("c", "G"), ("c", "Q"), ("c", "r"), ("c",)]
#: The default of ``c``. A centre that was forgotten is an error, while ``c=None`` is the empty set.


def _center(c: object) -> Array:
    center = checks.vector("c", c)
    if not len(center):
        raise InputError("c must have at least one entry; got none")
    return center


def _generators(G: object, dim: int) -> Array:
    """G as a matrix of ``dim`` rows. A 1-D array is one column, or the one row of a set in R^1."""
    a = checks.array("G", G)
    return checks.matrix("G", a[:, None] if a.shape == (dim,) else a, rows=dim) if a.ndim != 2 or len(a) != dim else a


class Ellipsoid(BaseSet):
    """The set {c + G u : ‖u‖₂ <= 1}. If Q = G Gᵀ is invertible, this is {x : (x - c)ᵀ Q⁻¹ (x - c) <= 1}.

    Support, affine maps, slices and volume are closed forms, and projection and containment of ellipsoids are
    one-dimensional root searches. A sum, intersection or difference is seldom an ellipsoid: `plus`, `intersection`
    and `minus` give a tight one with ``method="outer"`` or ``"inner"``, and the bare operators raise a TypeError
    unless the result is exact.

    Parameters
    ----------
    c : array_like, shape (n,), or None
        The centre. Alone, it makes a point. None is no centre, and makes the empty set, whose dimension is the number
        of rows of Q or G (0 without them).
    Q : array_like, shape (n, n)
        The shape matrix, symmetric positive semidefinite. Its eigenvalues are the squared semi-axes. For the form with
        Q in place of Q⁻¹, use `from_quadratic_form`.
    G : array_like, shape (n, k)
        Generators, of any rank. They are kept as given.
    r : float
        The radius of a ball.

    Examples
    --------
    >>> E = Ellipsoid(c=[2, -1], Q=[[1, 0], [0, 4]])
    >>> E.support([0, 1])
    (array([1.]), array([[2., 1.]]))
    >>> print(E.slice(0, 5))
    Ellipsoid (empty) in R^2
    >>> E.plus(Ellipsoid(c=[0, 0], r=1), method="outer").contains([2, 2])
    True
    """

    kind = "ellipsoid"
    _error_squares: Array = EXACT.squares  # the error bound, as the plain array that a pickle holds

    def __init__(
        self,
        *,
        c: ArrayLike | None = checks.OMITTED,
        Q: ArrayLike | None = None,
        G: ArrayLike | None = None,
        r: float | None = None,
    ) -> None:
        checks.form("Ellipsoid", {"c": None if c is checks.OMITTED else True, "Q": Q, "G": G, "r": r}, _FORMS)
        if c is None:
            name, matrix = ("Q", Q) if G is None else ("G", G)
            n = 0 if matrix is None else len(np.atleast_1d(checks.array(name, matrix)))
            self._hold(np.zeros(n), np.empty((n, 0)), void=True)
            return
        center, shape = _center(c), None
        n = len(center)
        if G is not None:
            factor = _generators(G, n)
        elif Q is not None:
            shape = checks.matrix("Q", Q, n, n)
            factor = cholesky_factor(shapes.square_root("Q", shape))
        else:
            factor = np.empty((n, 0)) if r is None else checks.positive("r", r, zero=True) * np.eye(n)
        self._hold(center, factor, shape)

    if TYPE_CHECKING:

        def _curved_result(self) -> Ellipsoid: ...

    else:  # type checkers keep the overloads of the base class

        def plus(self, Q=None, method=None, *, point=None):
            """The Minkowski sum with a set Q, or the translation by a vector Q; also written ``X + Q``.

            The sum is exact where it is an ellipsoid. Otherwise ``method`` must be "outer" or "inner", for an
            ellipsoid on that side of it, at a cost of O(n³). ``point`` is another name for ``Q``.

            Examples
            --------
            >>> Ellipsoid(c=[0, 0], r=1).plus([1, 2]).c
            array([1., 2.])
            """
            if Q is not None and point is not None:
                raise InputError("Give the operand once, as Q or as point; got both")
            return super().plus(Q if point is None else point, method)

    def _hold(self, c: Array, G: Array, Q: Array | None = None, void: bool = False) -> None:
        BaseSet.__init__(self)
        self._c, self._G, self._Q, self._void = checks.frozen(c), checks.frozen(G), Q, void

    @classmethod
    def _of(cls, c: Array, G: Array, Q: Array | None = None, void: bool = False) -> Ellipsoid:
        """A computed ellipsoid, which takes over arrays of the right shapes."""
        if not (np.isfinite(c).all() and np.isfinite(G).all()):
            raise InputError("The result is too large for floating point; expected finite numbers")
        result = cls.__new__(cls)
        result._hold(c, cholesky_factor(G), Q, void)
        return result

    @classmethod
    def _from_pair(cls, pair: tuple[Array, Array] | None, dim: int) -> Ellipsoid:
        """The ellipsoid (c, G), or the empty one for None."""
        return cls._of(np.zeros(dim), np.empty((dim, 0)), void=True) if pair is None else cls._of(*pair)

    @classmethod
    def from_quadratic_form(cls, P: ArrayLike, c: ArrayLike | None = None) -> Ellipsoid:
        """The set {x : (x - c)ᵀ P (x - c) <= 1}, such as a level set of a Lyapunov function. Exact; O(n³).

        Parameters
        ----------
        P : array_like, shape (n, n)
            Symmetric positive definite.
        c : array_like, shape (n,), optional
            The centre; the origin by default.

        Examples
        --------
        >>> Ellipsoid.from_quadratic_form([[4, 0], [0, 1]], [0, 0]).Q.diagonal().tolist()
        [0.25, 1.0]
        """
        center = _center(np.zeros(len(checks.matrix("P", P))) if c is None else c)
        return cls._of(center, shapes.inverse_square_root("P", checks.matrix("P", P, len(center), len(center))))

    @classmethod
    def inflate(cls, cvx_set: ConvexSet) -> Ellipsoid:
        """The largest ellipsoid inside a set: its `maximum_volume_inscribing_ellipsoid`, at the same cost.

        Examples
        --------
        >>> E = Ellipsoid(c=[0, 1], G=[[2], [0]])
        >>> Ellipsoid.inflate(E) == E
        True
        """
        S = as_set(cvx_set, "cvx_set")
        c, _, G = S.maximum_volume_inscribing_ellipsoid()
        return S._derived(cls._of(c, G))

    @classmethod
    def inflate_ball(cls, cvx_set: ConvexSet) -> Ellipsoid:
        """The largest ball inside a set: its `chebyshev_centering`, at the same cost. It is a point for a flat set.

        Examples
        --------
        >>> Ellipsoid.inflate_ball(Ellipsoid(c=[0, 0], G=[[2, 0], [0, 5]])) == Ellipsoid(c=[0, 0], r=2)
        True
        """
        S = as_set(cvx_set, "cvx_set")
        S._require_nonempty("the largest ball")
        c, r = S.chebyshev_centering()
        if r == np.inf:
            raise UnboundedSetError("cvx_set holds balls of every size, so none is the largest. Cut it by a box first")
        return S._derived(cls(c=c, r=r))

    @classmethod
    def deflate(cls, cvx_set: ConvexSet) -> Ellipsoid:
        """The smallest ellipsoid around a set: its `minimum_volume_circumscribing_ellipsoid`, at the same cost.

        Examples
        --------
        >>> E = Ellipsoid(c=[0, 1], r=3)
        >>> Ellipsoid.deflate(E) == E
        True
        """
        S = as_set(cvx_set, "cvx_set")
        c, _, G = S.minimum_volume_circumscribing_ellipsoid()
        return S._derived(cls._of(c, G))

    @property
    def dim(self) -> int:
        """The dimension n of the space that holds the set."""
        return len(self._c)

    @property
    def latent_dim(self) -> int:
        """The number k of columns of G."""
        return int(self._G.shape[1])

    @property
    def c(self) -> Array:
        """The centre (n,), read-only. An empty ellipsoid has no c, G or Q: reading one is a ValueError."""
        self._require_nonempty("c")
        return self._c

    @property
    def G(self) -> Array:
        """The generators (n, k), read-only: as passed, or else the Cholesky factor of Q if the set is solid."""
        self._require_nonempty("G")
        return self._G

    @property
    def Q(self) -> Array:
        """The shape matrix G Gᵀ (n, n), read-only."""
        self._require_nonempty("Q")
        return self._cached("Q", lambda: checks.frozen(self._G @ self._G.T)) if self._Q is None else self._Q

    def minimum_volume_circumscribing_ball(self) -> tuple[Array, float]:
        """The centre (n,) and radius of the smallest ball around the set: its longest semi-axis. Exact; one SVD.

        Examples
        --------
        >>> Ellipsoid(c=[1, 0], G=[[2, 0], [0, 5]]).minimum_volume_circumscribing_ball()
        (array([1., 0.]), 5.0)
        """
        self._require_nonempty("the smallest enclosing ball")
        return self._c.copy(), float(self._axes()[1].max(initial=0.0))

    def affine_hull(self) -> tuple[Array, Array] | tuple[None, None]:
        """Unit rows Ae (m, n) and be (m,) of the least affine set Ae x = be that holds the set. Exact; one SVD.

        A full-dimensional ellipsoid gives ``(None, None)``.

        Examples
        --------
        >>> Ellipsoid(c=[1, 2], G=[[3], [0]]).affine_hull()
        (array([[0., 1.]]), array([2.]))
        """
        self._require_nonempty("the affine hull")
        return (None, None) if self.is_full_dimensional else self._frame().equalities()

    def quadratic_form_as_a_symmetric_matrix(self) -> Array:
        """The matrix S (n + 1, n + 1) for which the set is {x : [x; 1]ᵀ S [x; 1] <= 0}. Exact; one SVD.

        For a flat ellipsoid that holds among the points of its `affine_hull`.

        Examples
        --------
        >>> Ellipsoid(c=[1], r=2).quadratic_form_as_a_symmetric_matrix().round(9).tolist()
        [[0.25, -0.25], [-0.25, -0.75]]
        """
        self._require_nonempty("the quadratic form")
        inverse = self._frame().inverse
        rows = np.column_stack([inverse, -inverse @ self._c])
        S: Array = rows.T @ rows
        S[-1, -1] -= 1
        return S

    def __str__(self) -> str:
        return f"Ellipsoid {'(empty) ' if self._void else ''}in R^{self.dim}"

    def _axes(self) -> tuple[Array, Array, Array]:
        return self._cached("axes", lambda: secular.principal_axes(self._G))

    def _neighbourhood(self, tol: float, at: Array | None = None) -> Neighbourhood:
        """The points within the tolerance of the extent, or within that which holds ``at`` some coordinates."""
        frame, tol = self._frame(), max(tol, EPS)
        slack = frame.slack(tol) if at is None else frame.slack_at(at, tol)
        if tol == PREDICATE and (at is None or (slack == frame.slack(tol)).all()):
            return self._cached("neighbourhood", lambda: Neighbourhood(self._c, self._G, slack))
        if tol == PREDICATE and at is not None and not at.any():
            return self._cached("least neighbourhood", lambda: Neighbourhood(self._c, self._G, slack))
        return Neighbourhood(self._c, self._G, slack)

    def _known_empty(self) -> bool:
        return self._void

    def _empty(self) -> bool:
        return self._void

    @once("frame")
    def _frame(self) -> Frame:
        return shapes.unit_ball_frame(self._c, self._G, self._carried().radii)

    @once("region")
    def _region(self) -> Region:
        return Region(self._lift())

    def _lift(self) -> Lift:
        G = shapes.compress(self._G)
        return Lift.create(G, self._c, balls=((0, G.shape[1]),))

    def _constraints(self, x: Any) -> tuple[list[Any], Any]:
        return lift_constraints(self._lift(), x)

    def _support(self, eta: Array) -> tuple[Array, Array]:
        return secular.support(self._c, self._G, eta)

    def _bounds(self) -> tuple[Array, Array]:
        radii = row_norms(self._G)
        return self._c - radii, self._c + radii

    def _contains_points(self, X: Array, tol: float) -> Mask:
        if self._frame().scale.max(initial=0.0) <= 2:  # too small for the cap on the tolerance
            return self._neighbourhood(tol).contains(X)

        def under_cap(near: Array) -> Mask:
            inside = self._neighbourhood(tol, np.zeros(self.dim)).contains(near)
            inside[~inside] = [self._neighbourhood(tol, x).contains(x[None])[0] for x in near[~inside]]
            return inside

        return self._neighbourhood(tol).contains(X, under_cap)

    def _project(self, X: Array, p: float) -> Array:
        if p != 2 or projection_args(self, p) is not None:
            found = super()._project(X, p)  # a cone solver's point may be just outside
            if projection_args(self, p) is not None:
                return found
            X = found
        offsets = X - self._c
        nearest = secular.nearest_latent(self._axes(), offsets) @ self._G.T
        unmoved = (np.abs(nearest - offsets) <= SOLUTION * row_norms(self._G)).all(axis=1, keepdims=True)
        return np.where(unmoved, X, nearest + self._c)

    def _volume(self, limit: int) -> float:
        n, frame = self.dim, self._frame()
        log_ball = n / 2 * math.log(math.pi) - math.lgamma(n / 2 + 1)
        log_jacobian = np.linalg.slogdet(frame.basis / frame.scale[:, None])[1] + np.log(frame.scale).sum()
        return float(np.exp(log_ball + log_jacobian))

    def _chebyshev(self) -> tuple[Array, float]:
        return self._c, float(self._axes()[1][-1]) if self.is_full_dimensional else 0.0

    def _inscribed(self) -> tuple[Array, Array]:
        return self._c, self._G

    _enclosing = _inscribed

    def _interior_point(self) -> Array:
        return self._c

    def _sample(self, n: int, rng: np.random.Generator, verbose: bool) -> Array:
        # Dropping two coordinates of a uniform point on a sphere leaves a uniform point in the ball.
        frame = self._frame()
        normal = rng.standard_normal((n, frame.rank + 2))
        return frame.to_world(normal[:, 2:] / row_norms(normal)[:, None])

    def _affine_map(self, M: Array, v: Array) -> Ellipsoid:
        if self._void:
            return self._from_pair(None, len(M))
        c, G = product(M, self._c) + v, shapes.image(M, self._G)
        before = np.abs(M) @ (np.abs(self._c) + row_norms(self._G)) + np.abs(v)
        return self._of(c, G)._carrying(self._carried().mapped(M, cancellation(before, np.abs(c) + row_norms(G))))

    def _carried(self) -> ErrorBound:
        return ErrorBound(self._error_squares)

    def _carrying(self, error: ErrorBound) -> Ellipsoid:
        """This new ellipsoid, with an error bound."""
        self._error_squares = error.squares
        return self

    def _with_error(self, error: Array) -> Ellipsoid:
        return self.copy()._carrying(self._carried().plus(ErrorBound.of(error)))

    def _translate(self, v: Array) -> Ellipsoid:
        c = self._c + v
        error = self._carried().plus(ErrorBound.of(cancellation(np.abs(self._c) + np.abs(v), np.abs(c))))
        return self._of(c, self._G, self._Q, self._void)._carrying(error)

    def _cut(self, rows: Rows) -> Ellipsoid:
        result, (A, b, Ae, be) = self, rows.dense().split()
        for cut, normals, sides in ((cuts.section, Ae, be), (cuts.halfspace_cut, A, b)):
            if len(sides) and not result._void:
                frame = result._frame()
                result = self._from_pair(cut(frame, normals, sides), self.dim)._carrying(ErrorBound.of(frame.rounding))
        return result

    def _fields(self) -> dict[str, Any]:
        if self._void:
            return {"dim": self.dim}
        fields, error = {"c": self._c, **({"G": self._G} if self._Q is None else {"Q": self._Q})}, self._carried().radii
        return {**fields, "rounding": error} if error.any() else fields


def load(fields: Mapping[str, Any]) -> Ellipsoid:
    """The rule ``load.ellipsoid``: the ellipsoid that has these saved fields."""
    data = {name: value for name, value in fields.items() if name != "rounding"}
    if checks.form("A saved ellipsoid", data, [("c", "G"), ("c", "Q"), ("dim",)]) == ("dim",):
        return Ellipsoid._from_pair(None, checks.count("dim", fields["dim"]))
    E = Ellipsoid(c=fields["c"], G=fields.get("G"), Q=fields.get("Q"))
    return E._with_error(np.abs(checks.vector("rounding", fields["rounding"], E.dim))) if "rounding" in fields else E


def is_ellipsoid(Q: object) -> bool:
    """Whether an object is an `Ellipsoid`.

    Examples
    --------
    >>> is_ellipsoid(Ellipsoid(c=[0, 0], r=1)), is_ellipsoid([0, 0])
    (True, False)
    """
    return isinstance(Q, Ellipsoid)
