"""Time cvxset beside the fastest thing that a user could write in its place, and print a Markdown table.

Each job returns two functions, ours and the rival's, that give the same numbers. The last column is the rival's time
over ours, so above 1 cvxset is faster. The rivals check neither their arguments nor their answers.

Usage: python rivals.py [JOB ...] [--seed N]
"""

import argparse
import warnings

import run  # first, as it limits the threads before NumPy loads

# isort: split
import by_hand
import daqp
import numpy as np
import problems
from measure import timed
from scipy.optimize import linprog

import cvxset
from cvxset import ConstrainedZonotope, Polytope

JOBS = {}


def job(title, rival, jobs=JOBS):
    def register(prepare):
        jobs[prepare.__name__] = title, rival, prepare
        return prepare

    return register


def unit_rows(rng, count, dim):
    return problems.directions(count, dim, rng)


def halfspaces(rng, count=200, dim=10):
    return unit_rows(rng, count, dim), rng.uniform(1, 2, count), unit_rows(rng, 500, dim)


@job("500 supports, one a call, 200 halfspaces in 10-D", "DAQP")
def support(rng):
    A, b, D = halfspaces(rng)
    P = Polytope(A=A, b=b)
    return lambda: [P.support(d)[0][0] for d in D], lambda: [-daqp.solve(None, -d, A, b)[1] for d in D]


@job("500 projections, one a call, on the same", "DAQP")
def projection(rng):
    (A, b, D), identity = halfspaces(rng), np.eye(10)
    P = Polytope(A=A, b=b)
    return lambda: [P.project(x)[0][0] for x in 3 * D], lambda: [daqp.solve(identity, -x, A, b)[0] for x in 3 * D]


@job("500 memberships, one a call, in the same", "NumPy")
def membership(rng):
    A, b, D = halfspaces(rng)
    P = Polytope(A=A, b=b)
    return lambda: [P.contains(x) for x in 1.7 * D], lambda: [(A @ x <= b).all() for x in 1.7 * D]


@job("500 projections, each on a new set of 60 halfspaces in 6-D", "DAQP")
def safety_filter(rng):
    (A, b, D), identity = halfspaces(rng, 60, 6), np.eye(6)
    steps = [(b * rng.uniform(0.8, 1.2, 60), 3 * d) for d in D]
    return (
        lambda: [Polytope(A=A, b=h).project(x)[0][0] for h, x in steps],
        lambda: [daqp.solve(identity, -x, A, h)[0] for h, x in steps],
    )


@job("300 supports, one a call, of a constrained zonotope in 6-D", "DAQP")
def cz_support(rng):
    G, Ae, D = rng.normal(size=(6, 40)), rng.normal(size=(10, 40)), unit_rows(rng, 300, 6)
    be = Ae @ rng.uniform(-0.3, 0.3, 40)
    C = ConstrainedZonotope(G=G, c=np.zeros(6), Ae=Ae, be=be)
    upper, lower, sense = np.r_[np.ones(40), be], np.r_[-np.ones(40), be], np.repeat(np.intc([0, 5]), [40, 10])
    return (
        lambda: [C.support(d)[0][0] for d in D],
        lambda: [-daqp.solve(None, -d @ G, Ae, upper, lower, sense.copy())[1] for d in D],
    )


@job("First support of a flux network, 400 variables and 290 equalities", "`linprog`")
def flux_network(rng):
    S = np.zeros((290, 400))
    for j in range(400):
        S[[j % 290, (j + rng.integers(1, 30)) % 290], j] = -1, rng.choice([1, 1, 1, 2])
    lb, ub, goal = np.where(rng.random(400) < 0.6, -1000.0, 0.0), np.full(400, 1000.0), rng.normal(size=400)
    return (
        lambda: Polytope(lb=lb, ub=ub).intersection_with_affine_set(S, np.zeros(290)).support(goal)[0],
        lambda: -linprog(-goal, A_eq=S, b_eq=np.zeros(290), bounds=np.c_[lb, ub]).fun,
    )


