"""The arguments of a recursion, constant or varying with time, as the checked data of each step."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable, NamedTuple

from .._errors import InputError, LimitError, OperandError
from .._numerics import Array
from .._runtime import checks
from .._sets import BaseSet, require_data
from . import _system
from ._generators import NormBall, as_norm_ball
from ._steps import Stage


class Plant(NamedTuple):
    """One step's A, its channels (B, U) and (F, W), and its state constraints."""

    A: Array
    inputs: tuple[Array, BaseSet] | None
    disturbances: tuple[Array, BaseSet] | None
    X: BaseSet | None

    def matrices(self) -> tuple[Array, Array]:
        """A and B, which has no columns if there is no input."""
        return self.A, self.A[:, :0] if self.inputs is None else self.inputs[0]


def plants(dim: int, steps: int, A: Any, B: Any, U: Any, F: Any, W: Any, X: Any) -> list[Plant]:
    """The data of each step in the order of time. Steps with the same arguments share one object."""
    schedule, matrices, sets = _system.schedule, _system.matrices, _system.sets

    def square(named: _system.Named) -> Array:
        return _system.system_matrix(named[0], named[1], dim, dim)

    def constraints(named: _system.Named) -> BaseSet | None:
        return None if named[1] is None else _system.state_set(*named, dim, bounded=False)

    def channel(make: Callable[..., Any], gain: _system.Named, signals: _system.Named) -> list[Any]:
        entries = sets(*signals, steps)
        scalar = dim == 1 and all(getattr(S, "dim", 1) == 1 for _, S in entries)
        return schedule(steps, partial(make, dim=dim), matrices(*gain, steps, scalar), entries)

    columns = (
        schedule(steps, square, matrices("A", A, steps, dim == 1)),
        channel(_system.channel, ("B", B), ("U", U)),
        channel(_system.disturbance, ("F", F), ("W", W)),
        schedule(steps, constraints, sets("X", X, steps)),
    )
    distinct: dict[tuple[int, ...], Plant] = {}
    return [distinct.setdefault(tuple(map(id, parts)), Plant(*parts)) for parts in zip(*columns)]


def _image(channel: tuple[Array, BaseSet], sign: float) -> BaseSet | None:
    """The set that a channel adds. A polytope with few vertices keeps them, so that no step needs an LP for it."""
    image, S = _system.image(channel, sign), channel[1]
    few = not S._closed_form_sums and S.dim <= 3 and S._known_vertices() is not None and not S._empty()
    if few and image is not None and image is not S and hasattr(image, "determine_V_rep"):
        image.determine_V_rep()
    return image


def stages(plants: list[Plant], sign: float, sweeps: bool) -> list[tuple[Stage, NormBall | None]]:
    """Each step in the state space, with the inputs times ``sign``; and, if ``sweeps``, the generators of those."""
    images: dict[tuple[int, float], tuple[BaseSet | None, NormBall | None]] = {}

    def image(channel: tuple[Array, BaseSet] | None, sign: float) -> tuple[BaseSet | None, NormBall | None]:
        if channel is None:
            return None, None
        if (id(channel), sign) not in images:
            M, S = sign * channel[0], channel[1]
            wanted = sweeps and S._polyhedral and not S._closed_form_sums and not S._empty()
            box = as_norm_ball(S) if wanted else None
            images[id(channel), sign] = _image(channel, sign), box and NormBall(M @ box.center, M @ box.G)
        return images[id(channel), sign]

    pushes = [image(plant.inputs, sign) for plant in plants]
    return [((A, BU, image(FW, 1.0)[0], X), zonotope) for (A, _, FW, X), (BU, zonotope) in zip(plants, pushes)]


def output_matrix(C: object, dim: int) -> Array:
    """The matrix (p, dim) of the outputs. A vector is one row."""
    require_data("C", C, "a matrix")
    M = checks.matrix("C", C, dim)
    if not len(M):
        raise InputError("C must have at least one row; got none")
    return M


def models(dim: int, A: Any, B: Any) -> list[tuple[Any, Any]]:
    """The pairs (A, B) from a list of each, or from a list of one and a matrix that all of them share."""

    def listed(name: str, value: Any, scalar: bool) -> list[Any]:
        count = len(value) if isinstance(value, (list, tuple)) or getattr(value, "ndim", 0) in (1, 3) else 1
        return [entry for _, entry in _system.matrices(name, value, count, scalar)]

    first, second = listed("A", A, dim == 1), listed("B", B, dim == 1)
    count = max(len(first), len(second))
    if not count or {len(first), len(second)} - {1, count}:
        raise InputError(
            "With uncertain=True, A and B must each be one matrix, or a list with one for each model; "
            f"got {len(first)} of A and {len(second)} of B"
        )
    return [(first[i % len(first)], second[i % len(second)]) for i in range(count)]


def require_polyhedra(T: BaseSet, plants: list[Plant], count: int, limit: int | None) -> None:
    """Refuse the sets that ``count`` uncertain models cannot take, and closed forms that would pass ``limit``."""
    named = [
        ("T", T),
        *(("U", p.inputs[1]) for p in plants if p.inputs),
        *(("X", p.X) for p in plants if p.X is not None),
    ]
    for name, S in named:
        if not S._polyhedral:
            raise OperandError(
                f"With uncertain=True, {name} must have finitely many facets; got {S.type_of_set}. "
                "Use its polytopic_inner_approximation()"
            )
    if limit is not None and any(S._closed_form_sums for _, S in named) and T.dim * count ** len(plants) > limit:
        raise LimitError(
            f"With {count} uncertain models a constrained zonotope grows {count}-fold at each of {len(plants)} steps, "
            f"past limit={limit} generators. Raise limit, take fewer steps, or give T, U and X as polytopes"
        )
