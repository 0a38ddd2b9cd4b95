"""The conformance suite passes sound classes, and names the law that each deliberate fault breaks."""

import sys

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from cvxset_core import BaseSet, InputError, Lift, MissingPackageError, OperandError
from cvxset_core.testing import affine_images, check_conformance, directions, matrices, vectors

QUICK = settings(max_examples=15, derandomize=True, deadline=None, database=None)
SHEAR = np.array([[2.0, 1.0], [0.0, 1.0]])


class Plain:
    """The ellipsoid c + G (unit ball), with the protocol alone."""

    def __init__(self, c, G):
        self.c, self.G, self.dim = np.array(c, dtype=float), np.array(G, dtype=float), len(c)

    def support(self, eta):
        lengths = np.linalg.norm(eta @ self.G, axis=1)
        return eta @ self.c + lengths, self.c + eta @ self.G / np.where(lengths > 0, lengths, 1)[:, None] @ self.G.T

    def gauge(self, points):
        scale = np.abs(self.G).max(axis=1) + 1e-300
        G, offsets = self.G / scale[:, None], (points - self.c) / scale
        latent = offsets @ np.linalg.pinv(G, 1e-12).T
        return np.where(np.abs(latent @ G.T - offsets).max(axis=1) < 1e-7, np.linalg.norm(latent, axis=1), np.inf)

    def contains(self, points):
        return self.gauge(points) <= 1

    def affine_map(self, M):
        return type(self)(M @ self.c, M @ self.G)


class Derived(BaseSet):
    """The same set on the base class."""

    dim = property(lambda self: self._plain.dim)

    def __init__(self, c, G):
        super().__init__()
        self._plain = Plain(c, G)

    def _support(self, eta):
        return self._plain.support(eta)

    def _contains_points(self, X, tol):
        if self._frame().rank < self.dim:
            return super()._contains_points(X, tol)
        return self._plain.gauge(X) <= 1 + tol

    def _affine_map(self, M, v):
        return type(self)(M @ self._plain.c + v, M @ self._plain.G)


def broken(base, **members):
    return type("Faulty", (base,), members)([1, 2], SHEAR)


def altered_support(change):
    return broken(Plain, support=lambda self, eta: change(eta, *Plain.support(self, eta)))


def normalising_support(self, eta):
    eta /= 1 + np.abs(eta).max()
    return Plain.support(self, eta)


def mapping_in_place(self, M):
    image = Plain(M @ self.c, M @ self.G)
    self.maps = getattr(self, "maps", 0) + 1
    if self.maps == 6:
        self.c = self.c + 1
    return image


def exposing(self, c, G):
    Derived.__init__(self, c, G)
    self.center = np.array(c, dtype=float)


def square_only(self, M):
    return Plain(np.linalg.solve(np.linalg.inv(M), self.c), M @ self.G)


class Lenient(Plain):
    def contains(self, points):
        return self.gauge(points) <= 1.01


FAULTS = [
    ("members", broken(Plain, affine_map=None)),
    ("members", Plain([], np.empty((0, 0)))),
    ("support_shapes", altered_support(lambda eta, h, x: h)),
    ("support_shapes", altered_support(lambda eta, h, x: (h[:, None], x))),
    ("support_shapes", altered_support(lambda eta, h, x: (list(h), x))),
    ("support_shapes", altered_support(lambda eta, h, x: (h, np.squeeze(x)))),
    ("support_shapes", broken(Plain, support=normalising_support)),
    ("support_is_attained", altered_support(lambda eta, h, x: (h * 1.0001, x))),
    ("support_is_maximal", altered_support(lambda eta, h, x: ((eta * x.round()).sum(axis=1), x.round()))),
    ("support_is_homogeneous", altered_support(lambda eta, h, x: (np.where(eta.any(axis=1), h, np.nan), x))),
    ("support_is_rowwise", altered_support(lambda eta, h, x: (h + (len(eta) == 1), x))),
    ("contains_accepts_members", broken(Plain, contains=lambda self, X: self.gauge(X) <= 0.999)),
    ("contains_accepts_members", broken(Plain, contains=lambda self, X: bool((self.gauge(X) <= 1).all()))),
    ("contains_accepts_members", broken(Plain, contains=lambda self, X: 1 - self.gauge(X))),
    ("contains_refuses_outsiders", Lenient([1, 2], SHEAR)),
    ("affine_map_maps_support", broken(Plain, affine_map=lambda self, M: Plain(M @ self.c, self.G @ M.T))),
    ("affine_map_maps_support", broken(Plain, affine_map=lambda self, M: None)),
    ("affine_map_maps_support", broken(Plain, affine_map=square_only)),
    ("affine_map_maps_membership", broken(Plain, affine_map=lambda self, M: Lenient(M @ self.c, M @ self.G))),
    ("set_is_unchanged", broken(Plain, affine_map=mapping_in_place)),
    (
        "contains_accepts_boundary",
        broken(Derived, _contains_points=lambda self, X, tol: self._plain.gauge(X) < 1 - tol),
    ),
    ("translation_and_preimage", broken(Derived, _translate=lambda self, v: self._affine_map(np.eye(2), -v))),
    ("translation_and_preimage", broken(Derived, _preimage=lambda self, M, inverse: M @ self)),
    ("bounding_box", broken(Derived, _bounds=lambda self: (self._plain.c - 3, self._plain.c + 3))),
    ("known_vertices_and_halfspaces", broken(Derived, _known_vertices=lambda self: self._plain.c[None])),
    ("known_vertices_and_halfspaces", broken(Derived, _known_halfspaces=lambda self: (np.eye(2), np.zeros(2)))),
    ("known_vertices_and_halfspaces", broken(Derived, _known_halfspaces=lambda self: (np.eye(2), np.full(2, 9.0)))),
    ("projection_is_nearest", broken(Derived, _project=lambda self, X, p: X)),
    ("projection_is_nearest", broken(Derived, _project=lambda self, X, p: self._support(X - self._plain.c)[1])),
    ("chosen_points_are_members", broken(Derived, _interior_point=lambda self: np.zeros(2))),
    ("chosen_points_are_members", broken(Derived, _sample=lambda self, n, *_: np.zeros((n, 2)))),
    ("volume_is_consistent", broken(Derived, _volume=lambda self, limit: 100.0)),
    ("volume_is_consistent", broken(Derived, _volume=lambda self, limit: np.linalg.norm(self._plain.G))),
    ("arrays_are_read_only", broken(Derived, __init__=exposing)),
    ("copies_are_equal", broken(Derived, copy=lambda self: 2 * self)),
    ("empty_set", broken(Derived, _known_empty=lambda self: self._plain.c[0] == 1)),
    ("empty_set", broken(Derived, _empty=lambda self: True, _require_nonempty=lambda self, task: None)),
]


