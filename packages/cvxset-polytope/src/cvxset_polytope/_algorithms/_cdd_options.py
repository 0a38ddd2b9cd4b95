"""The lines of an .ine or .ext file as words, and what those around its matrix say about the set."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cvxset_core import FileFormatError
from cvxset_core._numerics import Mask

from ._lrs_remarks import announces_numbers, is_annotation, last_attempt

_LINEARITY = ("linearity", "equality", "partial_enum")
_STATEMENTS = ("nonnegative", "h-representation", "v-representation")
#: Options that ask for a computation and take a list of numbers, which may wrap.
_TASKS = ("maximize", "minimize", "project", "eliminate", "extract", "redund_list", "restart", "startingcobasis")
COUNT = re.compile(r"[0-9]{1,100}")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_FRACTION = re.compile(r"[-+]?[0-9]+/0*[1-9][0-9]*")
_COMMENT = re.compile(r"(?:^|(?<=\s))[*#%].*")
_UNKNOWN_ROWS = re.compile(r"\s*\*+(?=\s*[0-9]+\s+(?:integer|rational|real)\b)", re.IGNORECASE)


class Line(NamedTuple):
    """A line without its comment, and its number in the file."""

    number: int
    words: list[str]
    text: str = ""  # in its own case
    announced: bool = False  # whether the comment above it says that numbers follow

    def error(self, cause: str) -> FileFormatError:
        """An error that names this line."""
        return FileFormatError(f"line {self.number}: {cause}")


def shown(word: str) -> str:
    """A word as an error shows it."""
    return repr(word if len(word) <= 40 else word[:37] + "...")


def is_number(word: str) -> bool:
    """Whether a word is an integer, a fraction or a decimal."""
    return bool(_DECIMAL.fullmatch(word) or _FRACTION.fullmatch(word))


def worded_lines(lines: list[str]) -> Iterator[Line]:
    """The lines that hold more than a comment, with their words in lower case."""
    previous: list[str] = []
    start, announced = last_attempt(lines), False
    for number, line in enumerate(lines[start:], start + 1):
        stars = _UNKNOWN_ROWS.match(line) if previous[-1:] == ["begin"] else None
        text = _COMMENT.sub("", line[stars.end() if stars else 0 :])
        words = ["*"] * bool(stars) + text.lower().split()
        if words and not is_annotation(line):
            yield Line(number, words, text, announced)
            previous, announced = words, False
        elif announces_numbers(line):
            announced = True


@dataclass
class Options:
    """What the lines before ``begin`` and after ``end`` say about the set. The rest is a title, or a task."""

    kinds: dict[str, Line] = field(default_factory=dict)
    linearity: Line | None = None
    nonnegative: Line | None = None
    doubtful_nonnegative: int | None = None
    mention: Line | None = None  # a title that names a representation
    width: int | None = None  # that of the matrix, once it has been read
    previous: Line | None = None  # the line that a line of numbers would continue

    def read(self, line: Line, lines: Iterator[Line]) -> None:
        """Take in a line, and those after it that a linearity wraps onto."""
        first, *rest = line.words
        if line.announced:
            self.previous = Line(line.number, ["redund_list"])
        if all(map(is_number, line.words)):
            self._numbers(line)
            return
        self.previous = line
        if first in ("h-representation", "v-representation") or line.words == ["hull"]:
            self.kinds.setdefault("h" if first == "h-representation" else "v", line)
            if rest:
                self._other(line._replace(words=rest))
        elif first in _LINEARITY and (not rest or any(re.match(r"[-+.]?\d", word) for word in rest)):
            self._linearity(line, lines)
        elif line.words == ["nonnegative"] and self.width is None:
            self.nonnegative = line
        elif line.words == ["nonnegative"]:  # lrs skips it after end, and cddlib always does
            self.doubtful_nonnegative = line.number
        else:
            self._other(line)

    def _numbers(self, line: Line) -> None:
        """Pass over a date or the numbers of a task, but not over what may be a stray row or more of a linearity."""
        before = self.previous or Line(line.number, [""])
        if before.words[0] in _TASKS:
            return
        if before.words[0] in _LINEARITY or (self.width and not len(line.words) % self.width):
            raise line.error(
                "these numbers belong to no option, and stand outside begin and end. A comment starts with *"
            )
        self._other(before._replace(words=before.words + line.words))

    def _linearity(self, line: Line, lines: Iterator[Line]) -> None:
        counts = line.words[1:]
        while all(map(COUNT.fullmatch, counts)) and (not counts or len(counts) <= int(counts[0])):
            counts += next(lines, Line(0, ["end"])).words
        if not all(map(COUNT.fullmatch, counts)) or len(counts) != int(counts[0]) + 1:
            raise line.error(f"{line.words[0]} must be followed by a count, and then by that many row numbers")
        if self.linearity is not None and set(map(int, self.linearity.words)) != set(map(int, counts[1:])):
            raise line.error(f"linearity was already given on line {self.linearity.number}, with other rows")
        self.linearity = Line(line.number, counts[1:])

    def _other(self, line: Line) -> None:
        """Pass over a title or a task, unless it may be a damaged keyword, whose loss would change the set."""
        text = " ".join(line.words)
        # lrs obeys a keyword wherever it stands in a title.
        if "representation" in text or (self.width is None and "hull" in line.text.split()):
            self.mention = line
        if "nonnegative" in line.text.split():
            self.doubtful_nonnegative = line.number
        if re.search(r"\blinearity\s+[0-9]+\s+[0-9]", text):
            raise line.error(f"{shown(text)} resembles linearity. Give that a line of its own, or start this with *")
        before_numbers = re.search(r"([^\W\d]{1,20})\W{0,9}\d[\W\d]*$", text[:200])
        for word, keywords in (text[:40], _STATEMENTS), (before_numbers[1] if before_numbers else "", _LINEARITY):
            for keyword in difflib.get_close_matches(word, keywords, 1, 0.8):
                raise line.error(f"{shown(text)} resembles {keyword}. Mend it, or start the line with *")

    def by_points(self, begin: Line, suffix: str) -> bool:
        """Whether the file is a V-representation."""
        if len(self.kinds) > 1:
            raise max(self.kinds.values()).error("the file claims to be both an H- and a V-representation")
        if not self.kinds and (self.mention or suffix == "ext"):  # cddlib would take it for an H-representation
            raise (self.mention or begin).error("put H-representation or V-representation on a line before begin")
        if "v" in self.kinds and self.nonnegative:
            raise self.nonnegative.error("nonnegative applies only to an H-representation")
        return "v" in self.kinds

    def linear(self, count: int) -> Mask:
        """Which of so many rows are equalities, or lines."""
        marks = np.zeros(count, bool)
        if self.linearity is not None:
            for row in map(int, self.linearity.words):
                if not 1 <= row <= count or marks[row - 1]:
                    raise self.linearity.error(f"linearity repeats row {row}, or it is not one of the {count} rows")
                marks[row - 1] = True
        return marks
