"""OLD PICKLES ONLY: the private modules that pickles of the first layout name, and where their contents now are."""

from __future__ import annotations

from importlib import import_module

from . import _numerics, _sets
from ._runtime import alias_module


def _file_function(name: str) -> object:
    """``save`` or ``load``, whose layer loads on first use."""
    if name not in ("save", "load"):
        raise AttributeError(name)
    return getattr(import_module("cvxset_core._files"), name)


alias_module("cvxset_core._sparse", Triplets=_numerics.Triplets)
alias_module("cvxset_core._lift", Lift=_numerics.Lift)
alias_module("cvxset_core._base", BaseSet=_sets.BaseSet)
alias_module("cvxset_core._foreign", _Foreign=_sets.Foreign, as_set=_sets.as_set)
alias_module("cvxset_core._storage", __getattr__=_file_function)
