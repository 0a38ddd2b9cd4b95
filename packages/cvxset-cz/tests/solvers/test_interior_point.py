"""The methods for large sets, run on small ones and checked by plain linear programs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.optimize import linprog

from cvxset_core._solvers import _lp
from cvxset_cz import ConstrainedZonotope as CZ
from cvxset_cz import _hooks
from cvxset_cz._solvers import _interior_point


def chain(masses=4, steps=16):
    """A robust controllable set of masses and springs in a row, each with its own force."""
    eye, zero = np.eye(masses), np.zeros((masses, masses))
    springs = np.eye(masses, k=1) + np.eye(masses, k=-1) - 2 * eye
    step = expm(0.1 * np.block([[zero, eye, zero], [springs, -0.1 * eye, eye], [zero, zero, zero]]))
    A, B = np.split(step[: 2 * masses], [2 * masses], axis=1)
    K = S = CZ(c=np.full(2 * masses, 0.01), h=np.repeat([0.2, 0.5], masses))
    for _ in range(steps):
        K = S & (K.minus(B @ CZ(c=zero[0], h=1e-3), "inner") + B @ CZ(c=zero[0], h=0.1)) @ A
    return K


def dense():
    rng = np.random.default_rng(0)
    Ae = rng.normal(size=(10, 40))
    Ae = np.vstack([Ae, Ae[0], 0 * Ae[0]])
    return CZ(G=rng.normal(size=(8, 40)), c=np.ones(8), Ae=Ae, be=Ae @ rng.uniform(-0.5, 0.5, 40))


def heights(X, eta):
    return np.array([d @ X.c - linprog(-d @ X.G, A_eq=X.Ae, b_eq=X.be, bounds=(-1, 1)).fun for d in eta])


@pytest.fixture(autouse=True)
def _everything_is_large(monkeypatch):
    monkeypatch.setattr(_lp, "_DEAR", [(1, 0)])
    monkeypatch.setattr(_lp, "_WARM_PIVOTS", 5)
    monkeypatch.setattr(_hooks, "_VAST_FRAME", 0)


@pytest.mark.parametrize("make", [dense, pytest.param(chain, marks=pytest.mark.slow)])
@pytest.mark.parametrize("steps", [80, 1])
def test_queries(make, steps, monkeypatch):
    """With one step the interior-point method proves nothing, and HiGHS takes over."""
    monkeypatch.setattr(_interior_point, "_STEPS", steps)
    X, eta = make(), np.random.default_rng(1).normal(size=(4, 8))
    values, vectors = X.support(eta)
    assert_allclose(values, heights(X, eta), rtol=1e-7)
    assert (steps == 1) == ("region" in X._cache or "lean region" in X._cache)
    center = X.interior_point()
    for stretch, want in (0.5, True), (0.99, True), (1, True), (1.01, False):
        assert X.contains(center + stretch * (vectors - center)).tolist() == [want] * 4
    for gap, want in (-1e-3, False), (1e-3, True):
        assert X.intersection_with_halfspaces(-eta[0], -values[0] - gap).is_empty == want


def test_a_contradiction_in_a_row_without_coefficients():
    X = dense()
    assert CZ(G=X.G, c=X.c, Ae=X.Ae, be=X.be + np.eye(12)[-1]).is_empty


@pytest.mark.parametrize("scale", [np.ones(8), np.logspace(-7, 7, 8)])
def test_chords_measure_the_extents_from_below(scale):
    X, axes = dense(), np.eye(8)
    frame = (np.diag(scale) @ X)._chord_frame()
    shares = frame.scale / scale / (heights(X, axes) + heights(X, -axes))
    assert ((shares > 0.2) & (shares <= 1)).all()
    assert_allclose(frame.inverse @ frame.basis, axes, atol=1e-9)
    local = frame.inverse * scale
    widths = heights(X, local) + heights(X, -local)
    assert ((widths > 1) & (widths < 10)).all()


@pytest.mark.parametrize(("thickness", "solid"), [(0, False), (1e-8, True)])
def test_flat_and_thin_sets_get_their_frames_from_support(thickness, solid):
    turn = np.linalg.qr(np.random.default_rng(2).normal(size=(8, 8)))[0]
    X = turn @ np.diag([1] * 7 + [thickness]) @ dense()
    assert X._chord_frame() is None
    assert X.is_full_dimensional == solid
