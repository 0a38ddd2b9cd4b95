"""Run one chain, and compare the library's answers with the oracle's."""

import random
import warnings
from typing import NamedTuple

from . import names
from .chain import Chain
from .checks import Check, Checks
from .oracle import TooLarge


class Failure(NamedTuple):
    name: str
    line: str  # the question, with the answer as a comment


class Outcome(NamedTuple):
    script: str
    checks: int
    failures: list

    def report(self):
        """A script that repeats the failures, from the project's root."""
        return "\n".join(
            ["from tests.laws.chains.names import *", self.script, *(failure.line for failure in self.failures)]
        )


def draw(seed, index, mode, unbounded, share):
    """A chain that the oracle can follow, and that share of its checks (half as many above three dimensions)."""
    rng = random.Random(f"{seed}/{index}/{mode}/{unbounded}")
    while True:
        try:
            chain = Chain(rng, mode, unbounded)
            checks = [] if chain.exact.empty else Checks(chain).all()
        except TooLarge:
            continue
        checks = [check for check in checks if rng.random() < (share if chain.exact.n <= 3 else share / 2)]
        checks.append(Check("empty", "X.is_empty", chain.exact.empty))
        rng.shuffle(checks)
        return chain, checks


def _built(script):
    space = {name: getattr(names, name) for name in names.__all__}
    exec(script, space)
    return space


def _failure(check, space):
    try:
        got = eval(check.expression, space)
        if check.expected(got) if callable(check.expected) else got == check.expected:
            return None
        name, remark = f"wrong {check.name}", repr(got) + f", not {check.expected}" * (not callable(check.expected))
    except Exception as error:
        name, remark = f"error in {check.name}", repr(error)
    return Failure(name, f"print({check.expression})  # {name}: {' '.join(remark.split())[:200]}")


def _failures(script, checks, empty):
    try:
        space = _built(script)
        if space["X"].copy().is_empty != empty:  # all else would only repeat this failure
            checks = [check for check in checks if check.name == "empty"]
    except Exception as error:
        return [Failure("error in the chain", f"# {error!r}")]
    failures = []
    for k, check in enumerate(checks):
        failure = _failure(check, space)
        if failure and not _failure(check, _built(script)):
            earlier = "".join(f"{other.expression}\n" for other in checks[:k])
            failure = Failure(f"{failure.name}, only after other queries", earlier + failure.line)
        failures += [failure] if failure else []
    return failures


def run(seed, index, mode, unbounded, share=0.5):
    """The outcome of a chain, which depends on these arguments alone."""
    chain, checks = draw(seed, index, mode, unbounded, share)
    B, script = chain.exact, "\n".join(chain.lines)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        failures = _failures(script, checks, B.empty)
    sizes = f"rank {B.rank} in R^{B.n}, with {len(B.points)} points, {len(B.rays)} rays and {len(B.lines)} lines"
    return Outcome(f"{script}\n# exactly: {'empty' if B.empty else sizes}", len(checks), failures)
