"""Reductions, checked by support values from SciPy's LP solver and by the determinant formula."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from cvxset_core._errors import InputError
from cvxset_core._numerics._sparse import Triplets
from cvxset_cz import ConstrainedZonotope
from cvxset_cz._reduction import _constrained
from cvxset_cz._reduction._lossless import remove_redundancies

METHODS = list(itertools.product(["tight", "girard"], ["outer", "inner"]))


def reduce_zonotope(G, *arguments, **keywords):
    return ConstrainedZonotope(G=G, c=np.zeros(len(G))).reduce_order(*arguments, **keywords).G


def reduce_constrained(G, c, A, b, generators, equalities):
    S = ConstrainedZonotope(G=G, c=c, Ae=A, be=b).reduce_order(generators / len(c), n_equalities=equalities)
    return S.G, S.c, S.Ae, S.be


def normal(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


def volume(G):
    return sum(abs(np.linalg.det(G[:, list(s)])) for s in itertools.combinations(range(G.shape[1]), len(G)))


def area(G):
    return np.abs(np.outer(G[0], G[1]) - np.outer(G[1], G[0])).sum() / 2


def reach(G, directions):
    return np.abs(directions @ G).sum(axis=1)


def support(S, directions):
    G, c, A, b = S
    if not G.shape[1]:
        return directions @ c
    rows = {"A_eq": Triplets.from_dense(A).dense(), "b_eq": b} if len(b) else {}
    return np.array([d @ c - linprog(-d @ G, bounds=(-1, 1), **rows).fun for d in directions])


def random_set(seed, dim, latent, equalities):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(equalities, latent))
    return rng.normal(size=(dim, latent)), rng.normal(size=dim), A, A @ rng.uniform(-0.6, 0.6, latent)


@pytest.mark.parametrize(("method", "side"), METHODS)
@pytest.mark.parametrize(("dim", "count", "order"), [(2, 30, 1), (3, 40, 2.5), (6, 50, 4), (40, 300, 2)])
def test_zonotope_reduction_is_on_its_side(method, side, dim, count, order):
    G, directions = normal(0, dim, count), normal(1, 500, dim)
    reduced = reduce_zonotope(G, order, method, side)
    assert reduced.shape == (dim, int(order * dim))
    ratios = reach(reduced, directions) / reach(G, directions)
    assert (ratios >= 1 - 1e-12).all() if side == "outer" else (ratios <= 1 + 1e-12).all()


@pytest.mark.parametrize("seed", range(30))
def test_sixty_planar_generators_go_to_order_four_with_little_loss(seed):
    rng = np.random.default_rng(seed)
    G = [rng.normal(size=(2, 60)), rng.uniform(-1, 1, (2, 60)), rng.uniform(0, 1, (2, 60))][seed % 3]
    assert 1 <= area(reduce_zonotope(G, 4)) / area(G) <= 1.12
    assert 0.93 <= area(reduce_zonotope(G, 4, side="inner")) / area(G) <= 1


def test_girard_boxes_the_generators_nearest_to_the_axes():
    G = np.array([[3, 1, 0.1, 0.9], [3, 0.1, 1, -0.9]])
    assert reduce_zonotope(G, 1.5, "girard") == pytest.approx(np.array([[3, 2, 0], [3, 0, 2]]))


def test_default_beats_girard_in_four_dimensions():
    G = normal(2, 4, 40)
    assert volume(reduce_zonotope(G, 3)) < 0.6 * volume(reduce_zonotope(G, 3, "girard"))


@pytest.mark.parametrize(("method", "side"), METHODS)
@pytest.mark.parametrize("rank", [1, 2, 3])
def test_zonotope_reduction_ignores_units_and_keeps_flat_sets_flat(method, side, rank):
    span = np.vstack([normal(3, 3, rank), np.zeros(rank)])
    G, units, directions = span @ normal(4, rank, 30), np.array([[1e-7], [1e7], [3.0], [1.0]]), normal(5, 100, 4)
    reduced = reduce_zonotope(G, 1.5, method, side)
    assert np.linalg.matrix_rank(np.hstack([reduced, span]), tol=1e-10) == rank
    assert not reduced[3].any()
    scaled = reduce_zonotope(units * G, 1.5, method, side) / units
    assert reach(scaled, directions) == pytest.approx(reach(reduced, directions), rel=1e-9)
    sign = 1 if side == "outer" else -1
    assert (sign * (reach(reduced, directions) - reach(G, directions)) >= -1e-10).all()


def test_few_directions_are_reduced_without_loss():
    G = np.array([[1.0, -2, 0, 0, 1, 3], [2, -4, 0, 1, 0, 0]])
    assert reduce_zonotope(G, 1.5).tolist() == [[3, 0, 4], [6, 1, 0]]
    assert reduce_zonotope(G, 3).tolist() == G.tolist()
    assert reduce_zonotope(np.zeros((2, 5)), 1).shape == (2, 0)
    assert reduce_zonotope(np.array([[1.0, -2, 4]]), 1).tolist() == [[7]]


@pytest.mark.parametrize(
    ("arguments", "name"), [((0.5,), "order"), ((np.nan,), "order"), ((2, "pca"), "method"), ((2, "tight", 1), "side")]
)
def test_bad_zonotope_arguments_are_named(arguments, name):
    with pytest.raises(InputError, match=name):
        reduce_zonotope(np.eye(2), *arguments)


@pytest.mark.parametrize(("generators", "equalities"), [(3, 0), (4, 5), (10, 0), (12, 3), (30, 2), (20, 8)])
def test_constrained_reduction_is_an_outer_approximation(generators, equalities):
    S, directions = random_set(0, 3, 24, 8), normal(1, 15, 3)
    reduced = reduce_constrained(*S, generators, equalities)
    assert reduced[0].shape[1] <= generators
    assert len(reduced[3]) <= equalities
    assert (support(reduced, directions) >= support(S, directions) - 1e-9).all()


def test_constrained_reduction_ignores_units_origin_and_row_scale():
    G, c, A, b = random_set(2, 3, 20, 6)
    units, shift, directions = np.array([1e-7, 1, 1e7]), 1e7, normal(3, 10, 3)
    rows = 10.0 ** np.arange(-6, 6, 2)
    H, d, *rest = reduce_constrained(units[:, None] * G, units * (c + shift), rows[:, None] * A, rows * b, 10, 2)
    expected = support(reduce_constrained(G, c, A, b, 10, 2), directions)
    assert support((H / units[:, None], d / units - shift, *rest), directions) == pytest.approx(expected, abs=1e-6)


def test_a_slice_stays_flat_and_a_corner_stays_a_point():
    G, c, A, b = random_set(4, 3, 16, 3)
    S, directions = (G, c, np.vstack([A, G[2], A[0]]), np.append(b, [-c[2], b[0]])), normal(5, 10, 3)
    reduced = reduce_constrained(*S, 6, 1)
    assert not reduced[0][2].any()
    assert reduced[1][2] == 0
    assert (support(reduced, directions) >= support(S, directions) - 1e-9).all()
    H, d, _, _ = reduce_constrained(G, c, np.ones((1, 16)), np.array([16.0]), 3, 0)
    assert H.shape == (3, 0)
    assert d == pytest.approx(c + G.sum(axis=1))


def test_a_small_enough_set_is_kept_and_a_zonotope_is_reduced():
    S = random_set(6, 2, 5, 1)
    assert all(map(np.array_equal, reduce_constrained(*S, 5, 1), S))
    G = normal(7, 2, 40)
    assert 1 <= area(reduce_constrained(G, np.zeros(2), np.empty((0, 40)), np.empty(0), 8, 0)[0]) / area(G) <= 1.15


def test_an_empty_set_is_reduced_to_an_empty_one():
    G, c, A, b = random_set(8, 3, 9, 2)
    assert ConstrainedZonotope(G=G, c=c, Ae=A, be=b + 100).reduce_order(2).is_empty


def test_girard_adds_up_parallel_generators_before_it_boxes_any():
    G, directions = normal(0, 3, 4), normal(1, 20, 3)
    for twice in np.hstack([G, -0.3 * G]), np.hstack([1.3 * G, 0 * G]):
        assert reach(reduce_zonotope(twice, 1.4, "girard"), directions) == pytest.approx(1.3 * reach(G, directions))


@pytest.mark.parametrize("copies", [1, 2])
def test_the_reduction_is_outer_whatever_the_multipliers(monkeypatch, copies):
    G, c, A, b = random_set(3, 3, 16, 9)
    S, directions = (np.tile(G, copies), c, np.tile(A, copies), copies * b), normal(1, 10, 3)
    monkeypatch.setattr(_constrained, "_multipliers", lambda costs, A, b, steps: normal(0, len(costs), len(A)) / 9)
    assert (support(reduce_constrained(*S, 8, 3), directions) >= support(S, directions) - 1e-9).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_reduction_of_degenerate_and_badly_scaled_sets_is_outer(seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-2, 3, (6, 14)) * (rng.random((6, 14)) < 0.4) * 10.0 ** rng.integers(-2 * (seed % 2), 1, 14)
    A, latent = np.vstack([A, A[0] - A[1]]), rng.integers(-1, 2, 14) * (1, 0.5, 0.99)[seed % 3]
    S, directions = (rng.integers(-1, 2, (2, 14)), np.zeros(2), A, A @ latent), normal(1, 6, 2)
    assert (support(reduce_constrained(*S, 6, 2), directions) >= support(S, directions) - 1e-8).all()


def test_an_estimator_that_reduces_every_step_stays_near_the_exact_one():
    rng = np.random.default_rng(9)
    F, noise, output = np.array([[1, 0.2], [-0.2, 1]]), 0.05 * np.eye(2), np.array([1.0, 0.3])

    def step(S, y):
        G, c, A, b = S
        G, c = np.hstack([F @ G, noise, np.zeros((2, 1))]), F @ c
        row = output @ G + 0.3 * np.eye(G.shape[1])[-1]
        return G, c, np.vstack([np.pad(A, ((0, 0), (0, 3))), row]), np.append(b, y - output @ c)

    x = np.zeros(2)
    exact = reduced = np.eye(2), x, np.empty((0, 2)), np.empty(0)
    for _ in range(60):
        x = F @ x + noise @ rng.uniform(-1, 1, 2)
        y = output @ x + rng.uniform(-0.3, 0.3)
        exact, reduced = step(exact, y), reduce_constrained(*step(reduced, y), 12, 4)
    directions = np.vstack([normal(10, 6, 2), -normal(10, 6, 2)])
    ours, best = support(reduced, directions), support(exact, directions)
    assert (ours >= best - 1e-9).all()
    assert ours.sum() <= 1.2 * best.sum()


def lossless(G, c, A, b):
    """The counts of generators and constraints that remain, after a check that the set is the same."""
    G, c, A, b = (np.array(M, dtype=float) for M in (G, c, A, b))
    result, directions = remove_redundancies(G, c, Triplets.from_dense(A), b), normal(0, 12, len(c))
    assert support(result[:4], directions) == pytest.approx(support((G, c, A, b), directions), abs=1e-9)
    return result[0].shape[1], len(result[3])


def test_dependent_rows_and_zero_and_parallel_generators_go():
    G, c, A, b = random_set(1, 2, 8, 2)
    G, A = (np.column_stack([M, -0.25 * M[:, 0], 0 * M[:, 0]]) for M in (G, A))
    assert lossless(G, c, np.vstack([A, 0 * A[0], 1e3 * A[0] - A[1]]), [*b, 0, 1e3 * b[0] - b[1]]) == (8, 2)


@pytest.mark.parametrize(
    ("A", "b", "counts"),
    [
        ([[1, 1, 3]], [0], (2, 0)),  # a slack that is never used up
        ([[1, 1, 2]], [0], (2, 0)),  # one that is just used up
        ([[1, 1, 1.999]], [0], (3, 1)),
        ([[1, 0, 1]], [2], (1, 0)),  # both variables are forced to a bound
        ([[2, 0, 0]], [1], (1, 0)),
        ([[0, 0, 1, 1, 1]], [0.5], (2, 0)),  # no link to a generator
        ([[1, 1, 1, 0], [1, 1, 0, 1]], [0, 0], (3, 1)),  # the same strip twice
        ([[1, 1, 1, 0], [1, 1.1, 0, 1.5]], [0, 0], (3, 1)),  # a strip that only the other one makes idle
        ([[1, 1, 1, 0], [1, 1, 0, 1]], [1, -1], (1, 0)),  # two strips that touch
    ],
)
def test_constraints_on_a_square_that_cannot_be_active_go(A, b, counts):
    assert lossless(np.eye(2, len(A[0])), [1, 2], A, b) == counts


@pytest.mark.parametrize("seed", range(8))
def test_an_intersection_with_itself_shrinks_back(seed):
    G, c, _, _ = random_set(seed, 3, 3, 0)
    assert lossless(np.hstack([G, 0 * G]), c, np.hstack([G, -G]), np.zeros(3)) == (3, 0)


@pytest.mark.parametrize("seed", range(20))
def test_degenerate_integer_sets_are_unchanged(seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-2, 3, (5, 9)) * (rng.random((5, 9)) < 0.5)
    generators, equalities = lossless(rng.integers(-1, 2, (2, 9)), [0, 1], A, A @ rng.integers(-1, 2, 9))
    assert generators - equalities <= 9 - np.linalg.matrix_rank(A)


@pytest.mark.parametrize("seed", range(5))
def test_an_axis_that_a_face_holds_at_zero_stays_exactly_there(seed):
    weights = np.abs(normal(seed, 5))
    G = np.vstack([np.r_[weights, np.zeros(4)], normal(seed, 9)])
    A = np.vstack([np.r_[np.ones(5), np.zeros(4)], normal(9, 9) * np.repeat([0.1, 1], [5, 4])])
    H, d, _, _ = reduce_constrained(G, np.array([-weights.sum(), 0]), A, A[:, :5].sum(axis=1), 2, 0)
    assert not H[0].any()
    assert d[0] == 0
