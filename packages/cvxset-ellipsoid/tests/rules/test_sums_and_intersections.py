"""Sums, differences and intersections: sound, tight, and exact where they can be."""

import itertools
import math

import numpy as np
import pytest

from cvxset_core import NumericalError, OperandError
from cvxset_ellipsoid import Ellipsoid
from cvxset_ellipsoid._geometry import _overlap

SIDES = ("inner", "outer")
DISC, EMPTY = Ellipsoid(c=[0, 0], r=1), Ellipsoid(c=[0, 0]).slice(0, 1)
WIDE, TALL = Ellipsoid(c=[0, 0], Q=np.diag([4, 1])), Ellipsoid(c=[0, 0], Q=np.diag([1, 4]))


def pair(dim, ranks=None, size=1.0):
    rng = np.random.default_rng(dim)
    X, Y = (Ellipsoid(c=0.1 * rng.normal(size=dim), G=rng.normal(size=(dim, k))) for k in ranks or (dim + 2,) * 2)
    return X, size * Y


def h(S):
    return S.support(np.random.default_rng(0).normal(size=(500, S.dim)))[0]


def semi_axes(E):
    return np.sqrt(np.diag(E.Q))


@pytest.fixture
def Polytope():
    return pytest.importorskip("cvxset_polytope").Polytope


@pytest.mark.parametrize("ranks", [(3, 3), (1, 1), (1, 2), (5, 2), (3, 0)])
@pytest.mark.parametrize("size", [1e-7, 1, 1e7])
def test_sums_are_sound(ranks, size):
    X, Y = pair(3, ranks, size)
    slack = 1e-12 * max(size, 1)
    assert (h(X.plus(Y, "inner")) <= h(X) + h(Y) + slack).all()
    assert (h(X.plus(Y, "outer")) >= h(X) + h(Y) - slack).all()


def test_sums_are_the_best_of_their_families():
    from scipy.linalg import sqrtm

    X, Y = pair(4)
    least = min(np.linalg.det((1 + 1 / p) * X.Q + (1 + p) * Y.Q) for p in np.geomspace(0.1, 10, 2000))
    assert np.linalg.det(X.plus(Y, "outer").Q) == pytest.approx(least, rel=1e-5)
    geometric_mean = X.Q @ sqrtm(np.linalg.solve(X.Q, Y.Q))
    assert np.abs(X.plus(Y, "inner").Q - X.Q - Y.Q - 2 * geometric_mean).max() < 1e-9
    across, up = Ellipsoid(c=[0, 0], G=[1, 0]), Ellipsoid(c=[0, 0], G=[0, 1])
    assert across.plus(up, "inner") == DISC and across.plus(up, "outer") == 2**0.5 * DISC


@pytest.mark.parametrize("dim", [1, 2, 5])
def test_differences_are_sound_and_tight(dim):
    X, Y = pair(dim, size=0.1)
    inner, outer = (X.minus(Y, side) for side in SIDES)
    assert (h(inner) + h(Y) <= h(X) + 1e-12).all()
    family = [(1 - t) * (X.Q - Y.Q / t) for t in np.geomspace(1e-3, 0.999, 600)]
    family = [Q for Q in family if np.linalg.eigvalsh(Q)[0] > 0]
    assert np.linalg.det(inner.Q) == pytest.approx(max(map(np.linalg.det, family)), rel=1e-3)
    assert all(outer.contains(Ellipsoid(c=X.c - Y.c, Q=Q)) for Q in family[::10])
    assert outer.volume() < 1.5 * inner.volume()


def test_difference_with_a_segment():
    """The disc minus a segment is a lens, whose least ellipse passes through its tips and sides."""
    segment = Ellipsoid(c=[0, 0], G=[0.6, 0])
    assert semi_axes(DISC.minus(segment, "outer")) == pytest.approx([0.4, 0.8])
    assert segment.minus(0.01 * DISC, "inner").is_empty
    assert segment - 0.5 * segment == 0.5 * segment


def test_exact_results_of_bare_operators():
    point = Ellipsoid(c=[1, 0])
    assert WIDE + point == point + WIDE == WIDE.plus([1, 0]) and WIDE - point == WIDE.minus([1, 0])
    assert WIDE + 2 * WIDE == 3 * WIDE and 3 * WIDE - WIDE == 2 * WIDE
    assert WIDE - WIDE == WIDE - DISC == Ellipsoid(c=[0, 0]) and (WIDE - TALL).is_empty
    assert WIDE & DISC == DISC & WIDE == DISC and DISC & point == point & DISC == point
    assert (DISC & 2 * point).is_empty and (DISC & DISC.plus([2.001, 0])).is_empty
    assert DISC & DISC.plus([1.2, 1.6]) == Ellipsoid(c=[0.6, 0.8])
    assert point.minus(point, "inner") == Ellipsoid(c=[0, 0])
    assert Ellipsoid(c=0, r=2) & Ellipsoid(c=2, r=1) == Ellipsoid(c=1.5, r=0.5)


