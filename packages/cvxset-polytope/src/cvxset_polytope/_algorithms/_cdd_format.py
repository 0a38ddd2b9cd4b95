"""The text format of cddlib and lrs (Fukuda and Avis), in which .ine and .ext files are written.

A row (b, -a) of an H-representation says a·x <= b. A row of a V-representation is a point (1, v) or a ray (0, r).
The rows that ``linearity`` lists are equalities, or lines. Whatever could be read in two ways is an error.
"""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import NamedTuple, Union

import numpy as np

from cvxset_core import FileFormatError
from cvxset_core._numerics import Array, Mask

from ._cdd_options import COUNT, Line, Options, is_number, shown, worded_lines
from ._lrs_remarks import Remarks

_TYPES = ("integer", "rational", "real")
#: What editors put in: minus signs and hyphens of their own, invisible marks, and DOS's end of file.
_PLAIN = str.maketrans("\u2212\u2010\u2011\u2013", "----", "\ufeff\u200b\u200e\u200f\u2060\xad\x1a")
_LONGEST = 4000  # characters in a number that Python converts, or in a linearity that cddlib reads to its end
_MOST_UNBACKED = 2**14  # columns, where no row backs them
_EXACT = 2**53
_LEAST, _MOST = math.ulp(0.0), sys.float_info.max


class Table(NamedTuple):
    """The rows of a file, which of them are linear, and whether x >= 0 goes without saying."""

    by_points: bool
    rows: Array
    linear: Mask
    nonnegative: bool = False
    #: A line with the word nonnegative, of which it is not clear that it is the option.
    doubtful_nonnegative: int | None = None


_Numbers = tuple[Line, list[Union[float, Fraction]]]


def _header(line: Line, size: int) -> tuple[int | None, int]:
    """The numbers of rows, if it is known, and of columns. The text has ``size`` characters."""
    m, n, kind = line.words if len(line.words) == 3 else ("", "", "")
    if not ((m == "*" or COUNT.fullmatch(m)) and COUNT.fullmatch(n) and kind in _TYPES):
        got = shown(" ".join(line.words))
        raise line.error(f"expected the counts of rows and columns, then integer, rational or real; got {got}")
    rows, columns = None if m == "*" else int(m), int(n)
    if columns < 2:
        raise line.error(f"there must be at least 2 columns, one more than the dimension; got {columns}")
    if (rows or 0) * columns > size or columns > max(size, _MOST_UNBACKED):
        raise line.error(f"a file of {size} characters cannot hold {m} rows of {n} numbers. Is it cut short?")
    return rows, columns


def _number(word: str, line: Line) -> float | Fraction:
    """A fraction or a vast integer as it is, and any other number as the nearest float."""
    if len(word) > _LONGEST or not is_number(word):
        hint = ". Write a decimal point, and separate numbers by spaces" if re.search("[,;]", word) else ""
        raise line.error(f"expected a number such as 3, -1/2 or 2.5e-3, or the word end; got {shown(word)}{hint}")
    if "/" in word:
        return Fraction(word)
    value = float(word)
    if abs(value) > math.sqrt(_MOST) and word.lstrip("+-").isdigit():
        return Fraction(word)
    if math.isinf(value) or (not value and word.partition("e")[0].strip("+-.0")):
        raise line.error(f"{shown(word)} is beyond the range of float64")
    return value


def _split_header(begin: Line, lines: Iterator[Line]) -> tuple[Line, Line]:
    """The words from ``begin`` to the type of the numbers, which may wrap, and the rest of the type's line."""
    line = header = Line(begin.number, begin.words[1:])
    while len(header.words) <= 2 and all(map(COUNT.fullmatch, header.words[1:])):
        line = next(lines, Line(line.number, ["end"]))
        header = Line(header.number if header.words else line.number, header.words + line.words)
    typed = next((i for i, word in enumerate(header.words, 1) if word in _TYPES), len(header.words))
    return Line(header.number, header.words[:typed]), Line(line.number, header.words[typed:])


def _require_aligned(body: list[_Numbers], width: int) -> None:
    """A row may wrap, and a line may hold several. But one that starts in mid-line and wraps means a lost number."""
    start, held = Line(0, []), 0
    for line, values in body:
        start, total = start if held else line, held + len(values)
        if total > width and (held or total % width):
            wrapped = f", or {total} with line {line.number}" if held else ""
            raise start.error(f"a row must have {width} numbers; got {held or total}{wrapped}")
        held = total % width
    if held:
        raise start.error(f"a row must have {width} numbers; got {held}")


