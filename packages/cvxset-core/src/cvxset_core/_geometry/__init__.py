"""Convex geometry on arrays: nearest points, Löwner-John ellipsoids and samples.

An algorithm belongs here if it needs a solver or a hull, and serves more than one kind of set.
"""

from ._loewner import enclosing_ellipsoid, inscribed_ellipsoid
from ._membership import Membership, contains_by_support
from ._nearest import least_norm_latent, nearest_by_support, nearest_in_lift, with_distance
from ._sampling import first_points, local_box, rejection, sample_by_membership, sample_hull, sample_in_halfspaces
