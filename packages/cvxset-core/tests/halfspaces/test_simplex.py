"""The simplex method on rows as given, and the proofs that need no lengths."""

import numpy as np
import pytest

from cvxset_core._halfspaces import Rows, Simplex, find_ray, implied, point_near
from cvxset_core._halfspaces import _rays as rays

linprog = pytest.importorskip("scipy.optimize").linprog


@pytest.mark.parametrize("seed", range(40))
def test_each_verdict_is_that_of_linprog_in_any_units(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 7))
    A, b, cost = (rng.integers(-2, 3, shape).astype(float) for shape in ((n + 3, n), n + 3, n))
    equal = np.arange(n + 3) < seed % 3
    right = linprog(-cost, A[~equal], b[~equal], A[equal], b[equal], (None, None), options={"presolve": False})
    units, sizes = 10.0 ** rng.integers(-6, 7, n), 10.0 ** rng.integers(-6, 7, n + 3)
    program = Simplex(Rows(A / units * sizes[:, None], b * sizes, equal, 0 * b))
    assert (program.start is None) == (right.status == 2)
    if program.start is not None:
        at, ray = program.highest(cost / units)
        assert (ray is not None) == (right.status == 3)
        if ray is None:
            assert cost @ (program.point(at) / units) == pytest.approx(-right.fun, abs=1e-9)
        else:
            ray = ray / units / np.abs(ray / units).max()
            assert cost @ ray > 1e-3 and (A @ ray <= 1e-12).all()


def test_a_vertex_far_out_does_not_hide_a_near_contradiction():
    rows = Rows.of(np.array([[1.0, 0], [1, 1], [-1, -1]]), np.array([1e30, 1, -1.001]))
    assert Simplex(rows).start is None
    assert Simplex(rows._replace(b=np.array([1e30, 1, -0.999]))).start is not None


def test_each_line_has_an_axis_of_its_own():
    lines, axes = Simplex(Rows.of(np.array([[1.0, 2, 3]]), np.ones(1))).lines()
    assert lines[:, axes].tolist() == np.eye(2).tolist()
    assert lines @ [1, 2, 3] == pytest.approx([0, 0], abs=1e-15)


def test_residue_in_a_direction_is_level_along_a_ray_but_counts_along_an_edge():
    program = Simplex(Rows.of(np.array([[1.0, 0], [0, 1]]), np.array([1.0, 1e20])))
    assert program.highest(np.array([1, -np.cos(np.pi / 2)])).ray is None
    program = Simplex(Rows.of(np.array([[1.0, 0], [0, 1], [0, -1]]), np.array([1.0, 1e20, 1e20])))
    for sign in (1, -1):
        assert program.point(program.highest(np.array([1, sign * 1e-17])).at).tolist() == [1, sign * 1e20]


def test_a_bound_of_residue_is_no_length():
    rows = Rows.of(np.array([[-1.0, 0], [0, 1], [-0.7, -0.7]]), np.array([1e-16, 1, -0.8]))
    assert (rows.A @ point_near(rows, np.zeros(2)) <= rows.b + 1e-15).all()
    strip = Rows.of(np.array([[-1.0, 0], [0, 1], [0, -1]]), np.array([1e-16, 1, 1]))
    assert not implied(strip, Rows.of(np.array([[0.6, 0.8]]), np.array([5.0]))).any()


def test_a_false_ray_is_refused(monkeypatch):
    pytest.importorskip("highspy")
    rows = Rows.of(np.array([[0.0, 1], [0, -1], [-1, 0]]), np.ones(3))
    assert find_ray(rows)[1] == 0
    monkeypatch.setattr(rays, "_proposals", lambda *_: [np.array([1, 1e-9])])
    assert find_ray(rows) is None
