"""Enumeration of the polytopes that floating point finds hard: in floats, with the exact fallback, and exactly."""

import itertools
import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import KDTree

from cvxset_core._enumeration import _hull
from cvxset_core._errors import LimitError, NumericalError, UnboundedSetError
from cvxset_polytope import Polytope
from cvxset_polytope._algorithms import _cddlib

from shapes import cross, cube


def cuts(nodes):
    sides = itertools.product([0, 1], repeat=nodes - 1)
    return np.array([[a != b for a, b in itertools.combinations((0, *side), 2)] for side in sides], dtype=float)


def cyclic(count, dim):
    return np.arange(1.0, count + 1)[:, None] ** np.arange(1, dim + 1)


def cyclic_facets(count, dim):
    """A facet is a polynomial in t with dim of the points as roots, and one sign on the others (Gale)."""
    rows = []
    for roots in itertools.combinations(range(1, count + 1), dim):
        signs = {math.prod(t - root for root in roots) > 0 for t in range(1, count + 1) if t not in roots}
        if len(signs) == 1:
            rows.append(np.poly(roots)[::-1] * (1 if signs.pop() else -1))
    return -np.array(rows)[:, 1:], np.array(rows)[:, 0]


def as_set(X):
    return set(map(tuple, np.asarray(X).tolist()))


def vertices_by_fractions(A, b):
    """Every feasible solution of n of the rows, by Gauss-Jordan elimination."""
    table, dim, found = np.array([[Fraction(x) for x in row] for row in np.c_[A, b].tolist()]), A.shape[1], set()
    for chosen in itertools.combinations(range(len(b)), dim):
        M = table[list(chosen)]
        for j in range(dim):
            pivots = j + np.flatnonzero(M[j:, j])
            if not len(pivots):
                break
            M[[j, pivots[0]]] = M[[pivots[0], j]]
            row = M[j] / M[j, j]
            M = M - np.outer(M[:, j], row)
            M[j] = row
        else:
            if (table[:, :-1] @ M[:, -1] <= table[:, -1]).all():
                found.add(tuple(map(float, M[:, -1])))
    return found


@pytest.fixture
def cdd():
    pytest.importorskip("cdd.gmp", reason="exact arithmetic needs pycddlib")


@pytest.fixture
def without_cdd(monkeypatch):
    monkeypatch.setitem(sys.modules, "cdd.gmp", None)


@pytest.fixture(params=[False, True], ids=["floats", "exact"])
def exact(request):
    request.getfixturevalue("cdd" if request.param else "without_cdd")
    return request.param


@pytest.mark.slow
@pytest.mark.parametrize(
    ("V", "count"),
    [(cross(10), 1024), (cube(12), 24), (cuts(6), 368), (cyclic(16, 9), 660), (cyclic(16, 10), 672)],
    ids=["cross", "cube", "cut", "cyclic9", "cyclic10"],
)
def test_famous_polytopes_there_and_back(V, count, exact):
    P = Polytope(V=V)
    P.determine_H_rep(exact=exact)
    assert (P.n_halfspaces, P.n_equalities) == (count, 0)
    Q = Polytope(A=P.A, b=P.b)
    Q.determine_V_rep(exact=exact)
    assert Q.n_vertices == len(V)
    if exact:
        assert as_set(Q.V) == as_set(V)
    else:
        extent = np.ptp(V, axis=0)
        assert KDTree(Q.V / extent).query(V / extent, p=np.inf)[0].max() < 1e-6


@pytest.mark.slow
def test_whole_number_facets_need_no_exact_arithmetic(without_cdd):
    assert as_set(Polytope(A=cube(10), b=np.ones(1024)).V) == as_set(cross(10))
    shear = np.eye(12) + np.eye(12, k=1)
    assert as_set(Polytope(A=cross(12) @ shear, b=np.ones(24)).V @ shear.T) == as_set(cube(12))
    A, b = cyclic_facets(16, 8)
    np.testing.assert_allclose(Polytope(A=A, b=b).V, cyclic(16, 8), rtol=1e-6)


@pytest.mark.slow
def test_the_cyclic_polytope_from_its_whole_number_facets(cdd):
    A, b = cyclic_facets(16, 10)
    np.testing.assert_allclose(Polytope(A=A, b=b).V, cyclic(16, 10), rtol=1e-6)


