"""Both engines keep exactly the facets, on rows whose facets are known by construction."""

import numpy as np
import pytest

from cvxset_core._halfspaces import Rows, irredundant
from cvxset_core._numerics import Frame
from cvxset_core._solvers import has_compiled_nnls

linprog = pytest.importorskip("scipy.optimize").linprog
pytest.importorskip("highspy")


def frame_of_cube(n):
    return Frame.of_points(np.vstack([np.eye(n), -np.eye(n)]), np.zeros(n))


def tangents_and_clutter(rng, n):
    """Rows that touch the unit ball are facets. Means of them are not, though some touch the set."""
    normals = np.vstack([np.eye(n), -np.eye(n), rng.normal(size=(3 * n, n))])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    means = normals[rng.permuted(np.tile(np.arange(5 * n), (4 * n, 1)), axis=1)[:, :3]].mean(axis=1)
    A, b = np.vstack([normals, means]), np.append(np.ones(5 * n), rng.choice([1, 1.001, 3], 4 * n))
    order = rng.permutation(len(b))
    return Rows.of(A[order], b[order]).normalized(), np.flatnonzero(order < 5 * n)


@pytest.mark.parametrize("n", [2, 4, 6, 7, 12])
@pytest.mark.parametrize("way", ["in a frame", "as given", "by screening"])
def test_the_facets_stay_and_nothing_else(n, way):
    rows, facets = tangents_and_clutter(np.random.default_rng(n), n)
    frame = frame_of_cube(n) if way == "in a frame" else None
    assert irredundant(rows, frame, few=way == "by screening").tolist() == facets.tolist()


def test_the_facets_of_an_unbounded_set():
    rows = Rows.of(np.array([[1.0, 0], [1, 1], [0, 1], [2, 1], [1, 0]]), np.array([1, 1.5, 1, 3, 2])).normalized()
    assert irredundant(rows).tolist() == [0, 1, 2]


@pytest.mark.parametrize("n", [3, 8])
def test_rows_that_each_nearly_imply_the_next_do_not_loosen_the_set(n):
    """Each row is within the tolerance of its neighbour. The tightest is hundreds of tolerances from the loosest."""
    count, normal = 2000, np.append([1.0, 1], np.zeros(n - 2))
    A = np.vstack([np.eye(n), -np.eye(n), np.tile(normal, (count, 1))])
    b = np.append(np.ones(2 * n), 1.9 + 2e-10 * np.arange(count)[::-1])
    kept = irredundant(Rows.of(A, b).normalized(), frame_of_cube(n))
    assert len(kept) == 2 * n + 1
    assert b[kept[-1]] == pytest.approx(1.9, abs=2e-8)


@pytest.mark.skipif(not has_compiled_nnls(), reason="the hull takes the place of the proofs with this SciPy")
@pytest.mark.parametrize("step", [1e-6, 1e-5, 1e-4])
def test_a_limit_on_a_finely_sampled_output_is_kept_to_the_tolerance(step):
    """The rows c exp(F t) x <= 1 lie on a curve, where many are too close to call."""
    n, rng = 8, np.random.default_rng(3)
    F, c = rng.normal(size=(n, n)), rng.normal(size=n)
    curve = [c @ np.linalg.matrix_power(np.eye(n) + step * (F - F.T), k) for k in range(60)]
    rows = Rows.of(np.vstack([curve, np.eye(n), -np.eye(n)]), np.ones(60 + 2 * n)).normalized()
    kept = rows.take(irredundant(rows, frame_of_cube(n)))
    for normal, bound in zip(rows.A[:60:3], rows.b[:60:3]):
        height = -linprog(-1e4 * normal, 1e4 * kept.A, 1e4 * kept.b, bounds=(None, None)).fun / 1e4
        assert height <= bound * (1 + 1e-8)
