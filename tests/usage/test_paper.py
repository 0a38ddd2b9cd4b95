"""The listings and numbers of Vinod, "pycvxset: A Python package for convex set manipulation".

The listings are as printed, with ``cvxset`` for ``pycvxset``. Each uses the variables of those before it.
"""

import contextlib
import io
import re
from types import SimpleNamespace

import numpy as np
import pytest

for package in ("cvxset_polytope", "cvxset_cz", "cvxset_ellipsoid", "cvxset_plot"):
    pytest.importorskip(package)

LISTINGS, OUTPUTS = {}, {}

LISTINGS["polytopes"] = r"""
import numpy as np
from cvxset import Polytope

V = [[-1,0.5],[-1,1],[1,1],[1,-1],[0.5,-1]]
P1 = Polytope(V=V)
print("P1 is a", repr(P1))
A, b = -np.eye(3), np.zeros((3,))
Ae, be = [1, 1, 1], 1
P2 = Polytope(A=A, b=b, Ae=Ae, be=be)
print("P2 is a", P2)
print("Vertices of P2 are:\n", P2.V)
print("P2 is a", P2)
"""
OUTPUTS["polytopes"] = """\
P1 is a Polytope in R^2 in only V-Rep
\tIn V-rep: 5 vertices
P2 is a Polytope in R^3 in only H-Rep
Vertices of P2 are:
 [[0. 0. 1.]
 [0. 1. 0.]
 [1. 0. 0.]]
P2 is a Polytope in R^3 in H-Rep and V-Rep
"""

LISTINGS["constrained_zonotopes"] = """
from cvxset import ConstrainedZonotope

C1 = ConstrainedZonotope(polytope=P1)
print("C1 is a", repr(C1))
print("P1 is a", repr(P1))
C2 = ConstrainedZonotope(lb=[-1, -1], ub=[1, 1])
print("C2 is a", repr(C2))
"""
OUTPUTS["constrained_zonotopes"] = """\
C1 is a Constrained Zonotope in R^2
\twith latent dimension 7 and 5 equality constraints
P1 is a Polytope in R^2 in H-Rep and V-Rep
\tIn H-rep: 5 inequalities and no equality constraints
\tIn V-rep: 5 vertices
C2 is a Constrained Zonotope in R^2
\tthat is a zonotope with latent dimension 2
"""

LISTINGS["ellipsoids"] = """
from cvxset import Ellipsoid

E1 = Ellipsoid(c=[2,-1], Q=np.diag([1,4]))
print("E1 is an", E1)
E2 = Ellipsoid(c=[0,1,0], G=np.diag([1,2,3]))
print("E2 is an", E2)
"""
OUTPUTS["ellipsoids"] = """\
E1 is an Ellipsoid in R^2
E2 is an Ellipsoid in R^3
"""

LISTINGS["plots"] = """
import matplotlib.pyplot as plt

plt.figure()
ax = plt.subplot(131, projection="3d")
P2.plot(ax=ax)  # Plot polytope
ax.view_init(elev=30, azim=-15)
ax.set_aspect("equal")
ax.set_title("Polytope")
ax = plt.subplot(132)  # Plot const. zonotope
C1.plot(ax=ax, vertex_args={"visible": True})
ax.set_aspect("equal")
ax.set_title("Constrained Zonotope")
ax = plt.subplot(133)  # Plot ellipsoid
E1.plot(ax=ax,patch_args={"facecolor":"pink"})
ax.set_aspect("equal")
ax.set_title("Ellipsoid")
plt.subplots_adjust(wspace=0.5)
"""

LISTINGS["point_projection"] = """
point = np.array([1, 1, 1])
projection, d = P2.project(point, p=2)
"""

LISTINGS["set_projection"] = """
V = np.vstack((np.eye(3), -np.eye(3)))
l1ball = Polytope(V=V)
ball2D = l1ball.projection(project_away_dim=2)
"""

LISTINGS["equality"] = """
print('C1 is a', C1)
print('P1 is a', P1)
print('Are C1 and P1 equal?', C1 == P1)
lb, ub, p, q = [-1, -1], [1, 1], [-1,-1], 0.5
P1a = Polytope(lb=lb, ub=ub).intersection_with_halfspaces(A=p, b=q)
C1a = ConstrainedZonotope(lb=lb, ub=ub).intersection_with_halfspaces(A=p, b=q)
print('C1a is a', C1a)
print('P1a is a', P1a)
print('Are P1 and P1a equal?', P1a == P1a)
print('Are C1 and C1a equal?', C1 == C1a)
"""
OUTPUTS["equality"] = """\
C1 is a Constrained Zonotope in R^2
P1 is a Polytope in R^2 in H-Rep and V-Rep
Are C1 and P1 equal? True
C1a is a Constrained Zonotope in R^2
P1a is a Polytope in R^2 in only H-Rep
Are P1 and P1a equal? True
Are C1 and C1a equal? True
"""

