"""Degenerate polytopes with few vertices, in any order of their rows, and volumes in many dimensions."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from cvxset_core._enumeration import _double_description, _lawrence
from cvxset_polytope import Polytope
from cvxset_polytope._algorithms import cddlib


@pytest.fixture(autouse=True)
def floats_only(monkeypatch):
    monkeypatch.setattr(cddlib, "available", lambda: False)


def metric_rows(k):
    edges, rows = list(itertools.combinations(range(k), 2)), []
    for triangle in itertools.combinations(range(k), 3):
        for signs in ([1, -1, -1], [-1, 1, -1], [-1, -1, 1], [1, 1, 1]):
            row = np.zeros(len(edges) + 1)
            row[[edges.index(edge) for edge in itertools.combinations(triangle, 2)]] = signs
            row[-1] = 2 * (sum(signs) == 3)
            rows.append(row)
    return np.array(rows)


@pytest.mark.parametrize("seed", range(3))
def test_the_metric_polytope_in_any_order_and_any_axes(seed):
    """It has the 32 cuts, and 512 vertices in thirds (Deza and Laurent 1997)."""
    rng = np.random.default_rng(seed)
    H, axes = rng.permutation(metric_rows(6)), np.linalg.qr(rng.normal(size=(15, 15)))[0] if seed else np.eye(15)
    V = 3 * Polytope(H[:, :-1] @ axes, H[:, -1]).V @ axes.T
    assert pytest.approx(V.round(), abs=1e-9) == V
    assert len(np.unique(V.round(), axis=0)) == len(V) == 544
    assert np.count_nonzero((V.round() % 3 == 0).all(axis=1)) == 32


def permutation_matrices(k):
    return np.reshape(list(itertools.permutations(np.eye(k))), (-1, k * k))


@pytest.mark.parametrize("redundant", [0, 10])
def test_the_birkhoff_polytope_has_the_permutations_as_vertices(redundant):
    rng, sums = np.random.default_rng(1), np.vstack([np.kron(np.eye(6), np.ones(6)), np.kron(np.ones(6), np.eye(6))])
    A = -rng.permutation(np.vstack([np.eye(36), *(rng.permutation(np.arange(36) < 3) for _ in range(redundant))]))
    V = Polytope(A=A, b=np.zeros(len(A)), Ae=sums, be=np.ones(12)).V
    assert len(V) == 720
    assert set(map(tuple, V.round(9))) == set(map(tuple, permutation_matrices(6)))


@pytest.mark.parametrize("whole", [True, False])
def test_few_facets_are_found_first_and_then_proved_to_be_all(whole):
    """A corner cut from a cube is so small a facet that only the check on the vertices finds it."""
    cube = np.array(list(itertools.product([-1.0, 1.0], repeat=6)))
    points = cube if whole else np.vstack([cube[:-1], 1 - 0.01 * np.eye(6)])
    run = _double_description._facets_first(_double_description.Polar(points), 4e-9, 1000)
    with pytest.raises(StopIteration) as finished:
        while True:
            next(run)
    assert len(finished.value.value) == 12 + (not whole)


@pytest.mark.slow
def test_the_facets_of_the_metric_polytope_from_its_vertices():
    H = metric_rows(6)
    assert Polytope(V=Polytope(H[:, :-1], H[:, -1]).V).n_halfspaces == 80


def irwin_hall(n, level):
    """The share of the unit cube in which the coordinates add up to at most the level."""
    terms = ((-1) ** k * math.comb(n, k) * (Fraction(level) - k) ** n for k in range(math.floor(level) + 1))
    return float(sum(terms) / math.factorial(n))


def cut_cube(n, level):
    return Polytope(A=np.vstack([np.eye(n), -np.eye(n), np.ones(n)]), b=np.r_[np.ones(n), np.zeros(n), level])


@pytest.mark.parametrize(("n", "level"), [(5, 2), (7, 2.3), (9, 1.01), (10, 5), (11, 5.5), (11, 4), (13, 3.5)])
def test_the_volume_of_a_cube_with_one_cut(n, level):
    assert cut_cube(n, level).volume() == pytest.approx(irwin_hall(n, level), rel=1e-10)


def test_a_missing_corner_fails_the_check_and_the_faces_take_over(monkeypatch):
    terms = _lawrence.lawrence_terms
    monkeypatch.setattr(_lawrence, "lawrence_terms", lambda *args: terms(*args)[1:])
    assert cut_cube(7, 2.3).volume() == pytest.approx(irwin_hall(7, 2.3), rel=1e-10)
