"""Time each solver that cvxset has of its own against DAQP and HiGHS, and print a Markdown table.

A job returns the same work for each solver. The rivals run bare, without a check of their answers, and keep their
model between queries where they can. A solver of our own is worth its code if it is twice as fast as both.

Usage: python solvers.py [JOB ...]
"""

import argparse
import time
import warnings

import run  # first, as it limits the threads before NumPy loads

# isort: split
import daqp
import highspy
import jobs
import numpy as np
import problems
from problems import directions, random_cz, random_h
from scipy.sparse import csc_matrix, tril

import cvxset
from cvxset_core._solvers import nearest_first
from cvxset_cz._solvers import InteriorPointProgram
from cvxset_polytope._algorithms import maximize_each

JOBS = {}
PATIENCE = 20.0  # seconds for one solve


def job(solver, title, **arguments):
    def register(prepare):
        JOBS["_".join([prepare.__name__, *map(str, arguments.values())])] = (
            solver,
            title.format(**arguments),
            lambda: prepare(**arguments),
        )
        return prepare

    return register


class Program:
    """Minimise x H x / 2 + f x with lower <= (x, A x) <= upper, for many f."""

    def __init__(self, A, lower, upper, H=None):
        self.A, self.lower, self.upper, self.H = np.array(A, order="C"), lower, upper, H

    def by_daqp(self, costs):
        skipped = self.A.shape[1] if np.isinf(self.upper[0]) else 0
        lower, upper = self.lower[skipped:].clip(-1e30), self.upper[skipped:].clip(None, 1e30)
        sense = np.intc(5) * (lower == upper).astype(np.intc)
        found = [daqp.solve(self.H, f, self.A, upper, lower, sense.copy(), time_limit=PATIENCE) for f in costs]
        return np.array([x if flag == 1 else np.nan * x for x, _, flag, _ in found])

    def highs(self, method="choose"):
        (m, n), A, model = self.A.shape, csc_matrix(self.A), highspy.Highs()
        for option in ("output_flag", False), ("presolve", "off"), ("solver", method), ("time_limit", PATIENCE):
            model.setOptionValue(*option)
        bounds = self.lower[:n], self.upper[:n], self.lower[n:], self.upper[n:]
        model.passModel(n, m, A.nnz, 1, 1, 0.0, np.zeros(n), *bounds, A.indptr, A.indices, A.data, np.zeros(n, np.intc))
        if self.H is not None:
            H = csc_matrix(tril(self.H))
            model.passHessian(n, H.nnz, 1, H.indptr, H.indices, H.data)
        return model

    def by_highs(self, costs, method="choose"):
        model, found = self.highs(method), np.empty(costs.shape)
        columns = np.arange(costs.shape[1], dtype=np.intc)
        for i in nearest_first(costs):
            model.changeColsCost(len(columns), columns, costs[i])
            model.run()
            found[i] = model.getSolution().col_value if model.getModelStatus().name == "kOptimal" else np.nan
        return found

    def rivals(self, costs, answer, method="choose"):
        return lambda: answer(self.by_daqp(costs)), lambda: answer(self.by_highs(costs, method))


def in_cube(A, b, H=None):
    ones = np.ones(A.shape[1])
    return Program(A, np.r_[-ones, b], np.r_[ones, b], H)


def in_halfspaces(A, b, H=None):
    free = np.full(A.shape[1], np.inf)
    return Program(A, np.r_[-free, b - np.inf], np.r_[free, b], H)


def heights(costs):
    return lambda found: (costs * found).sum(axis=1)


@job("Bounded simplex", "500 supports, {latent} generators and {equalities} equalities", latent=100, equalities=30)
@job("Bounded simplex", "500 supports, {latent} generators and {equalities} equalities", latent=40, equalities=10)
def cz_support(latent, equalities):
    data, eta = random_cz(6, latent, equalities), directions(500, 6)
    costs = eta @ data["G"]
    rivals = in_cube(data["Ae"], data["be"]).rivals(-costs, heights(costs))
    return lambda: cvxset.ConstrainedZonotope(**data).support(eta)[0], *rivals