def klee_minty(dim, base):
    powers = base ** np.arange(dim)
    A = np.tril(2 * np.outer(powers, np.ones(dim)) / powers, -1) + np.eye(dim)
    return np.vstack([A, -np.eye(dim)]), np.append(powers**2, np.zeros(dim))


def slab(size):
    """The part of an octahedron between two planes 1 / size apart."""
    normal = [size + 1, 3 * size + 2, 7 * size - 1]
    return np.vstack([cube(3), normal, np.negative(normal)]), np.array([1.0] * 8 + [size + 1, -size])


def clipped_corner(size):
    return np.vstack([cross(3), np.full(3, size)]), np.array([1.0] * 6 + [3 * size - 1])


WIDE_RANGES = [klee_minty(4, 1000.0), *(make(size) for make in (slab, clipped_corner) for size in (1e4, 1e11, 1e15))]


@pytest.mark.parametrize(("A", "b"), WIDE_RANGES)
def test_wide_whole_coefficients_come_out_right(A, b, cdd):
    V, want = Polytope(A=A, b=b).V, np.array(sorted(vertices_by_fractions(A, b)))
    assert len(V) == len(want)
    assert max(np.abs((V - v) / np.ptp(want, axis=0)).max(axis=1).min() for v in want) < 1e-12


@pytest.mark.parametrize(("A", "b"), WIDE_RANGES)
def test_wide_whole_coefficients_are_never_wrong(A, b, without_cdd):
    try:
        outcome = Polytope(A=A, b=b).n_vertices
    except NumericalError as error:
        assert 'pip install "cvxset-polytope[exact]"' in str(error)
        assert np.abs(A).max() > 1e8
    else:
        assert outcome == len(vertices_by_fractions(A, b))


@pytest.mark.parametrize("size", [1e10, 1e15])
def test_whole_points_keep_facets_that_floats_would_merge(size, cdd):
    tent = Polytope(V=np.vstack([size * cube(3), [size + 1, 0, 0]]))
    assert tent.n_halfspaces == 9
    sliver = Polytope(V=[[0, 0, 0], [size, 0, size], [0, size, size], [size, size, 2 * size + 1]])
    assert (sliver.n_halfspaces, sliver.n_equalities) == (4, 0)


def test_floats_that_are_whole_for_lack_of_digits_are_not_taken_as_exact(without_cdd):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    assert Polytope(V=1e20 * cube(3) @ turn).n_halfspaces == 6


@pytest.mark.parametrize("seed", range(4))
def test_exact_vertices_are_correctly_rounded(seed, cdd):
    A = np.vstack([cross(3), np.random.default_rng(seed).normal(size=(4, 3))])
    P = Polytope(A=A, b=np.full(10, 0.1))
    P.determine_V_rep(exact=True)
    assert as_set(P.V) == vertices_by_fractions(A, P.b)


def test_exact_arithmetic_on_degenerate_sets(cdd):
    def vertices(**given):
        P = Polytope(**given)
        P.determine_V_rep(exact=True)
        return P.V.tolist()

    def facets(V):
        P = Polytope(V=V)
        P.determine_H_rep(exact=True)
        assert Polytope(A=P.A, b=P.b, Ae=P.Ae, be=P.be) == Polytope(V=V)
        return P.n_halfspaces, P.n_equalities

    assert vertices(A=cross(2), b=[1, 1, -2, 1]) == vertices(A=[[1, 0], [-1, 0]], b=[0, -1]) == []
    assert vertices(A=cross(2), b=[0, 0, 0, 0]) == [[0, 0]]
    assert vertices(A=-np.eye(2), b=[0, 0], Ae=[1, 3], be=1) == [[0, 1 / 3], [1, 0]]
    assert vertices(A=np.tile(cross(9), (2, 1)), b=np.zeros(36), Ae=np.ones(9), be=0) == [[0] * 9]
    assert [facets(V) for V in ([[1, 2]], [[0], [3], [1]], np.eye(3), np.empty((0, 2)))] == [
        (0, 2),
        (2, 0),
        (3, 1),
        (1, 0),
    ]
    assert facets(np.c_[cube(5), np.ones(32)]) == (10, 1)
    for A in ([[1, 0], [0, 1]], [[1, 0], [-1, 0]]):
        with pytest.raises(UnboundedSetError):
            vertices(A=A, b=[1, 1])
    with pytest.raises(NumericalError, match="too large for float64"):
        vertices(A=[[1e-300, 1], [-1, 0], [0, -1]], b=[1e300, 0, 0])


