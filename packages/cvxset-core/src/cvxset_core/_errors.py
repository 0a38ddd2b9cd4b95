"""The library's exceptions and warnings. Each error also derives from the built-in that a caller would catch."""

from __future__ import annotations


class CvxsetError(Exception):
    """Base class of every error that cvxset raises."""


class InputError(CvxsetError, ValueError):
    """An argument has a wrong shape or value."""


class EmptySetError(InputError):
    """The query has no answer for an empty set."""


class UnboundedSetError(InputError):
    """The set, or the result, is unbounded."""


class OperandError(CvxsetError, TypeError):
    """An operand is of the wrong kind, or the operation has no rule for these kinds."""


class MissingPackageError(CvxsetError, ImportError):
    """A package is not installed. The message gives the ``pip install`` line."""


class NumericalError(CvxsetError, RuntimeError):
    """A solver failed, or a result failed its check, after every retry."""


class ChosenSolverError(NumericalError, NotImplementedError):
    """A solver that the user chose is absent, cannot solve this class of problem, or failed."""


class LimitError(CvxsetError, ValueError):
    """The work would pass a size limit. The message names the argument that raises it, and the alternative."""


class StepLimitError(LimitError):
    """A step of a recursion would pass the recursion's own ``limit``. The message says which limit it takes."""


class UndecidedError(CvxsetError, TimeoutError):
    """A containment question was settled neither way within ``time_limit``."""


class ConvergenceError(CvxsetError, ValueError, RuntimeError):
    """A set iteration did not converge within its number of steps."""


class FileFormatError(InputError):
    """A saved file is damaged, or comes from a newer version."""


class ApproximationWarning(UserWarning):
    """A call that did not ask for an approximation returned one. The message gives its side."""


class StandInWarning(UserWarning):
    """A bound of 1e9 or more seems to stand for no bound, and may hide the set's real limits. Write ``inf``."""


class PrecisionWarning(UserWarning):
    """The sets are so far from the origin, so sharp or so vast that float64 may have decided the answer."""
