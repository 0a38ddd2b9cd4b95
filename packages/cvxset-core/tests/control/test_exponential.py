"""Interval products, exponentials and Gramians, against rational arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest

from cvxset_core._control._exponential import Exponential, Gramian
from cvxset_core._control._intervals import Interval, interval_product, weighted_product

rational = np.vectorize(Fraction, otypes=[object])
CHAIN = np.array([[1, 1, 0], [-3, -2, 1], [-1, 0, 1]]) / 8
DIGITS = [0, 1, 3, 12]


def middle(interval):
    return rational(interval.words).sum(axis=0)


def holds(interval, exact):
    return (abs(middle(interval) - exact) <= rational(interval.radius)).all()


def series(Z, t, terms):
    return sum(np.linalg.matrix_power(rational(Z), k) * t**k / math.factorial(k) for k in range(terms))


@pytest.mark.parametrize("digits", DIGITS)
@pytest.mark.parametrize("spread", [0, 12])
@pytest.mark.parametrize("doubt", [0, 1e-9])
def test_a_product_holds_the_exact_ones(digits, spread, doubt):
    rng = np.random.default_rng(digits)

    def drawn(*shape):
        words = rng.uniform(0.5, 1, (2, *shape)) * 10 ** rng.uniform(-spread, spread, shape)
        words[1] *= -1e-17
        return Interval(words, doubt * words[0])

    left, right, weights = drawn(3, 31), drawn(31, 2), rng.uniform(size=(2, 1))
    exact = (middle(left) + rational(left.radius)) @ (middle(right) + rational(right.radius))
    found = interval_product(left, right, digits)
    assert holds(found, exact) and holds(found.shortened(digits // 2), exact)
    assert doubt or spread or found.radius.max() < 1e-12 * 2.0 ** (-15 * digits)
    center, error = weighted_product(left, right, digits, weights)
    assert (abs(rational(center) - exact) @ rational(weights) <= rational(error)).all()


@pytest.mark.parametrize("digits", DIGITS)
def test_the_rows_of_a_defective_matrix_are_held(digits):
    unit, points, C = Fraction(1000, 3), np.array([0, 0.125, 0.25, 1.5, 2, 7]), np.array([[0.1, 0.2, 0.7]])
    rows = Exponential(Interval.exact(CHAIN), unit, digits).rows(C, points, 3, digits)
    assert holds(rows, np.array([rational(C) @ series(CHAIN, Fraction(point) * unit, 3) for point in points]))
    assert digits < 12 or rows.radius.max() < 1e-20


@pytest.mark.parametrize("digits", DIGITS)
def test_the_rest_of_the_series_is_covered(digits):
    Z, unit = np.array([[-0.3, 0.6], [0.1, 0.7]]), Fraction(7, 3)
    exponential = Exponential(Interval.exact(Z), unit, digits)
    assert holds(exponential.transition(0), series(Z, unit, 110))
    level = exponential.short
    assert (exponential.majorant(level, np.eye(2)) * (1 + 1e-14) >= series(abs(Z), unit / 2**level, 30)).all()


def test_the_gramian_gives_the_mean_square_of_a_solution():
    spin = Exponential(Interval.exact(np.array([[0, 1.0], [-1, 0]])), Fraction(100), 1)
    norms = Gramian(spin, Interval.exact(np.array([[3.0], [0]]))).norms(Interval.exact(np.eye(2)), 0)
    np.testing.assert_allclose(norms, [3 * np.sqrt(50 + np.array([1, -1]) * np.sin(200) / 4)] * 2, rtol=1e-12)
