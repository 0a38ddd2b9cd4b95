"""Laws that hold for every representation, in any units and at any distance from the origin."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from cvxset import ConstrainedZonotope, Ellipsoid, Polytope

pytestmark = pytest.mark.slow

POLYHEDRAL, FORMS = "HVZC", "HVZCE"


@dataclass
class Placement:
    """x ↦ M x + shift: an embedding and a rotation, then a scale on each axis, then a move."""

    M: np.ndarray
    shift: np.ndarray
    back: np.ndarray  # a left inverse of M
    error: float  # what float64 leaves of a unit length


@dataclass
class Shape:
    """The data of a set of about unit size, on a coarse grid, so that ties and repeats are common."""

    form: str
    data: np.ndarray
    seed: int

    @property
    def n(self):
        return self.data.shape[1]

    def build(self, at=None, size=1.0, moved=True):
        """The set, built from data that is already placed, as a user's would be."""
        n, rng = self.n, np.random.default_rng(self.seed)
        M, back = (np.eye(n), np.eye(n)) if at is None else (at.M, at.back)
        c, M, back = at.shift * moved if at else np.zeros(n), size * M, back / size
        if at:
            # A rotated segment can be narrow on an axis by chance, and extents 2e15 apart are past the stated limit.
            extents = self.build().support(np.vstack([M, -M]))[0].reshape(2, -1).sum(axis=0)
            real = extents > 1e-12 * np.abs(M).sum(axis=1)
            assume((extents[real] > 1e-15 * extents.max()).all())
        if self.form == "V":
            return Polytope(V=self.data @ M.T + c)
        if self.form == "H":
            A = np.vstack([np.eye(n), -np.eye(n), self.data])
            if at:
                A = A[rng.permutation(np.r_[np.arange(len(A)), 0, 1])]
            weights = 10.0 ** rng.integers(-7, 8, len(A)) if at else np.ones(len(A))
            A, sizes = A @ back, np.abs(M).max(axis=1)
            sizes[sizes == 0] = 1
            Ae = np.linalg.svd(M / sizes[:, None])[0][:, n:].T / sizes
            return Polytope(A=A * weights[:, None], b=(1 + A @ c) * weights, Ae=Ae, be=Ae @ c)
        G = M @ self.data.T
        if self.form == "C":
            Ae = rng.integers(-2, 3, size=(1, len(self.data)))[[0, 0]] * [[1], [10.0 ** rng.integers(-7, 8)]]
            return ConstrainedZonotope(G=G, c=c, Ae=Ae, be=Ae[:, 0] / 2)
        return (ConstrainedZonotope if self.form == "Z" else Ellipsoid)(G=G, c=c)


@st.composite
def shapes(draw, n, forms=FORMS):
    rows = draw(st.lists(st.lists(st.integers(-4, 4), min_size=n, max_size=n), min_size=1, max_size=n + 4))
    return Shape(draw(st.sampled_from(forms)), np.array(rows) / 4, draw(st.integers(0, 999)))


@st.composite
def placements(draw, n, embed=True):
    m = n + draw(st.integers(0, int(embed)))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    rotated = draw(st.booleans())
    Q = (np.linalg.qr(rng.normal(size=(m, m)))[0] if rotated else np.eye(m))[:, :n]
    scale = 10.0 ** np.array(draw(st.lists(st.sampled_from([0, -7, -3, 3, 7]), min_size=m, max_size=m)))
    if rotated and m > n:
        scale = np.maximum(scale, scale.max() * 1e-10)  # a rotated flat set's results can be narrow on an axis too
    far = draw(st.sampled_from([0, 3, 1e3, 1e7]))
    return Placement(scale[:, None] * Q, scale * far * rng.uniform(-1, 1, m), Q.T / scale, 1e-7 + 1e-13 * far)


def cases(*forms, embed=True):
    """A placement, and one shape for each string of forms, all of one dimension."""
    return st.integers(1, 3).flatmap(lambda n: st.tuples(placements(n, embed), *(shapes(n, f) for f in forms)))


def directions(n):
    return np.vstack([np.eye(n), -np.eye(n), np.random.default_rng(0).normal(size=(6, n))])


def h(S, at=None, moved=True):
    """Support values in the shape's own coordinates."""
    if at is None:
        return S.support(directions(S.dim))[0]
    eta = directions(len(at.back))
    return np.einsum("ij,ij->i", eta, (S.extreme(eta @ at.back) - at.shift * moved) @ at.back.T)


def close(values, at):
    return pytest.approx(values, abs=10 * at.error)


@given(cases(FORMS))
def test_a_set_is_the_same_wherever_it_is(case):
    at, shape = case
    plain, placed = shape.build(), shape.build(at)
    assert h(placed, at) == close(h(plain), at)
    assert (placed.is_empty, placed.is_singleton) == (False, plain.is_singleton)
    assert placed.is_full_dimensional == (plain.is_full_dimensional and placed.dim == plain.dim)
    assert placed == plain.affine_map(at.M, at.shift)


@given(cases(FORMS))
def test_membership_is_the_same_wherever_the_set_is(case):
    at, shape = case
    plain, eta = shape.build(), directions(shape.n)
    boundary, placed = plain.extreme(eta), shape.build(at)
    assert placed.contains(np.vstack([boundary, boundary.mean(axis=0)]) @ at.M.T + at.shift).all()
    if plain.is_full_dimensional:
        assert not placed.contains((boundary + 0.01 * eta) @ at.M.T + at.shift).any()


