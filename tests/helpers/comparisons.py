"""Short ways to read a set, and to compare it with what is expected."""

import numpy as np
import pytest


def near(x, rel=1e-6):
    """Purely relative comparison: pytest's default absolute slack would hide faults at small scale."""
    return pytest.approx(x, rel=rel, abs=0)


def inside(S, x):
    return bool(np.all(S.contains(x)))


def h(S, d):
    return float(np.ravel(S.support(d)[0])[0])


def bounds(S):
    return np.concatenate(S.minimum_volume_circumscribing_rectangle())


def counts(P):
    return [len(part) for part in P.generators()]


def assert_points(got, want, tol=1e-6):
    """The same points, in any order, with no extras."""
    got, want = np.asarray(got, float), np.asarray(want, float)
    assert got.shape == want.shape, f"got {len(got)} points, want {len(want)}"
    D = np.abs(got[:, None] - want[None]).max(axis=2)
    err = max(D.min(axis=0).max(), D.min(axis=1).max())
    assert err <= tol, f"points off by {err:.3g}"


def assert_box(X, lb, ub):
    assert not X.is_empty
    np.testing.assert_allclose(X.minimum_volume_circumscribing_rectangle(), [lb, ub], rtol=0, atol=1e-5)
