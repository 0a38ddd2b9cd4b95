"""The plot methods of a polytope, whose arguments come in pycvxset's order for that class."""

from __future__ import annotations

from typing import Any

from cvxset_core import InputError
from cvxset_core._runtime import dispatch

from ._hooks import PolytopeHooks


class PolytopePlots(PolytopeHooks):
    """A polytope that can be drawn."""

    def plot(  # type: ignore[override]  # the axes come first here, as in pycvxset
        self,
        ax: Any = None,
        patch_args: dict[str, Any] | None = None,
        vertex_args: dict[str, Any] | None = None,
        autoscale_enable: bool = True,
        decimal_precision: int = 3,
        enable_warning: bool = True,
        *,
        prune_V: bool = True,
        prefer_qhull_over_cdd: bool = True,
        **options: Any,
    ) -> tuple[Any, Any, Any]:
        """Draw a polytope of dimension 1, 2 or 3, exactly. It needs cvxset-plot; `cvxset.plot` has the options.

        Further keywords are matplotlib properties, such as ``color``, ``alpha`` and ``label``.

        Returns
        -------
        tuple
            The axes, the patch's handle, and the vertices' handle.
        """
        options.update(autoscale_enable=autoscale_enable, decimal_precision=decimal_precision)
        handles: tuple[Any, Any, Any] = dispatch.unary("plot", self.kind)(
            self, ax, patch_args=patch_args, vertex_args=vertex_args, enable_warning=enable_warning, **options
        )
        return handles

    def plot2d(
        self,
        ax: Any = None,
        patch_args: dict[str, Any] | None = None,
        vertex_args: dict[str, Any] | None = None,
        autoscale_enable: bool = True,
        enable_warning: bool = True,
        **options: Any,
    ) -> tuple[Any, Any, Any]:
        """`plot`, for a polytope that must be in the plane."""
        options.update(enable_warning=enable_warning)
        return self._in_dimension(2).plot(ax, patch_args, vertex_args, autoscale_enable, **options)

    def plot3d(
        self,
        ax: Any = None,
        patch_args: dict[str, Any] | None = None,
        vertex_args: dict[str, Any] | None = None,
        autoscale_enable: bool = True,
        decimal_precision: int = 3,
        enable_warning: bool = True,
        prune_V: bool = True,
        **options: Any,
    ) -> tuple[Any, Any, Any]:
        """`plot`, for a polytope that must be in R^3."""
        options.update(enable_warning=enable_warning)
        return self._in_dimension(3).plot(ax, patch_args, vertex_args, autoscale_enable, **options)

    def _in_dimension(self, dim: int) -> PolytopePlots:
        if self.dim != dim:
            raise InputError(f"plot{dim}d needs a polytope in R^{dim}; got one in R^{self.dim}")
        return self
