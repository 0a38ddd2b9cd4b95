"""A ray has no length, and an unbounded set has no size: no answer rests on a guess at one."""

import numpy as np
import pytest
import scipy.linalg as sl
from scipy import sparse
from scipy.optimize import linprog

from cvxset_polytope import Polytope


def test_a_plane_moved_along_itself_is_still_a_plane():
    plane = Polytope(Ae=[[3, -1, -1]], be=[0]) + [0.333333333333, 1, 0]
    assert plane.support([3, -1, -1])[0][0] == pytest.approx(0, abs=1e-9)
    assert not plane.is_full_dimensional and len(plane.generators().lines) == 2


@pytest.mark.parametrize("digits", [6, 13, 15])
@pytest.mark.parametrize("n", [2, 3])
def test_a_cone_moved_to_the_origin_keeps_its_rays(n, digits):
    apex, rays = np.array([1 / 3, 1 / 7, 1])[:n], 1 + np.eye(n)
    cone = Polytope(V=[apex], R=rays) - apex.round(digits)
    assert cone.contains(rays.sum(axis=0)) and cone.is_full_dimensional and cone.n_halfspaces == n


def test_a_point_inside_a_cone_has_no_distance():
    rays = np.array([[0, -3, 0, -2], [-1, -1, 2, 1], [3, 1, -1, 0], [-1, 3, -1, 1]]) * [1, 1000, 100, 0.01]
    cone, point = Polytope(V=[[2, 0, -100, -0.01]], R=rays), Polytope(V=[[-6, 0, 600, 0.03]])
    assert [cone.distance(point, p) for p in (1, 2, "inf")] == pytest.approx([0, 0, 0], abs=1e-9)


@pytest.mark.parametrize("unit", [1e-6, 1, 100])
def test_two_strips_meet_to_a_share_of_their_widths(unit):
    lower, upper = Polytope(lb=[0, -unit], ub=[np.inf, 0]), Polytope(lb=[0, 0.01 * unit], ub=[np.inf, unit])
    assert lower.intersects(upper, tol=0.02) and not lower.intersects(upper, tol=0.005)


def integrators(n, dt):
    E = sl.expm(dt * np.eye(n + 1, k=1))
    return E[:n, :n], E[:n, n:]


def plans(A, B, steps, wall):
    """(x0, ..., xN, u0, u1, ...) with each position up to the wall, and |u| <= 1."""
    n, eye = len(A), sparse.identity(steps)
    shift = sparse.kron(sparse.eye(steps, steps + 1), A) - sparse.kron(sparse.eye(steps, steps + 1, 1), np.eye(n))
    rows = sparse.block_diag([sparse.kron(sparse.identity(steps + 1), np.eye(n)[:1]), sparse.vstack([eye, -eye])])
    b = np.r_[np.full(steps + 1, wall), np.ones(2 * steps)]
    return Polytope(A=rows, b=b, Ae=sparse.hstack([shift, sparse.kron(eye, B)]), be=np.zeros(n * steps))


@pytest.mark.parametrize(
    ("steps", "wall"), [(10, 500), (10, 5e6), (40, 5), pytest.param(150, 5, marks=pytest.mark.slow)]
)
def test_the_states_that_can_brake_before_a_wall(steps, wall):
    A, B = integrators(2, 0.1)
    t = 0.1 * np.arange(steps + 1)
    states = plans(A, B, steps, wall).projection(keep=[0, 1])
    assert states.n_halfspaces == steps + 1 and not states.contains([wall - 0.02, 0.5])
    assert states.support(np.column_stack([np.ones(steps + 1), t]))[0] - wall == pytest.approx(t**2 / 2, abs=1e-6)


@pytest.mark.parametrize(("n", "dt", "steps"), [(3, 0.1, 40), (4, 0.1, 40), (4, 1, 100), (3, 0.01, 100)])
def test_sparse_plans_have_a_ray(n, dt, steps):
    assert not plans(*integrators(n, dt), steps, 5).is_bounded


