"""The questions that programs ask of thousands of small new polytopes, and three large jobs, each beside its rival.

The table is that of rivals.py. Our time includes building the sets. A job is left out if its rival is not installed.

Usage: python everyday.py [JOB ...] [--seed N]
"""

import importlib.util
import itertools

import rivals  # first, as it limits the threads before NumPy loads

# isort: split
import daqp
import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection
from scipy.stats import kstest

from cvxset import Polytope

JOBS = {}


def job(title, rival, needs="daqp"):
    return rivals.job(title, rival, JOBS if importlib.util.find_spec(needs) else {})


def is_infeasible(A, b):
    return daqp.solve(np.eye(A.shape[1]), np.zeros(A.shape[1]), A, b)[2] < 0


def ball(A, b):
    x = daqp.solve(None, -np.eye(A.shape[1] + 1)[-1], np.c_[A, np.linalg.norm(A, axis=1)], b)[0]
    return x[:-1], x[-1]


def corners(A, b):
    return HalfspaceIntersection(np.c_[A, -b], ball(A, b)[0])


def cells(rng, count=150, solid=True):
    """Cut boxes of 11 to 21 rows in 2 to 4 dimensions. Unless they are to be solid, about a third are empty."""
    found = []
    while len(found) < count:
        n = 2 + 3 * len(found) // count
        A = np.vstack([np.eye(n), -np.eye(n), rng.normal(size=(3 * n + 1, n))])
        b = np.r_[np.full(2 * n, 5.0), rng.normal(size=3 * n + 1) + 0.8] + A @ (0.5 * rng.normal(size=n))
        if not solid or ball(A, b)[1] > 0.01:
            found.append((A, b))
    return found


def each(data, ours, theirs):
    return lambda: [ours(Polytope(A, b)) for A, b in data], lambda: [theirs(A, b) for A, b in data]


@job("`is_empty`", "DAQP")
def is_empty(rng):
    return each(cells(rng, solid=False), lambda P: P.is_empty, is_infeasible)


@job("`is_full_dimensional`", "DAQP")
def is_full_dimensional(rng):
    return each(cells(rng, solid=False), lambda P: P.is_full_dimensional, lambda A, b: ball(A, b)[1] > 1e-9)


@job("`chebyshev_centering`", "DAQP")
def chebyshev_ball(rng):
    return each(cells(rng), lambda P: P.chebyshev_centering()[1], lambda A, b: ball(A, b)[1])


@job("`intersects`", "DAQP")
def intersects(rng):
    pairs = list(zip(cells(rng), cells(rng)))
    return (
        lambda: [Polytope(*p).intersects(Polytope(*q)) for p, q in pairs],
        lambda: [not is_infeasible(np.vstack([p[0], q[0]]), np.r_[p[1], q[1]]) for p, q in pairs],
    )


@job("`P <= Q`", "DAQP")
def subset(rng):
    pairs = [(p, (A, b + 3 * (i % 2))) for i, (p, (A, b)) in enumerate(zip(cells(rng), cells(rng)))]
    return (
        lambda: [Polytope(*p) <= Polytope(*q) for p, q in pairs],
        lambda: [all(-daqp.solve(None, -a, *p)[1] <= h for a, h in zip(*q)) for p, q in pairs],
    )


@job("`minimize_H_rep`", "DAQP and Qhull")
def redundant_rows(rng):
    def facets(P):
        P.minimize_H_rep()
        return len(P.b)

    return each(cells(rng), facets, lambda A, b: len(np.unique(corners(A, b).dual_facets)))


@job("`V`", "DAQP and Qhull")
def vertices(rng):
    return each(cells(rng), lambda P: P.V.max(), lambda A, b: corners(A, b).intersections.max())


@job("`volume`", "DAQP and Qhull")
def volume(rng):
    return each(cells(rng), Polytope.volume, lambda A, b: ConvexHull(corners(A, b).intersections).volume)


@job("The 544 vertices of the metric polytope, 80 rows in 15-D", "cddlib in floats", needs="cdd")
def metric_polytope(rng):
    import cdd

    edges, rows = list(itertools.combinations(range(6), 2)), []
    for triangle in itertools.combinations(range(6), 3):
        for signs in ([1, -1, -1], [-1, 1, -1], [-1, -1, 1], [1, 1, 1]):
            rows.append(np.append(np.zeros(15), 2 * (sum(signs) == 3)))
            rows[-1][[edges.index(edge) for edge in itertools.combinations(triangle, 2)]] = signs
    A, b = np.split(rng.permutation(rows), [-1], axis=1)

    def rival():
        matrix = cdd.matrix_from_array(np.hstack([b, -A]), rep_type=cdd.RepType.INEQUALITY)
        return len(cdd.copy_generators(cdd.polyhedron_from_matrix(matrix)).array)

    return lambda: Polytope(A, b).n_vertices, rival


def sampling(rng, n, count):
    """The rival is coordinate hit-and-run, thinned by n² / 2. The n-th power of a uniform point's gauge is uniform."""
    import hopsy

    A, b = rng.normal(size=(4 * n, n)), np.ones(4 * n)

    def are_uniform(X):
        return kstest((X @ A.T).max(axis=1) ** n, "uniform").pvalue > 1e-4

    def rival():
        problem = hopsy.Problem(A, b, starting_point=np.zeros(n))
        chain = hopsy.MarkovChain(problem, proposal=hopsy.UniformCoordinateHitAndRunProposal)
        return are_uniform(hopsy.sample(chain, hopsy.RandomNumberGenerator(1), count, thinning=n * n // 2)[1][0])

    return lambda: are_uniform(Polytope(A, b).sample(count, rng=0)), rival


@job("2,000 samples of 120 halfspaces in 30-D", "hopsy", needs="hopsy")
def samples_in_30_dimensions(rng):
    return sampling(rng, 30, 2000)


@job("1,000 samples of 240 halfspaces in 60-D", "hopsy", needs="hopsy")
def samples_in_60_dimensions(rng):
    return sampling(rng, 60, 1000)


if __name__ == "__main__":
    rivals.main(JOBS, __doc__)
