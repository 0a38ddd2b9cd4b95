"""The convex-set protocol, the base class, and the algorithms that work on any set."""

import typing as _typing
from importlib import import_module as _import_module

from . import _old_pickles  # noqa: F401
from ._errors import (
    ApproximationWarning,
    ConvergenceError,
    CvxsetError,
    EmptySetError,
    FileFormatError,
    InputError,
    LimitError,
    MissingPackageError,
    NumericalError,
    OperandError,
    PrecisionWarning,
    StandInWarning,
    UnboundedSetError,
    UndecidedError,
)
from ._numerics import Lift
from ._protocol import ConvexSet
from ._sets import BaseSet, approximate_volume_from_grid, as_set, make_aspect_ratio_equal

if _typing.TYPE_CHECKING:
    from ._control import (
        continuous_reachable_sets,
        control_invariant_set,
        is_invariant,
        maximal_control_invariant_set,
        maximal_invariant_set,
        minimal_invariant_set,
        reachable_sets,
        robust_controllable_sets,
        safe_inputs,
    )
    from ._files import export, load, save
else:

    def __getattr__(name: str) -> object:
        """The control tools and the files load on first use."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        in_files = name in ("export", "load", "save")
        layer = _import_module("cvxset_core._files") if in_files else _import_module("cvxset_core._control")
        return globals().setdefault(name, getattr(layer, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


Lift.__module__ = __name__  # the name under which it is pickled

__all__ = [
    "ApproximationWarning",
    "BaseSet",
    "ConvergenceError",
    "ConvexSet",
    "CvxsetError",
    "EmptySetError",
    "FileFormatError",
    "InputError",
    "Lift",
    "LimitError",
    "MissingPackageError",
    "NumericalError",
    "OperandError",
    "PrecisionWarning",
    "StandInWarning",
    "UnboundedSetError",
    "UndecidedError",
    "approximate_volume_from_grid",
    "as_set",
    "continuous_reachable_sets",
    "control_invariant_set",
    "export",
    "is_invariant",
    "load",
    "make_aspect_ratio_equal",
    "maximal_control_invariant_set",
    "maximal_invariant_set",
    "minimal_invariant_set",
    "reachable_sets",
    "robust_controllable_sets",
    "safe_inputs",
    "save",
]