@job("Terminal set of six masses, 12 states", "`linprog`")
def terminal_set(rng):
    plant = problems.six_masses(rng.uniform(0.2, 0.3))
    loop, (H, h), D = plant.A + plant.B @ plant.K, by_hand.admissible(plant), unit_rows(rng, 3, 12)

    def rival():
        found = by_hand.invariant_set(loop, H, h)
        return [by_hand.maximum(d, *found) for d in D]

    return lambda: cvxset.maximal_invariant_set(loop, Polytope(A=H, b=h)).support(D)[0], rival


@job("Feasible set of an MPC of horizon 8, 4 states", "NumPy and Qhull")
def feasible_set(rng):
    plant, D = problems.hovering_rocket(rng.uniform(0.05, 0.055)), unit_rows(rng, 50, 4)
    H, h = by_hand.invariant_set(plant.A + plant.B @ plant.K, *by_hand.admissible(plant))
    F, f = by_hand.box_rows(plant.x)

    def ours():
        T, U, X = Polytope(A=H, b=h), Polytope(lb=-plant.u, ub=plant.u), Polytope(A=F, b=f)
        S = cvxset.robust_controllable_sets(plant.A, plant.B, T, U, 8, X=X)[-1]
        return (D @ (S.A / S.b[:, None]).T).max(axis=1)

    return ours, lambda: (D @ by_hand.feasible_set(plant, H, h, 8).T).max(axis=1)


@job("500 steps with Girard's reduction, 5 states", "NumPy")
def girard(rng):
    """Each side ranks generators in its own way. Both must be outer, and ours at most a quarter wider."""
    (A, B), G, D = problems.spirals(rng), 0.1 * rng.normal(size=(5, 5)), unit_rows(rng, 20, 5)

    def supports(order):
        return np.abs(D @ by_hand.girard(A, G, 0.01 * B, 500, order)).sum(axis=1)

    exact, loosest = supports(10**6), 1.25 * supports(20)

    def acceptable(found):
        return (exact <= found * (1 + 1e-9)) & (found <= loosest)

    def ours():
        X0, U = ConstrainedZonotope(G=G, c=np.zeros(5)), ConstrainedZonotope(c=np.zeros(5), h=0.01)
        sets = cvxset.reachable_sets(A, B, X0, U, 500, reduce=lambda Z: Z.reduce_order(20, method="girard"))
        return acceptable(sets[-1].support(D)[0])

    return ours, lambda: acceptable(supports(20))


def output_bounds(rng, modes, inputs):
    A, B, C = problems.flexible_structure(modes, inputs, rng)
    boxes = (np.full(2 * modes, -1e-4), np.full(2 * modes, 1e-4)), (np.full(inputs, 0.8), np.ones(inputs))

    def ours():
        X0, U = (ConstrainedZonotope(lb=lb, ub=ub) for lb, ub in boxes)
        return [Y.support([1])[0][0] for Y in cvxset.reachable_sets(A, B, X0, U, 2000, C=C)]

    return ours, lambda: by_hand.output_peaks(A, B, C[0], *boxes, 2000)


@job("Bounds on an output over 2,000 steps, 48 states", "NumPy")
def output_of_48_states(rng):
    return output_bounds(rng, 24, 1)


@job("Bounds on an output over 2,000 steps, 270 states", "NumPy")
def output_of_270_states(rng):
    return output_bounds(rng, 135, 3)


def main(jobs=JOBS, description=__doc__):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", default=list(jobs), metavar="JOB", help=", ".join(jobs))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    run.header("Job", "Rival", "Its time", "cvxset", "Its time over ours")
    for title, rival, prepare in map(jobs.get, args.names):
        (answer, ours), (expected, theirs) = map(timed, prepare(np.random.default_rng(args.seed)))
        if answer.shape != expected.shape or not np.allclose(answer, expected, 1e-5, 1e-6 * np.abs(expected).max()):
            raise SystemExit(f"cvxset and {rival} give different answers on: {title}")
        run.row(title, rival, run.duration(theirs), run.duration(ours), f"{float(f'{theirs / ours:.2g}'):g}")


if __name__ == "__main__":
    main()
