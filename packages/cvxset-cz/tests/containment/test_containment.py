"""Containment in a constrained zonotope: each certificate, each complete method, witnesses and the time limit."""

import itertools
import time

import numpy as np
import pytest
from scipy.optimize import linprog

from cvxset_core import UndecidedError
from cvxset_core._numerics._lift import Lift
from cvxset_core._runtime import _deadline
from cvxset_core._sets._base import BaseSet
from cvxset_cz import ConstrainedZonotope as CZ
from cvxset_cz._containment import _search

TOL = 1e-6


class Ball(BaseSet):
    """The image of a unit ball, known by its lift."""

    def __init__(self, G):
        super().__init__()
        self.G = G

    dim = property(lambda self: len(self.G))

    def _lift(self):
        return Lift.create(self.G, np.zeros(self.dim), balls=((0, self.G.shape[1]),))

    def _support(self, eta):
        lengths = np.linalg.norm(eta @ self.G, axis=1)
        return lengths, eta @ self.G @ self.G.T / lengths[:, None]

    def _affine_map(self, M, v):
        raise NotImplementedError


def random_cz(seed, dim, latent, equalities):
    rng = np.random.default_rng(seed)
    Ae = rng.normal(size=(equalities, latent))
    be = Ae @ rng.uniform(-0.3, 0.3, latent)
    return CZ(G=rng.normal(size=(dim, latent)), c=rng.normal(size=dim), Ae=Ae, be=be)


def scaled(X, factor):
    point = X.interior_point()
    return factor * (X - point) + point


def disguised(X, seed=0):
    """The same set with its variables permuted and flipped, and its equalities mixed, into G as well."""
    rng, m = np.random.default_rng(seed), X.n_equalities
    P = np.eye(X.latent_dim)[rng.permutation(X.latent_dim)] * rng.choice([-1, 1], X.latent_dim)
    T, L = rng.normal(size=(m, m)), rng.normal(size=(X.dim, m))
    return CZ(G=(X.G + L @ X.Ae) @ P, c=X.c - L @ X.be, Ae=T @ X.Ae @ P, be=T @ X.be)


def is_member(X, x):
    sides = np.concatenate([x - X.c, X.be])
    return linprog(np.zeros(X.latent_dim), A_eq=np.vstack([X.G, X.Ae]), b_eq=sides, bounds=(-1, 1)).status == 0


def assert_witness(point, outer, inner):
    assert is_member(inner, point)
    assert not is_member(outer, point)


def cross_polytope(dim):
    """The unit ball of the 1-norm, as the hull of its vertices, in a form that does not show them."""
    return CZ(G=np.hstack([np.eye(dim), -np.eye(dim)]) / 2, c=np.zeros(dim), Ae=-np.ones(2 * dim), be=2 * dim - 2)


def touching_zonotope(dim, latent):
    """A zonotope whose greatest 1-norm is 1."""
    G = np.random.default_rng(0).normal(size=(dim, latent))
    signs = np.array(list(itertools.product([-1, 1], repeat=dim)))
    return CZ(G=G / np.abs(signs @ G).sum(axis=1).max(), c=np.zeros(dim))


@pytest.mark.parametrize("seed", range(10))
def test_six_dimensions_both_ways(seed):
    X = random_cz(seed, 6, 20, 5)
    small = scaled(X, 0.95)
    assert X.contains(small)
    assert_witness(small.witness(X), small, X)


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "shift"), [(np.ones(6), 0), (np.logspace(-7, 7, 6), 1e7)])
def test_six_dimensions_without_shared_structure(scale, shift):
    X = random_cz(0, 6, 20, 5)
    X, small = (np.diag(scale) @ (S + np.full(6, shift)) for S in (X, disguised(scaled(X, 0.95))))
    assert (X.contains(small), small.contains(X)) == (True, False)


@pytest.mark.parametrize("dim", [1, 2, 3, 5])
@pytest.mark.parametrize("flat", [False, True])
def test_either_side_of_the_boundary(dim, flat):
    embed = np.random.default_rng(1).normal(size=(dim + flat, dim))
    X = embed @ random_cz(dim, dim, dim + 5, 2)
    assert [X.contains(disguised(scaled(X, factor))) for factor in (0.99, 1, 1.01)] == [True, True, False]
    assert not X.contains(disguised(X) + np.full(X.dim, 1e-3))


def test_operands_of_sums_and_intersections_need_no_search(monkeypatch):
    X, Y = random_cz(0, 6, 20, 5), random_cz(1, 6, 20, 5)
    Y -= Y.interior_point()
    assert not (X + (Y + np.full(6, 50))).contains(X)
    assert not (X + CZ(c=np.zeros(6), h=np.eye(6)[0]) + np.eye(6)[1]).contains(X)
    monkeypatch.setattr(_search, "first_outside", None)
    assert all([X.contains(X & Y), X.contains(Y & X), X.contains(X.slice(0, 0)), X.copy() == X])
    assert all([(X + Y).contains(X), (Y + X).contains(X)])