def test_exact_arithmetic_keeps_a_tidied_representation(cdd):
    P, Q = Polytope(V=[[0], [1], [2]]), Polytope(A=[[1], [2], [-1]], b=[1, 5, 0])
    P.minimize_V_rep()
    P.determine_V_rep(exact=True)
    Q.minimize_H_rep()
    Q.determine_H_rep(exact=True)
    assert (P.n_vertices, Q.n_halfspaces) == (2, 2)


@pytest.mark.parametrize(
    "damage",
    [
        lambda bases: bases[1:],
        lambda bases: [bases[0][1:]],
        lambda bases: [np.c_[np.ones(6), cube(6)[[0, 63, 1, 2, 4, 8]]]],
    ],
    ids=["one missing", "no plane", "not a facet"],
)
def test_a_wrong_proposal_from_floats_is_not_believed(damage, cdd, monkeypatch):
    propose = _cddlib._bases
    monkeypatch.setattr(_cddlib, "_bases", lambda *args: damage(propose(*args)))
    A, b, _, _ = _cddlib.exact_facets(cube(6))
    assert as_set(A / b[:, None]) == as_set(cross(6))


def test_exact_arithmetic_has_limits(cdd):
    with pytest.raises(LimitError, match="`limit`"):
        Polytope(V=cross(4)).determine_H_rep(exact=True, limit=15)
    with pytest.raises(LimitError, match="Exact enumeration"):
        Polytope(V=cross(30)).determine_H_rep(exact=True)


def test_exact_arithmetic_names_its_extra(without_cdd):
    P = Polytope(V=cross(2))
    with pytest.raises(ImportError, match=r"pip install .?cvxset-polytope\[exact\]"):
        P.determine_H_rep(exact=True)
    assert not P.in_H_rep


@pytest.mark.parametrize("step", ["triangulate", "_supporting"])
def test_an_interrupted_enumeration_leaves_the_set_usable(step, monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    P, Q = Polytope(A=cube(4), b=np.ones(16)), Polytope(V=cross(4))
    with monkeypatch.context() as patch:
        patch.setattr(_hull, step, interrupt)
        for task in (P.determine_V_rep, Q.determine_H_rep, P.volume, Q.volume):
            with pytest.raises(KeyboardInterrupt):
                task()
    assert not (P.in_V_rep or Q.in_H_rep)
    assert (P.n_vertices, Q.n_halfspaces, [P.volume(), Q.volume()]) == (8, 16, pytest.approx([2 / 3] * 2))


REFUSALS = """
import resource
import numpy as np, pytest
from cvxset_polytope import Polytope

turn = np.random.default_rng(0).normal(size=(40, 40))
for task in (
    Polytope(c=np.zeros(40), h=1).determine_V_rep,
    (turn @ Polytope(c=np.zeros(40), h=1)).determine_V_rep,
    Polytope(V=np.vstack([np.eye(30), -np.eye(30)])).determine_H_rep,
    Polytope(V=np.random.default_rng(0).normal(size=(200, 15))).volume,
    Polytope(c=np.zeros(30), h=1).polytopic_inner_approximation,
):
    pytest.raises(ValueError, task).match("limit")
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the unit of peak memory depends on the platform")
def test_vast_work_is_refused_in_little_memory():
    megabytes = subprocess.run([sys.executable, "-c", REFUSALS], capture_output=True, text=True, check=True).stdout
    assert int(megabytes) < 1000


def test_a_vast_problem_that_fails_in_floats_is_not_tried_exactly(monkeypatch):
    pytest.importorskip("cdd.gmp", reason="needs the extra [exact]")

    def fail(*_):
        raise NumericalError("the hull failed its check")

    monkeypatch.setattr(_cddlib, "convex_hull", fail)
    monkeypatch.setattr(_cddlib, "_cddlib", fail)
    P = Polytope(A=np.random.default_rng(0).normal(size=(5000, 4)), b=np.ones(5000))
    with pytest.raises(LimitError, match="simplify"):
        P.determine_V_rep(exact=True)
