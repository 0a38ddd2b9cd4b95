"""The arguments of a recursion, constant or varying with time, as the system and the stage of each step."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, Callable, TypeVar

import numpy as np

from .._errors import InputError, OperandError
from .._numerics import Array
from .._sets import BaseSet, is_set
from . import _arguments
from ._arguments import Named
from ._kinds import rules_among, rules_of
from ._system import Channel, LinearSystem, Stage

T = TypeVar("T")


def _over_time(name: str, value: Any, entries: list[Named] | None, steps: int) -> list[Named]:
    """One entry for a constant, or else the ``entries``, of which each step must have one."""
    if entries is not None and len(entries) != steps:
        raise InputError(
            f"{name} varies with time, so it needs one entry for each of {steps} steps; got {len(entries)}"
        )
    return [(name, value)] if entries is None else entries


def _matrices(name: str, value: Any, steps: int, dim: int, square: bool) -> list[Named]:
    return _over_time(name, value, _arguments.listed(name, value, dim, square), steps)


def _have_dim(signals: list[Named], dim: int) -> bool:
    """Whether the matrix that takes these sets into the state is square at every step."""
    return all(S.dim == dim for _, S in signals if is_set(S))


def _sets(name: str, value: Any, steps: int) -> list[Named]:
    varies = isinstance(value, Sequence) and not is_set(value) and all(S is None or is_set(S) for S in value)
    return _over_time(name, value, [(f"{name}[{t}]", S) for t, S in enumerate(value)] if varies else None, steps)


def _each_step(steps: int, make: Callable[..., T], *arguments: list[Named]) -> list[T]:
    """``make`` of the arguments at each step. It is called once if all of them are constant."""
    if all(len(entries) == 1 for entries in arguments):
        return [make(*(entries[0] for entries in arguments))] * steps
    return [make(*(entries[t % len(entries)] for entries in arguments)) for t in range(steps)]


def systems(dim: int, steps: int, models: list[tuple[Any, Any]], U: Any, F: Any, W: Any, X: Any) -> list[LinearSystem]:
    """The system of each step in the order of time, for the models (A, B). Equal arguments give one object."""

    def square(named: Named) -> Array:
        return _arguments.system_matrix(*named, dim, dim)

    def constraints(named: Named) -> BaseSet | None:
        return None if named[1] is None else _arguments.state_set(*named, dim, bounded=False)

    def channels(make: Callable[..., Channel | None], gain: Named, signals: Named) -> list[Channel | None]:
        entries = _sets(*signals, steps)
        gains = _matrices(*gain, steps, dim, _have_dim(entries, dim))
        return _each_step(steps, partial(make, dim=dim), gains, entries)

    each_A = [_each_step(steps, square, _matrices("A", A, steps, dim, True)) for A, _ in models]
    each_B = [channels(_arguments.channel, ("B", B), ("U", U)) for _, B in models]
    disturbances = channels(_arguments.disturbance, ("F", F), ("W", W))
    limits = _each_step(steps, constraints, _sets("X", X, steps))
    known: dict[tuple[int, ...], LinearSystem] = {}
    found = []
    for As, inputs, disturbance, X_t in zip(zip(*each_A), zip(*each_B), disturbances, limits):
        key = tuple(map(id, (*As, *inputs, disturbance, X_t)))
        if key not in known:
            B = np.empty((len(As), dim, 0)) if inputs[0] is None else np.array([channel.gain for channel in inputs])
            U_t = None if inputs[0] is None else inputs[0].signals
            known[key] = LinearSystem(np.array(As), B, U_t, disturbance, X_t)
        found.append(known[key])
    return found


def stages(systems: list[LinearSystem], sign: float) -> list[Stage]:
    """Each step in the state space, with the inputs times ``sign``. A channel that recurs is mapped once."""
    known: dict[tuple[object, ...], Any] = {}

    def mapped(channel: Channel | None, sign: float, swept: bool = False) -> Any:
        if channel is None:
            return None
        key, rules = (id(channel.signals), channel.gain.tobytes(), sign, swept), rules_of(channel.signals)
        if key not in known:
            known[key] = rules.zonotope_to_sweep(channel, sign) if swept else rules.image(channel, sign)
        return known[key]

    def stage(system: LinearSystem) -> Stage:
        inputs = system.inputs
        return Stage(system, mapped(inputs, sign), mapped(inputs, sign, swept=True), mapped(system.disturbance, 1.0))

    found = {id(system): stage(system) for system in distinct(systems)}
    return [found[id(system)] for system in systems]


def distinct(systems: list[LinearSystem]) -> list[LinearSystem]:
    """Each of the objects once."""
    return list({id(system): system for system in systems}.values())


def models(dim: int, steps: int, A: Any, B: Any, U: Any) -> list[tuple[Any, Any]]:
    """The pairs (A, B) from a list of each, or from a list of one and a matrix that all of them share."""

    def entries(name: str, value: Any, square: bool) -> list[Any]:
        found = _arguments.listed(name, value, dim, square)
        return [value] if found is None else [entry for _, entry in found]

    first, second = entries("A", A, True), entries("B", B, _have_dim(_sets("U", U, steps), dim))
    count = max(len(first), len(second))
    if not count or {len(first), len(second)} - {1, count}:
        raise InputError(
            "With uncertain=True, A and B must each be one matrix, or a list with one for each model; "
            f"got {len(first)} of A and {len(second)} of B"
        )
    return [(first[i % len(first)], second[i % len(second)]) for i in range(count)]


def require_polyhedra(T: BaseSet, systems: list[LinearSystem], limit: int | None) -> None:
    """Refuse the sets that uncertain models cannot take, and those that would outgrow ``limit``."""
    named = [("T", T), *(("U", system.U) for system in systems), *(("X", system.X) for system in systems)]
    for name, S in named:
        if S is not None and not S._polyhedral:
            raise OperandError(
                f"With uncertain=True, {name} must have finitely many facets; got {S.type_of_set}. "
                "Use its polytopic_inner_approximation()"
            )
    if limit is not None:
        for rules in rules_among(S for _, S in named):
            rules.require_room_for_models(T.dim, len(systems[0].A), len(systems), limit)
