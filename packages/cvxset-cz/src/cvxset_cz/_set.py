"""The class ConstrainedZonotope."""

from __future__ import annotations

import math
from contextlib import suppress
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from cvxset_core import ApproximationWarning, ConvexSet, InputError, NumericalError, UnboundedSetError
from cvxset_core._numerics import ROUNDING, SIZE_LIMIT, Array
from cvxset_core._runtime import checks, dispatch, missing, warn, warn_of_stand_in
from cvxset_core._sets import is_set

from ._algebra import cgrep, inner_difference, of_norm_ball
from ._arguments import checked, stand_in_of
from ._hooks import Hooks
from ._reduction import reduce_constrained, reduce_zonotope, roomy_latent

if TYPE_CHECKING:
    from cvxset_polytope import Polytope

_FORMS = [("G", "c"), ("G", "c", "Ae", "be"), ("c",), ("c", "Ae", "be"), ("polytope",), ("lb", "ub"), ("c", "h")]
_PRINTING_WORK = 20_000  # printing solves the emptiness LP only if it has at most this many coefficients
_CENTERING = (
    "The set is too large for exact centering, so this is the least-squares inner approximation. "
    "Use to_polytope() for the exact result, or pass enable_warning=False"
)


def _conversion(what: str, kind: str) -> Callable[..., Any]:
    """The rule that converts a set of this kind between a polytope and a constrained zonotope."""
    if find_spec("cvxset_polytope") is None:
        raise missing(what, "cvxset-polytope")
    return dispatch.unary("to_cz" if kind == "polytope" else "to_polytope", kind)


def _bounds(lb: object, ub: object, c: object, h: object) -> tuple[Array, Array]:
    """The corners of a bounded box."""
    lower, upper = checks.box(lb, ub, c, h, infinite=True)
    if not np.isfinite([lower, upper]).all():
        raise UnboundedSetError(
            f"{'lb or ub' if h is None else 'h'} contains an infinite value; expected finite numbers, as a constrained "
            "zonotope is bounded. A Polytope takes inf, and can cut a constrained zonotope"
        )
    return lower, upper


