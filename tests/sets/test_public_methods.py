"""What a new user types first, and the calls that programs written for pycvxset make."""

import cvxpy as cp
import numpy as np
import pytest

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, EmptySetError, InputError, OperandError, Polytope

SIDES = np.vstack([np.eye(2), -np.eye(2)])
SOLID = [Polytope(c=[1, 0], h=1), ConstrainedZonotope(c=[1, 0], h=1), Ellipsoid(c=[1, 0], r=1)]
BOUNDED = [
    *SOLID,
    Polytope(V=[[2, 0], [0, 1], [0, -1]]),
    Polytope([[1, 0], [0, 1], [-1, -1]], [1, 1, 0]),
    SOLID[1].intersection_with_halfspaces([1, 2], 1),
    *(S.intersection_with_affine_set([1, 2], 1.5) for S in SOLID),
    Polytope(V=[[0, 1], [2, 3]]),
    Polytope(V=[[1, 2]]),
    Polytope(lb=[1, 2], ub=[1, 2]),
    ConstrainedZonotope(G=None, c=[1, 2]),
    Ellipsoid(c=[1, 2], r=0),
]
UNBOUNDED = [
    Polytope([[0, 1], [0, -1]], [2, 1]),
    Polytope(lb=[1, -np.inf], ub=[np.inf, 2]),
    Polytope(V=[[1, 1]], R=[[1, 0], [1, -1]]),
    Polytope(Ae=[[0, 1]], be=3),
    Polytope(lb=[-np.inf] * 2, ub=np.inf),
]
EMPTY = [Polytope(dim=2), Polytope(SIDES, -np.ones(4)), ConstrainedZonotope(dim=2), SOLID[2].slice(0, 9)]
DIRECTIONS = np.array([[0, 1], [-1, 0.5], [0.3, -2]])


@pytest.mark.parametrize("S", BOUNDED + UNBOUNDED)
def test_the_support_expression_is_the_support_function(S):
    a, given = cp.Variable(2), cp.Parameter(2)
    bound, constraints = S.support_expression(2 * a)
    problem = cp.Problem(cp.Minimize(bound), [2 * a == given, *constraints])
    for given.value, right in zip(DIRECTIONS, S.support(DIRECTIONS)[0]):
        assert problem.solve(solver="CLARABEL" if S.is_bounded else "SCIPY") == pytest.approx(right, abs=1e-6)


@pytest.mark.parametrize("S", BOUNDED + UNBOUNDED)
def test_each_point_of_a_trajectory_is_in_the_set(S):
    targets = 4 * DIRECTIONS
    for axis in (0, 1):
        x = cp.Variable((3, 2))
        constraints = S.containment_constraints(x if axis else x.T, axis=axis)[0]
        assert len(constraints) <= 5
        cp.Problem(cp.Minimize(cp.sum_squares(x - targets)), constraints).solve(solver="CLARABEL")
        np.testing.assert_allclose(x.value, S.closest_point(targets), atol=1e-3)


@pytest.mark.parametrize("S", EMPTY)
def test_models_of_an_empty_set(S):
    problem = cp.Problem(cp.Minimize(0), S.containment_constraints(cp.Variable((3, 2)), axis=1)[0])
    assert problem.solve(solver="CLARABEL") == np.inf
    with pytest.raises(EmptySetError):
        S.support_expression(cp.Variable(2))
    assert S.preimage([[1], [2]]).is_empty
    assert (S / 2).is_empty


