"""The tools that need a sibling's class or sums check their arguments, and name the package that they lack."""

import numpy as np
import pytest

from cvxset_core import (
    InputError,
    MissingPackageError,
    control_invariant_set,
    maximal_control_invariant_set,
    minimal_invariant_set,
)
from cvxset_core._runtime import _dispatch

pytest.importorskip("cvxpy")


@pytest.fixture
def alone(monkeypatch):
    """No package has registered a name or a rule, as where the core is installed alone."""
    monkeypatch.setattr(_dispatch, "load", lambda group, name: None)


def test_a_control_invariant_set_gives_the_install_line_of_its_class(make, alone):
    with pytest.raises(MissingPackageError, match=r"control_invariant_set.*pip install cvxset-cz$"):
        control_invariant_set(2, 1, make.box([-5], [5]), make.box([-1], [1]), steps=2)


def test_a_minimal_invariant_set_gives_the_install_line_of_its_class(make, alone):
    with pytest.raises(MissingPackageError, match=r"pip install cvxset-polytope$"):
        minimal_invariant_set(0.5, make.disc([0, 0], 1))


def test_bad_arguments_are_named(make):
    X, U = make.cuttable_box([-5], [5]), make.box([-1], [1])
    for call, words in [
        (lambda: minimal_invariant_set(1.5, U), r"unstable.*1\.5"),
        (lambda: minimal_invariant_set(1, U), "not strictly stable"),
        (lambda: maximal_control_invariant_set(2, 1, X, U, side="both"), "^side "),
        (lambda: maximal_control_invariant_set(2, 1, X, U, tolerance=1), "share of the set's width"),
        (lambda: maximal_control_invariant_set(np.eye(2), 1, X, U), r"A must have shape \(1, 1\)"),
    ]:
        with pytest.raises(InputError, match=words):
            call()
