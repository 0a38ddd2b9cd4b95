"""Warnings that point at the user's own line, and those that several packages give."""

from __future__ import annotations

import inspect
import warnings

import numpy as np

from .._errors import PrecisionWarning, StandInWarning
from .._numerics import FAR_WIDER, PREDICATE, STAND_IN, STRUCTURE, Array
from ._packages import OWN_PACKAGES

_OWN_MODULES = tuple(f"{package}." for package in OWN_PACKAGES)
_LEAST = STAND_IN * (1 - STRUCTURE)  # a bound may be the quotient of two numbers
_GAP = 1e-7  # a real limit is at most this share of a bound that stands for none


def warn(message: str, category: type[Warning]) -> None:
    """Give a warning that points at the first caller outside the library."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_OWN_MODULES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def real_limit(distances: Array) -> float | None:
    """Among the distances of some planes from the origin, the largest that is dwarfed by one of 1e9 or more."""
    far = float(distances.max(initial=0.0, where=distances < np.inf))
    near = distances.max(initial=0.0, where=distances <= min(_GAP * far, STAND_IN / 100))
    return float(near) if far >= STAND_IN and near > 0 else None


def stand_in_bound(lb: Array, ub: Array, others: Array | None = None) -> str | None:
    """The name of a bound on an axis that dwarfs the set's other limits. ``others`` are its other planes' distances."""
    bounds = np.array([lb, ub])
    sizes = np.abs(bounds)
    if not np.count_nonzero(sizes >= _LEAST):
        return None
    with np.errstate(invalid="ignore", over="ignore"):
        vast = (sizes >= _LEAST) & (sizes < np.inf) & (ub - lb >= sizes / 2)  # not a small range that lies far away
    near = np.concatenate([sizes[sizes < _LEAST], np.empty(0) if others is None else others])
    if not vast.any() or real_limit(np.append(near, max(sizes[vast].max(), STAND_IN))) is None:
        return None
    side, axis = np.unravel_index(np.where(vast, sizes, 0.0).argmax(), sizes.shape)
    return f"The {('lower', 'upper')[side]} bound {bounds[side, axis]:g} on axis {axis}"


def warn_of_stand_in(bound: str | None) -> None:
    """Warn of the bound with this name, if there is one."""
    if bound is not None:
        warn(
            f"{bound} dwarfs the set's other limits. Hulls resolve 1e-9 of a set's extent, and so can lose those "
            "limits. If it stands for no bound, write inf, in a Polytope; if it is real, change the unit of that axis",
            StandInWarning,
        )


def warn_of_coarse_distance(lower: float, found: float, noise: float) -> None:
    """Warn if a distance differs from its lower bound by over 0.1 %, and by more than ``noise``."""
    if abs(found - lower) > max(FAR_WIDER * PREDICATE * found, noise):
        warn(
            f"The distance is only known to lie between {lower:.6g} and {found:.6g}, which is returned. "
            "The sets are far longer than the gap. Axes of like sizes give more digits",
            PrecisionWarning,
        )
