"""Numbers and arrays of pandas, SymPy and the standard library act as those of NumPy do, or are refused by name."""

import operator
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from cvxset import InputError, OperandError, Polytope

BOX = Polytope(lb=[-1, -1], ub=[1, 2])
SHEAR = [[1.0, 2.0], [0.0, 3.0]]


def assert_is_two(two):
    for S in (two * BOX, BOX * two, BOX @ two, 4 * BOX / two):
        assert S == 2 * BOX
    assert (BOX**two).dim == 4


@pytest.mark.parametrize("two", [Decimal(2), Fraction(2)])
def test_exact_scalars(two):
    assert_is_two(two)


@pytest.mark.parametrize("operation", [operator.mul, operator.truediv, operator.pow])
def test_a_vast_scalar(operation):
    with pytest.raises(InputError, match="too large"):
        operation(BOX, 10**400)


@pytest.mark.parametrize("operation", [operator.add, operator.mul, operator.le, operator.ge, operator.eq])
def test_a_series_on_the_left(operation):
    pd = pytest.importorskip("pandas", minversion="2.1")
    found, wanted = operation(pd.Series([0.5, 2]), BOX), operation(np.array([0.5, 2]), BOX)
    assert type(found) is type(wanted) and found == wanted


def test_pandas_keeps_the_matrix_product_to_itself():
    pd = pytest.importorskip("pandas", minversion="2.1")
    assert pd.DataFrame(SHEAR) * BOX == BOX.affine_map(pd.DataFrame(SHEAR)) == SHEAR @ BOX
    for left in (pd.DataFrame(SHEAR), pd.Series(SHEAR[0])):
        with pytest.raises(OperandError, match="affine_map"):
            left @ BOX
    assert pd.Series([BOX, BOX])[1] is BOX


def test_an_array_can_hold_sets():
    assert np.array([BOX, BOX])[1] is BOX


def test_sympy():
    sympy = pytest.importorskip("sympy")
    assert_is_two(sympy.Integer(2))
    assert BOX * sympy.sqrt(2) == sympy.sqrt(2) * BOX == 2**0.5 * BOX
    M = sympy.pi * sympy.Matrix(SHEAR)
    assert M @ BOX == M * BOX == np.pi * np.array(SHEAR) @ BOX
    assert not Polytope(lb=0, ub=sympy.oo).is_bounded
    for bad, cause in (sympy.Symbol("x"), "got x"), (sympy.I, "got I"), (sympy.exp(1000), "too large"):
        with pytest.raises(InputError, match=f"^ub .*{cause}"):
            Polytope(lb=0, ub=[1, bad])
