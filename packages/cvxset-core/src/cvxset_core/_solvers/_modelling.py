"""CVXPY as the modelling layer: a user's choice of solver, and the meaning of each status."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from typing import Any

from .._errors import ChosenSolverError, CvxsetError, InputError, NumericalError, OperandError, UnboundedSetError
from .._runtime import require, seconds_left
from ._highs import passing_scheduler
from ._solver_options import completed, sharpened, solver_name

DEFAULT_ARGS: Mapping[str, Any] = {"solver": "CLARABEL"}
_VERDICTS = ("optimal", "infeasible", "unbounded")


def _copied(value: Any) -> Any:
    if type(value) is dict:
        return {key: _copied(item) for key, item in value.items()}
    return [_copied(item) for item in value] if type(value) is list else value


class SolverArgs(dict[str, Any]):
    """Keyword arguments for CVXPY's ``solve``, which know whether a user has set or edited them.

    Pickles of the first layout name this class in this module.
    """

    assigned = False

    def __setitem__(self, key: str, value: Any) -> None:
        super().__setitem__(key, value)
        self.assigned = True

    def update(self, *args: Any, **kwargs: Any) -> None:
        super().update(*args, **kwargs)
        self.assigned = True

    @property
    def chosen(self) -> bool:
        return self.assigned or self != DEFAULT_ARGS

    def copy(self) -> SolverArgs:
        """A chosen copy. Nested options are copied too, but not a solver's own objects, such as a licence."""
        return SolverArgs.choose("args", {key: _copied(value) for key, value in self.items()})

    @staticmethod
    def choose(name: str, args: object) -> SolverArgs:
        """A copy of a user's arguments."""
        if not isinstance(args, Mapping):
            raise OperandError(f"{name} must be a dict of arguments for CVXPY's solve; got {type(args).__name__}")
        result = SolverArgs()
        result.update(args)
        return result


def failure(message: str, args: Mapping[str, Any] | None) -> NumericalError:
    """The error for a failed solve. ``args`` are the user's, or None if the solver was our choice."""
    return NumericalError(message) if args is None else ChosenSolverError(message)


def _attempt(problem: Any, args: Mapping[str, Any]) -> str:
    """Solve once, within the deadline, and give the status.

    CVXPY's own ``unpack_results`` warns of a doubtful status, and no filter can hide a warning in one thread alone.
    """
    cp = require("cvxpy")

    def unpack_results(solution: Any, chain: Any, inverse_data: Any) -> None:
        solution = chain.invert(solution, inverse_data)
        if solution.status in cp.settings.ERROR:
            raise cp.error.SolverError("the solver failed. Choose another, or see its log with verbose=True")
        problem.unpack(solution)

    problem.unpack_results = unpack_results
    try:
        with passing_scheduler() if solver_name(args) == "HIGHS" else nullcontext():
            problem.solve(**completed(args, seconds_left()))
    finally:
        del problem.unpack_results
    return str(problem.status)


def _status(problem: Any, args: Mapping[str, Any]) -> str:
    """The status of a solve that is as accurate as the solver can be, with infeasible told from unbounded."""
    cp, sharp = require("cvxpy"), sharpened(args)
    if sharp is not None:
        with suppress(cp.error.SolverError):
            if _attempt(problem, sharp) in _VERDICTS:
                return str(problem.status)
    status = _attempt(problem, args)
    if status != "infeasible_or_unbounded":
        return status
    # Without its objective a problem cannot be unbounded.
    status = _attempt(cp.Problem(cp.Minimize(0), [*problem.constraints, *problem.objective.expr.domain]), args)
    for variable in problem.variables():
        variable.value = None
    return "infeasible" if status == "infeasible_or_unbounded" else status.replace("optimal", "unbounded")


def run(problem: Any, args: Mapping[str, Any] | None, task: str, warn: bool = True) -> str:
    """Solve a CVXPY problem and return its status, which is optimal, infeasible or unbounded, perhaps inaccurately.

    With ``warn``, an inaccurate one comes with a warning.
    """
    used = DEFAULT_ARGS if args is None else args
    try:
        status = _status(problem, used)
    except (CvxsetError, TypeError, ValueError, MemoryError, Warning):  # the second and third mean a wrong option
        raise
    except Exception as error:  # a solver's own class of error, such as for a missing licence, passes through CVXPY
        seconds_left()
        raise failure(f"CVXPY could not solve {task} with {dict(used)}: {error}", args) from error
    if status in _VERDICTS:
        return status
    seconds_left()
    if status.removesuffix("_inaccurate") not in _VERDICTS:
        raise failure(f"CVXPY could not solve {task} with {dict(used)}: the status is {status}", args)
    if warn:
        warnings.warn(f"Solution may be inaccurate: the status of {task} is {status}", stacklevel=3)
    return status


def solve(problem: Any, args: Mapping[str, Any] | None, task: str) -> bool:
    """Solve one of the library's own problems: True if it is solved, False if it is proved infeasible."""
    status = run(problem, args, task, warn=False)
    if status == "unbounded":
        raise UnboundedSetError(f"The set is unbounded, so {task} has no solution")
    if status not in ("optimal", "infeasible"):
        raise failure(f"CVXPY could not solve {task} accurately: the status is {status}. Choose another solver", args)
    return status == "optimal"


def as_vector(x: Any, dim: int, order: str) -> Any:
    """An affine expression of ``dim`` entries as a vector."""
    cp = require("cvxpy")
    if not isinstance(x, cp.Expression):
        raise OperandError(f"x must be a CVXPY expression; got {type(x).__name__}")
    if x.size != dim:
        raise InputError(f"x must have {dim} entries, to match the set's dimension; got shape {x.shape}")
    if not x.is_affine():
        raise InputError(f"x must be an affine expression; its curvature is {x.curvature}")
    return x if x.ndim == 1 else cp.reshape(x, (dim,), order=order)
