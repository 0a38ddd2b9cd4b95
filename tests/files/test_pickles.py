"""Pickles of every released layout load, and new ones name nothing private."""

import pickle
import pickletools
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import cvxset
from cvxset import Polytope

FIRST_LAYOUT = Path(__file__).parents[1] / "data" / "sets_first_layout.pickle"
TRIANGLE = [[0, 0], [4, 3]]
BOUNDS = {
    **dict.fromkeys(["room", "rows", "rows_and_points", "points", "points_and_rows", "cut"], TRIANGLE),
    "moved": [[1.1, 0.2], [1.1, 2.45]],
    "ellipse": [[-1, -3], [3, 3]],
}


@pytest.fixture(params=["first layout", "pickled again"])
def sets(request, monkeypatch):
    """The stored objects, among them a user's subclass, and a user's own class behind `as_set`."""
    module = types.ModuleType("user_sets")
    module.Room = type("Room", (Polytope,), {"__module__": "user_sets"})
    members = {"dim": 1, "support": 0, "contains": 0, "affine_map": 0}
    module.Dot = type("Dot", (), {"__module__": "user_sets", **members})
    monkeypatch.setitem(sys.modules, "user_sets", module)
    loaded = pickle.loads(FIRST_LAYOUT.read_bytes())
    return loaded if request.param == "first layout" else pickle.loads(pickle.dumps(loaded))


def test_the_sets_are_the_same(sets):
    for name, bounds in BOUNDS.items():
        np.testing.assert_allclose(sets[name].minimum_volume_circumscribing_rectangle(), bounds, atol=1e-8)
    assert sets["cut"] == sets["rows"] == sets["points"] and sets["rows"].volume() == pytest.approx(6)
    assert all(sets[name].is_empty for name in ("no_polytope", "no_zonotope", "no_ellipse"))
    assert sets["lift"].A.dense().tolist() == [[1, 1]] and sets["function"] is cvxset.reachable_sets
    assert sets["wrapped"].type_of_set == "Dot"


def test_the_representations_are_the_same(sets):
    names = ("rows", "rows_and_points", "points", "points_and_rows")
    assert [(sets[name].in_H_rep, sets[name].in_V_rep) for name in names] == [(1, 0), (1, 1), (0, 1), (1, 1)]
    assert sets["rows"].H.tolist() == [[-1, 0, 0], [0, -1, 0], [3, 4, 12]]


def test_a_subclass_keeps_its_attributes_and_its_solver(sets):
    room = sets["room"]
    assert type(room).__name__ == "Room" and room.name == "kitchen"
    assert (2 * room).cvxpy_args_lp == {"solver": "CLARABEL", "max_iter": 77}


def test_a_new_pickle_names_no_private_module(sets):
    del sets["function"]
    words = {word for _, word, _ in pickletools.genops(pickle.dumps(sets)) if isinstance(word, str)}
    assert "cvxset_polytope:Polytope" in words
    assert not [word for word in words if word.startswith("cvxset") and "._" in word]


def test_a_stored_reachable_set_with_curved_terms():
    """The box [0, 2] × [-2, 2] plus a disc of radius 1.5, from `continuous_reachable_sets`."""
    S = pickle.loads(FIRST_LAYOUT.with_name("sum_of_images.pickle").read_bytes())
    np.testing.assert_allclose(S.support([[1, 0], [-1, 0], [3, 4]])[0], [3.5, 1.5, 21.5])
    assert (2 * S).contains([6.9, 4]) and not S.contains([3.5, 2.5])
