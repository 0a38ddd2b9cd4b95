"""The base class of all sets, its hooks, and the algorithms on a pair of sets.

Code here reaches a set through its hooks alone, and names no representation.
"""

from ._base import BaseSet, Foreign, as_set
from ._containment import first_outside
from ._grid import approximate_volume_from_grid, make_aspect_ratio_equal
from ._operands import is_set, require_data
from ._query_hooks import QueryHooks, once, projection_args
from ._representation import Representation
