"""The bottom layer: tolerances, linear algebra, sparse matrices, frames and lifts.

What belongs here is plain NumPy on arrays. It calls no solver, and knows of no set.
"""

from ._arrays import Array, Indices, Mask, Support
from ._frame import Frame, axis_scale, box_units, capped_lengths, frame_from_support, spanning_points
from ._lift import Lift, difference, normalized
from ._linalg import (
    blocks,
    cholesky_factor,
    complement,
    independent_rows,
    inverse,
    left_inverse,
    ones,
    pivot_columns,
    product,
    row_keys,
    row_norms,
    unit_rows,
    without_noise,
    without_residue,
)
from ._rounding import (
    EXACT,
    LIKELY,
    ErrorBound,
    cancellation,
    capped_error,
    cleared,
    error_from_rows,
    live_axes,
    own_rounding,
    shared_rounding,
    short_decimals,
)
from ._sparse import Triplets
from ._tolerances import (
    CERTIFICATE,
    CHEAP_RANK,
    COEFFICIENT,
    CONE_SOLVER,
    DISTINCT,
    EPS,
    FAR_WIDER,
    MAGNIFICATION,
    NEGLIGIBLE_AXIS,
    PREDICATE,
    RESIDUE,
    ROUNDING,
    SIZE_LIMIT,
    SOLUTION,
    SOLVER,
    STAND_IN,
    STRUCTURE,
    TIME_LIMIT,
)
