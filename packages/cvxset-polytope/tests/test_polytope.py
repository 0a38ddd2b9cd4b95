"""Construction, text, data, and the promise that a polytope is a value."""

import copy
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import sparse

from cvxset_core import InputError, LimitError, NumericalError, UnboundedSetError
from cvxset_polytope import Polytope, _rules, is_polytope, prune_and_round_vertices
from cvxset_polytope._algorithms import _cddlib
from cvxset_polytope._descriptions import _hrep, _vrep

PENTAGON = [[-1, 0.5], [-1, 1], [1, 1], [1, -1], [0.5, -1]]
OCTAHEDRON = np.vstack([np.eye(3), -np.eye(3)])
SIGNS = np.array(list(itertools.product([-1.0, 1.0], repeat=3)))
SIDES = np.vstack([np.eye(2), -np.eye(2)])


def rows_of(V):
    return sorted(map(tuple, (np.round(V, 9) + 0.0).tolist()))


def test_the_listing_of_the_paper():
    P1, P2 = Polytope(V=PENTAGON), Polytope(A=-np.eye(3), b=np.zeros(3), Ae=[1, 1, 1], be=1)
    assert repr(P1) == "Polytope in R^2 in only V-Rep\n\tIn V-rep: 5 vertices"
    assert str(P2) == "Polytope in R^3 in only H-Rep"
    assert str(P2.V) == "[[0. 0. 1.]\n [0. 1. 0.]\n [1. 0. 0.]]"
    assert repr(P2) == (
        "Polytope in R^3 in H-Rep and V-Rep"
        "\n\tIn H-rep: 3 inequalities and 1 equality constraint\n\tIn V-rep: 3 vertices"
    )
    assert P1.n_halfspaces == 5
    assert "\n\tIn H-rep: 5 inequalities and no equality constraints\n" in repr(P1)
    assert P1.chebyshev_centering()[1] == pytest.approx(0.73, abs=0.005)


def test_text_of_points_and_empty_sets():
    assert repr(Polytope(V=[1, 2])).endswith("In V-rep: 1 vertex")
    assert repr(Polytope(dim=2)) == repr(Polytope(lb=[0, 1], ub=[1, 0])) == "Polytope (empty) in R^2"
    assert repr(Polytope(A=[[1], [-1]], b=[0, -1])) == "Polytope (empty) in R^1"
    assert str(Polytope()) == "Polytope (empty) in R^0"


@pytest.mark.parametrize("given", [{"V": OCTAHEDRON}, {"A": SIGNS, "b": np.ones(8)}, {"V": PENTAGON}])
def test_queries_and_operations_leave_the_representation_alone(given):
    P = Polytope(**given)
    before, x = str(P), np.ones(P.dim)
    _ = P.volume(), P.contains(x), P.project(x), P == P + P, P & P, P - P, P.chebyshev_centering(), P.center_of_mass()
    assert str(P) == before


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"A": [[1, 0]]}, "keywords"),
        ({"V": [[0]], "dim": 1}, "keywords"),
        ({"A": [[1, 0]], "b": [1, 2]}, "one entry for each"),
        ({"A": [[1, 0]], "b": 1, "Ae": [1, 1, 1], "be": 0}, "Ae must have 2"),
        ({"A": [], "b": []}, "a column for each axis"),
        ({"V": [[0, 1], [2]]}, "ragged"),
        ({"c": [0, 0], "h": -1}, "negative"),
        ({"dim": -1}, "dim"),
    ],
)
def test_bad_input_names_its_cause(given, cause):
    with pytest.raises(InputError, match=cause):
        Polytope(**given)


def test_data_has_the_documented_shapes_and_is_read_only():
    P = Polytope(A=[[1, 0], [0, 2], [-1, -1], [5, 5]], b=[1, 2, 0, np.inf])
    assert P.H.tolist() == [[1, 0, 1], [0, 2, 2], [-1, -1, 0]]
    assert (P.Ae.shape, P.be.shape, P.He.shape, P.n_equalities) == ((0, 2), (0,), (0, 3), 0)
    assert not any(a.flags.writeable for a in (P.A, P.b, P.Ae, P.be, P.H, P.He, P.V))
    assert Polytope(A=[], b=[], Ae=np.eye(2), be=[1, 2]).V.tolist() == [[1, 2]]


def test_the_rows_of_an_empty_polytope_describe_an_empty_set():
    E = Polytope(dim=3)
    assert E.V.shape == (0, 3)
    assert Polytope(A=E.A, b=E.b).is_empty
    assert (len(E.edges()), [len(on) for on in E.incidence()]) == (0, [0])
    F = Polytope(A=SIGNS, b=-np.ones(8))
    F.minimize_H_rep()
    assert F.H.tolist() == [[0, 0, 0, -1]]


