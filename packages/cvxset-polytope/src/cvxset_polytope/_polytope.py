"""The class Polytope: its constructor, its two representations, and the methods that only a polytope has."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from cvxset_core import ConvexSet, as_set
from cvxset_core._halfspaces import Rows
from cvxset_core._numerics import SIZE_LIMIT, Array, Indices, Mask, product
from cvxset_core._runtime import checks, frozen, warn_of_stand_in

from ._algorithms import incidence_of, matching_points
from ._arguments import described, from_float_arrays
from ._descriptions import Box, Description, Generators, Rays, VRep, from_bounds, from_rows
from ._operations import simplified
from ._plots import PolytopePlots
from ._stand_ins import stand_in_of


def _counted(count: int, singular: str, plural: str) -> str:
    return f"{count or 'no'} {singular if count == 1 else plural}"


class Polytope(PolytopePlots):
    """A polyhedron: the hull of points and rays (V-rep), or the solutions of A x <= b, Ae x = be (H-rep).

    Give one of the groups of keywords below. Reading `V` or `A` enumerates the other representation, once, which
    in high dimension can cost exponential time. Queries, invertible maps, intersections, products and Pontryagin
    differences of an H-rep need no enumeration. All operations are exact.

    The set may be unbounded. Whatever has a finite answer then works as usual, and the rest, such as `V` or
    `volume`, raises UnboundedSetError.

    Parameters
    ----------
    V : array_like, shape (N, n)
        Points, as rows.
    R : array_like, shape (k, n), optional
        Rays, as rows, to go with ``V``. A line is two opposite rays.
    A, b : array_like, shape (m, n) and (m,)
        For A x <= b. They may be given by position, and A may be sparse. A row with b = +inf is no constraint.
    Ae, be : array_like, shape (p, n) and (p,)
        For Ae x = be. They go with ``A, b``, or stand alone.
    lb, ub : array_like, shape (n,)
        Corners of a box, with ``inf`` for no bound. It is empty if lb > ub on some axis.
    c, h : array_like, shape (n,)
        Centre and half-widths of a box. A scalar stands for every axis, and a half-width may be ``inf``.
    dim : int
        The dimension of an empty polytope.

    Examples
    --------
    >>> simplex = Polytope(A=-np.eye(3), b=[0, 0, 0], Ae=[1, 1, 1], be=1)
    >>> print(simplex)
    Polytope in R^3 in only H-Rep
    >>> simplex.V
    array([[0., 0., 1.],
           [0., 1., 0.],
           [1., 0., 0.]])
    """

    def __init__(
        self,
        A: ArrayLike | None = None,
        b: ArrayLike | None = None,
        *,
        V: ArrayLike | None = None,
        R: ArrayLike | None = None,
        Ae: ArrayLike | None = None,
        be: ArrayLike | None = None,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        c: ArrayLike | None = None,
        h: ArrayLike | None = None,
        dim: int | None = None,
    ) -> None:
        super().__init__()
        if V is R is Ae is be is lb is ub is c is h is dim is None:
            plain = from_float_arrays(A, b)
            if plain is not None:
                self._description = plain
                return
        self._description = described(A=A, b=b, Ae=Ae, be=be, V=V, R=R, lb=lb, ub=ub, c=c, h=h, dim=dim)
        warn_of_stand_in(stand_in_of(self._description))

    def __str__(self) -> str:
        if self._description.is_plainly_empty():
            return f"Polytope (empty) in R^{self.dim}"
        held = [name for name, there in (("H-Rep", self.in_H_rep), ("V-Rep", self.in_V_rep)) if there]
        return f"Polytope in R^{self.dim} in {'only ' if len(held) == 1 else ''}{' and '.join(held)}"

    def __repr__(self) -> str:
        lines, P = [str(self)], self._description
        if P.is_plainly_empty():
            return lines[0]
        if self.in_H_rep:
            equalities = _counted(self.n_equalities, "equality constraint", "equality constraints")
            lines.append(f"In H-rep: {_counted(self.n_halfspaces, 'inequality', 'inequalities')} and {equalities}")
        if isinstance(P, Rays):
            lines.append(
                f"In V-rep: {_counted(len(P.source), 'point', 'points')} and {_counted(len(P.rays), 'ray', 'rays')}"
            )
        elif self.in_V_rep:
            lines.append(f"In V-rep: {_counted(self.n_vertices, 'vertex', 'vertices')}")
        return "\n\t".join(lines)

    @property
    def in_H_rep(self) -> bool:
        """Whether the polytope holds constraints: it was given by them, or they have been asked for."""
        return self._description.has_rows

    @property
    def in_V_rep(self) -> bool:
        """Whether the polytope holds a list of vertices: it was given by one, or that has been asked for."""
        return self._description.points is not None or self._description.by_points

    def _equality_marks(self) -> Mask:
        """Which of the listed rows are equalities. Sparse rows stay sparse."""
        self.determine_H_rep()
        return self._description.compact_rows().equal

    def _listed_rows(self) -> Rows:
        self.determine_H_rep()
        return self._description.rows_as_held().dense()

    def _listed_bounds(self, equal: bool) -> Array:
        self.determine_H_rep()
        rows = self._description.compact_rows()
        return frozen(rows.b[rows.equal == equal])

    @property
    def V(self) -> Array:
        """The vertices (N, n), enumerated if need be. Points that were given stay until `minimize_V_rep`."""
        self.determine_V_rep()
        return frozen(self._description.any_points()[:])

    @property
    def A(self) -> Array:
        """The matrix (m, n) of A x <= b, enumerated if need be. That of a hull of no points is the row 0 <= -1."""
        return frozen(self._listed_rows().split()[0])

    @property
    def b(self) -> Array:
        """The bounds (m,) of A x <= b."""
        return self._listed_bounds(False)

    @property
    def Ae(self) -> Array:
        """The matrix (p, n) of Ae x = be."""
        return frozen(self._listed_rows().split()[2])

    @property
    def be(self) -> Array:
        """The right-hand sides (p,) of Ae x = be."""
        return self._listed_bounds(True)

    @property
    def H(self) -> Array:
        """The inequalities as one array [A b], (m, n + 1)."""
        return frozen(np.column_stack(self._listed_rows().split()[:2]))

    @property
    def He(self) -> Array:
        """The equalities as one array [Ae be], (p, n + 1)."""
        return frozen(np.column_stack(self._listed_rows().split()[2:]))

    @property
    def n_vertices(self) -> int:
        """The number of rows of `V`."""
        return len(self.V)

    @property
    def n_halfspaces(self) -> int:
        """The number of rows of `A`."""
        return int(np.count_nonzero(~self._equality_marks()))

    @property
    def n_equalities(self) -> int:
        """The number of rows of `Ae`."""
        return int(np.count_nonzero(self._equality_marks()))

    def generators(self, *, limit: int = SIZE_LIMIT) -> Generators:
        """The fewest points, rays and lines that span the set, as the rows of three arrays.

        The set is the hull of the points, plus non-negative multiples of the rays, plus any multiples of the lines.
        Rays have length 1. Each line is 1 on an axis of its own, on which the points, the rays and the other lines
        are 0. Exact, at the cost of a hull of at most ``limit`` points and rays. An empty set has none of the three.

        Examples
        --------
        >>> points, rays, lines = Polytope(lb=[2, -np.inf], ub=np.inf).generators()
        >>> points.tolist(), rays.tolist(), lines.tolist()
        ([[2.0, 0.0]], [[1.0, 0.0]], [[0.0, 1.0]])
        """
        return Generators(*(frozen(part[:]) for part in self._description.generators(checks.count("limit", limit, 1))))

    def determine_V_rep(
        self,
        prefer_qhull_over_cdd: bool = True,
        prune_V: bool = True,
        *,
        exact: bool = False,
        limit: int = SIZE_LIMIT,
        verbose: bool = False,
    ) -> None:
        """Enumerate the vertices, in place, unless there is a V-rep already.

        The result is checked. If floating point fails the check, exact arithmetic takes over; without the extra
        ``[exact]`` that is an error. The cost is about that of the output, which can be exponential in n.

        Parameters
        ----------
        prefer_qhull_over_cdd, prune_V : bool, optional
            Accepted for pycvxset's sake; the engine is chosen by the problem.
        exact : bool, optional
            Use rational arithmetic on the given floats outright. It needs ``cvxset-polytope[exact]``.
        limit : int, optional
            The most vertices to list.
        verbose : bool, optional
            Show progress.

        Examples
        --------
        >>> P = Polytope(A=[[-1, 0], [0, -1], [3, 4]], b=[0, 0, 12])
        >>> P.determine_V_rep()
        >>> P.in_V_rep, sorted(P.V.tolist())
        (True, [[0.0, 0.0], [0.0, 3.0], [4.0, 0.0]])
        """
        description, limit = self._description, checks.count("limit", limit, 1)
        if exact or description.points is None:
            self._description = description.listing(
                points=description.exact_vertices(limit) if exact else description.listed_vertices(limit, verbose)
            )

    def determine_H_rep(
        self,
        prefer_qhull_over_cdd: bool = True,
        prune_V: bool = True,
        *,
        exact: bool = False,
        limit: int = SIZE_LIMIT,
        verbose: bool = False,
    ) -> None:
        """Enumerate the facets and the affine hull, in place, unless there is an H-rep already.

        The parameters, checks and cost are those of `determine_V_rep`.

        Examples
        --------
        >>> P = Polytope(V=[[0, 0, 1], [1, 0, 1], [0, 1, 1]])
        >>> P.determine_H_rep()
        >>> P.n_halfspaces, P.n_equalities
        (3, 1)
        """
        description, limit = self._description, checks.count("limit", limit, 1)
        if exact or not description.has_rows:
            self._description = description.listing(
                rows=description.exact_facets(limit) if exact else description.listed_facets(limit, verbose)
            )

    def minimize_V_rep(self, prefer_qhull_over_cdd: bool = True, prune_V: bool = True) -> None:
        """Drop the points of `V` that are not vertices, in place.

        It costs a hull in low dimension, and about one small LP a point above. The arguments have no effect.

        Examples
        --------
        >>> P = Polytope(V=[[0], [1], [3]])
        >>> P.minimize_V_rep()
        >>> P.V.ravel()
        array([0., 3.])
        """
        if isinstance(self._description, Rays):
            points, rays, lines = self._description.generators()
            self._description = Rays(points, np.vstack([rays, lines, 0.0 - lines]), self._description.carried).listing(
                self._description.rows
            )
            return
        if self._description.by_points:
            self._description = self._description.listing(points=self._description._all_vertices())
        self.determine_V_rep()

    def minimize_H_rep(self, prefer_qhull_over_cdd: bool = True, prune_V: bool = True) -> None:
        """Drop redundant constraints, and state the equalities that the inequalities imply, in place.

        It costs a hull in low dimension, and about one small least-squares problem a row above. The arguments have no
        effect.

        Examples
        --------
        >>> P = Polytope(A=[[-1, 0], [0, -1], [1, 1], [1, 0]], b=[0, 0, 1, 5])
        >>> P.minimize_H_rep()
        >>> P.b
        array([0., 0., 1.])
        """
        if not self._description.by_points:
            self._description = self._description.listing(rows=self._description.facets())
        self.determine_H_rep()

    def normalize(self) -> None:
        """Scale each row of `A` and `Ae` to length 1, in place.

        Examples
        --------
        >>> P = Polytope(A=[[2], [-4]], b=[2, 2])
        >>> P.normalize()
        >>> P.b
        array([1. , 0.5])
        """
        rows = self._listed_rows().normalized()
        self._description = self._description.listing(rows=rows)

    def simplify(self, tolerance: float, side: str = "inner") -> Polytope:
        """A polytope in H-rep with fewer facets, inside or around this one.

        With each axis measured in units of this polytope's extent on it, the Hausdorff distance between the two is
        at most ``tolerance``. The result's normals are some of this polytope's, and it has the same affine hull.
        The cost is a few small LPs for each facet.

        Parameters
        ----------
        tolerance : float
            A positive share of the extent, such as 0.01.
        side : str, optional
            "inner" for a subset, "outer" for a superset.

        Examples
        --------
        >>> angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
        >>> P = Polytope(V=np.c_[1000 * np.cos(angles), np.sin(angles)])
        >>> Q = P.simplify(0.01, side="inner")
        >>> Q.n_halfspaces < 40, Q <= P
        (True, True)
        """
        share, side = checks.positive("tolerance", tolerance), checks.option("side", side, ("inner", "outer"))
        if self._empty() or not self._frame().rank:
            return self.copy()
        return self._derived(self._of(simplified(self._description, share, side == "inner")))

    def interior_point(self, point_type: str | None = None) -> Array:
        """A point (n,) of the relative interior.

        Parameters
        ----------
        point_type : str, optional
            "centroid" (the mean of the vertices), "chebyshev" or "mvie" (the centres of the largest ball and
            ellipsoid). By default the Chebyshev centre of a polytope in H-rep, and otherwise whichever is cheapest.

        Examples
        --------
        >>> Polytope(A=[[-1, 0], [0, -1], [3, 4]], b=[0, 0, 12]).interior_point().round(9)
        array([1., 1.])
        """
        plain = self._description.by_points or isinstance(self._description, Box)
        return super().interior_point("chebyshev" if point_type is None and not plain else point_type)

    def center_of_mass(self, *, limit: int = SIZE_LIMIT) -> Array:
        """The centre of mass (n,) for a uniform density, on the affine hull if the polytope is flat.

        Exact, at the cost of the hull, which may have at most ``limit`` vertices or facets.

        Examples
        --------
        >>> Polytope(V=[[0, 0], [3, 0], [3, 3], [2, 3]]).center_of_mass().round(9)
        array([1.91666667, 1.25      ])
        """
        limit = checks.count("limit", limit, 1)
        self._require_nonempty("the centre of mass")
        return self._description.center_of_mass(limit)

    def edges(self) -> Indices:
        """The edges, as sorted pairs (E, 2) of row numbers of `V`. Exact, at the cost of the hull.

        Examples
        --------
        >>> Polytope(lb=[0, 0], ub=[1, 1]).edges().tolist()
        [[0, 1], [0, 2], [1, 3], [2, 3]]
        """
        V = self.V
        if not len(V) or not self._frame().rank:
            return np.empty((0, 2), dtype=np.intp)
        hull = self._hull()
        pairs = matching_points(self._frame().to_local(V), hull.points)[hull.edges()]
        return np.unique(np.sort(pairs, axis=1), axis=0)

    def incidence(self) -> list[Indices]:
        """For each row of `A`, the row numbers of `V` that lie on it. It costs both representations.

        After `minimize_H_rep` and `minimize_V_rep` this is the vertex-facet incidence.

        Examples
        --------
        >>> [on.tolist() for on in Polytope(lb=[0, 0], ub=[1, 1]).incidence()]
        [[2, 3], [1, 3], [0, 1], [0, 2]]
        """
        if self._empty():
            return [np.empty(0, dtype=np.intp) for _ in self.b]
        return incidence_of(self._frame(), self.V, self.A, self.b)

    def decompose_as_affine_transform_of_polytope_without_equalities(self) -> tuple[Polytope, Array, Array]:
        """A full-dimensional polytope Q, an offset (n,) and an orthonormal basis (n, k), with P = basis @ Q + offset.

        Exact, without enumeration. A full-dimensional polytope gives itself, 0 and the identity.

        Examples
        --------
        >>> P = Polytope(V=[[0, 0], [3, 4]])
        >>> Q, offset, basis = P.decompose_as_affine_transform_of_polytope_without_equalities()
        >>> Q.dim, round(Q.volume(), 9)
        (1, 5.0)
        """
        self._require_nonempty("the decomposition")
        if self._description.rank() == self.dim:
            return self.copy(), np.zeros(self.dim), np.eye(self.dim)
        if not self._bounded():
            whole = self._description.frameless()
            rows, origin, basis = whole.tidy_rows(), whole.hull.point, whole.directions()
            local = rows.take(~rows.equal).about(origin).preimage(basis)
            return self._derived(self._of(from_rows(local))), origin.copy(), basis
        frame, points = self._frame(), self._description.points
        basis = np.linalg.qr(frame.basis)[0]
        if points is not None or not frame.rank:
            description: Description = VRep((self._description.any_points() - frame.center) @ basis)
        else:
            A, b = self._local_halfspaces()
            description = from_rows(Rows.of(product(A, frame.inverse @ basis), b))
        return self._derived(self._of(description)), frame.center.copy(), basis

    @classmethod
    def deflate_rectangle(
        cls, cvx_set: ConvexSet | None = None, *, set_to_be_centered: ConvexSet | None = None
    ) -> Polytope:
        """The bounding box of any set. Exact, at the cost of 2n support queries.

        ``set_to_be_centered`` is pycvxset's name for ``cvx_set``.

        Examples
        --------
        >>> Polytope.deflate_rectangle(Polytope(V=[[0, 0], [2, 1]])).volume()
        2.0
        """
        S = as_set(set_to_be_centered if cvx_set is None else cvx_set, "cvx_set")
        if S.is_empty:
            return S._derived(cls(dim=S.dim))
        lb, ub = S.minimum_volume_circumscribing_rectangle()
        return S._derived(cls._of(from_bounds(lb, ub)))


def is_polytope(Q: object) -> bool:
    """Whether the object is a Polytope.

    Examples
    --------
    >>> is_polytope(Polytope(lb=0, ub=1)), is_polytope([0, 1])
    (True, False)
    """
    return isinstance(Q, Polytope)
