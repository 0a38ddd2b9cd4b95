"""One query at a time, answered from the rows as given: against closed forms, linprog and the optimality conditions."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import linprog

from cvxset_core import EmptySetError, InputError
from cvxset_polytope import Polytope

KINDS = ["plain", "repeated", "zero", "parallel", "apex", "equalities", "implied", "scaled rows", "unbounded"]


def rows(kind, rng, n=4):
    """A, b, Ae, be of a set that holds the origin."""
    A = np.vstack([rng.normal(size=(10, n)), np.eye(n), -np.eye(n)])
    b, Ae = rng.uniform(0.5, 2, len(A)), np.empty((0, n))
    if kind == "repeated":
        A, b = np.vstack([A, A, 3 * A]), np.concatenate([b, b, 3 * b])
    elif kind == "zero":
        A[:2], b[0] = 0, 0
    elif kind == "parallel":
        A, b = np.vstack([A, A + 1e-8 * rng.normal(size=A.shape)]), np.tile(b, 2)
    elif kind == "apex":
        A[:10, 0], b[:10] = abs(A[:10, 0]) + 1, 0
    elif kind == "equalities":
        Ae = rng.normal(size=(2, n))[[0, 1, 0]]
    elif kind == "implied":
        A[1], b[:2] = -A[0], 0
    elif kind == "scaled rows":
        sizes = 10.0 ** rng.integers(-8, 9, len(b))
        A, b = A * sizes[:, None], b * sizes
    elif kind == "unbounded":
        A, b = A[:3], b[:3]
    return A, b, Ae, np.zeros(len(Ae))


def assert_projection(A, b, Ae, x, y):
    """y meets the rows, and x - y is a non-negative combination of the normals of those that it lies on."""
    A, b = np.vstack([A, Ae, -Ae]), np.append(b, np.zeros(2 * len(Ae)))
    sizes = np.linalg.norm(A, axis=1)
    A, b = A[sizes > 0] / sizes[sizes > 0, None], b[sizes > 0] / sizes[sizes > 0]
    assert (A @ y - b).max() <= 1e-7
    normals = np.vstack([A[A @ y - b >= -1e-6], np.zeros(len(x))])
    weights, misses = np.zeros(len(normals)), np.hstack([np.eye(len(x)), -np.eye(len(x))])
    least = linprog(np.append(weights, np.ones(2 * len(x))), A_eq=np.hstack([normals.T, misses]), b_eq=x - y)
    assert least.fun <= 1e-6 * max(np.linalg.norm(x - y), 1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scale", [1e-12, 1, 1e7])
def test_projections_meet_the_optimality_conditions(kind, scale):
    rng = np.random.default_rng(0)
    A, b, Ae, be = rows(kind, rng)
    P, X = Polytope(A=A, b=scale * b, Ae=Ae, be=be), rng.normal(size=(8, 4)) * np.logspace(-1, 4, 8)[:, None]
    for x, batched in zip(X, P.project(scale * X)[0]):
        for y in (batched, P.project(scale * x)[0][0]):
            assert_projection(A, b, Ae, x, y / scale)
            assert P.contains(y)


@pytest.mark.parametrize("kind", KINDS)
def test_support_and_membership_in_mixed_units(kind):
    rng = np.random.default_rng(1)
    (A, b, Ae, be), unit = rows(kind, rng), 10.0 ** rng.integers(-6, 7, 4)
    P, sizes = Polytope(A=A / unit, b=b, Ae=Ae / unit, be=be), np.maximum(abs(A).max(axis=1), 1e-300)
    for d in rng.normal(size=(4, 4)):
        right = linprog(-d, A / sizes[:, None], b / sizes, Ae, be, bounds=(None, None))
        (value,), (vector,) = P.support(d / unit)
        assert value == pytest.approx(-right.fun if right.status == 0 else np.inf, abs=1e-6)
        if right.status == 0:
            assert P.contains(vector) is True
            assert P.contains(vector + 1e-3 * d * unit) is False


def test_an_empty_set_has_no_member_and_no_projection():
    P = Polytope(np.array([[1.0, 1], [-1, 1], [1, -3], [-1, -1]]), np.array([1.0, 1, 1, -2]))
    assert not P.contains(np.zeros(2))
    with pytest.raises(EmptySetError):
        P.project(np.zeros(2))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(
    "given",
    [
        {"lb": [0, 0], "ub": [1, 1]},
        {"A": [[1, 1]], "b": 1},
        {"A": [[0, 1], [1, 1]], "b": [1, 1]},
        {"A": [[1, 0], [0, 1], [-1, -1]], "b": [1, 1, 1]},
        {"A": np.empty((0, 2)), "b": []},
    ],
)
def test_a_point_that_is_not_finite_is_refused(given, bad):
    P = Polytope(**given)
    for query in (P.contains, P.project, P.support):
        with pytest.raises(InputError, match=r"NaN|infinite"):
            query(np.array([bad, 0.0]))


def test_plain_arrays_get_every_check():
    A, b = np.array([[1.0, 1], [-1, 1], [1, -3]]), np.ones(3)
    P = Polytope(A, b)
    A[0], b[0] = 5, 7
    assert (P.A[0].tolist(), P.b[0], P.A.flags.writeable) == ([1, 1], 1, False)
    for lhs, rhs in ((A * [1, np.nan], b), (A * [1, np.inf], b), (A, b * [1, 1, np.nan]), (A, b[:2])):
        with pytest.raises(InputError):
            Polytope(lhs, rhs)
    assert Polytope(A, b * [1, 1, np.inf]).n_halfspaces == Polytope(A * [[1], [1], [0]], b).n_halfspaces == 2
    assert Polytope(A, b * [1, 1, -np.inf]).is_empty


def test_threads_and_earlier_queries_change_no_answer():
    rng = np.random.default_rng(2)
    (A, b, _, _), X = rows("repeated", rng), 3 * rng.normal(size=(40, 4))

    def ask(P, x):
        return np.concatenate([P.project(x)[0][0], P.support(x)[1][0], [P.contains(x / 5)]])

    shared, alone = Polytope(A, b), Polytope(A, b)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda x: ask(shared, x), X))
    np.testing.assert_array_equal(found, [ask(alone, x) for x in X[::-1]][::-1])
