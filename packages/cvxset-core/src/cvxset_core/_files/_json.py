"""Save sets to a versioned JSON file, and load them."""

from __future__ import annotations

import json
import math
import numbers
import warnings
from collections.abc import Mapping
from typing import Any

from .._errors import FileFormatError, InputError, OperandError
from .._runtime import dispatch
from .._sets import Representation, is_set
from ._disk import PathLike, path_name, replace
from ._json_fields import decode, describe, encode, members, whole

_FORMAT, _VERSION = "cvxset", 3
_NEWEST_FIELD = '"be_rounding":'  # a file without it has the version before, which earlier releases read
_PROBLEMS = ("lp", "socp", "sdp")
_MOST_NESTING = 32
_PLAIN = "a solver's name and numeric options"


def _is_plain(args: object, depth: int = 0) -> bool:
    """Whether these are a solver's name and numeric options. Other text could name a file for the solver to write."""
    if not isinstance(args, dict) or depth >= _MOST_NESTING:
        return isinstance(args, int) or (isinstance(args, float) and math.isfinite(args))
    return all(
        isinstance(key, str) and (isinstance(value, str) if key == "solver" else _is_plain(value, depth + 1))
        for key, value in args.items()
    )


def _set_node(where: str, S: Any, skipped: list[str]) -> dict[str, Any]:
    kind = getattr(S, "kind", dispatch.ANY)
    if not hasattr(S, "_fields") or dispatch.load(dispatch.OPERATIONS, f"load.{kind}") is None:
        raise OperandError(
            f"{where} is a {type(S).__name__}, which cannot be saved: its class must define kind and _fields, and "
            f"register load.<kind> in the entry-point group {dispatch.OPERATIONS}"
        )
    fields = {name: encode(f"{where}.{name}", value) for name, value in S._fields().items()}
    node: dict[str, Any] = {"kind": kind, "fields": fields}
    for problem in _PROBLEMS if isinstance(S, Representation) else ():
        args = S._chosen(problem)
        if args is not None and _is_plain(args):
            node.setdefault("cvxpy_args", {})[problem] = args
        elif args is not None:
            skipped.append(f"{where}.cvxpy_args_{problem}")
    return node


def _node(where: str, value: object, skipped: list[str], depth: int = 0) -> Any:
    """A set, or a list or dict of them, as a JSON value. What cannot be kept is named in ``skipped``."""
    if is_set(value):
        return _set_node(where, value, skipped)
    if depth >= _MOST_NESTING:
        raise InputError(f"sets holds itself, or is nested more than {_MOST_NESTING} deep")
    if isinstance(value, (list, tuple)):
        return [_node(f"{where}[{i}]", item, skipped, depth + 1) for i, item in enumerate(value)]
    if not isinstance(value, Mapping):
        raise OperandError(f"{where} must be a set, or a list or dict of sets; got {type(value).__name__}")
    for key in value:
        if not isinstance(key, (str, numbers.Integral)) or isinstance(key, bool):
            raise OperandError(f"The keys of {where} must be strings or whole numbers; got {key!r}")
    items = {key: _node(f"{where}[{key!r}]", item, skipped, depth + 1) for key, item in value.items()}
    if all(isinstance(key, str) for key in items):
        return {"dict": items}
    return {"pairs": [[key if isinstance(key, str) else int(key), item] for key, item in items.items()]}


def save(path: PathLike, sets: Any) -> None:
    """Write sets to a JSON file, from which `load` gives back the same numbers, bit for bit.

    Sparse data stays sparse, and nothing is enumerated or solved. The write is atomic: after any failure, an
    existing file is as it was. A set's ``cvxpy_args_*`` are kept if they hold only a solver's name and numbers.

    Parameters
    ----------
    path : PathLike
        The file.
    sets : object
        A set, or a list of sets, or a dict of them whose keys are strings or whole numbers. Lists and dicts may nest. A
        tuple comes back as a list.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from cvxset import Polytope, load
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(pathlib.Path(folder, "sets.json"), {"safe": Polytope(lb=0, ub=0.1)})
    ...     load(pathlib.Path(folder, "sets.json"))["safe"].volume()
    0.1
    """
    name = path_name(path)
    skipped: list[str] = []
    document = {"format": _FORMAT, "version": _VERSION, "sets": _node("sets", sets, skipped)}
    if skipped:
        warnings.warn(f"{skipped[0]} holds more than {_PLAIN}, so it is not saved", stacklevel=2)
    text = json.dumps(document, allow_nan=False)
    if _NEWEST_FIELD not in text:
        text = text.replace(f'"version": {_VERSION}', f'"version": {_VERSION - 1}', 1)
    replace(name, text.encode("ascii") + b"\n")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise FileFormatError(f"an object has the duplicate key {describe(key)}")
        found[key] = value
    return found


