"""Computing with convex sets: polytopes, constrained zonotopes and ellipsoids.

This front door offers everything in ``cvxset_core``, and each name that an installed package registers in the
entry-point group ``cvxset.exports``. A package is imported when one of its names is first used.
"""

from __future__ import annotations

import typing as _typing

import cvxset_core as _core
from cvxset_core._runtime import dispatch as _dispatch
from cvxset_core._runtime import packages as _packages

if _typing.TYPE_CHECKING:
    from cvxset_core import *  # noqa: F403
    from cvxset_cz import ConstrainedZonotope as ConstrainedZonotope
    from cvxset_cz import is_constrained_zonotope as is_constrained_zonotope
    from cvxset_ellipsoid import Ellipsoid as Ellipsoid
    from cvxset_ellipsoid import is_ellipsoid as is_ellipsoid
    from cvxset_plot import plot as plot
    from cvxset_polytope import Polytope as Polytope
    from cvxset_polytope import is_polytope as is_polytope
    from cvxset_polytope import prune_and_round_vertices as prune_and_round_vertices
    from cvxset_sphere import spread_points_on_a_unit_sphere as spread_points_on_a_unit_sphere

    from . import common as common
    from .common import PYCVXSET_ZERO as PYCVXSET_ZERO

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__all__":
            return [name for name in __dir__() if name in _core.__all__ or _dispatch.load(_dispatch.EXPORTS, name)]
        if name == "__version__":
            from importlib.metadata import version

            return version("cvxset-core")
        if name in ("common", "PYCVXSET_ZERO"):  # for programs written for pycvxset
            from importlib import import_module

            common = import_module("cvxset.common")
            return common if name == "common" else getattr(common, name)
        if name in _core.__all__:
            value = getattr(_core, name)
        else:
            value = None if name.startswith("_") else _dispatch.load(_dispatch.EXPORTS, name)
        if value is not None:
            globals()[name] = value
            return value
        if name in _packages.PROVIDERS:
            raise _packages.missing(f"cvxset.{name}", _packages.PROVIDERS[name])
        raise AttributeError(f"module 'cvxset' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*_core.__all__, *_dispatch.registered(_dispatch.EXPORTS)})
