"""An argument comes back as a clean array, or is refused with its cause."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from cvxset_core import InputError
from cvxset_core._runtime import _checks


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ([1, np.nan], "NaN"),
        ([1, np.inf], "infinite"),
        ([[1, 2], [3]], "ragged"),
        (np.array([[1, 2], [3]], dtype=object), "ragged"),
        ([1j, 2], "complex"),
        (["1", "2"], "text"),
        ([1, None], "NoneType"),
        ({"a": 1}, "dict"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
        ([np.ma.array([1, 2], mask=[0, 1])], "masked"),
        ([(1, np.ma.masked)], "masked"),
        ([[np.ma.array([1], mask=[1])], [[2]]], "masked"),
        ([Fraction(1), np.complex64(1j)], "complex"),
        ([1, 10**400], "too large"),
        ([1, Decimal("1e400")], "too large"),
        ([1, Fraction(1, 10**400)], "too close to 0"),
        ([1, Decimal("sNaN")], "real numbers"),
        (np.ones((2, 2)), r"vector; got shape \(2, 2\)"),
        ([1, 2, 3], "length 2"),
    ],
)
def test_a_bad_vector_names_its_cause(value, cause):
    with pytest.raises(InputError, match=f"^v .*{cause}"):
        _checks.vector("v", value, 2)


@pytest.mark.parametrize("value", [[1, 2], (1, 2), [[1], [2]], [[1, 2]], np.uint8([1, 2]), [Fraction(1), Fraction(2)]])
def test_vectors_come_in_many_forms(value):
    v = _checks.vector("v", value, 2)
    assert (v.tolist(), v.dtype, v.flags.writeable) == ([1, 2], float, False)


def test_numbers_of_other_types():
    given = [Decimal("0.5"), Decimal("Infinity"), 10**30, np.array(2), np.ma.array(3)]
    assert _checks.vector("v", given, infinite=True).tolist() == [0.5, np.inf, 1e30, 2, 3]
    assert (_checks.count("n", Decimal(3)), _checks.norm(Decimal(2))) == (3, 2)
    assert _checks.count("limit", 10**30) == 10**30


@pytest.mark.parametrize("digits", [400, 5000])
def test_a_vast_integer_is_named_by_every_check(digits):
    for check in (
        lambda x: _checks.vector("n", x, infinite=True),
        lambda x: _checks.count("n", x),
        lambda x: _checks.count("n", -x),
        lambda x: _checks.positive("n", x, infinite=True),
        lambda x: _checks.norm(x, "n"),
        lambda x: _checks.axes("n", x, 2),
        lambda x: _checks.option("n", x, ("inner",)),
    ):
        with pytest.raises(InputError, match=r"^n "):
            check(10**digits)


def test_points_leave_the_callers_array_writable():
    X = np.ones((3, 2))
    assert _checks.points("x", X, 2).shape == (3, 2)
    assert X.flags.writeable
    assert [_checks.points("x", x, n).shape for x, n in [(1, 1), ([1, 2], 1), ([[1], [2]], 2), ([], 2)]] == [
        (1, 1), (2, 1), (1, 2), (0, 2),
    ]  # fmt: skip


def test_infinite_bounds_drop_or_contradict_their_rows():
    A, b = _checks.constraints(("A", "b"), [[1, 0], [0, 1], [1, 1]], [np.inf, 2, -np.inf])
    assert (A.tolist(), b.tolist()) == ([[0, 1], [0, 0]], [2, -1])
    assert _checks.constraints(("A", "b"), [1, -1], [2, 3])[0].tolist() == [[1], [-1]]


def test_a_scalar_bound_stands_for_every_axis():
    assert np.array_equal(_checks.box(None, None, [1, 2], 0.5), [[0.5, 1.5], [1.5, 2.5]])
    assert np.array_equal(_checks.box(0, [1, 2], None, None), [[0, 0], [1, 2]])


@pytest.mark.parametrize(
    ("check", "args", "cause"),
    [
        (_checks.matrix, ("M", np.ones((1, 1, 1))), "must be a matrix"),
        (_checks.matrix, ("M", np.ones((2, 2)), 3), "3 column"),
        (_checks.matrix, ("M", np.ones((2, 2)), 2, 1), "1 row"),
        (_checks.points, ("x", [1, 2, 3], 2), r"\(k, 2\)"),
        (_checks.constraints, (("A", "b"), np.eye(2), [1]), "each of the 2 row"),
        (_checks.box, ([0], [1, 1], None, None), "same length"),
        (_checks.box, (None, None, [0], -1), "negative"),
        (_checks.axes, ("dims", 2, 2), "out of range"),
        (_checks.axes, ("dims", -1, 2), "out of range"),
        (_checks.axes, ("dims", 0.5, 2), "whole"),
        (_checks.axes, ("dims", [True, False], 2), "whole"),
        (_checks.axes, ("dims", [0, 0], 2), "twice"),
        (_checks.count, ("n", 1.5), "whole number"),
        (_checks.count, ("n", 10**30), "too large"),
        (_checks.count, ("n", True), "whole number"),
        (_checks.positive, ("r", 0), "positive"),
        (_checks.option, ("side", "left", ("inner", "outer")), "'inner', 'outer'; got 'left'"),
        (_checks.norm, (3,), "1, 2 or 'inf'"),
        (_checks.form, ("P", {"A": 1, "b": None, "V": 1}, [("A", "b"), ("V",)]), r"\(A, b\); \(V\). Got \(A, V\)"),
    ],
)
def test_other_bad_arguments(check, args, cause):
    with pytest.raises(ValueError, match=cause):
        check(*args)
