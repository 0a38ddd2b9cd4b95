"""Every tolerance and default limit. Tolerances are relative to a set's own extent on each axis."""

from __future__ import annotations

import sys
from typing import Final

EPS: Final = sys.float_info.epsilon

#: Predicates (membership, containment, equality, overlap) allow this much.
PREDICATE: Final = 1e-6
#: Structural decisions: rank, duplicates, redundancy, and when a grown hull is complete.
STRUCTURE: Final = 1e-9
#: Feasibility and optimality tolerance of the solvers, on a centred and scaled problem.
SOLVER: Final = 1e-9
#: Rounding error allowed in a stored or computed number, relative to the magnitude of what it was computed from.
ROUNDING: Final = 8 * EPS
#: Error allowed in a solver's vertex solution, relative to the magnitude of the problem's data.
SOLUTION: Final = 1e-13
#: Relative error allowed in a coefficient of a normal or of a ray, which is often the result of earlier work.
COEFFICIENT: Final = 10 * SOLUTION
#: How exactly a certificate, or any sum of such numbers, must hold on a problem of unit size.
CERTIFICATE: Final = 100 * SOLUTION
#: What a cone solver attains at least, on a problem of unit size.
CONE_SOLVER: Final = 10 * SOLVER
#: Features this far apart, beside the extent, are distinct by any method.
DISTINCT: Final = 100 * STRUCTURE

#: An axis whose extent is this small beside the largest one holds only rounding error, such as cos(pi / 2).
NEGLIGIBLE_AXIS: Final = 2 * EPS

#: Planes that meet at a shallow angle may move their meeting point by this many times their own rounding error.
MAGNIFICATION: Final = 64
#: A coefficient this small beside the largest of its row may be rounding error, such as cos(pi / 2).
RESIDUE: Final = 4 * EPS
#: One length is far wider than another from this ratio on.
FAR_WIDER: Final = 1e3

#: A bound this large, beside far smaller ones, is taken to stand for no bound. It only ever tightens a test, or warns.
STAND_IN: Final = 1e9
#: Up to this dimension, a hull grown from support queries is cheap, and so are a set's vertices and facets.
CHEAP_RANK: Final = 3
#: Default cap on the vertices, facets or directions of one result. The argument ``limit`` raises it.
SIZE_LIMIT: Final = 200_000
#: Default seconds allowed for one containment question. The argument ``time_limit`` raises it.
TIME_LIMIT: Final = 60.0
