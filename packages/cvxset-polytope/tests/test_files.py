"""Polytopes in JSON files: exact numbers, no enumeration, and no harm from a failed save."""

import json
import os
import stat

import numpy as np
import pytest

import cvxset
from cvxset import Polytope, load, save


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sets.json"


def test_whole_number_keys_come_back_as_numbers(path):
    P = Polytope(lb=0, ub=1)
    save(path, {np.int64(3): P, "3": 2 * P, -1: []})
    assert list(load(path).items()) == [(3, P), ("3", 2 * P), (-1, [])]
    assert json.loads(path.read_text())["sets"]["pairs"][2] == [-1, []]


def test_any_finite_float_comes_back(path):
    numbers = np.frombuffer(np.random.default_rng(0).bytes(8 * 4000), dtype=float)
    V = numbers[np.isfinite(numbers)][:3900].reshape(-1, 3)
    save(path, Polytope(V=V))
    assert load(path).V.tobytes() == V.tobytes()


def test_saving_and_loading_enumerate_nothing(path):
    cross, cube = Polytope(V=np.vstack([np.eye(60), -np.eye(60)])), Polytope(c=np.zeros(60), h=1)
    save(path, [cross, cube, Polytope(A=[[1, 0]], b=[1])])  # the other list of each of the first two has 2^60 rows
    loaded = load(path)
    assert [(S.in_V_rep, S.in_H_rep) for S in loaded] == [(True, False), (False, True), (False, True)]
    assert np.array_equal(loaded[0].V, cross.V) and not loaded[2].is_bounded


def test_solver_choices_are_kept_if_they_are_plain(path):
    P = Polytope(lb=0, ub=1)
    P.cvxpy_args_lp, P.cvxpy_args_sdp = {"solver": "SCS", "eps": 1e-7}, {"solver": object()}
    with pytest.warns(UserWarning, match="cvxpy_args_sdp holds more than"):
        save(path, P)
    loaded = load(path)
    assert (2 * loaded).cvxpy_args_lp == {"solver": "SCS", "eps": 1e-7}
    assert loaded.cvxpy_args_sdp == {"solver": "CLARABEL"}


def test_a_failed_save_changes_nothing(path, monkeypatch):
    P, circular = Polytope(lb=0, ub=1), []
    circular.append(circular)
    save(path, P)
    before = path.read_bytes()
    for bad, words in (([P, 3], r"sets\[1\] must be a set"), ({0.5: P}, "must be strings"), (circular, "holds itself")):
        with pytest.raises(cvxset.CvxsetError, match=words):
            save(path, bad)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*sets\.json"):
        save(path, 2 * P)
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


def test_bad_paths(path):
    P = Polytope(lb=0, ub=1)
    with pytest.raises(TypeError, match="path must be"):
        save(P, path)
    with pytest.raises(ValueError, match="regular file"):
        save(path.parent, P)
    with pytest.raises(FileNotFoundError, match=r"sets\.json"):
        save(path.parent / "absent" / path.name, P)
    with pytest.raises(FileNotFoundError):
        load(path)


@pytest.mark.skipif(os.name != "posix", reason="POSIX links and permissions")
def test_saving_keeps_a_link_and_the_permissions(path):
    link = path.with_name("link.json")
    save(path, [])
    path.chmod(0o640)
    link.symlink_to(path)
    save(link, Polytope(lb=0, ub=2))
    assert link.is_symlink() and load(path).volume() == 2 and stat.S_IMODE(path.stat().st_mode) == 0o640
