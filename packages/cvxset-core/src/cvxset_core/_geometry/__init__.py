"""Convex geometry on arrays: interiors, nearest points, Chebyshev balls, Löwner-John ellipsoids and samples.

An algorithm belongs here if it needs a solver or a hull, and serves more than one kind of set.
"""

from ._chebyshev import chebyshev_ball
from ._interior import Interior, interior
from ._loewner import enclosing_ellipsoid, inscribed_ellipsoid
from ._nearest import (
    Membership,
    contains_by_support,
    least_norm_latent,
    nearest_in_lift,
    nearest_in_small_lift,
    with_distance,
    wolfe,
)
from ._recession import apex_length, balanced_units, find_ray, typical_lengths
from ._sampling import rejection, sample_by_membership, sample_hull, sample_in_halfspaces
from ._truncation import truncated_interior

__all__ = [
    "Interior",
    "Membership",
    "apex_length",
    "balanced_units",
    "chebyshev_ball",
    "contains_by_support",
    "enclosing_ellipsoid",
    "find_ray",
    "inscribed_ellipsoid",
    "interior",
    "least_norm_latent",
    "nearest_in_lift",
    "nearest_in_small_lift",
    "rejection",
    "sample_by_membership",
    "sample_hull",
    "sample_in_halfspaces",
    "truncated_interior",
    "typical_lengths",
    "with_distance",
    "wolfe",
]
