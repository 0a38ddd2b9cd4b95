"""The hull engines and their checks, against closed forms and against brute force."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest

from cvxset_core._enumeration import _clarkson, _double_description, _faces, _hull, _incidence, _qhull
from cvxset_core._enumeration._hull import convex_hull, extreme_points
from cvxset_core._enumeration._incidence import maximal_sets
from cvxset_core._errors import LimitError, NumericalError

from shapes import cross, cube

spatial = pytest.importorskip("scipy.spatial")
pytest.importorskip("highspy")

BLUR = 1e-9
TOL = 4 * BLUR


def turned(points):
    return points @ np.linalg.qr(np.random.default_rng(0).normal(size=2 * points.shape[1:]))[0]


def on_sphere(count, dim):
    points = np.random.default_rng(dim).normal(size=(count, dim))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def symmetric(count, dim):
    return np.vstack([on_sphere(count // 2, dim), -on_sphere(count // 2, dim)])


def cluttered(points):
    """The points, then repeats and midpoints, all turned and blurred."""
    rng = np.random.default_rng(1)
    more = np.vstack([points, points[:3], (points + rng.permutation(points)) / 2, (points + points[0]) / 2])
    return turned(more) + rng.uniform(-1, 1, more.shape) * BLUR / 100


def facets_of(hull):
    return {frozenset(on.tolist()) for on in hull.incidence}


def facets_by_brute_force(points):
    found = set()
    for chosen in map(list, itertools.combinations(range(len(points)), points.shape[1])):
        if abs(np.linalg.det(points[chosen])) > 1e-9:
            heights = points @ np.linalg.solve(points[chosen], np.ones(len(chosen)))
            if heights.max() < 1 + 1e-9:
                found.add(frozenset(np.flatnonzero(heights > 1 - 1e-9).tolist()))
    return found


def fail(*args, **options):
    raise NumericalError("the check failed")


@pytest.fixture(params=["chosen", "double description"])
def engine(request, monkeypatch):
    if request.param != "chosen":
        monkeypatch.setattr(_hull, "_by_qhull", fail)


@pytest.mark.parametrize("dim", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("shape", [cube, cross])
def test_cubes_and_cross_polytopes_among_repeats_and_noise(shape, dim, engine):
    hull = convex_hull(cluttered(shape(dim)), BLUR)
    counts, volumes = [2**dim, 2 * dim], [2**dim, 2**dim / math.factorial(dim)]
    edges = [dim * 2 ** (dim - 1), max(2 * dim * (dim - 1), 1)]
    for found, i in ((hull, int(shape is cross)), (hull.polar(), int(shape is cube))):
        assert (len(found.vertices), len(found.b), len(found.edges())) == (counts[i], counts[1 - i], edges[i])
        assert (found.points @ found.A.T <= found.b + TOL).all()
        assert found.volume() == pytest.approx(volumes[i])
        assert found.centroid() == pytest.approx(0, abs=1e-8)
        assert found.boundary().volumes.sum() == pytest.approx(volumes[i])
        for a, b, on in zip(found.A, found.b, found.incidence):
            assert found.points[on] @ a == pytest.approx(b)


@pytest.mark.parametrize("dim", [3, 4, 5])
@pytest.mark.parametrize("lattice", [False, True])
def test_facets_agree_with_brute_force(dim, lattice, engine):
    points = np.random.default_rng(dim).permutation(cube(dim))[:11] if lattice else on_sphere(11, dim)
    points = points - points.mean(axis=0)
    hull = convex_hull(points, BLUR)
    assert facets_of(hull) == facets_by_brute_force(points)
    assert hull.volume() == pytest.approx(spatial.ConvexHull(points).volume)


@pytest.mark.parametrize("dim", [2, 3, 6])
def test_the_centroid_of_a_pyramid(dim, engine):
    base = np.column_stack([cube(dim - 1), np.full(2 ** (dim - 1), -0.5)])
    hull = convex_hull(np.vstack([base, np.eye(dim)[-1]]), BLUR)
    assert hull.volume() == pytest.approx(2 ** (dim - 1) * 1.5 / dim)
    assert hull.centroid() == pytest.approx(np.eye(dim)[-1] * (1.5 / (dim + 1) - 0.5))


@pytest.mark.parametrize("dim", [2, 3, 4])
@pytest.mark.parametrize(("rise", "more"), [(BLUR / 10, 0), (1000 * BLUR, 1)])
def test_a_raised_point_is_a_vertex_only_beyond_the_blur(dim, rise, more):
    points = turned(np.vstack([cube(dim), np.eye(dim)[0] * (1 + rise)]))
    hull = convex_hull(points, BLUR)
    assert (len(hull.vertices), len(hull.b)) == (2**dim + more, 2 * dim + more * (2 * dim - 3))
    assert (points @ hull.A.T - hull.b).max() < 1e-14


@pytest.mark.parametrize(("count", "dim"), [(3000, 2), (400, 3)])
def test_many_negligible_corners_do_not_add_up(count, dim):
    points, blur = on_sphere(count, dim), 1e-4 if dim == 2 else 1e-3
    hull = convex_hull(points, blur)
    exact = spatial.ConvexHull(points[hull.vertices]).equations
    assert len(hull.b) < len(spatial.ConvexHull(points).equations)
    assert (points @ exact[:, :-1].T + exact[:, -1]).max() <= 4 * blur
    assert (points @ hull.A.T - hull.b).max() < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize(("points", "facets"), [(cube(9), 18), (cross(11), 2048), (symmetric(26, 11), None)])
def test_high_dimensions(points, facets):
    hull = convex_hull(turned(points), BLUR)
    assert (len(hull.vertices), len(hull.b)) == (len(points), facets or len(spatial.ConvexHull(points).simplices))


@pytest.mark.parametrize("inner", [0, 300])
def test_qhull_in_stages_gives_the_whole_hull(inner, monkeypatch):
    for module in (_qhull, _hull):
        monkeypatch.setattr(module, "QUICK_CELLS", 100)
    points = np.vstack([symmetric(30, 5), 0.1 * on_sphere(inner, 5)])
    assert facets_of(convex_hull(points, BLUR)) == set(map(frozenset, spatial.ConvexHull(points).simplices.tolist()))
    with pytest.raises(LimitError, match="already give"):
        convex_hull(points, BLUR, 100)


def test_too_many_cells_are_not_too_many_facets(monkeypatch):
    for module in (_qhull, _hull):
        monkeypatch.setattr(module, "QUICK_CELLS", 100)
    assert len(convex_hull(cube(5), BLUR, 10).b) == 10


def test_limits_name_the_argument(monkeypatch):
    with pytest.raises(LimitError, match=r"limit of 7 \(it has 8\).*`limit`"):
        convex_hull(cross(3), BLUR, 7)
    with pytest.raises(LimitError, match="more than 32 pieces"):
        convex_hull(cross(5), BLUR, 32).polar().centroid()
    monkeypatch.setattr(_hull, "QUICK_CELLS", 100)
    with pytest.raises(LimitError, match="already has"):
        convex_hull(cross(12), BLUR, 100)
    monkeypatch.setattr(_double_description, "_WORK_PER_FACET", 1)
    with pytest.raises(LimitError, match="the work"):
        convex_hull(cross(12), BLUR, 5000)


def test_progress_is_shown_on_request(capsys):
    pytest.importorskip("tqdm")
    convex_hull(cube(3), BLUR, verbose=True)
    assert "convex hull" in capsys.readouterr().err


@pytest.mark.parametrize(
    "points", [cube(1) + 2, cube(2) + 2, cube(3) + 2, np.outer([-1.0, 0, 1], [1, 1]), np.c_[cube(2), np.zeros(4)]]
)
def test_points_that_do_not_surround_the_origin_are_an_error(points):
    with pytest.raises(NumericalError):
        convex_hull(points, BLUR)


@pytest.mark.parametrize("failures", [1, 2, 3, 4, 5, 9])
def test_an_error_of_qhull_is_retried(failures, monkeypatch):
    build, seen = spatial.ConvexHull, []

    def flaky(points, qhull_options):
        seen.append(qhull_options)
        if len(seen) <= failures:
            raise spatial.QhullError("QH6271 qhull topology error: wide merge\nand a long report")
        return build(points, qhull_options=qhull_options)

    monkeypatch.setattr(spatial, "ConvexHull", flaky)
    assert facets_of(convex_hull(cube(3), BLUR)) == facets_by_brute_force(cube(3))
    assert len(set(seen)) == min(failures + 1, 6)


def test_qhull_without_memory_is_a_limit(monkeypatch):
    def starved(points, qhull_options):
        raise spatial.QhullError("QH6080 qhull error (qh_memalloc): insufficient memory to allocate short memory")

    monkeypatch.setattr(spatial, "ConvexHull", starved)
    with pytest.raises(LimitError, match="memory"):
        convex_hull(cube(3), BLUR)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda cells, planes: (cells[1:], planes[1:]), "one side only"),
        (lambda cells, planes: (cells, planes * [1, 1, 1, 1.001]), "misses its own"),
        (lambda cells, planes: (cells[[0, 0, *range(len(cells))]], planes[[0, 0, *range(len(cells))]]), "overlap"),
        (lambda cells, planes: (cells, -planes), "origin"),
        (lambda cells, planes: (cells, planes), "outside"),
    ],
)
def test_a_damaged_boundary_fails_its_check(damage, cause):
    points = symmetric(12, 3)
    found = spatial.ConvexHull(points)
    cells, planes = damage(found.simplices, found.equations)
    damaged = SimpleNamespace(simplices=cells, equations=planes, neighbors=np.resize(found.neighbors, cells.shape))
    with pytest.raises(NumericalError, match=cause):
        _qhull._checked(np.vstack([points, 1.001 * points[0]]), damaged, TOL)


@pytest.mark.parametrize("damage", [lambda poles: poles[1:], lambda poles: np.vstack([poles, [1, 1, 1]])])
def test_wrong_facets_from_the_double_description_are_caught(damage, monkeypatch):
    def run(*args):
        yield 1
        return damage(cross(3))

    monkeypatch.setattr(_hull, "_by_qhull", fail)
    monkeypatch.setattr(_double_description, "_direct", run)
    for name in ("_vertices_first", "_facets_first"):
        monkeypatch.setattr(_double_description, name, run)
    assert len(convex_hull(cube(3), BLUR).b) == 6  # the other run takes over
    monkeypatch.setattr(_double_description, "_primal_dual", run)
    with pytest.raises(NumericalError, match="failed its check"):
        convex_hull(cube(3), BLUR)


def test_the_second_engine_takes_over(monkeypatch):
    monkeypatch.setattr(_hull, "QUICK_CELLS", 100)
    monkeypatch.setattr(_hull, "_by_qhull", fail)
    assert len(convex_hull(cross(6), BLUR, 500).b) == 64
    assert len(convex_hull(symmetric(20, 5), BLUR).b) == len(spatial.ConvexHull(symmetric(20, 5)).simplices)


def test_a_wrong_face_lattice_is_not_measured():
    hull = convex_hull(cross(5), BLUR).polar()
    with pytest.raises(NumericalError, match="too few facets"):
        _faces.Lattice(hull.points, hull.incidence[:4], 1000).cones(hull.b[:4])
    hull._lattice = fail
    assert hull.volume() == pytest.approx(32)


@pytest.mark.parametrize("points", [cube(3), cube(4), cross(4), symmetric(30, 3), symmetric(30, 4)])
def test_a_polar_is_measured_without_a_second_hull(points, monkeypatch):
    polar = convex_hull(points + 0.1, BLUR).polar()
    volume, centroid = spatial.ConvexHull(polar.points).volume, convex_hull(polar.points, BLUR).centroid()
    monkeypatch.setattr(_hull, "triangulate", fail)
    assert (polar.volume(), polar.centroid()) == (pytest.approx(volume), pytest.approx(centroid))


@pytest.mark.parametrize("noise", [1e-6, 1e-7, 1e-8, 1e-9])
@pytest.mark.parametrize("dim", [4, 5])
def test_the_volume_where_facets_come_in_nearly_parallel_threes(dim, noise):
    poles = turned(np.tile(cross(dim), (3, 1)) + noise * np.random.default_rng(0).normal(size=(6 * dim, dim)))
    assert convex_hull(poles, BLUR).polar().volume() == pytest.approx(2**dim, rel=50 * noise)


@pytest.mark.parametrize("noise", [0, 1e-12, 1e-8])
def test_points_are_shaken_when_qhulls_own_remedies_fail(monkeypatch, noise):
    monkeypatch.setattr(_qhull, "_MERGING", ())
    monkeypatch.setattr(_qhull, "_PERTURBING", ())
    points = np.tile(cube(4), (2, 1)) + noise * np.random.default_rng(0).normal(size=(32, 4))
    assert _qhull.triangulate(points, 4e-9, 10**5, None).volumes.sum() == pytest.approx(16, rel=1e-9 + 20 * noise)


def test_a_face_whose_facets_all_meet_in_its_last_vertex_fails_its_check():
    """Noise can give such a lattice. There is then no base for a cone from that vertex."""
    with pytest.raises(NumericalError, match="no facet opposite"):
        _faces._facets_of(0b1111, 2, [0b1001, 0b1010, 0b1100])


def test_a_volume_that_cannot_be_checked_is_an_error(monkeypatch):
    small = convex_hull(cross(4), BLUR).polar()
    small._limit = 1
    monkeypatch.setattr(_hull, "triangulate", fail)
    with pytest.raises(LimitError, match="pieces"):
        small.volume()
    monkeypatch.setattr(_faces.Lattice, "boundary", fail)
    with pytest.raises(NumericalError, match="failed its check"):
        convex_hull(cube(3), BLUR).volume()


def test_cells_that_fold_within_a_facet_are_counted_with_signs(monkeypatch):
    """The base of a square pyramid is divided about two inner points that have changed places."""
    points = np.vstack([np.c_[cube(2), np.ones(4)], [0, 0, -1], [0.5, 0, 1], [-0.5, 0, 1]])
    sides = [[0, 1, 4], [1, 3, 4], [3, 2, 4], [2, 0, 4]]
    top = [[0, 1, 5], [1, 3, 6], [3, 2, 6], [2, 0, 6], [0, 5, 6], [1, 6, 5]]
    poles = np.linalg.solve(points[sides + top], np.ones((10, 3, 1)))[:, :, 0].round(12)
    cells = sides + top
    across = [
        [next(i for i, other in enumerate(cells) if set(cell) - set(other) == {out}) for out in cell] for cell in cells
    ]
    folded = SimpleNamespace(
        simplices=np.array(cells), equations=np.c_[poles, -np.ones(10)], neighbors=np.array(across)
    )
    with monkeypatch.context() as patch:
        patch.setattr(_qhull, "_in_stages", lambda *args: folded)
        patch.setattr(_hull, "_without_false_vertices", fail)
        hull = convex_hull(points, BLUR)
    assert hull._qhull.volumes.min() < 0
    assert (len(hull.b), hull.volume(), hull.centroid()[2]) == (5, pytest.approx(8 / 3), pytest.approx(0.5))
    assert hull.boundary().volumes.min() >= 0
    assert hull.boundary().volumes.sum() == pytest.approx(8 / 3)


def test_contacts_by_patches_are_all_the_contacts(monkeypatch):
    monkeypatch.setattr(_incidence, "_DIRECT_PAIRS", 0)
    points = on_sphere(1200, 3)
    poles = 1.01 * points[:500]
    found = _incidence.contacts(poles, points, 1e-3)
    assert sorted(zip(found.facets, found.points)) == list(zip(*np.nonzero(poles @ points.T >= 1 - 1e-3)))


def test_maximal_sets_agree_with_python_sets():
    table = np.random.default_rng(0).random((60, 9)) < 0.35
    sets = [frozenset(np.flatnonzero(row)) for row in table]
    found = _incidence.maximal_sets(*np.nonzero(table), np.zeros(table.sum()))
    assert sorted(sorted(sets[i]) for i in found) == sorted(
        sorted(s) for s in set(sets) if not any(s < t for t in sets)
    )


@pytest.mark.parametrize("dim", [2, 4, 12])
def test_extreme_points(dim):
    corners = symmetric(8 * dim, dim) * np.geomspace(1, 0.2, dim)
    weights = np.random.default_rng(0).dirichlet(np.full(len(corners), 0.05), size=60)
    assert sorted(extreme_points(np.vstack([corners, 0.999 * weights @ corners]), BLUR)) == list(range(len(corners)))


def test_clarkson_finds_vertices_that_are_not_evident(monkeypatch):
    monkeypatch.setattr(_clarkson, "_EVIDENT_PAIRS", 1)
    points = np.random.default_rng(0).normal(size=(150, 3))
    assert _clarkson.clarkson(points, TOL).tolist() == sorted(spatial.ConvexHull(points).vertices)
    assert len(_clarkson.clarkson(cluttered(cube(4)), TOL)) == 16


def test_the_upper_bound_is_that_of_cyclic_polytopes():
    assert [_qhull.upper_bound(16, dim) for dim in (2, 3, 9, 10, 16)] == [16, 28, 660, 672, 16]
    assert [_qhull.most_points(10, facets, 11, 99) for facets in (1, 671, 672)] == [11, 15, 16]


@pytest.mark.parametrize("pole", [None, SimpleNamespace(x=np.array([9.0, 0, 0]))], ids=["infeasible", "no separation"])
def test_clarkson_does_not_believe_a_faulty_solver(pole, monkeypatch):
    monkeypatch.setattr(_clarkson.LinearProgram, "maximize", lambda self, cost, fixed=None: pole)
    with pytest.raises(NumericalError, match="linear program"):
        _clarkson.clarkson(np.vstack([cross(3), [0.2, 0, 0]]), TOL)


def test_indices_of_32_bits_do_not_overflow():
    """NumPy 1 makes them on Windows. Here a facet's number times the count of points passes 2³¹."""
    owners, members = np.array([[70_000, 70_000, 70_001, 5], [69_999, 3, 3, 4]], np.int32)
    assert maximal_sets(owners, members, np.zeros(4)).tolist() == [5, 70_000]