@pytest.mark.parametrize("method", [None, *SIDES])
def test_empty_operands(method):
    for X, Y in [(DISC, EMPTY), (EMPTY, DISC)]:
        assert X.plus(Y, method).is_empty and X.intersection(Y, method).is_empty
    assert EMPTY.minus(DISC, method).is_empty


def test_inexact_operators_name_the_alternatives():
    for operation in (lambda: WIDE + TALL, lambda: WIDE & TALL, lambda: 4 * WIDE - TALL):
        with pytest.raises(OperandError, match=r'method="outer" or method="inner".*polytopic_inner_approximation'):
            operation()
    for operation in (lambda: WIDE**2, lambda: WIDE.convex_hull(TALL)):
        with pytest.raises(OperandError, match="polytopic_outer_approximation"):
            operation()


def test_flat_intersections():
    ball, disc = Ellipsoid(c=[0, 0, 3], r=5), Ellipsoid(c=[0, 0, 0], Q=np.diag([81, 81, 0]))
    assert ball & disc == disc & ball == Ellipsoid(c=[0, 0, 0], Q=np.diag([16, 16, 0]))
    upright = Ellipsoid(c=[9, 0, 0], Q=np.diag([4, 0, 4]))
    assert disc & upright == Ellipsoid(c=[8, 0, 0], G=[1, 0, 0])
    assert disc & upright.plus([0, 0, 2]) == Ellipsoid(c=[9, 0, 0])
    assert (disc & upright.plus([0, 0, 3])).is_empty and (disc & disc.plus([0, 0, 0.01])).is_empty
    assert Ellipsoid(c=[0, 0], G=[2, 2]) & Ellipsoid(c=[1, 0], G=[0, 3]) == Ellipsoid(c=[1, 1])


@pytest.mark.slow
def test_crossed_ellipses():
    assert WIDE.intersection(TALL, "inner").volume() == pytest.approx(math.pi, rel=1e-6)
    assert WIDE.intersection(TALL, "outer").volume() == pytest.approx(1.6 * math.pi, rel=1e-6)


@pytest.mark.parametrize("depth", [0.5, 1e-3, 1e-8])
def test_outer_ellipse_of_a_lens(depth):
    outer = DISC.intersection(DISC.plus([2 - 2 * depth, 0]), "outer")
    assert semi_axes(outer) == pytest.approx([depth, math.sqrt(depth * (2 - depth))], rel=2e-3)


def test_thin_lens_in_high_dimension():
    ball, axes = Ellipsoid(c=np.zeros(8), r=1), np.eye(8)
    outer = ball.intersection(ball + 1.9998 * axes[0], "outer")
    assert outer.contains([axes[0], 0.9998 * axes[0], 0.9999 * axes[0] + (1 - 0.9999**2) ** 0.5 * axes[1]]).all()
    assert semi_axes(outer)[0] == pytest.approx(8**0.5 * 1e-4, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2, 3, 4, 6, 25])
def test_intersections_are_sound_at_any_scale(dim):
    X, Y = pair(dim)
    inner, outer = (X.intersection(Y, side) for side in SIDES)
    assert X.contains(inner, tol=1e-12) and Y.contains(inner, tol=1e-12)
    assert (outer.volume() / inner.volume()) ** (1 / dim) < 1.5
    rays = np.random.default_rng(0).normal(size=(2000, dim))
    lengths = []
    for S in (X, Y):
        P, d = np.linalg.inv(S.Q), inner.c - S.c
        a, b = np.einsum("ij,jk,ik->i", rays, P, rays), rays @ P @ d
        lengths.append((np.sqrt(b * b + a * (1 - d @ P @ d)) - b) / a)
    assert outer.contains(inner.c + rays * np.minimum(*lengths)[:, None], tol=1e-12).all()

    scale = np.logspace(-7, 7, dim)
    far_X, far_Y = (S.affine_map(np.diag(scale), 1e6 * scale) for S in (X, Y))
    assert far_X.intersection(far_Y, "inner").volume() == pytest.approx(inner.volume(), rel=1e-4)
    assert far_X.intersection(far_Y, "outer").volume() == pytest.approx(outer.volume(), rel=0.05)


@pytest.mark.slow
def test_tiny_disc_on_the_rim_of_a_large_one():
    """To the small disc the large one is a halfplane. The ellipses of a half-disc are known."""
    large = Ellipsoid(c=[-1e7, 0], r=1e7)
    assert semi_axes(large.intersection(DISC, "outer")) == pytest.approx([2 / 3, 2 / 3**0.5], rel=1e-3)
    assert semi_axes(large.intersection(DISC, "inner")) == pytest.approx([2**0.5 / 3, (2 / 3) ** 0.5], rel=1e-3)