@pytest.mark.parametrize("law, S", FAULTS, ids=[law for law, _ in FAULTS])
def test_a_fault_is_named(law, S):
    if isinstance(S, BaseSet):
        pytest.importorskip("highspy")
    with pytest.raises(AssertionError, match=f"{type(S).__name__} breaks the law {law}: "):
        check_conformance(S)


def test_a_lift_that_disagrees_with_the_support_is_caught():
    pytest.importorskip("cvxpy")

    def lift(self):
        return Lift.create(self._plain.G, self._plain.c, lower=-np.ones(2), upper=np.ones(2))

    S = broken(Derived, _lift=lift, _project=lambda self, X, p: Derived(self._plain.c, self._plain.G)._project(X, p))
    with pytest.raises(AssertionError, match="breaks the law constraints_describe_the_set"):
        check_conformance(S)


PLACES = [(1, 0), (1e-7, 0), (1e7, 0), (1, 1e7), (np.array([1e-7, 1e7]), 3)]


@pytest.mark.parametrize("scale, shift", PLACES)
def test_a_sound_class_passes_and_a_small_fault_shows_at_any_scale(scale, shift):
    c, G = scale * np.full(2, shift), (scale * SHEAR.T).T
    assert check_conformance(Plain(c, G))[-1] == "set_is_unchanged"
    with pytest.raises(AssertionError, match="contains_refuses_outsiders"):
        check_conformance(Lenient(c, G))


def test_a_sound_subclass_passes_the_laws_of_hooks_too():
    pytest.importorskip("highspy")
    assert {"bounding_box", "copies_are_equal"} < set(check_conformance(Derived([1, 2], SHEAR)))
    assert check_conformance(broken(Derived, _empty=lambda self: True)) == ["members", "empty_set"]


def test_only_a_law_of_hooks_is_left_out_for_want_of_a_solver():
    def refuse(self, *args):
        raise MissingPackageError("pip install something")

    class Unsolved(Derived):
        _bounds = refuse

    assert "bounding_box" not in check_conformance(Unsolved([1], [[1]]))
    with pytest.raises(MissingPackageError):
        check_conformance(broken(Plain, contains=refuse))


@QUICK
@given(st.data(), st.integers(1, 4), st.integers(1, 4))
def test_strategies_give_the_shape_and_rank_asked_for(data, rows, columns):
    rank = data.draw(st.integers(0, min(rows, columns)))
    M, eta, v = data.draw(st.tuples(matrices(rows, columns, rank), directions(columns, rows), vectors(rows)))
    assert M.shape == eta.shape == (rows, columns) and v.shape == (rows,)
    assert np.linalg.matrix_rank(M) == rank and eta.any(axis=1).all() and np.abs(v).max() <= 4


@QUICK
@given(affine_images(Plain([1, 2, 3], np.eye(3)), dim=2))
def test_images_of_a_sound_class_conform(S):
    assert S.dim == 2 and "affine_map_maps_membership" in check_conformance(S)


def test_images_include_points_off_the_origin():
    search = settings(QUICK, max_examples=200, phases=[Phase.generate])
    S = find(affine_images(Derived([0, 0], SHEAR)), lambda S: S.is_singleton and S._plain.c.any(), settings=search)
    assert not S._plain.G.any()


def test_strategies_refuse_bad_arguments():
    with pytest.raises(InputError, match="rank must be at most 2 for a 2 x 3 matrix; got 3"):
        matrices(2, 3, rank=3)
    with pytest.raises(InputError, match="dim"):
        vectors(0)
    with pytest.raises(OperandError, match="S must be a set"):
        affine_images([1, 2])


def test_strategies_say_how_to_install_hypothesis(monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis", None)
    with pytest.raises(ImportError, match=r'pip install "cvxset-core\[testing\]"'):
        vectors(2)
