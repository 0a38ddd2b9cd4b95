"""Operations that make one description from others, each by the route that lists the least."""

from ._elimination import eliminated, with_facets_only
from ._images import linear_image, preimage, translate
from ._large import nearest_pair, refuse_vast_sum, unproved_rows, witness_by_rows
from ._sections import is_point, section
from ._simplify import simplified
from ._sums import cartesian_product, closed_hull, minkowski_sum, pontryagin_difference
