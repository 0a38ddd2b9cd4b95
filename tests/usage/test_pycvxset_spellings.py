"""Import paths, argument orders and values that programs written for pycvxset rely on."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, Polytope


def test_common_offers_the_top_level_functions():
    from cvxset.common import is_polytope

    assert is_polytope is cvxset.is_polytope
    assert cvxset.__getattr__("common") is cvxset.common
    functions = set(cvxset.common.__all__) - set(cvxset.common.constants.__all__)
    assert len(functions) == 7
    assert all(getattr(cvxset.common, name) is getattr(cvxset, name) for name in functions)
    assert not hasattr(cvxset.common, "Polytope")


def test_the_constants_are_our_defaults_and_stay_out_of_the_main_names():
    from cvxset.common import constants

    P = Polytope(lb=0, ub=1)
    for problem in ("LP", "SOCP", "SDP"):
        args = getattr(constants, f"DEFAULT_CVXPY_ARGS_{problem}")
        assert args == getattr(P, f"cvxpy_args_{problem.lower()}")
        assert args == {"solver": getattr(constants, f"DEFAULT_{problem}_SOLVER_STR")}
    assert cvxset.PYCVXSET_ZERO == constants.PYCVXSET_ZERO == 1e-6
    assert not {"common", "PYCVXSET_ZERO"} & set(cvxset.__all__)


@pytest.mark.parametrize(
    ("name", "dim", "rest"), [("plot", 2, (3, False)), ("plot2d", 2, (False,)), ("plot3d", 3, (3, False, True))]
)
def test_the_warning_of_a_plot_is_turned_off_by_position(name, dim, rest, recwarn):
    ax = Figure().add_subplot(projection="3d" if dim == 3 else None)
    draw = getattr(Polytope(dim=dim), name)
    assert draw(ax, None, None, True, *rest) == (ax, None, None)
    assert not recwarn
    with pytest.warns(UserWarning, match="empty"):
        draw(ax, decimal_precision=2)


@pytest.mark.parametrize("S", [Polytope(c=[1, 0], h=1), ConstrainedZonotope(c=[1, 0], h=1), Ellipsoid(c=[1, 0], r=1)])
def test_every_class_takes_matplotlib_words(S):
    patch = S.plot(ax=Figure().add_subplot(), color="red", alpha=0.3, label="safe")[1]
    assert (patch.get_facecolor(), patch.get_label()) == ((1, 0, 0, 0.3), "safe")


@pytest.mark.parametrize("fit", ["maximum_volume_inscribing_ellipsoid", "minimum_volume_circumscribing_ellipsoid"])
def test_a_fitted_factor_is_the_cholesky_factor(fit):
    _, Q, G = getattr(Polytope(V=np.random.default_rng(0).normal(size=(9, 3))), fit)()
    np.testing.assert_allclose(G, np.linalg.cholesky(Q), rtol=1e-12)
    assert getattr(Polytope(V=np.eye(3)), fit)()[2].shape == (3, 2)
