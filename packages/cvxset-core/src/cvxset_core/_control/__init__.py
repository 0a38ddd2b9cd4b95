"""Reachable, controllable and invariant sets of linear systems, for any set that has the operations."""

from ._continuous import continuous_reachable_sets
from ._control_invariant import control_invariant_set
from ._gilbert_tan import gilbert_tan
from ._history import History
from ._invariance import is_invariant
from ._kinds import ControlRules, as_norm_ball, cut_by_facets, rules_of
from ._maximal import maximal_invariant_set
from ._maximal_control import maximal_control_invariant_set
from ._minimal import minimal_invariant_set
from ._norm_balls import NormBall, box_about
from ._polyhedra import empty_like, halfspaces, rows_of
from ._recursions import reachable_sets, robust_controllable_sets
from ._safe_inputs import Filter, safe_inputs
from ._series import MinimalProblem
from ._stability import spectral_radius
from ._sums import SumOfImages, Term, widened
from ._superposition import Propagation, Superposition, in_closed_form, stacked_product
from ._system import Channel, LinearSystem, Stage, support_values
