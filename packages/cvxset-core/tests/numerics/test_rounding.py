"""The bound on rounding error, against errors that are followed one by one."""

import numpy as np
import pytest

from cvxset_core._numerics import EXACT, ErrorBound, capped_error, error_from_rows, short_decimals


def test_a_map_carries_every_error_of_the_bound_and_no_more():
    rng = np.random.default_rng(0)
    radii, M, N = np.array([1e-9, 1e-12, 1e-6]), rng.normal(size=(4, 3)), rng.normal(size=(2, 4))
    bound = ErrorBound.of(radii).mapped(M, np.zeros(4)).mapped(N, np.zeros(2))
    np.testing.assert_allclose(bound.radii, np.linalg.norm(N @ M * radii, axis=1))
    np.testing.assert_allclose(bound.along(np.array([[1.0, -1.0]])), np.linalg.norm([1, -1] @ N @ M * radii))


def test_turns_do_not_wrap():
    bound, eighth = ErrorBound.of(np.array([3.0, 1.0])), np.sqrt(0.5) * np.array([[1, -1], [1, 1]])
    for _ in range(80):
        bound = bound.mapped(eighth, np.zeros(2))
    np.testing.assert_allclose(bound.radii, [3, 1])


def test_sums_pairs_and_unions():
    first, second = ErrorBound.of(np.array([3.0, 0.0])), ErrorBound.of(np.array([4.0, 1.0]))
    assert first.plus(second).radii.tolist() == [5, 1] and EXACT.plus(first).radii.tolist() == [3, 0]
    assert first.beside(2, EXACT, 1).radii.tolist() == [3, 0, 0]
    assert first.at_least(np.array([1.0, 2.0])).radii.tolist() == [3, 2]


@pytest.mark.parametrize("dim", [2, 40])
def test_a_bound_never_overflows(dim):
    bound = ErrorBound.of(np.ones(dim))
    for _ in range(10):
        bound = bound.mapped(1e100 * np.eye(dim), np.ones(dim))
    assert np.isfinite(bound.radii).all()


def test_a_number_moves_only_within_its_error_and_only_to_a_short_decimal():
    X, error = np.array([[0.21 + 2e-9, 1 / 3], [0.07 - 6e-9, 2 / 3]]), np.full(2, 4e-9)
    assert short_decimals(X, error).tolist() == [[0.21, 1 / 3], [0.07 - 6e-9, 2 / 3]]


def test_short_decimals_do_not_bend_a_flat_set():
    X = np.array([[0.2 + 3e-8, 1 / 3], [1 / 7, 1 / 3 + 0.2 + 3e-8 - 1 / 7]])
    error = np.full(2, 5e-8)
    assert short_decimals(X, error)[0, 0] == 0.2
    assert short_decimals(X, error, np.array([[1.0, 1.0]])).tolist() == X.tolist()


def test_a_carried_error_is_capped_under_the_tolerance():
    assert capped_error(np.array([1e-4]), np.zeros(1), np.ones(1)) < 5e-7


def test_an_axis_that_is_nearly_flat_keeps_its_error():
    assert capped_error(np.array([1e-9]), np.zeros(1), np.array([1e-8])) == 1e-9


def test_a_small_set_at_map_coordinates_keeps_its_error():
    assert capped_error(np.array([5e-8]), np.array([5e6]), np.array([0.01])) == 5e-8


def test_the_rows_of_a_thin_slab_do_not_blur_its_length():
    A, errors = np.array([[0.0, 1], [0, -1]]), np.full(2, 1e-9)
    assert error_from_rows(A, errors, np.array([1, 1e-7])).tolist() == pytest.approx([1e-9, 1e-9], rel=1e-6)