LISTINGS["get_rcs"] = """
def get_rcs(S_U, S_W, S_S, S_T, A, B, F, N):
    S_K = [None] * (N + 1)
    S_K[-1], S_FW, S_BU = S_T, F@S_W, (-B)@S_U
    for t in range(N - 1, -1, -1):
        S_temp = (S_K[t+1] - S_FW) + S_BU
        S_K[t]=S_S.intersection(S_temp @ A)
    return S_K[0]
"""


@pytest.fixture(scope="module")
def paper():
    """The variables after all listings have run, and what each listing printed."""
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    variables, printed = {}, {}
    for name, listing in LISTINGS.items():
        with contextlib.redirect_stdout(io.StringIO()) as stream:
            exec(listing, variables)
        printed[name] = stream.getvalue()
    yield SimpleNamespace(printed=printed, **variables)
    plt.close("all")


def with_sorted_rows(text):
    """The text with the rows of each printed matrix in order."""
    return re.sub(r"\[\[.*?\]\]", lambda m: str(sorted(re.findall(r"\[([^][]*)\]", m[0]))), text, flags=re.DOTALL)


@pytest.mark.parametrize("name", LISTINGS)
def test_a_listing_prints_what_the_paper_prints(paper, name):
    assert with_sorted_rows(paper.printed[name]) == with_sorted_rows(OUTPUTS.get(name, ""))


def test_the_three_plots(paper):
    figure = paper.ax.figure
    figure.draw_without_rendering()
    simplex, pentagon, ellipse = figure.axes
    assert [len(path.vertices) - 1 for path in simplex.collections[0].get_paths()] == [3]
    assert sorted(pentagon.collections[0].get_offsets().round(9).tolist()) == sorted(paper.P1.V.tolist())
    x, y = ellipse.patches[0].get_xy().T
    np.testing.assert_allclose((x - 2) ** 2 + (y + 1) ** 2 / 4, 1)


def test_the_projections(paper):
    np.testing.assert_allclose(paper.projection, [[1 / 3] * 3], atol=1e-7)
    np.testing.assert_allclose(paper.d, [2 / np.sqrt(3)])
    assert sorted(paper.ball2D.V.round(9).tolist()) == [[-1, 0], [0, -1], [0, 1], [1, 0]]


def test_the_four_pentagons_are_equal(paper):
    assert paper.P1 == paper.P1a == paper.C1a == paper.C1


def test_centering(paper):
    def radius_and_area(S):
        return S.chebyshev_centering()[1], np.pi * abs(np.linalg.det(S.maximum_volume_inscribing_ellipsoid()[2]))

    exact = radius_and_area(paper.P1)
    assert exact == pytest.approx((0.73, 1.89), abs=0.005)
    assert exact[0] == pytest.approx(2.5 / (2 + np.sqrt(2)))
    radius, area = radius_and_area(paper.C1)
    assert 0.68 <= radius <= exact[0] * (1 + 1e-6)
    assert 1.81 <= area <= exact[1] * (1 + 1e-6)
    for S in (paper.P1, paper.C1):
        np.testing.assert_allclose(S.minimum_volume_circumscribing_rectangle(), [[-1, -1], [1, 1]])


def double_integrator_set(paper, kind):
    A, B, U = np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]]), kind(lb=-1, ub=1)
    return paper.get_rcs(U, 0.4 * U, kind(c=[0, 0], h=[1, 0.5]), kind(c=[0, 0], h=[0.25, 0.1]), A, B, B, 30)


def test_the_double_integrator(paper):
    from cvxset import ApproximationWarning

    exact = double_integrator_set(paper, paper.Polytope)
    with pytest.warns(ApproximationWarning):
        inner = double_integrator_set(paper, paper.ConstrainedZonotope)
    assert (exact.type_of_set, inner.type_of_set) == ("Polytope", "ConstrainedZonotope")
    assert exact.volume() == pytest.approx(1.90963, abs=5e-6)
    assert 1.6975 < inner.volume() < exact.volume()
    assert (inner.support(exact.A)[0] <= exact.b + 1e-7).all()