@job("Bounded simplex", "500 memberships near the boundary, 40 generators and 10 equalities")
def cz_contains():
    data = random_cz(6, 40, 10)
    vertices = cvxset.ConstrainedZonotope(**data).extreme(directions(500, 6))
    points, M = vertices * np.random.default_rng(0).uniform(0.8, 1.1, (500, 1)), np.r_[data["G"], data["Ae"]]

    def by_daqp():
        ones, identity, sense = np.ones(40), np.eye(40), np.repeat(np.intc([0, 5]), [40, 16])
        sides = [(np.concatenate([ones, x, data["be"]]), np.concatenate([-ones, x, data["be"]])) for x in points]
        return [daqp.solve(identity, 0 * ones, M, *side, sense.copy())[2] == 1 for side in sides]

    def by_highs():
        model, inside = in_cube(M, np.r_[points[0], data["be"]]).highs(), []
        for x in points:
            for i, value in enumerate(x):
                model.changeRowBounds(i, value, value)
            model.run()
            inside.append(model.getModelStatus().name == "kOptimal")
        return inside

    return lambda: cvxset.ConstrainedZonotope(**data).contains(points), by_daqp, by_highs


@job("Interior point", "One support of a chain of {masses} masses after {steps} steps", masses=50, steps=20)
@job("Interior point", "One support of a chain of {masses} masses after {steps} steps", masses=25, steps=20)
@job("Interior point", "One support of a chain of {masses} masses after {steps} steps", masses=10, steps=50)
def long_recursion(masses, steps):
    K = jobs.controllable_set(cvxset, cvxset.ConstrainedZonotope, problems.chain_of_masses(masses), steps)
    costs = directions(1, K.dim) @ K.G
    rivals = in_cube(K.Ae, K.be).rivals(-costs, heights(costs), "ipm")  # its simplex method takes far longer
    return lambda: costs @ InteriorPointProgram(K._data.A).maximizer(costs[0], K.be), *rivals


@job("Inequality simplex", "{count} supports, {rows} halfspaces in {dim}-D", count=500, rows=200, dim=10)
@job("Inequality simplex", "{count} supports, {rows} halfspaces in {dim}-D", count=20, rows=200, dim=10)
@job("Inequality simplex", "{count} supports, {rows} halfspaces in {dim}-D", count=500, rows=40, dim=3)
def h_support(count, rows, dim):
    data, eta = random_h(dim, rows), directions(count, dim)
    rivals = in_halfspaces(**data).rivals(-eta, heights(eta))
    return lambda: heights(eta)(maximize_each(data["A"], data["b"], eta).points), *rivals


def timed(work):
    """The answer, and the least processor time of up to five runs."""
    times = []
    while len(times) < 5 and sum(times) < 0.5:
        start = time.process_time()
        answer = work()
        times.append(time.process_time() - start)
    return np.ravel(answer).astype(float), min(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(JOBS), metavar="JOB", help=", ".join(JOBS))
    warnings.simplefilter("ignore")
    names = parser.parse_args().names
    run.header("Solver", "Job", "Ours", "DAQP", "HiGHS", "Best rival's time over ours")
    for solver, title, prepare in map(JOBS.get, names):
        (ours, seconds), *rivals = map(timed, prepare())
        right = [run.difference(answer, ours) <= run.AGREEMENT for answer, _ in rivals]
        cells = [run.duration(taken) + ("" if same else ", fails") for (_, taken), same in zip(rivals, right)]
        best = min((taken for (_, taken), same in zip(rivals, right) if same), default=np.nan)
        run.row(solver, title, run.duration(seconds), *cells, f"{best / seconds:.2g}")


if __name__ == "__main__":
    main()
