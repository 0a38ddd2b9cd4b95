"""Non-negative least squares with few equations, accurate where the columns are nearly parallel."""

from __future__ import annotations

from contextlib import suppress
from functools import cache

import numpy as np

from .._numerics import EPS, Array
from .._runtime import require


def lawson_hanson(columns: Array, target: Array, steps: int) -> Array:
    """The active-set method (Lawson and Hanson, 1974), for columns and a target of about unit size."""
    weights = np.zeros(columns.shape[1])
    for _ in range(steps):
        basis = np.linalg.qr(columns[:, weights > 0], mode="complete")[0][:, np.count_nonzero(weights) :]
        residual = target @ basis  # in the complement of the columns in use, where no cancellation spoils it
        gains = np.where(weights > 0, 0.0, basis @ residual @ columns)
        if residual @ residual <= EPS**2 or gains.max() <= 8 * EPS * np.sqrt(residual @ residual):
            break
        used = np.append(np.flatnonzero(weights), gains.argmax())
        while len(used):
            now, best = weights[used], np.linalg.lstsq(columns[:, used], target, rcond=EPS)[0]
            if (best > 0).all():
                weights[used] = best
                break
            shares = np.where(best > 0, np.inf, now / np.maximum(now - best, np.finfo(float).tiny))
            weights[used] = np.maximum(now + shares.min() * (best - now), 0.0)
            weights[used[shares.argmin()]] = 0.0
            used = used[weights[used] > 0]
    return weights


@cache
def has_compiled_nnls() -> bool:
    """Whether SciPy's solver is of use. In 1.12 to 1.14 it solves the normal equations, which lose half the digits."""
    return require("scipy").__version__.split(".")[:2] not in (["1", "12"], ["1", "13"], ["1", "14"])


def nonnegative_least_squares(columns: Array, target: Array) -> Array:
    """The weights >= 0 with which the columns come nearest to the target. The caller checks them."""
    steps = 30 * len(target) + 100
    if has_compiled_nnls():
        with suppress(RuntimeError):
            return np.asarray(require("scipy.optimize").nnls(columns, target, maxiter=steps)[0])
    return lawson_hanson(columns, target, steps)
