"""The hooks that make new sets, and what a set keeps besides its mathematics: its solvers, and how it is pickled."""

from __future__ import annotations

import copy
from abc import abstractmethod
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from .._errors import OperandError
from .._halfspaces import Rows
from .._numerics import Array, left_inverse, product, without_residue
from .._runtime import dispatch
from .._solvers import DEFAULT_ARGS, SolverArgs
from ._pickling import blank
from ._query_hooks import QueryHooks

Self = TypeVar("Self", bound="Representation")


class _SolverChoice:
    """Keyword arguments for CVXPY's ``solve``, ``{"solver": "CLARABEL"}`` at first.

    Once they are set or edited, this class of problem goes through CVXPY with them, and derived sets inherit them.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name, self._problem = name, name.rpartition("_")[2]

    def __get__(self, instance: Representation | None, owner: type) -> dict[str, Any]:
        if instance is None:
            return self  # type: ignore[return-value]
        return instance._solver_args.setdefault(self._problem, SolverArgs(DEFAULT_ARGS))

    def __set__(self, instance: Representation, args: dict[str, Any]) -> None:
        instance._solver_args[self._problem] = SolverArgs.choose(self._name, args)


def _freeze(value: object) -> None:
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    elif isinstance(value, tuple):
        for item in value:
            _freeze(item)


class Representation(QueryHooks):
    """A kind of set: its queries, its operations and its state."""

    #: The name under which operations on this class are registered.
    kind: ClassVar[str] = "any"

    cvxpy_args_lp = _SolverChoice()
    cvxpy_args_socp = _SolverChoice()
    cvxpy_args_sdp = _SolverChoice()

    # Operations, which also take empty sets. The first is required.

    @abstractmethod
    def _affine_map(self: Self, M: Array, v: Array) -> Self:
        """M X + v, for M of any shape (m, n) and rank. The set may be empty."""

    def _translate(self: Self, v: Array) -> Self:
        """X + v."""
        return self._affine_map(np.eye(self.dim), v)

    def _scaled(self: Self, factor: float) -> Self:
        """A multiple of X."""
        return self._affine_map(factor * np.eye(self.dim), np.zeros(self.dim))

    def _preimage(self: Self, M: Array, M_inverse: Array | None) -> Self:
        """{x : M x in X}, or NotImplemented if no class can hold it.

        Without an inverse, the set is cut by the range of M, and mapped back.
        """
        m, n = M.shape
        if M_inverse is not None:
            return self._affine_map(M_inverse, np.zeros(n))
        M = without_residue(M.T, columns=True).T  # no pivot may be residue
        solved = left_inverse(M)
        if solved is None:
            return cast(Self, dispatch.apply("preimage", self, self, M))
        across = (np.eye(m) - product(M, solved))[~solved.any(axis=0)]
        return self._cut(Rows.equalities(across, np.zeros(m - n)))._affine_map(solved, np.zeros(n))

    def _cut(self: Self, rows: Rows) -> Self:
        """The part of the set that meets the rows, which are dense or sparse, and carry no error."""
        raise OperandError(
            f"{type(self).__name__} cannot be cut by halfspaces or equalities. "
            "Cut its polytopic_inner_approximation() or polytopic_outer_approximation()"
        )

    def _with_error(self: Self, error: Array) -> Self:
        """The same set, with this much more in its error bound on each axis, if its class carries one."""
        return self

    def _derived(self, result: Self, *others: Representation) -> Self:
        """A result as a new object that inherits the operands' choices of solver, this set's first."""
        operands = (*others[::-1], self)
        for operand in operands:
            if result is operand:
                result = copy.copy(result)
        for operand in operands:
            for problem, args in operand._solver_args.items():
                if args.chosen:
                    result._solver_args[problem] = args.copy()
        return result

    # Files, copies and pickles.

    def _fields(self) -> dict[str, Any]:
        """The arrays, Triplets and numbers to save. The rule ``load.<kind>`` takes them back."""
        raise OperandError(f"{type(self).__name__} cannot be saved: it does not define _fields")

    def _plain_state(self, state: dict[str, Any]) -> dict[str, Any]:
        """The state to pickle, which ``__setstate__`` must take back."""
        return state

    def __getstate__(self) -> dict[str, Any]:
        chosen = {problem: dict(args.copy()) for problem, args in self._solver_args.items() if args.chosen}
        return {**self.__dict__, "_cache": {}, "_solver_args": chosen}

    def __setstate__(self, state: dict[str, Any]) -> None:
        _freeze(tuple(state.values()))
        self.__dict__.update(state)
        given = self._solver_args.items()
        self._solver_args = {key: SolverArgs.choose(key, args) for key, args in given if getattr(args, "chosen", True)}

    def __copy__(self: Self) -> Self:
        twin = object.__new__(type(self))
        twin.__setstate__(self.__getstate__())
        return twin

    def __reduce_ex__(self, protocol: object) -> Any:
        """A pickle holds the class's public name, and plain data in place of our private classes."""
        if type(self).__reduce__ is not object.__reduce__:
            return self.__reduce__()
        state: Any = self.__getstate__()
        return *blank(type(self)), self._plain_state(state) if isinstance(state, dict) else state