def _matrix(begin: Line, lines: Iterator[Line], size: int) -> tuple[list[_Numbers], int]:
    """The rows up to ``end``, each with its first line, and their width."""
    header, rest = _split_header(begin, lines)
    count, width = _header(header, size)
    body: list[_Numbers] = []
    for line in chain([rest], lines):
        ended = line.words[-1:] == ["end"]
        if len(line.words) > ended:
            body.append((line, [_number(word, line) for word in line.words[: len(line.words) - ended]]))
        if ended:
            break
    else:
        raise line.error("the file stops before the word end. Is it cut short?")
    values = [value for _, part in body for value in part]
    # Lines may break anywhere if the header counts every number, unless they look like rows, or like its columns.
    if count is None or len(values) != count * width or len(body) in (count, width):
        _require_aligned(body, width)
    if count not in (None, len(values) // width):
        raise line.error(
            f"there are {len(values) // width} rows before end, but line {header.number} announces {count}"
        )
    places = [place for place, part in body for _ in part]
    return [(places[i], values[i : i + width]) for i in range(0, len(values), width)], width


def _generator(line: Line, row: list[float | Fraction], is_linear: bool) -> list[float | Fraction]:
    """A row of a V-representation that starts with 0 or 1. Both programs take (t, t v) for the point v."""
    if row[0] < 0 or (row[0] and is_linear):
        allowed = "0, as linearity lists it" if is_linear else "1 for a point or 0 for a ray"
        raise line.error(f"this row of a V-representation must start with {allowed}; got {shown(str(row[0]))}")
    return row if row[0] in (0, 1) else [Fraction(entry) / Fraction(row[0]) for entry in row]


def _floats(line: Line, row: list[float | Fraction], scalable: bool) -> list[float]:
    """The nearest floats.

    Where only the row's direction counts, whole numbers replace inexact fractions, and the vast integers that exact
    arithmetic comes to are scaled down, so that they have a norm.
    """
    exact = [entry for entry in row if isinstance(entry, Fraction)]
    largest = max(map(abs, exact), default=0)
    if scalable and largest > math.sqrt(_MOST) and (largest > _MOST or any(float(x) != x for x in exact)):
        exact = [Fraction(entry) * _EXACT / 2 ** int(largest).bit_length() for entry in row]
        row = list(exact)
    if not all(not entry or _LEAST <= abs(entry) <= _MOST for entry in exact):
        raise line.error("a number in this row is beyond the range of float64")
    nearest = list(map(float, row))
    if not scalable or nearest == row:
        return nearest
    exact, scale = [Fraction(entry) for entry in row], 1
    for entry in exact:
        scale = math.lcm(scale, entry.denominator)
        if scale > _EXACT:
            return nearest
    return [float(entry * scale) for entry in exact] if max(map(abs, exact)) * scale <= _EXACT else nearest


def _sections(lines: Iterator[Line], size: int) -> tuple[Line, list[_Numbers], int, Options]:
    """The line of ``begin``, the rows, their width, and the options around them, in a text of ``size`` characters."""
    options, begin = Options(), Line(1, [])
    for begin in lines:
        if begin.words[0] == "begin":
            break
        options.read(begin, lines)
    else:
        cause = "stops before the word begin" if size else "is empty"
        raise begin.error(f"the file {cause}. Expected the format of cddlib and lrs")
    rows, width = _matrix(begin, lines, size)
    options.width, options.previous = width, None
    for line in lines:
        if line.words[0] in ("begin", "end"):
            raise line.error(f"a second {line.words[0]} follows the matrix. Give each set a file of its own")
        options.read(line, lines)
    return begin, rows, width, options


def parse(text: str, suffix: str) -> Table:
    """The contents of a file whose name ends in ``suffix``. Raises FileFormatError, which names the line."""
    lines = re.split(r"\r?\r?\n|\r", text.translate(_PLAIN))
    remarks = Remarks(lines)
    try:
        begin, rows, width, options = _sections(worded_lines(lines), len(text) if text.strip() else 0)
        by_points = options.by_points(begin, suffix)
    except FileFormatError:
        remarks.explain_damage()
        raise
    if by_points and not rows and remarks.infeasible():  # its linearity lists lines that lrs never came to print
        return Table(True, np.empty((0, width)), np.zeros(0, bool))
    remarks.require_whole(len(rows), by_points)
    linear = options.linear(len(rows))
    if by_points:
        rows = [(line, _generator(line, row, is_linear)) for (line, row), is_linear in zip(rows, linear)]
    table = np.array([_floats(line, row, not by_points or not row[0]) for line, row in rows]).reshape(-1, width)
    return Table(by_points, table, linear, options.nonnegative is not None, options.doubtful_nonnegative)


def _readable(table: Table) -> Table:
    """The same set in a table that both programs read."""
    by_points, rows, linear = table.by_points, table.rows, table.linear
    if not len(rows):  # lrs needs a row. No point is written as 0 <= -1, and no constraint as 0 <= 1
        row = np.eye(1, rows.shape[1])
        return Table(False, -row if by_points else row, np.zeros(1, bool))
    # cddlib drops the end of a long linearity, so the rows that do not fit are written with both signs.
    length = np.cumsum([len(f" {i}") * marked for i, marked in enumerate(linear.tolist(), 1)])
    listed = linear & (length <= _LONGEST)
    doubled = -rows[linear & ~listed]
    return Table(by_points, np.vstack([rows, doubled]), np.append(listed, np.zeros(len(doubled), bool)))


def render(table: Table, rational: bool) -> str:
    """The text from which `parse` gives the same floats: in their shortest decimals, or as exact fractions."""
    table = _readable(table)
    rows = table.rows + 0.0  # no negative zeros
    whole = not (rows % 1).any() and bool((np.abs(rows) <= _EXACT).all())
    kind = "integer" if whole else "rational" if rational else "real"
    spell = (lambda x: repr(x).removesuffix(".0")) if kind != "rational" else (lambda x: str(Fraction(x)))
    linear = np.flatnonzero(table.linear) + 1
    lines = [
        "* Written by cvxset",
        "V-representation" if table.by_points else "H-representation",
        *([" ".join(map(str, ["linearity", len(linear), *linear]))] if len(linear) else []),
        "begin",
        f"{len(rows)} {rows.shape[1]} {kind}",
        *(" ".join(map(spell, row)) for row in rows.tolist()),
        "end",
    ]
    return "\n".join(lines) + "\n"
