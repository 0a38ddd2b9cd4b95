"""Membership, containment and projection."""

import itertools

import numpy as np
import pytest

from cvxset_core import BaseSet, Lift, UndecidedError
from cvxset_ellipsoid import Ellipsoid

PLACES = [([1, 1, 1], 0), ([1e-7] * 3, 0), ([1e7] * 3, 1), ([1e-7, 1, 1e7], 5), ([1, 1, 1], 1e7)]


def unit_vectors(count, dim, seed=0):
    U = np.random.default_rng(seed).normal(size=(count, dim))
    return U / np.linalg.norm(U, axis=1)[:, None]


@pytest.mark.parametrize(("scale", "shift"), PLACES)
@pytest.mark.parametrize("rank", [1, 2, 3])
def test_boundary_at_any_scale(scale, shift, rank):
    G = np.random.default_rng(rank).normal(size=(3, rank)) * np.array(scale)[:, None]
    c = shift * np.array(scale)
    E, rim = Ellipsoid(c=c, G=G), unit_vectors(50, rank) @ G.T
    assert E.contains(c + rim).all() and E.contains(c + rim, tol=1e-12).all()
    lengths = np.minimum(np.linalg.norm(G, axis=1), np.maximum(np.abs(c + rim), 1))
    assert E.contains(c + rim + 2e-7 * lengths * unit_vectors(50, 3, 1)).all()
    assert not E.contains(c + 1.001 * rim).any() and E.contains(c + 1.001 * rim, tol=0.002).all()
    for share, expected in [(0.499, True), (0.5, True), (0.501, False)]:
        assert E.contains(Ellipsoid(c=c + rim[0] / 2, G=share * G)) == expected


def test_many_points():
    X = np.random.default_rng(0).uniform(-2, 2, (100_001, 2))
    X[0] = 1e300
    expected = np.hypot(X[:, 0] - 0.5, X[:, 1] / 2) <= 1
    assert (Ellipsoid(c=[0.5, 0], Q=np.diag([1, 4])).contains(X, tol=0) == expected).all()


@pytest.mark.parametrize("s", [1e-3, 1, 1e3])
def test_nested_discs(s):
    big = Ellipsoid(c=[0, 0], r=2 * s)
    assert [big.contains(Ellipsoid(c=[d * s, 0], r=s)) for d in (0.5, 1.5)] == [True, False]


def test_sizes_whose_ratio_overflows_when_squared():
    tiny, huge = Ellipsoid(c=[0, 0], r=1e-100), Ellipsoid(c=[0, 0], r=1e100)
    assert huge.contains(tiny) and not tiny.contains(huge) and not tiny.contains(tiny.plus([1e100, 0]))


def test_farthest_point_off_the_axes():
    """The offset is orthogonal to the long axis, which is the hard case of the secular equation."""
    inner, reach = Ellipsoid(c=[0, 1], Q=np.diag([4, 1])), (16 / 3) ** 0.5
    assert Ellipsoid(c=[0, 0], r=reach).contains(inner)
    tight = Ellipsoid(c=[0, 0], r=reach * 0.9999)
    assert np.abs(tight.witness(inner)) == pytest.approx([32**0.5 / 3, 4 / 3])


def test_containment_against_a_fine_boundary():
    rng, angles = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 5000)
    for _ in range(30):
        A, G, c = rng.normal(size=(2, 2)), rng.normal(size=(2, 2)), rng.normal(size=2)
        reach = np.linalg.norm(np.linalg.solve(A, c[:, None] + G @ [np.cos(angles), np.sin(angles)]), axis=0).max()
        inner, small = Ellipsoid(c=c, G=G), Ellipsoid(c=[0, 0], G=A * reach * 0.999)
        assert Ellipsoid(c=[0, 0], G=A * reach * 1.0001).contains(inner)
        point = small.witness(inner)
        assert inner.contains(point) and not small.contains(point)


def test_thickness_within_tolerance_does_not_hide_an_overhang():
    segment = Ellipsoid(c=[0, 0], G=[[1], [0]])
    assert segment.contains(Ellipsoid(c=[0, 1e-6], G=[[1], [0]]))
    assert not segment.contains(Ellipsoid(c=[0, 1e-6], G=[[1.0001], [0]]))
    assert not segment.contains(Ellipsoid(c=[0, 3e-6], G=[[0.5], [0]]))