def test_an_unbounded_set_refuses_what_has_no_finite_answer():
    strip = Polytope(A=[[1, 0], [-1, 0]], b=[1, 1])
    assert not strip.is_bounded and not strip.is_empty and not strip.is_singleton
    assert (strip & Polytope(c=[0, 0], h=2)).volume() == pytest.approx(8)
    for S in (strip, Polytope(V=[[-1, 0], [1, 0]], R=[[0, 1]]), strip.slice(0, 0)):
        for ask in (S.volume, S.minimum_volume_circumscribing_ellipsoid, S.determine_V_rep, partial(S.sample, 1)):
            with pytest.raises(UnboundedSetError, match=r"along \[0, 1\].*generators"):
                ask()


def test_ordinary_data_comes_out_clean():
    assert sorted(Polytope(A=SIGNS, b=np.full(8, 3)).V.tolist()) == sorted((3 * OCTAHEDRON).tolist())
    cube = Polytope(V=(SIGNS + 1) * [1, 2, 3])
    assert sorted(cube.H.tolist()) == sorted(np.c_[OCTAHEDRON, [2, 4, 6, 0, 0, 0]].tolist())
    assert not np.signbit(cube.H[cube.H == 0]).any()


def test_minimal_representations():
    P = Polytope(A=np.vstack([SIGNS, 2 * SIGNS, [0, 0, 1], [0, 0, -1]]), b=[1] * 8 + [3] * 8 + [0, 0])
    P.minimize_H_rep()
    assert (P.n_halfspaces, P.n_equalities) == (4, 1)
    assert np.abs(P.He).tolist() == [[0, 0, 1, 0]]
    P.normalize()
    assert np.linalg.norm(P.A, axis=1) == pytest.approx(1)
    assert (P + [1, 0, 0]).n_halfspaces == 4
    axes = np.vstack([np.eye(12), -np.eye(12)])
    Q = Polytope(V=np.vstack([axes, axes / 2, axes[:12].mean(axis=0)]))
    Q.minimize_V_rep()
    assert rows_of(Q.V) == rows_of(axes)


def test_a_large_box_has_closed_forms_and_refuses_its_vertices():
    box = Polytope(c=np.zeros(40), h=1).slice(0, 0.5).projection(0) & Polytope(c=np.ones(39), h=1.5)
    assert box.volume() == pytest.approx(1.5**39)
    assert box.support(np.ones(39))[0] == pytest.approx(39)
    assert box.distance(np.full(39, 2), p=1) == pytest.approx(39)
    assert box.center_of_mass() == pytest.approx(0.25)
    with pytest.raises(LimitError, match="2\\^39"):
        box.determine_V_rep()
    assert not box.in_V_rep


def test_the_limit_can_be_lowered():
    with pytest.raises(LimitError):
        Polytope(V=OCTAHEDRON).determine_H_rep(limit=7)
    with pytest.raises(LimitError):
        Polytope(A=SIGNS, b=np.ones(8)).determine_V_rep(limit=5)


def test_edges_and_incidence_number_the_listed_points():
    P = Polytope(V=np.vstack([np.zeros(3), OCTAHEDRON]))
    assert P.edges().tolist() == [[i, j] for i in range(1, 7) for j in range(i + 1, 7) if j != i + 3]
    for a, on in zip(P.A, P.incidence()):
        assert rows_of(P.V[on]) == rows_of(np.diag(np.sign(a)))
    assert Polytope(V=[[0, 0], [1, 1], [3, 3]]).edges().tolist() == [[0, 2]]


def test_center_of_mass():
    pyramid = Polytope(V=[[0, 0, 0], [4, 0, 0], [4, 4, 0], [0, 4, 0], [2, 2, 8]])
    assert pyramid.center_of_mass() == pytest.approx([2, 2, 2])
    assert pyramid.slice(0, 2).center_of_mass() == pytest.approx([2, 2, 8 / 3])
    assert Polytope(V=[1, 2]).center_of_mass() == pytest.approx([1, 2])


@pytest.mark.parametrize("given", [{"V": np.eye(3)}, {"A": -np.eye(3), "b": np.zeros(3), "Ae": [1, 1, 1], "be": 1}])
def test_decomposition(given):
    Q, offset, basis = Polytope(**given).decompose_as_affine_transform_of_polytope_without_equalities()
    assert Q.volume() == pytest.approx(3**0.5 / 2)
    assert basis.T @ basis == pytest.approx(np.eye(2))
    assert rows_of(Q.V @ basis.T + offset) == rows_of(np.eye(3))
    assert Q.decompose_as_affine_transform_of_polytope_without_equalities()[2].tolist() == np.eye(2).tolist()