@pytest.mark.slow
def test_a_chosen_solver_is_used_and_a_failed_default_is_not_fatal(monkeypatch):
    chosen = WIDE.copy()
    chosen.cvxpy_args_sdp = {"solver": "NO_SUCH_SOLVER"}
    for side in SIDES:
        with pytest.raises(NumericalError, match="NO_SUCH_SOLVER"):
            TALL.intersection(chosen, side)
    monkeypatch.setattr(_overlap, "run", lambda *_, **__: "infeasible")
    assert WIDE.intersection(TALL, "inner") == DISC


def test_sums_with_a_polytope(Polytope):
    square = Polytope(c=[0, 0], h=1)
    assert DISC.plus(square, "inner") == 2 * DISC == square.plus(DISC, "inner")
    assert DISC.plus(square, "outer") == (1 + 2**0.5) * DISC
    assert square + Ellipsoid(c=[1, 1]) == Polytope(lb=[0, 0], ub=[2, 2])
    assert Ellipsoid.inflate(square) == Ellipsoid.inflate_ball(square) == DISC
    for operation in (lambda: DISC + square, lambda: 3 * DISC - square, lambda: 1.2 * DISC & square):
        with pytest.raises(OperandError, match='method="inner"'):
            operation()


@pytest.mark.slow
def test_differences_with_a_polytope(Polytope):
    segment = Polytope(V=[[0.4, 1], [1.6, 1]])
    lens = Ellipsoid(c=[-1, -1], Q=np.diag([0.16, 0.64]))
    assert lens.volume() <= DISC.minus(segment, "outer").volume() < 1.001 * lens.volume()
    square = Polytope(c=[0, 0], h=0.5)
    assert semi_axes(DISC.minus(square, "inner")) == pytest.approx([1 - 0.5**0.5] * 2, rel=1e-4)
    assert DISC.minus(2 * square, "inner").is_empty and DISC.minus(9 * square, "outer").is_empty
    assert DISC.minus(2**0.5 * square, "inner").is_singleton
    ball = Ellipsoid(c=np.zeros(9), r=5)
    assert ball.minus(Polytope(c=np.zeros(9), h=1), "inner") == 0.4 * ball


@pytest.mark.slow
def test_intersections_with_a_polytope(Polytope):
    half = Polytope(lb=[0, -9], ub=[9, 9])
    assert semi_axes(DISC.intersection(half, "outer")) == pytest.approx([2 / 3, 2 / 3**0.5], rel=1e-3)
    assert semi_axes(half.intersection(DISC, "inner")) == pytest.approx([2**0.5 / 3, (2 / 3) ** 0.5], rel=1e-3)
    assert DISC & half.minus([1, 0]) == DISC and DISC & half.plus([1, 0]) == Ellipsoid(c=[1, 0])
    assert (DISC & half.plus([1.01, 0])).is_empty and (DISC & Polytope(lb=[0.8, 0.8], ub=[2, 2])).is_empty
    assert DISC & Polytope(lb=[0.6, 0.8], ub=[2, 2]) == Ellipsoid(c=[0.6, 0.8])
    assert DISC & Polytope(V=[[0, 0.6], [5, 0.6]]) == Ellipsoid(c=[0.4, 0.6], G=[0.4, 0])
    assert DISC & 0.01 * half == 0.01 * half


@pytest.mark.parametrize("by_vertices", [False, True])
def test_outer_intersection_with_a_polytope_in_high_dimension(Polytope, by_vertices):
    n = 6
    lb, ub = np.array([0] + [-2] * (n - 1)), np.full(n, 2)
    half = Polytope(V=list(itertools.product(*zip(lb, ub)))) if by_vertices else Polytope(lb=lb, ub=ub)
    outer = Ellipsoid(c=np.zeros(n), r=1).intersection(half, "outer")
    assert semi_axes(outer) == pytest.approx([n / (n + 1)] + [n / math.sqrt(n * n - 1)] * (n - 1), rel=1e-6)


@pytest.mark.parametrize("dim", [2, 6])
def test_intersection_with_a_set_known_by_its_protocol(dim):
    class Cube:
        def __init__(self, low):
            self.dim, self.low = dim, low

        def support(self, eta):
            vectors = self.low + 4.0 * (eta > 0)
            return (eta * vectors).sum(axis=1), vectors

        def contains(self, X):
            return (np.abs(X - self.low - 2) <= 2).all(axis=1)

        def affine_map(self, M):
            raise NotImplementedError

    ball = Ellipsoid(c=np.zeros(dim), r=1)
    outer = ball.intersection(Cube(0), "outer")
    assert outer.contains(np.abs(ball.sample(500, 0))).all()
    # The best combination of ‖x‖² <= 1 and the slabs x (1 - x) >= 0 is a ball. Greedy cuts come near it.
    assert outer.volume() ** (1 / dim) < 1.02 * math.sqrt(1 - 1 / dim) * ball.volume() ** (1 / dim)
    assert (ball & Cube(2)).is_empty
