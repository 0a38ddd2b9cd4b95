"""The mathematics of polyhedra on rows and points: plain functions, and solvers that stay warm. It knows of no set."""

from . import _cdd_format as cdd_format
from . import _cddlib as cddlib
from ._boxes import axis_bounds, axis_errors, box_bounds, box_rows
from ._exact_redundancy import may_hide_a_facet, proved_facets
from ._faces_of_rows import AffineHull, affine_hull, facet_rows, inner_point
from ._inequality_simplex import maximize_each
from ._injective_image import injective_image
from ._integer_check import is_integral, require_exact_facets, require_exact_vertices
from ._nearest_pairs import highest_point, nearest_by_generators, nearest_by_rows
from ._normal_fan import candidate_sums
from ._point_queries import (
    box_support,
    classify,
    farthest,
    heights_along,
    meets_rows,
    near_along_ray,
    nearest_in_halfspaces,
    nearest_in_hull,
)
from ._polygon import polygon_of_points, polygon_of_rows, sides_of_polygon, sum_of_polygons
from ._refinement import flushed, hull_equalities, incidence_of, matching_points, refined_facets, refined_vertices
from ._ridges import Skeleton, may_meet, opposed_pairs, skeleton
from ._row_tolerance import Allowance, RowLengths, width_across, within_rows
from ._simple import SimplePolytope, simple_polytope
from ._spans import (
    Fewest,
    Highest,
    Span,
    facets_of_span,
    generators_of_rows,
    grown_facets,
    mapped_facets,
    nearest_corner,
    point_errors,
    rank_of_span,
)
from ._sparse_nearest import nearest_to_sparse
from ._sparse_program import SparseProgram
from ._support_programs import SupportPrograms