def test_a_projection_on_a_variable_that_is_forced_to_zero():
    rng, S = np.random.default_rng(0), np.zeros((50, 100))
    for j in range(100):
        S[rng.choice(49, 4, replace=False), j] = 1
    S[-1] = S[:25].sum(axis=0) + (np.arange(100) < 4)
    s = S @ ((rng.random(100) < 0.3) & (np.arange(100) >= 4))
    low, high = (sign * linprog(sign * np.eye(100)[8], A_eq=S, b_eq=s).fun for sign in (1, -1))
    shadow = Polytope(A=-sparse.identity(100), b=np.zeros(100), Ae=sparse.csr_matrix(S), be=s).projection(keep=[1, 8])
    assert np.allclose(shadow.minimum_volume_circumscribing_rectangle(), [[0, low], [0, high]], atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("offset", [0, 5e6])
def test_error_does_not_build_up_in_a_recursion_on_a_prism(offset):
    rng = np.random.default_rng(1)
    Q, shear = np.linalg.qr(rng.normal(size=(3, 3)))[0], np.array([[1, 8], [0, 1]])
    A = Q @ sl.block_diag(shear @ [[0.5, -0.5], [0.5, 0.5]] @ np.linalg.inv(shear), 1) @ Q.T
    first, W = Q @ Polytope(lb=[-1, -1, 0], ub=[1, 1, np.inf]), Polytope(V=rng.normal(size=(2, 3)) / 10)
    D = np.column_stack([rng.normal(size=(20, 2)), -np.ones(20)]) @ Q.T
    center, E, heights = np.array([offset, offset, 0]), D, 0
    X = first + center
    for _ in range(30):
        X, heights, E = X.affine_map(A, center - A @ center) + W, heights + W.support(E)[0], E @ A
    assert not X.is_bounded
    assert X.support(D)[0] - D @ center == pytest.approx(heights + first.support(E)[0], abs=1e-9 + 1e-11 * offset)


@pytest.mark.parametrize("far", [np.inf, 1e8])
@pytest.mark.parametrize("offset", [(0, 0), (5e5, 5e6)])
def test_a_far_vertex_does_not_hide_a_near_one(offset, far):
    rows = np.array([[1, 2], [-1, 3], [3, 1]])
    X = Polytope(A=rows, b=np.array([0.25, far, far]) + rows @ offset)
    corners = np.array([[-0.75, 0], [0.25, 0.25], [-0.5, 2]]) + offset
    assert X.distance(Polytope(V=corners)) == pytest.approx(0, abs=1e-7)
    assert X.distance(Polytope(V=corners + np.array([2, 0]))) == pytest.approx(5**-0.5, abs=1e-7)


def test_a_computed_projector_removes_a_line():
    C = np.array(
        [
            [-1, -1, -1, 0, -2, -2],
            [0, -1, 0, 2, 2, 1],
            [-2, -1, 2, 0, -1, -1],
            [-2, 2, -1, 0, -1, 2],
            [1, 2, 2, 1, 0, 2],
        ]
    )
    image = np.linalg.pinv(C) @ C @ Polytope(A=np.vstack([C, -C]), b=np.ones(10))
    assert image.is_bounded and image.support(C)[0] == pytest.approx(np.ones(5))


def test_two_opposed_fingers_cannot_twist_about_their_axis():
    angles = np.arange(8) * np.pi / 4
    friction = Polytope(V=[[0, 0, 0]], R=np.c_[0.7 * np.cos(angles), 0.7 * np.sin(angles), np.ones(8)])
    grasp = []
    for angle in (0, np.pi):
        place, Q = -np.array([np.sin(angle), 0, np.cos(angle)]), sl.expm(angle * (np.eye(3, k=2) - np.eye(3, k=-2)))
        grasp.append(np.vstack([Q, 100 * np.cross(place, Q.T).T]))
    wrenches = np.hstack(grasp) @ Polytope(A=sl.block_diag(friction.A, friction.A), b=np.zeros(16))
    assert wrenches == Polytope(Ae=[[0, 0, 0, 0, 0, 1]], be=[0])


def test_the_interior_point_of_a_cone_is_not_its_apex():
    A = np.array([[-1, 0, 0], [0, 1, -1], [1, -1 / 3, -2 / 3], [-1, 0.2, -0.2], [-0.5, -0.5, -1]])
    b = np.array([1, 7, 2 / 3, 1.4, 1])
    assert (b - A @ Polytope(A=A, b=b).interior_point()).min() > 1e-3


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_sparse_projection_with_a_line_in_any_units(unit):
    N, A, B = 13, np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]])
    steps = sparse.kron(sparse.eye(N, N + 1), A) - sparse.kron(sparse.eye(N, N + 1, 1), np.eye(2))
    dynamics = sparse.hstack([steps, sparse.kron(sparse.eye(N), B)])
    limits = sparse.block_diag(
        [sparse.kron(sparse.eye(N + 1), [[1, 0]]), sparse.vstack([sparse.eye(N), -sparse.eye(N)])]
    )
    X = Polytope(A=limits / unit, b=np.repeat([5, 1], [N + 1, 2 * N]), Ae=dynamics / unit, be=np.zeros(2 * N))
    assert X.projection(keep=[1, 3]).support([[1, -1], [1, 0]])[0] == pytest.approx([0.1 * unit, np.inf])


def test_rounding_does_not_give_a_pinched_set_a_width():
    rows = np.array([[-10, 0.1, 20], [10, -0.1, -20], [-10, -0.3, 0], [0, 0, -1]])
    S = Polytope(A=rows, b=[0, 0, 7, 0.3]).preimage(np.eye(3))
    assert S.contains([2.01 + 1e-12, 1, 1]) and not S.contains([2.011, 1, 1])


@pytest.mark.parametrize("gap", [-1e-5, 0, 1e-5])
@pytest.mark.parametrize("offset", [0, 5e6])
def test_the_gap_to_a_wall_that_is_all_but_level_along_a_long_axis(offset, gap):
    """Plans of a double integrator, in km and mm/s. They may start in the corner that faces the wall."""
    A, B, N = np.array([[1, 0.5], [0, 1]]), np.array([[0.125], [0.5]]), 8
    units = np.r_[[1e-3, 1e3] * (N + 1), np.ones(N)]
    steps = np.hstack([np.kron(np.eye(N, N + 1), A) - np.kron(np.eye(N, N + 1, 1), np.eye(2)), np.kron(np.eye(N), B)])
    lb, ub = np.r_[[offset - 5, -3] * (N + 1), [-8] * N] * units, np.r_[[offset + 5, 0.5] * (N + 1), [2] * N] * units
    plans = Polytope(lb=lb, ub=ub).intersection_with_affine_set(steps / units, np.zeros(2 * N))
    normal = np.r_[1, 0.2, np.zeros(3 * N)] / units
    normal /= np.linalg.norm(normal)
    assert plans.distance(Polytope(A=[-normal], b=[-normal @ ub - gap])) == pytest.approx(max(gap, 0), abs=1e-10)
