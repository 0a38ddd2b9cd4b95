"""What a subclass of BaseSet must satisfy as well: each hook that it may override agrees with its support."""

from __future__ import annotations

import copy
import pickle
from typing import Any

import numpy as np

from .._errors import EmptySetError
from .._numerics import CHEAP_RANK, PREDICATE
from .._runtime import require
from .._sets import BaseSet
from ._probe import Probe, checked_support, expect

_FEW = 3  # how often a law is tried when each try costs an optimisation
_CVXPY_SLACK = 100  # CVXPY sees the set unscaled, and is allowed this many tolerances


def _overrides(S: Any, hook: str) -> bool:
    return getattr(type(S), hook) is not getattr(BaseSet, hook)


def empty_set(S: Any) -> None:
    """An empty set has no point, no volume and no support, and its images are empty."""
    origin = np.zeros(S.dim)
    expect(not S.contains(origin) and S.volume() == 0, "it contains the origin, or has a volume")
    for image, dim in ((S + np.ones(S.dim), S.dim), (S.affine_map(np.ones((S.dim + 1, S.dim))), S.dim + 1)):
        expect(image.is_empty and image.dim == dim, f"an image is not the empty set in R^{dim}")
    try:
        S.support(origin)
    except EmptySetError:
        return
    raise AssertionError("support raised no EmptySetError")


def contains_accepts_boundary(probe: Probe) -> None:
    """Support vectors are in the set: membership allows a tolerance."""
    expect(probe.S.contains(probe.vectors), "a support vector is refused")


def translation_and_preimage(probe: Probe) -> None:
    """X + v, M X + v and the preimage X @ M have the support functions that they should."""
    S, scale, draw = probe.S, probe.frame.scale, probe.rng.standard_normal
    v, rotation = scale * draw(S.dim), np.linalg.qr(draw((S.dim, S.dim)))[0]
    M, inverse = scale[:, None] * rotation / scale * 2, scale[:, None] * rotation.T / scale / 2
    probe.expect_image(S + v, np.eye(S.dim), v, "X + v")
    probe.expect_image(S.affine_map(M, v), M, v, "M X + v")
    probe.expect_image(S @ M, inverse, 0 * v, "X @ M")


def bounding_box(probe: Probe) -> None:
    """The bounding box is given by the support values along the axes."""
    lb, ub = probe.S.minimum_volume_circumscribing_rectangle()
    axes = np.eye(probe.S.dim)
    probe.expect_values(lb, -checked_support(probe.S, -axes)[0], probe.slack, "a lower bound")
    probe.expect_values(ub, checked_support(probe.S, axes)[0], probe.slack, "an upper bound")


def known_vertices_and_halfspaces(probe: Probe) -> None:
    """The hooks _known_vertices and _known_halfspaces describe the set itself."""
    vertices, halfspaces = probe.S._known_vertices(), probe.S._known_halfspaces()
    if vertices is not None:
        values = (probe.eta @ vertices.T).max(axis=1)
        probe.expect_values(values, probe.values, probe.allowance(probe.eta), "the support of the known vertices")
    if halfspaces is not None:
        A, b = halfspaces
        expect(probe.vectors @ A.T <= b + probe.allowance(A), "a known halfspace cuts off a support vector")
        expect((probe.outside() @ A.T > b).any(axis=1), "the known halfspaces admit a point outside the set")


def projection_is_nearest(probe: Probe) -> None:
    """The projection y of x is in the set, and the set lies behind the plane through y with the normal x - y."""
    X = probe.outside()[-_FEW:]
    Y = probe.S.project(X)[0]
    expect(probe.S.contains(Y), "a projected point is outside the set")
    # An error e in y tilts the normal by e, which moves the plane by up to e times the set's extent.
    allowance = probe.allowance(X - Y) + np.linalg.norm(probe.slack) * np.linalg.norm(probe.frame.scale)
    probe.expect_values(((X - Y) * Y).sum(axis=1), checked_support(probe.S, X - Y)[0], allowance, "(x - y) @ y")


def chosen_points_are_members(probe: Probe) -> None:
    """The interior point and random samples are in the set."""
    expect(probe.S.contains(probe.S.interior_point()), "the interior point is outside")
    if probe.S.dim <= CHEAP_RANK:
        expect(probe.S.contains(probe.S.sample(_FEW, probe.rng)), "a sample is outside")


def volume_is_consistent(probe: Probe) -> None:
    """The volume is positive if the set is not flat, is at most the bounding box's, and scales as t^n."""
    S, resolution = probe.S, probe.S.dim * max(PREDICATE, probe.frame.resolution)
    if S.dim <= CHEAP_RANK and (S._polyhedral or _overrides(S, "_volume")):
        volume, box = S.volume(), probe.frame.scale.prod() if probe.frame.rank == S.dim else 0.0
        expect((volume > 0) == (box > 0) and volume <= box * (1 + resolution), f"it is {volume}, in a box of {box}")
        doubled = (2 * S).volume()
        expect(abs(doubled / 2**S.dim - volume) <= resolution * volume, f"it is {volume} for X, and {doubled} for 2 X")


def constraints_describe_the_set(probe: Probe) -> None:
    """Minimising a linear function under the CVXPY constraints gives the support value."""
    if probe.S._has_lift or _overrides(probe.S, "_constraints"):
        cp, frame, eta = require("cvxpy"), probe.frame, probe.eta[-_FEW:]
        # A lone point has no extent, so the solver's error is measured against its coordinates.
        scale = frame.scale if frame.rank else frame.scale + np.abs(frame.center).max() + 1
        y = cp.Variable(probe.S.dim)
        x = frame.center + cp.multiply(scale, y)
        points = [probe.S.minimize(x, -(row * frame.scale) @ y)[0] for row in eta]
        allowance = _CVXPY_SLACK * np.abs(eta) @ (probe.slack + PREDICATE * scale)
        probe.expect_values((eta * points).sum(axis=1), probe.values[-_FEW:], allowance, "the maximum")


def arrays_are_read_only(probe: Probe) -> None:
    """A set is a value: no public attribute hands out an array through which it could be changed."""
    for name, value in vars(probe.S).items():
        writable = isinstance(value, np.ndarray) and value.flags.writeable
        expect(name.startswith("_") or not writable, f"{name} is writable; call {name}.setflags(write=False)")


def copies_are_equal(probe: Probe) -> None:
    """A set that has been used survives copy, deepcopy and pickle."""
    copies = {"the copy": probe.S.copy(), "the deep copy": copy.deepcopy(probe.S)}
    if "<locals>" not in type(probe.S).__qualname__:  # pickle finds a class by its name
        copies["the unpickled set"] = pickle.loads(pickle.dumps(probe.S))
    for name, other in copies.items():
        probe.expect_image(other, np.eye(probe.S.dim), np.zeros(probe.S.dim), name)


LAWS = (
    contains_accepts_boundary,
    translation_and_preimage,
    bounding_box,
    known_vertices_and_halfspaces,
    projection_is_nearest,
    chosen_points_are_members,
    volume_is_consistent,
    constraints_describe_the_set,
    arrays_are_read_only,
    copies_are_equal,
)
