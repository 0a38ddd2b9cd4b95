"""Find operations between kinds of set through entry points. Metadata is read once, and code is loaded on demand."""

from __future__ import annotations

import warnings
from functools import cache
from importlib import import_module
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Callable

from .._errors import OperandError
from ._packages import OWN_PACKAGES, PROVIDERS, lacks_metadata, missing

if TYPE_CHECKING:
    from importlib.metadata import Distribution, EntryPoint

OPERATIONS, EXPORTS = "cvxset.operations", "cvxset.exports"
ANY = "any"
_COMMUTATIVE = ("plus", "intersection", "convex_hull")

Rule = Callable[..., Any]


def _is_shadowed(distribution: Distribution) -> bool:
    """Whether another copy comes earlier on the path, so that its modules are the ones imported."""
    try:
        first = next(iter(distribution.discover(name=distribution.metadata["Name"])))
    except (StopIteration, KeyError):
        return False
    return (first.locate_file(""), first.version) != (distribution.locate_file(""), distribution.version)


@cache
def registered(group: str) -> dict[str, list[EntryPoint]]:
    """The entry points of a group by name. Where a name is claimed twice, cvxset's own packages come first."""
    from importlib import metadata

    found: dict[str, list[EntryPoint]] = {}
    for distribution in metadata.distributions():
        try:
            entries = [entry for entry in distribution.entry_points if entry.group == group]
            if entries and _is_shadowed(distribution):
                continue
        except Exception:  # one distribution's damaged metadata must not hide the others
            continue
        for entry in entries:
            claims = found.setdefault(entry.name, [])
            if all(entry.value != other.value for other in claims):
                claims.append(entry)
    for claims in found.values():
        claims.sort(key=lambda entry: entry.value.partition(":")[0].partition(".")[0] not in OWN_PACKAGES)
    return found


def _import_from_the_top(module: str) -> None:
    """Import each package on a module's path in turn, which waits for any thread that is still importing it.

    Python would start on the module at once. Two threads can then need each other's modules, and get half of one.
    """
    for path in accumulate(module.split("."), "{}.{}".format):
        import_module(path)


@cache
def load(group: str, name: str) -> Any:
    """The object registered under a name, or None. One that fails to load is passed over with a warning."""
    for entry in registered(group).get(name, ()):
        try:
            _import_from_the_top(entry.module)
            return entry.load()
        except Exception as error:
            message = f"The entry point {name} = {entry.value} of {group} failed to load, and is ignored: {error!r}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
    return None


@cache
def _candidates(operation: str, first: str, second: str) -> tuple[tuple[str, bool], ...]:
    """The registered names that fit, best first, each with whether it takes the operands swapped."""
    swaps = (False, True) if operation.removesuffix("_inner").removesuffix("_outer") in _COMMUTATIVE else (False,)
    names = {
        f"{operation}.{b}.{a}" if swap else f"{operation}.{a}.{b}": None
        for a, b in ((first, second), (first, ANY), (ANY, second), (ANY, ANY))
        for swap in swaps
    }
    direct = {f"{operation}.{a}.{b}" for a in (first, ANY) for b in (second, ANY)}
    return tuple((name, name not in direct) for name in names if name in registered(OPERATIONS))


@cache
def _require_metadata(kind: str) -> None:
    """Raise if the rules for one of cvxset's own kinds cannot be found because their metadata was left behind."""
    provider = PROVIDERS.get(f"load.{kind}")
    if provider is not None and f"load.{kind}" not in registered(OPERATIONS) and lacks_metadata(provider):
        raise missing(f"Each operation on a set of kind {kind!r}", provider)


def apply(operation: str, X: Any, Y: Any, *args: Any) -> Any:
    """The result of the best rule that does not decline, or NotImplemented."""
    for name, swapped in _candidates(operation, X.kind, Y.kind):
        rule = load(OPERATIONS, name)
        if rule is not None:
            result = rule(Y, X, *args) if swapped else rule(X, Y, *args)
            if result is not NotImplemented:
                return result
    _require_metadata(X.kind)
    _require_metadata(Y.kind)
    return NotImplemented


def has_rule(operation: str, X: Any, Y: Any) -> bool:
    """Whether any rule is registered for this pair."""
    return bool(_candidates(operation, X.kind, Y.kind))


def unary(operation: str, kind: str) -> Rule:
    """The rule for one operand of this kind, or an error that names the package to install."""
    rule: Rule | None = load(OPERATIONS, f"{operation}.{kind}") or load(OPERATIONS, f"{operation}.{ANY}")
    if rule is not None:
        return rule
    provider = PROVIDERS.get(f"{operation}.{kind}") or PROVIDERS.get(operation)
    if provider is not None:
        raise missing(f"{operation} of a set of kind {kind!r}", provider)
    _require_metadata(kind)
    raise OperandError(f"No installed package registers {operation}.{kind} in the entry-point group {OPERATIONS}")


def provided(name: str, task: str) -> Any:
    """What is registered under a name, or None. If one of cvxset's packages should provide it, an error names that."""
    found = load(OPERATIONS, name)
    if found is None and name in PROVIDERS:
        raise missing(task, PROVIDERS[name])
    return found
