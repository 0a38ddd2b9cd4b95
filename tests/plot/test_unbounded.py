"""Drawings of unbounded polyhedra."""

import pickle

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from cvxset import Polytope, plot

INF = np.inf


def axes(dim=2, reach=None):
    ax = Figure(figsize=(3, 3)).add_subplot(projection="3d" if dim == 3 else None)
    if reach:
        ax.axis([-reach, reach] * dim)
    return ax


def picture(ax):
    ax.set_axis_off()
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3]


def red(ax):
    image = picture(ax).astype(int)
    return image[..., 0] - image[..., 2] > 100


def strip():
    return Polytope(lb=[-INF, -1], ub=[INF, 1])


def test_a_strip_has_two_edges_and_follows_the_limits():
    ax, patch, _ = strip().plot(ax=axes(reach=4), edgecolor="red", linewidth=2, label="strip")
    assert ax.axis() == (-4, 4, -4, 4)
    np.testing.assert_allclose(np.abs(patch.get_xy()), [[4, 1]] * 5)
    lengths = red(ax).sum(axis=1)
    assert lengths[lengths > 0].min() > 0.95 * ax.bbox.width  # nothing upright is stroked
    assert np.diff((lengths > 0).astype(int)).clip(0).sum() == 2
    assert ax.get_legend_handles_labels() == ([patch], ["strip"])
    ax.set_xlim(70, -70)
    picture(ax)
    np.testing.assert_allclose(np.abs(patch.get_xy()), [[70, 1]] * 5)
    ax.set_ylim(5, 6)
    assert (picture(ax) == 255).all()


def test_a_true_edge_on_a_limit_is_drawn():
    ax = axes()
    ax.axis([0, 1, 0, 1])
    Polytope(lb=[0, -INF], ub=[INF, INF]).plot(ax=ax, edgecolor="red", linewidth=4)
    assert np.ptp(np.argwhere(red(ax)), axis=0)[1] < 5


@pytest.mark.parametrize("dim", [2, 3])
def test_the_whole_space_and_a_halfspace_in_space_have_no_edge(dim):
    ax = Polytope(lb=[-INF] * dim, ub=[INF, INF, 1][:dim]).plot(ax=axes(dim), edgecolor="red")[0]
    assert not red(ax).any()
    assert (picture(ax) < 255).mean() > 0.1


def test_an_octant_has_three_edges_and_can_leave_the_view():
    ax = Polytope(lb=[0] * 3, ub=[INF] * 3).plot(ax=axes(3, 1), fill=False, edgecolor="red", linewidth=2)[0]
    lines = axes(3, 1)
    for end in np.eye(3):
        lines.plot(*np.array([0 * end, end]).T, color="red", linewidth=4)
    assert not (red(ax) & ~red(lines)).any()
    assert red(ax).sum() > 0.3 * red(lines).sum()
    ax.set_xlim(-2, -1)
    assert (picture(ax) == 255).all()


@pytest.mark.parametrize("units", [[1, 1], [1e4, 1e-3]])
def test_drawn_first_a_set_gets_a_window_around_its_vertices(units):
    V = np.array([[10, 20], [12, 19]]) * units
    S = Polytope(V=V, R=np.array([[1, 0], [0, 1]]))
    ax, _, marks = S.plot(ax=axes(), vertex_args={"visible": True})
    low, high = np.reshape(ax.axis(), (2, 2)).T
    assert (low < V).all()
    assert (high > V).all()
    assert (high - low < 5 * np.ptp(V, axis=0)).all()
    np.testing.assert_allclose(sorted(marks.get_offsets().tolist()), V)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_bounded_set_decides_the_limits_along_a_free_axis(dim):
    slab, box = Polytope(lb=[-INF] + [-1000] * (dim - 1), ub=[INF] + [1000] * (dim - 1)), Polytope(c=[5] * dim, h=1)
    ax = plot([box, slab], ax=axes(dim))[0]
    np.testing.assert_allclose(ax.get_xlim(), [4, 6], atol=0.2)
    assert ax.get_ylim()[1] > 1000
    ax = box.plot(ax=axes(dim))[0]
    before = ax.axis()
    assert slab.plot(ax=ax)[0].axis() == before


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_ray_is_a_line_to_the_limits(dim):
    ax, line, _ = Polytope(V=[[1] * dim], R=[[1] * dim]).plot(ax=axes(max(dim, 2), 5), color="red")
    assert red(ax).any()
    np.testing.assert_allclose(sorted((line.get_data_3d() if dim == 3 else line.get_data())[0]), [1, 5])


def test_a_figure_with_an_unbounded_set_can_be_pickled():
    ax = strip().plot(ax=axes())[0]
    np.testing.assert_array_equal(picture(pickle.loads(pickle.dumps(ax))), picture(ax))


@pytest.mark.filterwarnings("error::UserWarning")
def test_very_wide_axes_draw_no_warning_of_a_stand_in():
    ax = axes(reach=2)
    ax.set_xlim(-1e12, 1e12)
    assert strip().plot(ax=ax)[1].get_xy().max(axis=0) == pytest.approx([1e12, 1])
