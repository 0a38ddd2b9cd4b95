"""The public questions about one set's shape, size and place. Each checks its arguments, then calls a hook."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._numerics import SIZE_LIMIT, Array, cholesky_factor
from .._runtime import checks, dispatch
from ._queries import Queries

if TYPE_CHECKING:
    from cvxset_polytope import Polytope


class Measures(Queries):
    """Emptiness, centring, volume, samples, approximations and plots."""

    @property
    def type_of_set(self) -> str:
        """The name of the set's class."""
        return type(self).__name__

    @property
    def is_empty(self) -> bool:
        """Whether the set has no point. It costs about one LP the first time, where there are constraints."""
        return self._empty()

    @property
    def is_bounded(self) -> bool:
        """Whether the set is bounded, as an empty one is. Only a Polytope can be unbounded."""
        return self._bounded()

    @property
    def is_full_dimensional(self) -> bool:
        """Whether the set has an interior: it is thicker than about 1e-9 of its extent in every direction."""
        return not self._empty() and self._has_rank(self.dim)

    @property
    def is_singleton(self) -> bool:
        """Whether the set is one point."""
        return self.is_bounded and not self._empty() and self._has_rank(0)

    def volume(self, *, limit: int = SIZE_LIMIT) -> float:
        """The n-dimensional volume: the length in 1-D, and 0 for a flat or empty set.

        Exact. A closed form for boxes, zonotopes and ellipsoids; otherwise it costs the set's hull, which may have
        at most ``limit`` vertices or facets.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> round(Polytope(V=[[0, 0], [4, 0], [0, 3]]).volume(), 9)
        6.0
        """
        limit = checks.count("limit", limit, 1)
        if self.dim and self.is_full_dimensional:
            return float(self._volume(limit))
        if not self._bounded():
            self._frame()  # its error names a ray
        return 0.0

    def chebyshev_centering(self) -> tuple[Any, float]:
        """The centre (n,) and radius of the largest ball in the set.

        Exact, at the cost of the facets and one LP. A flat set has the radius 0, and an empty one gives
        ``(None, -inf)``. A cone or a halfspace has the radius inf, and any interior point as its centre.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> center, radius = Polytope(V=[[0, 0], [4, 0], [0, 3]]).chebyshev_centering()
        >>> center.round(9), round(radius, 9)
        (array([1., 1.]), 1.0)
        """
        if self._empty():
            return None, -np.inf
        center, radius = self._chebyshev()
        return np.array(center), float(radius)

    def _ellipsoid(self, c: Array, G: Array) -> tuple[Array, Array, Array]:
        G = cholesky_factor(G)
        return np.array(c), G @ G.T, np.array(G)

    def maximum_volume_inscribing_ellipsoid(self) -> tuple[Array, Array, Array]:
        """The largest ellipsoid {c + G u : ‖u‖ <= 1} in the set, within its affine hull if it is flat.

        Exact, at the cost of the facets and a few Newton steps.

        Returns
        -------
        c : ndarray, shape (n,)
        Q : ndarray, shape (n, n)
            Equal to G Gᵀ.
        G : ndarray, shape (n, k)
            The lower-triangular Cholesky factor of Q, unless the set is flat.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(c=[0, 0], h=[2, 1]).maximum_volume_inscribing_ellipsoid()[1].diagonal().round(6)
        array([4., 1.])
        """
        self._require_nonempty("the largest inscribed ellipsoid")
        return self._ellipsoid(*self._inscribed())

    def minimum_volume_circumscribing_ellipsoid(self) -> tuple[Array, Array, Array]:
        """The smallest ellipsoid around the set, as ``(c, Q, G)``, within its affine hull if it is flat.

        Exact, at the cost of the vertices and a few Newton steps.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(c=[0, 0], h=[2, 1]).minimum_volume_circumscribing_ellipsoid()[1].diagonal().round(6)
        array([8., 2.])
        """
        self._require_nonempty("the smallest enclosing ellipsoid")
        return self._ellipsoid(*self._enclosing())

    def minimum_volume_circumscribing_rectangle(self) -> tuple[Array, Array]:
        """The bounding box, as ``(lb, ub)``. Exact, at the cost of 2n support queries. A side may be infinite.

        Examples
        --------
        >>> from cvxset import Ellipsoid
        >>> Ellipsoid(c=[1, 0], r=2).minimum_volume_circumscribing_rectangle()
        (array([-1., -2.]), array([3., 2.]))
        """
        self._require_nonempty("the bounding box")
        lb, ub = self._bounds()
        return np.minimum(lb, ub), np.maximum(lb, ub)  # on a flat axis, rounding can swap them

    def interior_point(self, point_type: str | None = None) -> Array:
        """A point (n,) of the relative interior.

        Parameters
        ----------
        point_type : str, optional
            "centroid" (the mean of the vertices), "chebyshev" or "mvie" (the centres of the largest ball and
            ellipsoid). By default whichever point is cheapest.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(V=[[0, 0], [3, 0], [0, 3]]).interior_point("centroid")
        array([1., 1.])
        """
        checks.option("point_type", point_type, (None, "centroid", "chebyshev", "mvie"))
        self._require_nonempty("interior_point")
        if point_type == "centroid" and self._polyhedral:
            return np.asarray(self._all_vertices().mean(axis=0))
        if point_type in ("chebyshev", "mvie"):
            return np.array((self._chebyshev() if point_type == "chebyshev" else self._inscribed())[0])
        return np.array(self._interior_point())

    def sample(self, n: int, rng: np.random.Generator | int | None = None, *, verbose: bool = False) -> Array:
        """Random points (n, dim), uniform on the set, or on its affine hull if it is flat.

        They are independent and exactly uniform for ellipsoids, for polytopes of dimension up to 3, and wherever
        rejection from a fitted box succeeds once in 100 draws. Otherwise they come from rounded random walks whose
        limit is the uniform law on the set, and are nearly so. The walk is a billiard that solves no LP, or for a
        set that is known only by membership, hit-and-run. With m halfspaces in n dimensions, a point costs
        O(m n). For a constrained zonotope with many facets the time grows with the square of the number of
        generators: ten points take about 2 s for 100 generators in 25 dimensions.

        Parameters
        ----------
        n : int
            How many points.
        rng : Generator or int, optional
            A NumPy generator or a seed.
        verbose : bool, optional
            Show the progress of a random walk.

        Examples
        --------
        >>> from cvxset import Polytope
        >>> Polytope(V=[[0, 1], [2, 1]]).sample(3, rng=0)[:, 1]
        array([1., 1., 1.])
        """
        n = checks.count("n", n)
        try:
            generator = np.random.default_rng(rng)
        except (TypeError, ValueError) as error:
            raise InputError(f"rng must be a NumPy generator or a non-negative seed; got {rng!r}") from error
        self._require_nonempty("sample")
        return self._sample(n, generator, verbose) if n else np.empty((0, self.dim))

    def _approximation(
        self, side: str, directions: Any, count: tuple[str, Any], tolerance: Any, limit: int, verbose: bool
    ) -> Polytope:
        if tolerance is not None and (directions is not None or count[1] is not None):
            raise InputError(f"Give tolerance, or else direction_vectors or {count[0]}; got both")
        result: Polytope = dispatch.unary(f"polytopic_{side}_approximation", self.kind)(
            self,
            None if directions is None else checks.points("direction_vectors", directions, self.dim),
            None if count[1] is None else checks.count(*count, least=1),
            None if tolerance is None else checks.positive("tolerance", tolerance),
            checks.count("limit", limit, 1),
            verbose,
        )
        return self._derived(result)

    def polytopic_inner_approximation(
        self,
        direction_vectors: ArrayLike | None = None,
        n_vertices: int | None = None,
        verbose: bool = False,
        enable_warning: bool = True,
        *,
        tolerance: float | None = None,
        limit: int = SIZE_LIMIT,
    ) -> Polytope:
        """An inner approximation: the Polytope whose vertices are support vectors of the set.

        It costs one support query a direction, and needs cvxset-polytope.

        Parameters
        ----------
        direction_vectors : array_like, shape (k, n), optional
            Directions. By default 2n + 20·2ⁿ well-spread ones.
        n_vertices : int, optional
            The number of well-spread directions, rounded up to 2n + 2ⁿ D above 2-D.
        verbose : bool, optional
            Show progress.
        enable_warning : bool, optional
            Accepted for pycvxset's sake; there is nothing to warn of.
        tolerance : float, optional
            Instead of fixed directions, refine until the Hausdorff distance is surely at most this.
        limit : int, optional
            The most directions, vertices or facets.

        Examples
        --------
        >>> from cvxset import Ellipsoid
        >>> disc = Ellipsoid(c=[0, 0], r=1)
        >>> disc.polytopic_inner_approximation(tolerance=0.01).hausdorff_distance(disc) <= 0.01
        True
        """
        return self._approximation("inner", direction_vectors, ("n_vertices", n_vertices), tolerance, limit, verbose)

    def polytopic_outer_approximation(
        self,
        direction_vectors: ArrayLike | None = None,
        n_halfspaces: int | None = None,
        verbose: bool = False,
        enable_warning: bool = True,
        *,
        tolerance: float | None = None,
        limit: int = SIZE_LIMIT,
    ) -> Polytope:
        """An outer approximation: the Polytope whose halfspaces support the set.

        The parameters and cost are those of `polytopic_inner_approximation`.

        Examples
        --------
        >>> from cvxset import Ellipsoid
        >>> round(Ellipsoid(c=[0, 0], r=1).polytopic_outer_approximation(n_halfspaces=4).volume(), 9)
        4.0
        """
        count = ("n_halfspaces", n_halfspaces)
        return self._approximation("outer", direction_vectors, count, tolerance, limit, verbose)

    def plot(
        self,
        method: str = "inner",
        ax: Any = None,
        direction_vectors: ArrayLike | None = None,
        n_vertices: int | None = None,
        n_halfspaces: int | None = None,
        patch_args: dict[str, Any] | None = None,
        vertex_args: dict[str, Any] | None = None,
        center_args: dict[str, Any] | None = None,
        autoscale_enable: bool = True,
        decimal_precision: int = 3,
        enable_warning: bool = True,
        **style: Any,
    ) -> tuple[Any, Any, Any]:
        """Draw a set of dimension 1, 2 or 3 with matplotlib. It needs cvxset-plot; `cvxset.plot` has the details.

        Further keywords are matplotlib properties, such as ``color``, ``alpha`` and ``label``.

        Returns
        -------
        tuple
            The axes, the patch's handle, and the vertices' handle.

        Examples
        --------
        >>> from cvxset import Ellipsoid
        >>> ax, patch, _ = Ellipsoid(c=[0, 0], r=1).plot(color="pink", label="disc")
        >>> patch.get_label()
        'disc'
        """
        handles: tuple[Any, Any, Any] = dispatch.unary("plot", self.kind)(
            self,
            ax,
            method=method,
            direction_vectors=direction_vectors,
            n_vertices=n_vertices,
            n_halfspaces=n_halfspaces,
            patch_args=patch_args,
            vertex_args=vertex_args,
            center_args=center_args,
            autoscale_enable=autoscale_enable,
            decimal_precision=decimal_precision,
            enable_warning=enable_warning,
            **style,
        )
        return handles