def test_a_flat_sum_does_not_hold_a_term_outside_its_plane():
    X = np.eye(4, 3) @ random_cz(0, 3, 8, 2)
    assert [(X + CZ(c=[0, 0, 0, z], h=[1, 1, 1, 0])).contains(X) for z in (0, 0.01)] == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_complete_methods_where_the_certificates_fail(factor, monkeypatch):
    outer, inner = cross_polytope(5), factor * touching_zonotope(5, 14)
    assert not _search.shares_latents(outer, inner, TOL)
    assert not _search._is_certified(outer, inner, TOL, 60)
    points = [
        _search.witness_by_program(outer, inner, TOL, np.inf),
        _search.witness_by_halfspaces(outer, inner, TOL, np.inf),
        outer.witness(inner),
    ]
    monkeypatch.setattr(_search, "_MOST_HALFSPACES", 0)
    monkeypatch.setattr(_search, "_ASCENT_STEPS", 0)
    for point in [*points, outer.witness(inner)]:
        if factor < 1:
            assert point is None
        else:
            assert_witness(point, outer, inner)


@pytest.mark.slow
def test_the_program_with_equalities_on_both_sides_and_a_start_outside():
    X = random_cz(3, 5, 8, 2)
    assert _search.witness_by_program(X, disguised(scaled(X, 0.99)), TOL, np.inf) is None
    for inner in disguised(scaled(X, 1.01)), X + np.full(5, 30):
        assert_witness(_search.witness_by_program(X, inner, TOL, np.inf), X, inner)


def test_the_corners_of_a_small_zonotope_decide(monkeypatch):
    monkeypatch.setattr(_search, "_ASCENT_STEPS", 0)
    assert [cross_polytope(6).contains(s * touching_zonotope(6, 9)) for s in (0.999, 1.001)] == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("halfspaces", [0, 1000])
def test_a_ball_in_a_cross_polytope(halfspaces, monkeypatch):
    monkeypatch.setattr(_search, "_MOST_HALFSPACES", halfspaces)
    answers = [cross_polytope(5).contains(Ball(r / 5**0.5 * np.eye(5))) for r in (0.4, 1.01)]
    assert answers == [True, False]
    assert not halfspaces or cross_polytope(5).contains(Ball(0.999 / 5**0.5 * np.eye(5)))


@pytest.mark.slow
def test_a_set_of_many_generators(monkeypatch):
    X = random_cz(0, 10, 400, 5)
    box = CZ(c=X.interior_point(), h=5)
    assert not X.contains(20 * box)
    assert _search.witness_by_halfspaces(X, box, TOL, np.inf) is NotImplemented
    assert not _search._fits_by_least_squares(X, random_cz(1, 10, 12, 1))
    monkeypatch.setattr(_search, "first_outside", None)
    assert X.contains(box)


def test_no_time_gives_no_guess():
    outer, inner = cross_polytope(5), 0.99 * touching_zonotope(5, 14)
    with pytest.raises(UndecidedError, match="undecided: time_limit"):
        outer.contains(inner, time_limit=0)
    with pytest.raises(UndecidedError, match="undecided: time_limit"):
        _search.witness_by_program(outer, inner, TOL, time.monotonic())
    assert outer.contains(inner)


@pytest.mark.slow
def test_a_hard_question_is_undecided_at_the_limit():
    G = np.random.default_rng(0).normal(size=(24, 60))
    outer = cross_polytope(24)
    inner = CZ(G=0.7 * G / np.abs(G).sum() * 2.5, c=np.zeros(24))
    with pytest.raises(UndecidedError, match="undecided: time_limit"):
        outer.contains(inner, time_limit=1)


def test_every_solver_observes_the_deadline():
    X, eta = random_cz(0, 6, 20, 5), np.eye(6)
    want = X.copy().support(eta)[0]
    for query in lambda: X.support(eta), lambda: X.support(np.vstack([eta] * 3)), lambda: Ball(eta).distance(eta, 1):
        with _deadline.until(time.monotonic() - 1), pytest.raises(UndecidedError):
            query()
    assert X.support(eta)[0] == pytest.approx(want)


def test_halfspaces_that_hold_only_within_the_tolerance_prove_nothing():
    thin = CZ(G=[[1, 1, 0], [1, 1.001, 0], [0, 0, 1]], c=np.zeros(3))
    moved = thin + [1e-6, -1e-6, 0]
    assert _search.witness_by_halfspaces(thin, moved, TOL, np.inf) is NotImplemented
    assert thin.contains(disguised(moved))
