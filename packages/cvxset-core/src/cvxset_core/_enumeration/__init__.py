"""Convex hulls, checked: the engines that list vertices and facets.

They take points, or a support function, in the coordinates of a frame.
"""

from ._clarkson import evident_vertices, farthest_vertices
from ._growth import Sandwich, grow_hull, local_support, refine_hull
from ._hull import PLANE_MARGIN, Hull, convex_hull, extreme_points
from ._qhull import most_points, upper_bound
