"""What lrs says around a matrix: that it has started again, that the set is empty, or that the list is not whole.

Many of its options end the search early, and the matrix looks the same. Only these remarks tell.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from cvxset_core import FileFormatError

_BANNER = re.compile(r"\*(?:lrs|\w+:lrslib)")
_ANNOTATION = re.compile(r"\s*(?:[VF]#[0-9]+\s|slack ineq:)")
_NUMBER = r"\s*=?\s*([0-9]{1,99})"
_BEGIN = r"begin\b"
_TOTALS = r"\*\s*Totals:.*"
_INFEASIBLE = r"\*?\s*No feasible solution\s*$"


class _Stop(NamedTuple):
    """An option under which lrs may list only a part of the set, and the patterns of the lines that betray it."""

    option: str
    #: How lrs repeats the option above its matrix. In an input, the same line is an option that is switched off.
    echo: str | None
    #: What only lrs writes.
    report: str | None = None
    #: For an option that is a limit, the figure that stays under it if the search ran to its end.
    reached: str | None = None


_STOPS = (
    _Stop("countonly", r"countonly\s*$"),
    _Stop("maxoutput", "maxoutput" + _NUMBER, "Maximum number of output lines" + _NUMBER, "rows"),
    _Stop("maxdepth", "maxdepth" + _NUMBER, "Tree truncated at depth" + _NUMBER, "depth"),
    _Stop("maxcobases", "maxcobases" + _NUMBER, r"maxcobases\s*(?==)" + _NUMBER, "bases"),
    _Stop("mindepth", r"mindepth\s+0*[1-9]"),
    _Stop("truncate", r"truncate\s*$", "Tree truncated at each"),
    _Stop("restart", None, r"restart\s+[VF]#"),
    _Stop("bound", None, "(?:Lower|Upper) bound on objective function"),
    _Stop("maximize or minimize", None, "(?:Warning: Starting dictionary|Complete enumeration may not)"),
    _Stop("voronoi", r"voronoi\s*$", "Voronoi Diagram: Voronoi vertices"),
)
#: Options under which lrs writes no matrix that can be read.
_UNREADABLE = (
    _Stop("lponly", None, r"(?:Obj=|Unbounded solution|Dantzig's rule)"),
    _Stop("debug", None, "debug from B#"),
)


def last_attempt(lines: list[str]) -> int:
    """Where the text proper starts. If its integers overflow, lrs leaves a matrix unfinished and starts again."""
    start, begun, banner = 0, False, 0
    for i, line in enumerate(map(str.strip, lines)):
        if line == "end":
            break
        if begun and _BANNER.match(line):
            banner = i
        if line == "begin":
            start, begun = banner, True
    return start


def is_annotation(line: str) -> bool:
    """Whether a line is one that incidence, printcobasis or printslack puts between the rows, without a star."""
    return bool(_ANNOTATION.match(line))


def announces_numbers(line: str) -> bool:
    """Whether a comment is the one under which redund lists the numbers of the rows that it removed."""
    return "row(s) found" in line


class Remarks:
    """The lines of a file that may be remarks of lrs, with their numbers."""

    def __init__(self, lines: list[str]) -> None:
        stripped = enumerate(map(str.strip, lines), 1)
        self._lines = [(number, line) for number, line in stripped if line.startswith("*") or line[:1].isalpha()]

    def _find(self, pattern: str) -> list[tuple[int, re.Match[str]]]:
        match = re.compile(pattern, re.IGNORECASE).match
        return [(number, found) for number, line in self._lines if (found := match(line))]

    def _figures(self, pattern: str) -> list[int]:
        return [int(found[1]) for _, found in self._find(pattern + _NUMBER)]

    def infeasible(self) -> int | None:
        """The line on which lrs says that the set is empty, if it does."""
        return next((number for number, _ in self._find(_INFEASIBLE)), None)

    def _refuse(self, stops: tuple[_Stop, ...], is_output: bool, reached: dict[str, list[int]]) -> None:
        """Raise FileFormatError at the first sign of one of these options, unless it is a limit that was not met."""
        begin = max((number for number, _ in self._find(_BEGIN)), default=0)
        for stop in stops:
            signs = self._find(r"\*\s*" + stop.report) if stop.report else []
            if stop.echo and is_output:
                signs += [sign for sign in self._find(r"\*" + stop.echo) if sign[0] < begin]
            for number, found in signs:
                figures = reached.get(stop.reached or "")
                if not figures or max(figures) >= int(found[1]):
                    raise FileFormatError(
                        f"line {number}: lrs ran with the option {stop.option}, so its output may be incomplete, or "
                        f"not the set at all ({found.string!r}). Run it again without that option"
                    ) from None

    def explain_damage(self) -> None:
        """For a file that cannot be read, raise FileFormatError if lrs has said why."""
        if self.infeasible() and not self._find(_BEGIN):
            raise FileFormatError(
                f"line {self.infeasible()}: lrs found no feasible solution, and wrote no matrix to give the dimension. "
                "The set is the empty Polytope(dim=n)"
            ) from None
        self._refuse(_UNREADABLE + _STOPS, False, {})

    def require_whole(self, rows: int, by_points: bool) -> None:
        """Raise FileFormatError unless a matrix of so many rows can be the whole set."""
        totals = self._find(_TOTALS + ("vertices=" if by_points else "facets="))
        uncounted = self._find(r"\*+\s*[0-9]+\s+rational")
        reached = {
            "rows": [rows],
            "depth": self._figures(r"\*.*Tree Depth"),
            "bases": self._figures(_TOTALS + r"\bbases"),
        }
        self._refuse(_STOPS, bool(totals or uncounted), reached)
        counts = [self._figures(rf"{_TOTALS}\s{name}") for name in ("vertices", "rays", "facets", "linearities")]
        total = sum(figures[-1] for figures in counts if figures)
        if totals and uncounted and rows < total:
            raise FileFormatError(
                f"line {totals[-1][0]}: the list is incomplete: lrs counted {total} rows, and there are {rows}"
            )
