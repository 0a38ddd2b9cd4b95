"""Optional packages, which load on first use."""

import pytest

from cvxset_core import MissingPackageError
from cvxset_core._runtime._packages import require


def test_a_missing_solver_gives_the_install_line():
    with pytest.raises(MissingPackageError, match=r'pip install "cvxset-core\[solvers\]"'):
        require("no_such_solver")