def _finite(text: str) -> float:
    number = float(text)
    if not math.isfinite(number):
        raise FileFormatError(f"it holds {text[:40]}; expected finite numbers")
    return number


def _parse(data: bytes) -> Any:
    """Strict JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        raise FileFormatError(
            f"byte {error.start} is not valid {encoding.removesuffix('-sig').upper()}; expected JSON text in UTF-8 or "
            "UTF-16. If an editor changed the encoding, save the file again as UTF-8"
        ) from error
    if not text.strip():
        raise FileFormatError("it is empty")
    try:
        return json.loads(text, object_pairs_hook=_unique, parse_float=_finite, parse_constant=_finite)
    except json.JSONDecodeError as error:
        cut = text.lstrip().startswith("{") and text.count("{") > text.count("}")
        cause = "it is truncated" if cut else "it is not valid JSON"
        raise FileFormatError(f"{cause} ({error.msg} at line {error.lineno}, column {error.colno})") from error
    except RecursionError as error:
        raise FileFormatError("it is nested too deeply") from error
    except FileFormatError:
        raise
    except ValueError as error:
        raise FileFormatError("it holds a whole number with too many digits") from error


def _object(where: str, node: object) -> dict[str, Any]:
    if not isinstance(node, dict):
        raise FileFormatError(f"{where} must be an object; got {describe(node)}")
    return node


def _set(where: str, node: object) -> Any:
    record = members(where, node, ("kind", "fields"), ("cvxpy_args",))
    kind = record["kind"]
    if not isinstance(kind, str):
        raise FileFormatError(f"{where}.kind must be a string; got {describe(kind)}")
    try:
        rule = dispatch.unary("load", kind)
    except OperandError as error:
        raise FileFormatError(
            f"{where} has the unknown kind {describe(kind)}. Install the package that defines it"
        ) from error
    given = _object(f"{where}.fields", record["fields"])
    fields = {name: decode(f"{where}.fields.{name}", value) for name, value in given.items()}
    solvers = members(
        f"{where}.cvxpy_args", _object(f"{where}.cvxpy_args", record.get("cvxpy_args", {})), (), _PROBLEMS
    )
    try:
        S = rule(fields)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, MemoryError) as error:
        cause = f"it lacks the field {error}" if isinstance(error, KeyError) else str(error)
        raise FileFormatError(f"{where} is not a valid set of kind {describe(kind)}: {cause}") from error
    for problem, args in solvers.items():
        if not _is_plain(_object(f"{where}.cvxpy_args.{problem}", args)):
            raise FileFormatError(f"{where}.cvxpy_args.{problem} must hold only {_PLAIN}")
        setattr(S, f"cvxpy_args_{problem}", args)
    return S


def _pairs(where: str, node: object) -> dict[Any, Any]:
    """The dict with these entries, whose keys may be whole numbers."""
    if not isinstance(node, list) or not all(
        isinstance(pair, list) and len(pair) == 2 and type(whole(pair[0])) in (str, int) for pair in node
    ):
        raise FileFormatError(f"{where} must be a list of pairs, each a string or a whole number and then a value")
    return _unique([(whole(key), item) for key, item in node])


def _value(where: str, node: object, depth: int = 0) -> Any:
    """The set, list or dict that `_node` wrote."""
    if depth > _MOST_NESTING:
        raise FileFormatError("it is nested too deeply")
    if isinstance(node, list):
        return [_value(f"{where}[{i}]", item, depth + 1) for i, item in enumerate(node)]
    for form, read in (("dict", _object), ("pairs", _pairs)):
        if isinstance(node, dict) and form in node:
            items = read(f"{where}.{form}", members(where, node, (form,))[form])
            return {key: _value(f"{where}[{key!r}]", item, depth + 1) for key, item in items.items()}
    return _set(where, node)


def _contents(document: object) -> Any:
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise FileFormatError(f'it is not a cvxset file, which is a JSON object with "format": "{_FORMAT}"')
    version = whole(document.get("version"))
    if type(version) is not int or version < 1:
        raise FileFormatError(f"its version must be a positive whole number; got {describe(version)}")
    if version > _VERSION:
        raise FileFormatError(
            f"it has the format version {version}, which is newer than version {_VERSION} that this cvxset reads. "
            "Upgrade cvxset"
        )
    return _value("sets", members("the file", document, ("format", "version", "sets"))["sets"])


def from_json(data: bytes) -> Any:
    """The set, list or dict that `save` wrote as these bytes."""
    return _contents(_parse(data))