def test_bad_models_are_named():
    S, x = SOLID[0], cp.Variable((3, 2))
    for call, cause in [
        (lambda: S.containment_constraints(x, axis=0), "along axis 0"),
        (lambda: S.containment_constraints(x, axis=2), "axis must be"),
        (lambda: S.containment_constraints(x[0], axis=1), "must be a matrix"),
        (lambda: S.support_expression(x), "2 entries"),
        (lambda: S.support_expression(cp.square(x[0])), "affine"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()
    with pytest.raises(OperandError, match="call support"):
        S.support_expression([1, 0])


MAPS = [2.0, [[1, 2], [0, 1]], [[1], [0.5]], [1, 0.5], [[1, 0, 1], [0, 1, 1]], [[1, 2], [0.5, 1]], np.zeros((2, 2))]


@pytest.mark.parametrize("S", BOUNDED[:10] + UNBOUNDED[:3])
def test_the_preimage_holds_the_points_whose_image_is_in_the_set(S):
    rng = np.random.default_rng(0)
    for M in MAPS:
        matrix = M * np.eye(2) if np.ndim(M) == 0 else np.reshape(M, (2, -1))
        if isinstance(S, Ellipsoid) and np.linalg.matrix_rank(matrix) < matrix.shape[1]:
            with pytest.raises(cvxset.UnboundedSetError, match="dependent columns"):
                S.preimage(M)
            continue
        X = np.vstack([rng.normal(size=(12, matrix.shape[1])), np.linalg.pinv(matrix) @ S.interior_point()])
        assert S.preimage(M).contains(X).tolist() == S.contains(X @ matrix.T).tolist()


@pytest.mark.parametrize("S", SOLID)
def test_arithmetic_and_the_axes_to_keep(S):
    assert (sum([S] * 3) / 2).support([1, 0])[0] == pytest.approx([3])
    assert S.projection(keep=[1, 0]).support([0, 1])[0] == pytest.approx([2])
    assert S.projection(keep=0) == S.projection(1) == S.projection(project_away_dims=[1])
    assert np.array([2.0]) * S == np.array([[2.0]]) @ S == 2 * S
    for call in (
        lambda: S / 0,
        lambda: S * np.nan,
        S.projection,
        lambda: S.projection(keep=[]),
        lambda: S.projection(0, keep=1),
        lambda: S.preimage(np.eye(3)),
        lambda: S.preimage(np.empty((2, 0))),
    ):
        with pytest.raises(InputError):
            call()
    with pytest.raises(TypeError):
        S / S


@pytest.mark.parametrize(
    "none",
    [(None, None), ([], []), (None, []), ([], None), (np.empty((0, 2)), []), (np.empty((0, 2)), None), ([[]], [])],
)
def test_no_rows(none):
    for S in SOLID:
        assert S.intersection_with_halfspaces(*none) == S.intersection_with_affine_set(*none) == S
    Ae, be = none
    assert Polytope(A=SIDES, b=[2, 1, 0, 1], Ae=Ae, be=be) == SOLID[0]
    assert Polytope(*none, Ae=np.eye(2), be=[1, 2]) == Polytope(V=[[1, 2]])
    assert ConstrainedZonotope(G=np.eye(2), c=[1, 0], Ae=Ae, be=be) == SOLID[1]


def test_no_centre_and_no_vertex_mean_empty():
    assert Polytope(V=[[]]).is_empty
    for S in (
        ConstrainedZonotope(G=np.eye(2), c=None),
        ConstrainedZonotope(G=np.empty((2, 0)), c=None, Ae=None, be=None),
    ):
        assert (S.is_empty, S.dim) == (True, 2)


def calls(S):
    """Methods, with their parameters under pycvxset's names and in its order."""
    small, x, curved = Polytope(c=[0, 0], h=0.1), cp.Variable(2), isinstance(S, Ellipsoid)
    quiet = {"enable_warning": False}
    yield "affine_map", {"M": [[1, 2]]}
    yield "inverse_affine_map_under_invertible_matrix", {"M": [[1, 2], [0, 1]]}
    yield from ((name, {"points": [5, 5], "p": 1}) for name in ("closest_point", "distance"))
    yield "project", {"x": [5, 5], "p": "inf"}
    yield from ((name, {"eta": [1, 2]}) for name in ("support", "extreme"))
    yield from ((name, {"dims": 1, "constants": 0.5}) for name in ("slice", "slice_then_projection"))
    yield "projection", {"project_away_dims": 1}
    yield "intersection_with_affine_set", {"Ae": [1, 1], "be": 1}
    yield (
        "minimize",
        {"x": x, "objective_to_minimize": x[0], "cvxpy_args": {"solver": "CLARABEL"}, "task_str": "a test"},
    )
    yield "plus", {"point" if curved else "Q": [1, 2]}
    if not curved:
        yield "intersection", {"Q": small}
        yield "intersection_with_halfspaces", {"A": [1, 1], "b": 1}
    if isinstance(S, Polytope):
        yield "intersection_under_inverse_affine_map", {"Q": small, "R": np.eye(2)}
        yield from ((name, {"Q": small}) for name in ("minus", "contains"))
        yield "interior_point", {"point_type": "centroid"}
        yield "deflate_rectangle", {"set_to_be_centered": SOLID[2]}
        yield "determine_V_rep", {"prefer_qhull_over_cdd": False}
        yield from (
            (name, {"prefer_qhull_over_cdd": False, "prune_V": False}) for name in ("determine_H_rep", "minimize_V_rep")
        )
        return
    for side, count in (("inner", "n_vertices"), ("outer", "n_halfspaces")):
        yield f"polytopic_{side}_approximation", {"direction_vectors": None, count: 8, "verbose": False, **quiet}
    if curved:
        yield from ((name, {"cvx_set": small}) for name in ("deflate", "inflate", "inflate_ball"))
        return
    yield "intersection_under_inverse_affine_map", {"Y": small, "R": np.eye(2)}
    yield "minus", {"Q": small, **quiet}
    yield "contains", {"Q": small, "verbose": False, "time_limit": 10}
    yield "cartesian_product", {"sequence_Q": [S]}
    yield "interior_point", {"point_type": "chebyshev", **quiet}
    yield from ((name, quiet) for name in ("chebyshev_centering", "maximum_volume_inscribing_ellipsoid"))
    yield (
        "approximate_pontryagin_difference",
        {"norm_type": 2, "G_S": np.eye(2) / 9, "c_S": [0, 0], "method": "inner-least-squares", **quiet},
    )


@pytest.mark.filterwarnings("error::cvxset.ApproximationWarning")
@pytest.mark.parametrize("S", SOLID)
def test_arguments_by_name_and_by_position_agree(S):
    for name, arguments in calls(S):
        method = getattr(S.copy(), name)
        np.testing.assert_equal(method(**arguments), method(*arguments.values()), name)


def test_functions_take_their_arguments_by_name():
    assert cvxset.is_polytope(Q=SOLID[0])
    assert cvxset.is_constrained_zonotope(Q=SOLID[1])
    assert cvxset.is_ellipsoid(Q=SOLID[2])
    assert cvxset.approximate_volume_from_grid(cvx_set=SOLID[0], area_grid_step_size=0.05) == pytest.approx(4, rel=0.1)
    assert cvxset.prune_and_round_vertices(V=[[0.11], [0.12]], decimal_precision=1).tolist() == [[0.1]]
    np.testing.assert_equal(
        cvxset.make_aspect_ratio_equal(set_with_unequal_aspect_ratio=SOLID[0]), cvxset.make_aspect_ratio_equal(SOLID[0])
    )
    assert cvxset.spread_points_on_a_unit_sphere(2, 12, None, False, False, False)[0].shape == (12, 2)