@given(cases(POLYHEDRAL, POLYHEDRAL))
def test_support_of_a_sum_and_of_a_hull(case):
    at, X, Y = case
    assert h(X.build(at) + Y.build(at, moved=False), at) == close(h(X.build()) + h(Y.build()), at)
    assert h(X.build(at).convex_hull(Y.build(at)), at) == close(np.maximum(h(X.build()), h(Y.build())), at)


@given(cases(FORMS), st.integers(1, 4), st.integers(0, 999))
def test_support_under_a_map_of_any_rank(case, rows, seed):
    at, X = case
    M, eta = np.random.default_rng(seed).integers(-2, 3, size=(rows, X.n)), directions(rows)
    image = (M @ at.back) @ X.build(at, moved=False)
    assert image.support(eta)[0] == close(X.build().support(eta @ M)[0], at)


@given(cases(POLYHEDRAL, POLYHEDRAL))
def test_an_intersection_is_the_same_wherever_it_is(case):
    at, X, Y = case
    plain = X.build() & Y.build()
    if plain.is_full_dimensional:
        assert h(X.build(at) & Y.build(at), at) == pytest.approx(h(plain), abs=100 * at.error)
    if not plain.is_empty:
        assert X.build().contains(plain)
    assert X.build().intersects(Y.build()) == (not plain.is_empty)


@given(cases(POLYHEDRAL, FORMS))
def test_a_difference_fits_back_inside(case):
    at, X, Y = case
    small = Y.build(at, 0.13, moved=False)
    exact, inner = (X.build(at).minus(small, method=method) for method in ("exact", "inner"))
    plain = X.build().minus(Y.build(size=0.13), method="exact")
    if plain.is_full_dimensional:
        assert h(exact, at) == pytest.approx(h(plain), abs=100 * at.error)
    if not exact.is_empty:
        assert (h(exact, at) + 0.13 * h(Y.build()) <= h(X.build()) + 10 * at.error).all()
    if not inner.is_empty:
        assert (h(inner, at) + 0.13 * h(Y.build()) <= h(X.build()) + 10 * at.error).all()
    if not inner.is_empty and not exact.is_empty:
        assert (h(inner, at) <= h(exact, at) + 100 * at.error).all()


@given(cases(POLYHEDRAL, POLYHEDRAL))
def test_subtracting_a_summand_gives_the_other_back(case):
    at, X, Y = case
    summand = Y.build(at, moved=False)
    assert h((X.build(at, moved=False) + summand).minus(summand, method="exact"), at, False) == close(h(X.build()), at)


@given(cases(FORMS))
def test_a_set_lies_between_its_approximations(case):
    at, X = case
    S = X.build(at)
    inner, outer = S.polytopic_inner_approximation(), S.polytopic_outer_approximation()
    assert (h(inner, at) - 10 * at.error <= h(X.build())).all()
    assert (h(X.build()) <= h(outer, at) + 10 * at.error).all()
    assert inner <= S <= outer


@given(cases(POLYHEDRAL))
def test_a_set_lies_between_its_ellipsoids(case):
    at, X = case
    inner, outer = Ellipsoid.inflate(X.build(at)), Ellipsoid.deflate(X.build(at))
    assert (h(inner, at) - 10 * at.error <= h(X.build())).all()
    assert (h(X.build()) <= h(outer, at) + 10 * at.error).all()
    assert h(inner, at) == pytest.approx(h(Ellipsoid.inflate(X.build())), abs=2e-3)


@given(cases(POLYHEDRAL))
def test_round_trips_between_representations(case):
    at, X = case
    S, plain = X.build(at), X.build()
    P, reference = (T if isinstance(T, Polytope) else T.to_polytope() for T in (S, plain))
    facets = Polytope(A=P.A, b=P.b, Ae=P.Ae, be=P.be)
    for twin in (facets, Polytope(V=facets.V), ConstrainedZonotope(polytope=P)):
        assert h(twin, at) == close(h(plain), at)
    reference.minimize_V_rep()
    assert len(facets.V) == len(reference.V)


@given(cases(FORMS, embed=False))
def test_volume_scales_with_the_determinant(case):
    at, X = case
    expected = X.build().volume() * np.prod(np.linalg.norm(at.M, axis=1))
    for S in (X.build(at), X.build().affine_map(at.M, at.shift)):
        assert S.volume() == pytest.approx(expected, rel=300 * at.error, abs=0)


@given(cases(FORMS, FORMS))
def test_containment_is_the_same_wherever_the_sets_are(case):
    at, X, Y = case
    outer = X.build()
    if not outer.is_full_dimensional:
        return
    center = outer.interior_point()
    for size in (0.013, 0.37):
        point = X.build(at).witness(Y.build(at, size) + at.M @ center)
        if point is None:
            assert outer.contains(Y.build(size=size) + center, tol=1e-4)
            assert (size * h(Y.build()) + directions(X.n) @ center <= h(outer) + 1e-4).all()
        else:
            assert not outer.contains(at.back @ (point - at.shift), tol=0)


@given(st.lists(st.tuples(*[st.integers(-4, 4)] * 2), min_size=3, max_size=9), placements(2, embed=False))
def test_facets_of_a_polygon_match_integer_arithmetic(points, at):
    edges = set()
    for (a, b), (c, d) in itertools.permutations(set(points), 2):
        sides = [(c - a) * (y - b) - (d - b) * (x - a) for x, y in points]
        if min(sides) == 0 < max(sides):
            edges.add(((c - a) // np.gcd(c - a, d - b), (d - b) // np.gcd(c - a, d - b)))
    P = Polytope(V=np.array(points) @ at.M.T + at.shift)
    assert P.is_full_dimensional == bool(edges)
    assert not edges or P.n_halfspaces == len(edges)