class ConstrainedZonotope(Hooks):
    """The polytope {G ξ + c : Ae ξ = be, ‖ξ‖∞ <= 1}, which is a zonotope if there are no equalities.

    Maps, sums, intersections, products and convex hulls are exact closed forms that only stack matrices, so they
    never enumerate and suit any dimension. A query is an LP on a solver that stays warm, or a closed form for a
    zonotope. Emptiness is found when it is first needed. The equalities are stored sparse, and may be redundant.

    Give one of these sets of keywords.

    Parameters
    ----------
    G, c : array_like, shape (n, N) and (n,)
        The generators and the centre. With ``G=None`` the set is the point c, and with ``c=None`` it is empty. To
        give G and leave c out is an error.
    Ae, be : array_like, shape (m, N) and (m,)
        Dense or sparse, and optional with G and c. They bind the latent vector ξ, and not x.
    polytope : Polytope
        A bounded Polytope. Each facet takes a generator and an equality (Scott et al. 2016, theorem 1). Above 3-D, one
        that is known only by its vertices takes a generator for each of them instead.
    lb, ub : array_like
        The corners of a box. It is empty if lb > ub on some axis.
    c, h : array_like
        The centre and half-widths of a box.
    dim : int
        The dimension of an empty set, whose data is no generator and the equality 0 = 1.

    Examples
    --------
    >>> square = ConstrainedZonotope(lb=[-1, -1], ub=[1, 1])
    >>> triangle = square.intersection_with_halfspaces([1, 1], 0)
    >>> triangle
    Constrained Zonotope in R^2
        with latent dimension 3 and 1 equality constraint
    >>> round((triangle + square).volume(), 9)
    14.0
    """

    def __init__(
        self,
        *,
        G: ArrayLike | None = None,
        c: ArrayLike | None = checks.OMITTED,
        Ae: ArrayLike | None = None,
        be: ArrayLike | None = None,
        polytope: Polytope | None = None,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        h: ArrayLike | None = None,
        dim: int | None = None,
    ) -> None:
        super().__init__()
        if c is checks.OMITTED:
            if G is not None:
                raise InputError("G needs a centre c. For a set around the origin, give c=np.zeros(len(G))")
            c = None
        if checks.no_rows(Ae, be) or (be is None and getattr(Ae, "shape", ())[:1] == (0,)):
            Ae = be = None
        if G is not None and all(part is None for part in (c, polytope, lb, ub, h, dim)):  # pycvxset's empty set
            G, Ae, be, dim = None, None, None, len(checks.matrix("G", G))
        given = {"G": G, "c": c, "Ae": Ae, "be": be, "polytope": polytope, "lb": lb, "ub": ub, "h": h, "dim": dim}
        form = checks.form("ConstrainedZonotope", given, [*_FORMS, ("dim",), ()])
        if polytope is not None:
            self._stated = _conversion("ConstrainedZonotope(polytope=...)", "polytope")(polytope)
            polytope._derived(self)
        elif h is not None:
            lower, upper = _bounds(None, None, c, h)
            widths = np.broadcast_to(checks.vector("h", h), lower.shape)  # exact, however far c is from the origin
            self._stated = cgrep.zonotope(np.diag(widths)[:, widths > 0], checks.vector("c", c) + 0 * upper)
        elif form == ("lb", "ub"):
            self._stated = cgrep.box(*_bounds(lb, ub, None, None))
        elif c is not None:
            self._stated = checked(G, c, Ae, be)
        else:
            self._stated = cgrep.empty(0 if dim is None else checks.count("dim", dim))
        if polytope is None:
            warn_of_stand_in(self._stand_in())

    def _stand_in(self, *operands: Any) -> str | None:
        return stand_in_of(self._stated, [getattr(S, "_stated", S) for S in operands])

    if TYPE_CHECKING:

        def _absorbing_result(self) -> ConstrainedZonotope: ...

    @property
    def G(self) -> Array:
        """The generators, (n, N)."""
        return checks.frozen(self._stated.G).view()

    @property
    def c(self) -> Array:
        """The image (n,) of ξ = 0. With equalities it need not lie in the set."""
        return checks.frozen(self._stated.c).view()

    @property
    def Ae(self) -> Array:
        """The matrix (m, N) of the equalities on ξ. It is made dense on each request."""
        return checks.frozen(self._stated.A.dense())

    @property
    def be(self) -> Array:
        """The right-hand side (m,) of the equalities on ξ."""
        return checks.frozen(self._stated.b).view()

    @property
    def He(self) -> Array:
        """The matrix [Ae be], (m, N + 1)."""
        X = self._stated
        return checks.frozen(np.column_stack([X.A.dense(), X.b]))

    @property
    def latent_dim(self) -> int:
        """N, the number of generators."""
        return int(self._stated.G.shape[1])

    @property
    def n_equalities(self) -> int:
        """m, the number of equalities."""
        return len(self._stated.b)

    @property
    def is_zonotope(self) -> bool:
        """Whether the representation has no equalities."""
        return not self.n_equalities

    def __str__(self) -> str:
        if len(self._stated.A.values) <= _PRINTING_WORK:
            with suppress(NumericalError):
                self._empty()
        return f"Constrained Zonotope{' (empty)' if self._known_empty() else ''} in R^{self.dim}"

    def __repr__(self) -> str:
        title, m = str(self), self.n_equalities
        if self._known_empty():
            return title
        if not m:
            return f"{title}\n\tthat is a zonotope with latent dimension {self.latent_dim}"
        return f"{title}\n\twith latent dimension {self.latent_dim} and {m} equality constraint{'s' * (m > 1)}"

    def minus(
        self,
        Q: ConvexSet | ArrayLike,
        method: str | bool | None = None,
        enable_warning: bool = True,
        *,
        limit: int = SIZE_LIMIT,
    ) -> ConstrainedZonotope:
        """The Pontryagin difference {x : x + Q ⊆ X}, or the translation by -Q for a vector; also written ``X - Q``.

        By default this is an **inner** approximation, by least squares (Vinod, Weiss and Di Cairano 2024), and it
        gives an `ApproximationWarning` unless Q is a point. It costs one sparse solve and two support values of Q a
        generator, and keeps the size of the representation. It may be empty where the exact difference is not.

        Parameters
        ----------
        Q : ConvexSet or array_like
            A non-empty set or a vector (n,).
        method : str, optional
            "inner" is the default without its warning. "exact" costs the facets of this set, or above 3-D a copy of
            this set for each vertex of a polyhedral Q. "outer" is the same as "exact".
        enable_warning : bool, optional
            False also silences the warning.
        limit : int, optional
            The most facets, vertices or generators for the exact method.

        Examples
        --------
        >>> hexagon = ConstrainedZonotope(G=[[1, 0, 1], [0, 1, 1]], c=[0, 0])
        >>> square = ConstrainedZonotope(c=[0, 0], h=0.5)
        >>> [round(hexagon.minus(square, method).volume(), 9) for method in ("inner", "exact")]
        [3.666666667, 5.0]
        """
        limit = checks.count("limit", limit, 1)
        if isinstance(method, bool):  # pycvxset has enable_warning in this place
            enable_warning = method
            method = None
        if not is_set(Q):
            return super().minus(Q, method)
        Y = self._operand("Q", Q, self.dim)
        if method is not None:
            if limit == SIZE_LIMIT or method != "exact" or self._known_empty() or Y._empty() or not Y._bounded():
                return super().minus(Y, method)
            return self._by_rule("minus", Y, method, limit)  # type: ignore[no-any-return]
        result = super().minus(Y, "inner")
        if enable_warning and not self._known_empty() and Y._bounded() and Y._frame().rank:
            warn(
                "The difference of a constrained zonotope and a set is the least-squares inner approximation. "
                'Call minus(Q, method="inner") to accept that, or minus(Q, method="exact")',
                ApproximationWarning,
            )
        return result

    def approximate_pontryagin_difference(
        self,
        norm_type: float | str,
        G_S: ArrayLike,
        c_S: ArrayLike,
        method: str = "inner-least-squares",
        enable_warning: bool = True,
    ) -> ConstrainedZonotope:
        """The inner approximation of `minus` for the set {G_S ξ + c_S : ‖ξ‖ <= 1}, without a warning.

        Parameters
        ----------
        norm_type : float or str
            The norm of ξ: 1, 2 or "inf".
        G_S, c_S : array_like, shape (n, k) and (n,)
        method : str, optional
            "inner-least-squares".
        enable_warning : bool, optional
            Accepted for pycvxset's sake; there is nothing to warn of.

        Examples
        --------
        >>> square = ConstrainedZonotope(c=[0, 0], h=3)
        >>> square.approximate_pontryagin_difference(2, np.eye(2), [0, 0]).G
        array([[2., 0.],
               [0., 2.]])
        """
        order = checks.norm(norm_type, "norm_type")
        checks.option("method", method, ("inner-least-squares",))
        ball = checked(G_S, checks.vector("c_S", c_S, self.dim), None, None, "G_S")
        if self._known_empty():
            return self._derived(self)
        return self._derived(self._of(inner_difference(self._stated, of_norm_ball(ball.G, ball.c, order))))

    def intersection_under_inverse_affine_map(self, Y: ConvexSet, R: ArrayLike) -> ConstrainedZonotope:  # type: ignore[override]
        """The set {x in X : R x in Y}, for a set Y in R^m and any matrix R (m, n). Exact, closed form.

        Examples
        --------
        >>> square, unit = ConstrainedZonotope(lb=[0, 0], ub=[1, 1]), ConstrainedZonotope(lb=0, ub=1)
        >>> round(square.intersection_under_inverse_affine_map(unit, [1, 1]).volume(), 9)
        0.5
        """
        return super().intersection_under_inverse_affine_map(self._operand("Y", Y, None), R)

    def to_polytope(self, *, limit: int = SIZE_LIMIT, verbose: bool = False) -> Polytope:
        """The same set as a Polytope. It needs cvxset-polytope.

        Exact, at the cost of about one LP for each vertex and facet of the result. A zonotope with few facets, or
        a box cut by halfspaces, needs no LP, and above 3-D it comes back in H-rep.

        Parameters
        ----------
        limit : int, optional
            The most vertices or facets.
        verbose : bool, optional
            Show progress.

        Examples
        --------
        >>> import pytest; _ = pytest.importorskip("cvxset_polytope")
        >>> ConstrainedZonotope(G=[[1, 0, 1], [0, 1, 1]], c=[0, 0]).to_polytope().n_vertices
        6
        """
        limit = checks.count("limit", limit, 1)
        result: Polytope = _conversion("to_polytope", self.kind)(self, limit, verbose)
        self._derived(result)
        return result

    def _warn_of_centering(self, enable_warning: bool) -> None:
        if enable_warning and not self._empty() and not self._centers_exactly():
            warn(_CENTERING, ApproximationWarning)

    def chebyshev_centering(self, enable_warning: bool = True) -> tuple[Any, float]:
        """The centre (n,) and radius of the largest ball in the set. A flat set has the radius 0.

        Exact where the facets are cheap: for a modest set of up to 4 dimensions, a zonotope with few facets, or a
        cut box. Otherwise it is an **inner** approximation from one LP (Vinod, Weiss and Di Cairano 2024), with an
        `ApproximationWarning` if ``enable_warning``. An empty set gives ``(None, -inf)``.

        Examples
        --------
        >>> triangle = ConstrainedZonotope(lb=[0, 0], ub=[4, 3]).intersection_with_halfspaces([3, 4], 12)
        >>> center, radius = triangle.chebyshev_centering()
        >>> center.round(9), round(radius, 9)
        (array([1., 1.]), 1.0)
        """
        self._warn_of_centering(enable_warning)
        return super().chebyshev_centering()

    def maximum_volume_inscribing_ellipsoid(self, enable_warning: bool = True) -> tuple[Array, Array, Array]:
        """The largest ellipsoid {c + G u : ‖u‖ <= 1} in the set, as ``(c, G Gᵀ, G)``, within its affine hull.

        It is exact where `chebyshev_centering` is. Otherwise it is an **inner** approximation from one second-order
        cone program, with an `ApproximationWarning` if ``enable_warning``.

        Examples
        --------
        >>> ConstrainedZonotope(c=[0, 0], h=[2, 1]).maximum_volume_inscribing_ellipsoid()[1].diagonal().round(6)
        array([4., 1.])
        """
        self._warn_of_centering(enable_warning)
        return super().maximum_volume_inscribing_ellipsoid()

    def interior_point(self, point_type: str | None = None, enable_warning: bool = True) -> Array:
        """A point (n,) of the relative interior. By default it costs one LP, and nothing for a zonotope.

        Parameters
        ----------
        point_type : str, optional
            "centroid" (the mean of the vertices), "chebyshev" or "mvie".
        enable_warning : bool, optional
            Warn if the centre is that of an inner approximation, as `chebyshev_centering` does.

        Examples
        --------
        >>> ConstrainedZonotope(lb=[0, 0], ub=[2, 4]).interior_point()
        array([1., 2.])
        """
        point = super().interior_point(point_type)
        self._warn_of_centering(enable_warning and point_type in ("chebyshev", "mvie"))
        return point

    def remove_redundancies(self) -> None:
        """Drop, in place, the generators and equalities that the set does not need. The set does not change.

        These go: dependent equalities, constraints that cannot be active, and zero or parallel generators. It costs
        up to a few LPs a generator. No other method needs it to be called first.

        Examples
        --------
        >>> C = ConstrainedZonotope(c=[0, 0], h=1) & ConstrainedZonotope(c=[0, 0], h=2)
        >>> C.remove_redundancies()
        >>> C.latent_dim, C.n_equalities
        (2, 0)
        """
        data = cgrep.empty(self.dim) if self._empty() else self._without_redundancies()
        facts = {key: value for key, value in self._cache.copy().items() if key in ("empty", "frame", "hull")}
        self._stated, self._cache = data, facts

    def reduce_order(
        self, order: float, method: str = "tight", side: str = "outer", n_equalities: int | None = None
    ) -> ConstrainedZonotope:
        """An **outer** or **inner** approximation with at most order × dim generators.

        A zonotope stays a zonotope, and needs no LP. A set with equalities is reduced as in Scott et al. (2016), on
        the outer side only. That costs one LP and some matrix products, or up to two LPs a generator if no latent
        vector is well inside the cube, as on a face.

        Parameters
        ----------
        order : float
            At least 1.
        method : str, optional
            For a zonotope, "girard" (box the least generators) or "tight" (slower, and much closer).
        side : str, optional
            "outer" or "inner".
        n_equalities : int, optional
            The most equalities to keep. By default, half as many as there are generators beyond dim.

        Examples
        --------
        >>> Z = ConstrainedZonotope(G=np.random.default_rng(0).normal(size=(2, 60)), c=[0, 0])
        >>> small = Z.reduce_order(4)
        >>> small.latent_dim, small.contains(Z), small.volume() < 1.25 * Z.volume()
        (8, True, True)
        """
        X, order = self._stated, checks.positive("order", order)
        if order < 1:
            raise InputError(f"order must be at least 1, which is one generator a dimension; got {order:g}")
        checks.option("method", method, ("tight", "girard"))
        checks.option("side", side, ("outer", "inner"))
        count = math.floor(min(order * self.dim * (1 + ROUNDING), max(self.latent_dim, self.dim)))
        if n_equalities is not None:
            n_equalities = checks.count("n_equalities", n_equalities)
        if not len(X.b):
            return self._derived(self._of(cgrep.zonotope(reduce_zonotope(X.G, count, method, side), X.c, X.error)))
        large = self.latent_dim > count or (n_equalities is not None and len(X.b) > n_equalities)
        point = roomy_latent(X.A.dense(), X.b) if large else None
        if point is None and self._empty():
            X = cgrep.empty(self.dim)
        elif large:
            if side == "inner":
                raise InputError(
                    'side="inner" needs a zonotope; got a set with equalities. Use polytopic_inner_approximation()'
                )
            kept = (count - self.dim + 1) // 2 if n_equalities is None else n_equalities
            X = self._consistent(self._data) if point is None else X
            X = reduce_constrained(X, point, count, kept)._replace(error=X.solved_error)
        return self._derived(self._of(X))


def is_constrained_zonotope(Q: object) -> bool:
    """Whether Q is a `ConstrainedZonotope`.

    Examples
    --------
    >>> is_constrained_zonotope(ConstrainedZonotope(lb=0, ub=1)), is_constrained_zonotope([0, 1])
    (True, False)
    """
    return isinstance(Q, ConstrainedZonotope)
