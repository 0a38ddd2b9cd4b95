"""What every call passes through: argument checks, dispatch, deadlines, progress bars and optional packages.

No mathematics belongs here.
"""

from . import _checks as checks
from . import _dispatch as dispatch
from . import _packages as packages
from ._checks import frozen
from ._deadline import seconds_left, undecided, until
from ._moved_modules import alias_module
from ._packages import missing, require
from ._progress import Bar, progress
from ._warnings import real_limit, stand_in_bound, warn, warn_of_coarse_distance, warn_of_stand_in
