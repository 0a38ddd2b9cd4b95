"""Choose a file's format by its suffix. A package adds one by the entry points read.SUFFIX and write.SUFFIX."""

from __future__ import annotations

import json
import os
import re
from typing import Any

from .._errors import FileFormatError, InputError
from .._runtime import dispatch, missing, packages
from ._disk import PathLike, path_name, replace
from ._json import from_json

_JSON = re.compile(r'[\s\ufeff]*\{\s*"')


def _rule(action: str, name: str) -> Any:
    """The function that is registered to read or write a file of this name, or None."""
    key = f"{action}{os.path.splitext(name)[1].lower()}"
    rule = dispatch.load(dispatch.OPERATIONS, key)
    if rule is None and key in packages.PROVIDERS:
        raise missing(f"The format of {name}", packages.PROVIDERS[key])
    return rule


def _contents(name: str, data: bytes) -> Any:
    # A legacy code page can only spoil a comment: a reader refuses the replacement character anywhere else.
    text = data.decode(json.detect_encoding(data), "replace")
    rule = None if _JSON.match(text) else _rule("read", name)  # save writes JSON under any name
    return from_json(data) if rule is None else rule(text)


def load(path: PathLike) -> Any:
    """The set, list or dict that `save` wrote to a file, or the polytope in an .ine or .ext file of cddlib or lrs.

    The file is data alone: it picks among the kinds of set that are installed, and no code in it is run. It may be
    in UTF-8 or UTF-16, with or without a byte-order mark.

    Raises
    ------
    FileFormatError
        If the file is damaged, has a newer format, or is output of lrs that may be incomplete. The message names the
        place and the cause.
    MissingPackageError
        If it holds a kind of set whose cvxset package is not installed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from cvxset import save
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(pathlib.Path(folder, "sets.json"), {"none": []})
    ...     load(pathlib.Path(folder, "sets.json"))
    {'none': []}
    """
    name = path_name(path)
    with open(name, "rb") as file:
        data = file.read()
    try:
        return _contents(name, data)
    except FileFormatError as error:
        raise FileFormatError(f"Cannot load {name}: {error}") from error.__cause__


def export(path: PathLike, S: Any, *, rational: bool = False) -> None:
    """Write one set in the format of another program, which the suffix of ``path`` names.

    An .ine file holds a polytope's halfspaces, and an .ext file its points and rays, for cddlib and lrs. A list that
    the polytope does not hold is enumerated. No digit is lost, and the write is atomic.

    Parameters
    ----------
    path : PathLike
        The file.
    S : Polytope
        The set, which may be unbounded.
    rational : bool, optional
        Write each float as the fraction that it is, not as a decimal. Programs in exact arithmetic, such as lrs, need
        that, unless all the numbers are whole. cddlib's floating-point ``scdd`` overflows on such fractions.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from cvxset import Polytope
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     export(pathlib.Path(folder, "segment.ext"), Polytope(V=[[0, 0.1], [2, 3]]))
    ...     load(pathlib.Path(folder, "segment.ext")).V.tolist()
    [[0.0, 0.1], [2.0, 3.0]]
    """
    name = path_name(path)
    rule = _rule("write", name)
    if rule is None:
        known = {*dispatch.registered(dispatch.OPERATIONS), *packages.PROVIDERS}
        suffixes = " or ".join(sorted(key.removeprefix("write") for key in known if key.startswith("write.")))
        raise InputError(f"path must end in {suffixes}; got {name!r}. For cvxset's own format, use save")
    replace(name, rule(S, bool(rational)).encode("utf-8"))
