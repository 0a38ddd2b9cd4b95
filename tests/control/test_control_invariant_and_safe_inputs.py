"""Control-invariant sets and safe inputs, against plain linear programs and trajectories with extreme disturbances."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import linprog

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, Polytope, control_invariant_set, safe_inputs
from cvxset_core._halfspaces import _implication

pytestmark = pytest.mark.filterwarnings("ignore::cvxset.StandInWarning")

A, B, K = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[0.5], [1.0]]), np.array([[-0.4, -0.9]])
U = Polytope(lb=-1, ub=1)


def plant(n, m, seed):
    """An unstable plant, with every other state limited."""
    rng = np.random.default_rng(seed)
    M = expm(0.1 * np.vstack([rng.normal(size=(n, n + m)), np.zeros((m, n + m))]))
    assert np.abs(np.linalg.eigvals(M[:n, :n])).max() > 1
    widths = np.where(np.arange(n) % 2, np.inf, 1.0)
    return M[:n, :n], M[:n, n:], Polytope(lb=-widths, ub=2 * widths), Polytope(lb=-np.ones(m), ub=np.full(m, 1.5))


def input_range(S, drift, N, offsets, bounds, cost):
    """The greatest cost @ u with drift + N u + w in S for each offset w, by one LP on the data of S. None if no u."""
    block = np.vstack([S.G, S.Ae])
    left = np.hstack(
        [np.kron(np.eye(len(offsets)), block), np.tile(np.vstack([-N, 0 * S.Ae[:, : N.shape[1]]]), (len(offsets), 1))]
    )
    right = np.concatenate([np.append(drift + w - S.c, S.be) for w in offsets])
    latent = len(offsets) * S.latent_dim
    found = linprog(np.append(np.zeros(latent), -cost), A_eq=left, b_eq=right, bounds=[(-1, 1)] * latent + bounds)
    return -found.fun if found.status == 0 else None


@pytest.mark.slow
@pytest.mark.parametrize("n, m, w", [(3, 1, 0), (4, 2, 0.01), (8, 3, 0.003)])
def test_each_extreme_point_has_an_input_for_all_disturbances(n, m, w):
    M, N, X, inputs = plant(n, m, n)
    F, rng = np.eye(n)[:, :2], np.random.default_rng(0)
    W = Polytope(V=[[w, 0], [-w, w], [0, -w]])
    sets = [control_invariant_set(M, N, X, inputs, W, steps, F=F) for steps in (0, 3, 8)]
    directions = rng.normal(size=(6, n))
    growth = np.diff([S.support(directions)[0] for S in sets], axis=0)
    assert growth.min() > -1e-9 and growth.max(axis=1).min() > 1e-3
    for S in sets[::2]:
        for x in S.extreme(directions):
            assert X.contains(x)
            assert input_range(S, M @ x, N, W.V @ F.T, [(-1, 1.5)] * m, np.zeros(m)) is not None


def test_it_runs_from_the_terminal_set_to_the_maximal_set():
    X, W = Polytope(c=[0, 0], h=[10, 3]), Ellipsoid(c=[0, 0], r=0.1)
    first = control_invariant_set(A, B, X, U, W, 0, K)
    assert type(first) is ConstrainedZonotope and first == cvxset.maximal_invariant_set(A, X, W, B=B, K=K, U=U)
    assert control_invariant_set(A, B, X, U) == cvxset.maximal_control_invariant_set(A, B, X, U)
    robust = control_invariant_set(A, B, ConstrainedZonotope(polytope=X), U, W, steps=5)
    assert robust <= cvxset.maximal_control_invariant_set(A, B, X, U, W) and cvxset.is_invariant(robust, A, B, U, W)


@pytest.mark.parametrize("far", [np.inf, 1e9, 1e30])
@pytest.mark.parametrize("units", [(1, 1), (1e5, 1e-4)])
def test_the_equilibrium_may_be_far_from_the_origin(far, units):
    # Gravity takes 2 from the input. Braking for k steps gives |p - 105 + k v| <= 5 + k²/2.
    units = np.array(units)
    X, gravity = Polytope(lb=units * [100, -far], ub=units * [110, far]), Polytope(V=[-2 * units * B[:, 0]])
    S = control_invariant_set(A * units[:, None] / units, B * units[:, None], X, Polytope(lb=1, ub=3), gravity)
    np.testing.assert_allclose(np.array(S.minimum_volume_circumscribing_rectangle()) / units, [[100, -4.5], [110, 4.5]])


def test_limits_that_leave_little_or_bound_nothing():
    assert control_invariant_set(A, B, Polytope(lb=[0, 1], ub=[9, 2]), U).is_empty
    only_pushes = control_invariant_set(2, 1, Polytope(c=0, h=5), Polytope(lb=0, ub=1), steps=30)
    assert only_pushes == Polytope(lb=-1, ub=0)
    assert control_invariant_set(A, B, Polytope(c=[0, 0], h=0), U).volume() == 0
    space = Polytope(lb=[-np.inf] * 2, ub=[np.inf] * 2)
    S = control_invariant_set([[0, 0], [0, 0.5]], [1, 0], space, Polytope(lb=-np.inf, ub=np.inf), steps=2)
    assert S.contains([100, -100])


def test_refusals():
    X = Polytope(c=[0, 0], h=1)
    for arguments, words in (
        ((A, B, X, U, None, 5, -K), "Pass -K"),
        ((A, B, X, U, None, 5, 0 * K), "not strictly stable"),
        ((A, B, X, U, 0.9 * X), "default gain.*smaller W"),
        ((A, [1, 0], X, U), "No gain stabilises"),
        (([A, A], B, X, U), "one model"),
        ((A, B, X, U, None, -1), "steps"),
    ):
        with pytest.raises(cvxset.InputError, match=words):
            control_invariant_set(*arguments)
    with pytest.raises(TypeError, match="S must have finitely many facets"):
        safe_inputs([0, 0], Ellipsoid(c=[0, 0], r=1), A, B, U)
    with pytest.raises(ValueError, match="x must be a vector of length 2"):
        safe_inputs([0], X, A, B, U)
    assert safe_inputs([0, 0], Polytope(dim=2), A, B, U).is_empty


@pytest.mark.parametrize("Set", [Polytope, ConstrainedZonotope])
def test_safe_inputs_in_closed_form(Set):
    S, inputs, W = Set(c=0, h=1), Set(c=0, h=1), Set(c=0, h=0.1)
    found = safe_inputs([0.4], S, 2, 1, inputs, W)
    assert (
        type(found) is Set and found == Set(lb=-1, ub=0.1) and safe_inputs([0.4], S, 2, 1, inputs) == Set(lb=-1, ub=0.2)
    )
    # At 0.95 only u = -1 is safe. Just beyond, it is still the best.
    assert safe_inputs([0.95 + 1e-8], S, 2, 1, inputs, W).project([1])[0] == pytest.approx(-1, abs=1e-8)
    assert (
        safe_inputs([0.95 + 1e-8], S, 2, 1, inputs, W, tol=0).is_empty and safe_inputs([1], S, 2, 1, inputs, W).is_empty
    )
    square = Set(c=[0, 0], h=1)
    assert safe_inputs([0.75, 0], square, 2, None, square) == Set(lb=[-1, -1], ub=[-0.5, 1])
    assert safe_inputs([1.1, 0], square, 2, None, square).is_empty


@pytest.mark.slow
@pytest.mark.parametrize("m", [1, 2])
def test_safe_inputs_of_a_constrained_zonotope_are_exact_or_inner(m):
    rng = np.random.default_rng(m)
    S = ConstrainedZonotope(G=rng.normal(size=(4, 12)), c=np.ones(4), Ae=rng.normal(size=(2, 12)), be=[0.3, 0])
    N, W, inputs = rng.normal(size=(4, m)), Polytope(c=np.zeros(4), h=[0.2, 0.1, 0, 0]), Polytope(c=np.zeros(m), h=3)
    x, directions = S.interior_point() + 0.5, rng.normal(size=(4, m))
    right = np.array([input_range(S, x, N, W.V, [(-3, 3)] * m, d) for d in directions])
    np.testing.assert_allclose(safe_inputs(x, S, 1, N, inputs, W).support(directions)[0], right, atol=1e-7)
    assert (safe_inputs(x, S, 1, N, inputs, W, method="inner").support(directions)[0] <= right + 1e-9).all()
    assert safe_inputs(x + 100, S, 1, N, inputs, W).is_empty
    ball = Ellipsoid(c=np.zeros(4), r=100)
    with pytest.warns(cvxset.ApproximationWarning, match="only some"):
        assert safe_inputs(x, S, 1, N, inputs, ball).is_empty
    with pytest.raises(cvxset.LimitError, match="vertices"):
        safe_inputs(x, S, 1, N, inputs, ball, method="exact")
    with pytest.raises(cvxset.UnboundedSetError, match="Bound U"):
        safe_inputs(x, S, 1, 0 * N, Polytope(lb=[-np.inf] * m, ub=[np.inf] * m))


@pytest.mark.slow
@pytest.mark.filterwarnings("error::cvxset.ApproximationWarning")
@pytest.mark.parametrize("n, m, w", [(3, 1, 0), (3, 1, 1e-3), (6, 2, 1e-3)])
def test_a_filter_keeps_the_limits_against_extreme_inputs_and_disturbances(n, m, w):
    M, N, X, inputs = plant(n, m, n)
    W, rng = Polytope(c=np.zeros(n), h=w) if w else None, np.random.default_rng(0)
    S = pickle.loads(pickle.dumps(control_invariant_set(M, N, X, inputs, W, steps=10)))
    x, filtered = S.extreme(np.ones(n))[0], 0
    for wanted in itertools.chain(*([np.full(m, push)] * (60 // m) for push in (1.5, -1))):
        u = safe_inputs(x, S, M, N, inputs, W).project(wanted)[0][0]
        x, filtered = M @ x + N @ u + w * rng.choice([-1, 1], n), filtered + (np.abs(u - wanted).max() > 1e-3)
        assert (np.abs(x[::2] - 0.5) <= 1.5 + 1e-9).all() and (np.abs(u - 0.25) <= 1.25 + 1e-9).all()
    assert filtered > 10 and S.contains(x)


def test_a_failed_least_squares_solve_does_not_invent_an_equilibrium(monkeypatch):
    monkeypatch.setattr(_implication, "nonnegative_least_squares", lambda columns, _: np.ones(columns.shape[1]))
    assert control_invariant_set(A, B, Polytope(lb=[0, 1], ub=[9, 2]), U).is_empty