@pytest.mark.parametrize(("dim", "rank", "spread"), [(1, 1, 0), (6, 6, 0), (4, 2, 0), (5, 5, 3), (40, 40, 2)])
def test_projection_undoes_a_step_along_the_normal(dim, rank, spread):
    rng = np.random.default_rng(dim)
    scale = np.logspace(-spread, spread, dim)
    G, c = rng.normal(size=(dim, rank)) * scale[:, None], rng.normal(size=dim) * scale
    E, normals = Ellipsoid(c=c, G=G), unit_vectors(100, dim)
    latent = normals @ G
    feet, steps = c + latent / np.linalg.norm(latent, axis=1)[:, None] @ G.T, np.logspace(-3, 3, 100)
    points, distances = E.project(feet + steps[:, None] * normals)
    assert distances == pytest.approx(steps, rel=1e-6)
    assert np.abs((points - feet) / scale).max() < 1e-6
    assert not E.distance(E.sample(20, 0)).any()


def test_projection_on_a_short_axis():
    E = Ellipsoid(c=[0, 0], Q=np.diag([1e-14, 1e14]))
    assert E.distance([[3e-7, 6e6], [5e-8, 6e6], [0, 3e7]]) == pytest.approx([2.2e-7, 0, 2e7], rel=1e-9, abs=0)


def test_projection_in_other_norms():
    E = Ellipsoid(c=[0, 0], r=2**0.5)
    assert [E.distance([3, 3], p)[0] for p in (1, "inf")] == pytest.approx([4, 2])


class Lifted(BaseSet):
    """A set given by a lift alone."""

    _polyhedral = True

    def __init__(self, lift):
        super().__init__()
        self.lift = lift

    dim = property(lambda self: len(self.lift.c))

    def _lift(self):
        return self.lift

    def _affine_map(self, M, v):
        raise NotImplementedError


@pytest.mark.parametrize(("dim", "count"), [(2, 5), (5, 12), (12, 14)])
def test_zonotope_near_the_boundary(dim, count):
    rng = np.random.default_rng(dim)
    G, c = rng.normal(size=(dim, count)), rng.normal(size=dim)
    reach = np.linalg.norm(c + np.array(list(itertools.product([-1, 1], repeat=count))) @ G.T, axis=1).max()
    Z = Lifted(Lift.create(G, c, -1.0, 1.0))
    assert Ellipsoid(c=np.zeros(dim), r=3 * reach).contains(Z)
    assert Ellipsoid(c=np.zeros(dim), r=1.001 * reach).contains(Z)
    assert np.linalg.norm(Ellipsoid(c=np.zeros(dim), r=0.999 * reach).witness(Z)) > 0.999 * reach


def test_rotated_cubes_in_high_dimension():
    n = 20
    R = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0]
    ball = Ellipsoid(c=np.zeros(n), r=1.001 * n**0.5)
    cube = Lifted(Lift.create(R, np.zeros(n), -1.0, 1.0))
    assert ball.contains(cube) and not (0.99 * ball).contains(cube)
    assert ball.contains(Lifted(Lift.create(np.tile(R, 4) / 4, np.zeros(n), -1.0, 1.0)))
    pinned = Lift.create(np.hstack([R, 5 * R[:, :1]]), np.zeros(n), -1.0, 1.0, np.eye(n + 1)[n:], 0.0, 0.0)
    assert ball.contains(Lifted(pinned))
    with pytest.raises(UndecidedError):
        ball.contains(cube, time_limit=0)


def test_rotated_box_of_halfspaces_in_high_dimension():
    Polytope = pytest.importorskip("cvxset_polytope").Polytope
    R = np.linalg.qr(np.random.default_rng(0).normal(size=(20, 20)))[0]
    box = Polytope(A=np.vstack([R, -R]), b=np.ones(40))
    assert [Ellipsoid(c=np.zeros(20), r=r * 20**0.5).contains(box) for r in (1.001, 0.999)] == [True, False]
