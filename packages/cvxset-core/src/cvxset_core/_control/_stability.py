"""The checks that a system, or its closed loop, is stable."""

from __future__ import annotations

import numpy as np

from .._errors import InputError
from .._numerics import ROUNDING, Array, inverse
from ._system import LinearSystem

#: Rounding moves a double eigenvalue by the square root of itself, so a radius this near 1 may be exactly 1.
MARGINAL = 1e-6
_MOST_PRODUCTS = 256


def spectral_radius(A: Array) -> float:
    """The largest modulus of an eigenvalue."""
    return float(np.abs(np.linalg.eigvals(A)).max())


def steady_state_map(A: Array) -> Array | None:
    """(I - A)⁻¹, if each closed convex invariant set holds the equilibrium that it gives for a constant disturbance.

    That is so unless A has a real eigenvalue of 1 or more, as a marginal one may. States can then stay put elsewhere,
    or move away for ever within an unbounded set. Real parts decide, as rounding splits a multiple eigenvalue.
    """
    decay = np.eye(len(A)) - A
    return inverse(decay) if np.linalg.eigvals(decay).real.min() > ROUNDING else None


def closed_loops(system: LinearSystem, K: Array, most: float = 1 + MARGINAL) -> Array:
    """A + B K for each model. Their spectral radii must not pass ``most``."""
    A, BK = system.A, system.B @ K
    radius = max(map(spectral_radius, A + BK))
    if radius > most:
        advice = "The feedback is u = K x, and K must stabilise the system"
        if max(map(spectral_radius, A - BK)) <= most:
            advice = "A - B K is stable, so this gain is for u = -K x, as python-control's dlqr gives it. Pass -K"
        fault = "unstable" if radius > 1 + MARGINAL else "not strictly stable"
        raise InputError(f"A + B K is {fault}: its spectral radius is {radius:.6g}. {advice}")
    return np.asarray(A + BK)


def require_stable(models: Array) -> None:
    """Refuse an unstable model, and models of which a short sequence is unstable."""
    products = models
    for length in range(1, 9):
        radius = float(np.abs(np.linalg.eigvals(products)).max()) ** (1 / length)
        if radius > 1 + MARGINAL and length == 1:
            raise InputError(
                f"A is unstable: its spectral radius is {radius:.6g}; expected at most 1. Pass a gain as B= and K=, "
                "or use control_invariant_set or maximal_control_invariant_set"
            )
        if radius > 1 + MARGINAL:
            raise InputError(
                f"Each model is stable, but switching between them is unstable: a sequence of {length} grows by a "
                f"factor of {radius:.6g} a step. The model may change at every step, so one gain must suit them all"
            )
        if not 1 < len(models) * len(products) <= _MOST_PRODUCTS:
            return
        products = (products[:, None] @ models).reshape(-1, *models.shape[1:])