def test_small_functions():
    assert (is_polytope(Polytope()), is_polytope(3)) == (True, False)
    assert prune_and_round_vertices([[1.04, 0], [0, 1], [1, -0.01]], 1).tolist() == [[1, 0], [0, 1]]
    assert Polytope.deflate_rectangle(Polytope(V=OCTAHEDRON)).volume() == 8
    assert Polytope.deflate_rectangle(Polytope(dim=2)).is_empty
    with pytest.raises(InputError, match="R\\^3"):
        Polytope(V=PENTAGON).plot3d()


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda P: pickle.loads(pickle.dumps(P))])
def test_a_duplicate_of_a_used_polytope_is_independent(duplicate):
    P = Polytope(A=SIGNS, b=np.ones(8))
    P.support([1, 2, 3])
    Q = duplicate(P)
    assert rows_of(Q.V) == rows_of(OCTAHEDRON)
    assert not P.in_V_rep


def test_threads_share_a_polytope():
    P, eta = Polytope(A=SIGNS, b=np.ones(8)), np.random.default_rng(0).normal(size=(40, 3))
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda d: P.support(d)[0][0] * P.volume(), eta))
    assert values == pytest.approx(np.abs(eta).max(axis=1) * 4 / 3)


def test_saved_fields_come_back():
    for P in (Polytope(V=PENTAGON), Polytope(dim=2), Polytope(A=SIGNS, b=np.ones(8)).slice(0, 0) + np.ones(3)):
        Q = _rules.load(P._fields())
        assert (Q.H.tolist(), Q.He.tolist()) == (P.H.tolist(), P.He.tolist())
    with pytest.raises(InputError, match="fields"):
        _rules.load({"W": 1})


@pytest.fixture
def failing_floats(monkeypatch):
    def fail(*args):
        raise NumericalError("the check failed")

    monkeypatch.setattr(_hrep.HRep, "_polar", fail)
    monkeypatch.setattr(_vrep.VRep, "_hull_of_points", fail)


def test_a_failed_enumeration_names_the_extra(failing_floats, monkeypatch):
    monkeypatch.setattr(_cddlib, "available", lambda: False)
    with pytest.raises(NumericalError, match=r"cvxset-polytope\[exact\]"):
        Polytope(A=SIGNS, b=np.ones(8)).determine_V_rep()
    P = Polytope(V=np.vstack([OCTAHEDRON, np.zeros(3)]))
    P.minimize_V_rep()
    assert P.n_vertices == 6
    assert P.contains([[0.3, 0.3, 0.3], [0.4, 0.4, 0.4]]).tolist() == [True, False]
    assert P.distance([2, 0, 0]) == pytest.approx(1)


def test_a_failed_enumeration_is_redone_exactly(failing_floats):
    pytest.importorskip("cdd")
    H, V = Polytope(A=SIGNS, b=np.ones(8)), Polytope(V=OCTAHEDRON)
    assert rows_of(H.V) == rows_of(OCTAHEDRON)
    assert rows_of(V.A / V.b[:, None]) == rows_of(SIGNS)
    assert [H.volume(), V.volume()] == pytest.approx([4 / 3] * 2)
    assert rows_of(Polytope(A=SIGNS, b=np.ones(8), Ae=[0, 0, 1], be=0).V) == rows_of(OCTAHEDRON[[0, 1, 3, 4]])
    flat = Polytope(V=np.eye(3))
    assert (flat.n_halfspaces, flat.n_equalities) == (3, 1)


def test_exact_arithmetic_on_request():
    pytest.importorskip("cdd")
    P, Q = Polytope(A=SIGNS, b=np.ones(8)), Polytope(V=OCTAHEDRON)
    for S in (P, Q):
        S.determine_V_rep(exact=True)
        S.determine_H_rep(exact=True)
        assert (rows_of(S.V), rows_of(S.A / S.b[:, None])) == (rows_of(OCTAHEDRON), rows_of(SIGNS))


@pytest.mark.filterwarnings("ignore::cvxset_core.StandInWarning")
def test_whole_numbers_keep_faces_that_floats_would_merge():
    P = Polytope(A=np.vstack([OCTAHEDRON, [-1, -1, -1]]), b=[1e12] * 3 + [0, 0, 0, -1])
    if _cddlib.available():
        assert P.n_vertices == 10
    else:
        with pytest.raises(NumericalError, match="exact"):
            P.determine_V_rep()


def test_rows_keep_their_form():
    square = Polytope(np.vstack([SIDES, [0, 0]]), [3, 3, 3, 3, 0])
    assert (0.5 * square).H.tolist() == (square / 2).H.tolist() == np.c_[SIDES, np.full(4, 1.5)].tolist()
    assert Polytope(sparse.csr_matrix(np.vstack([SIDES, [0, 0]])), [3, 3, 3, 3, 0]).n_halfspaces == 4
    assert Polytope(np.vstack([SIDES, [0, 0]]), [3, 3, 3, 3, -1]).is_empty
    assert Polytope([[-1, 0], [0, -1], [3, 4]], [0, 0, 12]).interior_point() == pytest.approx([1, 1])


def test_a_solver_failure_is_also_not_implemented():
    S = Polytope(SIDES, np.ones(4))
    S.cvxpy_args_lp = {"solver": "ABSENT"}
    with pytest.raises(NotImplementedError):
        S.chebyshev_centering()
