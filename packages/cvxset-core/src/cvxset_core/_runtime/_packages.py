"""Optional packages: load one on first use, or say how to install it."""

from __future__ import annotations

import importlib
from typing import Any

from .._errors import MissingPackageError

#: The distribution that provides each export and one-operand rule. It serves error messages only.
PROVIDERS = {
    "Polytope": "cvxset-polytope",
    "is_polytope": "cvxset-polytope",
    "prune_and_round_vertices": "cvxset-polytope",
    "polytopic_inner_approximation": "cvxset-polytope",
    "polytopic_outer_approximation": "cvxset-polytope",
    "load.polytope": "cvxset-polytope",
    **dict.fromkeys(("read.ine", "read.ext", "write.ine", "write.ext"), "cvxset-polytope"),
    "control.polytope": "cvxset-polytope",
    "invariant_polytope.any": "cvxset-polytope",
    "ConstrainedZonotope": "cvxset-cz",
    "is_constrained_zonotope": "cvxset-cz",
    "load.cz": "cvxset-cz",
    "control.cz": "cvxset-cz",
    "control_invariant_set.any": "cvxset-cz",
    "Ellipsoid": "cvxset-ellipsoid",
    "is_ellipsoid": "cvxset-ellipsoid",
    "load.ellipsoid": "cvxset-ellipsoid",
    "plot": "cvxset-plot",
    "spread_points_on_a_unit_sphere": "cvxset-sphere",
}

#: The names by which cvxset's own distributions are imported.
OWN_PACKAGES = frozenset(name.replace("-", "_") for name in ("cvxset-core", *PROVIDERS.values()))


def lacks_metadata(distribution: str) -> bool:
    """Whether the code of one of cvxset's distributions is there without the metadata that holds its entry points."""
    from importlib import metadata, util

    if distribution not in PROVIDERS.values() or util.find_spec(distribution.replace("-", "_")) is None:
        return False
    return next(iter(metadata.distributions(name=distribution)), None) is None


def missing(what: str, distribution: str) -> MissingPackageError:
    """The error for a feature whose distribution is not installed, or not fully."""
    if lacks_metadata(distribution):
        return MissingPackageError(
            f"{what} is found through the entry points of {distribution}, whose code is here but whose metadata "
            "(its .dist-info folder) is missing. Copy that folder into a frozen or vendored program, or install "
            f"the package with: pip install {distribution}"
        )
    argument = f'"{distribution}"' if "[" in distribution else distribution
    return MissingPackageError(f"{what} needs a package that is not installed. Install it with: pip install {argument}")


def require(module: str) -> Any:
    """Import a module of the extra ``[solvers]``."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise missing(f"This operation uses {module.partition('.')[0]}, so it", "cvxset-core[solvers]") from error
