"""The .ine and .ext files of cddlib and lrs: read as those programs read them, or refused with the line."""

import random
import re

import numpy as np
import pytest

from cvxset_core import FileFormatError, InputError, OperandError, export, load, save
from cvxset_polytope import Polytope

SEGMENT = """A segment, as café owners draw it
* x + y = 1/2, with both at least 0
H-representation
linearity 1 3
begin
3 3 rational
0 1 0
0 0 1.0e0
1/2 -1 -1
end
maximize
0 1 1
"""
STRIP = """V-representation
linearity 1 3
begin
***** 4 rational
1 0 0 0
* lrs prints remarks between the rows
1 1/4 0 0
0 0 2 0
0 0 0 1/3
end
*Totals: vertices=2 rays=1
"""


@pytest.fixture
def read(tmp_path):
    def read(text, suffix=".ine", encoding="utf-8"):
        (path := tmp_path / f"set{suffix}").write_bytes(text.encode(encoding))
        return load(path)

    return read


def data(P):
    return P.H.tolist(), P.He.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, newline):
    P = read(SEGMENT.replace("\n", newline), ".INE", encoding)
    assert data(P) == ([[-1, 0, 0], [0, -1, 0]], [[1, 1, 0.5]])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("linearity", "equality"),
        ("linearity 1 3", "LINEARITY\n1\n3"),
        ("H-representation\n", ""),
        ("H-representation", "H\u2011representation of a segment"),
        ("A segment", "Equality constrained\ninequality"),
        ("begin\n3", "begin 3"),
        ("begin\n3", "begin\n*****"),
        ("0 1 0\n0 0", "0 1 0 0 0"),
        ("1/2 -1 -1", "+.5\n\n\t\u22121\n-2/2 # wrapped"),
        ("-1\nend", "-1\xa0end\x1a"),
        ("linearity 1 3\nbegin", "begin"),
        ("A segment", "98.3.12\n12 3 1998\nA segment"),
        ("end\n", "end\nlinearity 1 3\n"),
        ("end\n", "end\nmaxdepth\n4\n"),
        ("end\n", "end\nnonnegative\n"),
        ("H-representation", "*maxdepth 1\n*countonly\n*Obj=1/2\n*Totals: vertices=9\nH-representation"),
        ("3 3 rational\n0 1 0", "3\n3\nrational 0 1 0"),
        ("0 1 0\n0 0 1.0e0\n1/2", "0 1 0 0 0\n1 1/2"),
    ],
)
def test_spellings(read, old, new):
    text = SEGMENT.replace(old, new) + "equality 1 3" * (new == "begin")
    assert data(read(text)) == data(read(SEGMENT))


def test_points_rays_and_lines(read):
    assert read(STRIP, ".ext") == Polytope(lb=[0, -np.inf, 0], ub=[0.25, np.inf, np.inf])
    assert read("begin\n2 3 integer\n0 1 0\n0 0 1\nend\nhull") == Polytope(lb=[0, 0], ub=np.inf)
    assert read("V-representation\nbegin\n0 3 real\nend").is_empty
    with pytest.raises(FileFormatError, match="line 1: put H-representation or V-representation"):
        read("begin\n1 3 integer\n1 0 0\nend", ".ext")


def test_lrs_may_start_again_with_longer_integers(read):
    unfinished = STRIP[: STRIP.index("* lrs")].replace("1 0 0 0", "1 9 9 9")
    assert read(unfinished + "*lrs:lrslib (128bit)\n" + STRIP) == read(STRIP)
    with pytest.raises(FileFormatError, match="line 6"):
        read(unfinished + STRIP)


def test_nonnegative_adds_the_orthant(read):
    assert read("nonnegative\nbegin\n1 3 integer\n1 -1 -1\nend") == Polytope(V=[[0, 0], [1, 0], [0, 1]])


@pytest.mark.parametrize("text", ["{}nonnegative", "nonnegative solutions of one row\n{}"])
def test_a_doubtful_nonnegative_does_not_decide_the_set(read, text):
    with pytest.raises(FileFormatError, match="nonnegative would change the set"):
        read(text.format("begin\n1 3 integer\n1 -1 -1\nend\n"))


def test_a_point_may_have_a_weight(read):
    assert read("V-representation\nbegin\n2 3 integer\n2 1 0\n3 3 6\nend").V.tolist() == [[0.5, 0], [1, 2]]


@pytest.mark.parametrize("digits", [200, 400])
def test_a_row_of_vast_integers_is_scaled_down(read, digits):
    P = read(f"begin\n2 2 rational\n{3 * 10**digits + 1} -{10**digits}\n0 1\nend")
    assert P.support([1])[0] == pytest.approx(3)


def test_a_row_of_fractions_stays_exact_where_whole_numbers_can_hold_it(read):
    P = read(f"begin\n4 2 rational\n1/3 -1/7\n3/4 1\n1/3 {2**53}\n1/{3**40} 1\nend")
    assert P.H.tolist() == [[3, 7], [-1, 0.75], [-(2**53), 1 / 3], [-1, 1 / 3**40]]


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "cause"),
    [
        (SEGMENT, "1.0e0", "1,0", 8, "decimal point"),
        (SEGMENT, "1.0e0", "nan", 8, "expected a number"),
        (SEGMENT, "1.0e0", "1_0", 8, "expected a number"),
        (SEGMENT, "1.0e0", "1/0", 8, "expected a number"),
        (SEGMENT, "1.0e0", "1/" + "9" * 5000, 8, "expected a number"),
        (SEGMENT, "1.0e0", "1e999999999", 8, "range of float64"),
        (SEGMENT, "1.0e0", "1e-400", 8, "range of float64"),
        (SEGMENT, "0 1 0\n0 0", "0 1\n0 0 0", 7, "must have 3 numbers; got 2, or 6"),
        (SEGMENT, "0 1 0\n", "0 1 0 0\n", 7, "must have 3 numbers; got 4"),
        (SEGMENT, "-1 -1", "-1", 9, "must have 3 numbers; got 2"),
        (SEGMENT, "3 3 rational", "4 3 rational", 10, "3 rows before end, but line 6 announces 4"),
        (SEGMENT, "3 3 rational", "3 3", 6, "counts of rows and columns"),
        (SEGMENT, "3 3 rational", "9 1 real", 6, "at least 2 columns"),
        (SEGMENT, "3 3 rational", f"{10**30} 3 real", 6, "cannot hold"),
        (SEGMENT, "3 3 rational", f"0 {10**9} real", 6, "cannot hold"),
        (SEGMENT, "end\nmaximize\n0 1 1", "", 9, "stops before the word end"),
        (SEGMENT, SEGMENT, "", 1, "is empty"),
        (SEGMENT, SEGMENT, "A title", 1, "stops before the word begin"),
        (SEGMENT, "maximize\n", "", 11, "belong to no option"),
        (SEGMENT, "maximize", "begin", 11, "second begin"),
        (SEGMENT, "maximize", "linearity 1 1", 11, "already given on line 4"),
        (SEGMENT, "maximize\n0 1 1", "V-representation", 11, "both"),
        (SEGMENT, "linearity 1 3", "linearity 2 3", 4, "that many row numbers"),
        (SEGMENT, "linearity 1 3", "linearity 1 2 3", 4, "that many row numbers"),
        (SEGMENT, "linearity 1 3", "linearity 1 4", 4, "not one of the 3 rows"),
        (SEGMENT, "linearity 1 3", "linerity: 1 3", 4, "resembles linearity"),
        (SEGMENT, "n\nlinearity", "n linearity", 3, "resembles linearity"),
        (STRIP, "V-representation", "V-represntation", 1, "resembles v-representation"),
        (STRIP, "V-representation", "The V-representation of a strip", 1, "put H-representation or"),
        (STRIP, "linearity 1 3", "nonnegative", 2, "only to an H-representation"),
        (STRIP, "linearity 1 3", "linearity 1 1", 5, "must start with 0"),
        (STRIP, "1 1/4", "-1 1/4", 7, "1 for a point or 0 for a ray"),
        (STRIP, "1 1/4", "1 " + "9" * 400, 7, "range of float64"),
        (STRIP, "V-representation", "a convex hull", 1, "put H-representation or"),
        (SEGMENT, "3 3 rational\n0 1 0\n", "3 2 rational\n", 7, "must have 2 numbers; got 3"),
        (SEGMENT, "linearity 1 3", "linearity 1 3\n2", 5, "belong to no option"),
        (SEGMENT, "linearity 1 3", "linerity\n1 3", 4, "resembles linearity"),
        (SEGMENT, "A segment", "With linearity 1 2 it is a point", 1, "resembles linearity"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_damage_is_named_with_its_line(read, text, old, new, line, cause):
    with pytest.raises(FileFormatError, match=rf"set\.ine: line {line}: .*{cause}"):
        read(text.replace(old, new))


@pytest.mark.slow
def test_random_damage_gives_a_set_or_an_error_with_a_line(read):
    """A file that is cut short, or that has lost or gained one number, must never give another set."""
    rng, outcomes = random.Random(0), set()
    pieces = [*"0123456789 \n\r\t*#/.-+e,\0\ufeff٣", "begin", "end", "linearity", "hull", "*****", "9" * 400]
    for _ in range(1000):
        text = rng.choice([SEGMENT, STRIP])
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(["", *pieces]) + text[at + rng.randrange(3) :]
        try:
            outcomes.add(type(read(text)))
        except FileFormatError as error:
            outcomes.add(bool(re.search(r": line \d+: ", str(error))))
    assert outcomes == {Polytope, True}
    for text in SEGMENT, STRIP:
        start, stop = text.index("rational") + 8, text.index("end")
        numbers = [found.span() for found in re.compile(r"\S*\d\S*").finditer(text, start, stop)]
        damaged = [text[:i] + text[i:j] * n + " " + text[i:j] * n + text[j:] for i, j in numbers for n in (0, 1)]
        for broken in damaged + [text[:cut] for cut in range(stop + 3)]:
            with pytest.raises(FileFormatError):
                read(broken)


@pytest.mark.parametrize("rational", [False, True])
@pytest.mark.filterwarnings("ignore::cvxset_core.StandInWarning")
def test_no_digit_is_lost(tmp_path, rational):
    rng = np.random.default_rng(0)
    M = np.vstack([rng.normal(size=(6, 4)) * 10.0 ** rng.integers(-30, 8, (6, 4)), [5e-324, 1.7e308, 0.1, 1]])
    H, V = Polytope(A=M[1:, :3], b=M[1:, 3], Ae=M[0, :3], be=M[0, 3]), Polytope(V=M)
    export(tmp_path / "H.ine", H, rational=rational)
    export(tmp_path / "V.ext", V, rational=rational)
    assert data(load(tmp_path / "H.ine")) == data(H) and load(tmp_path / "V.ext").V.tolist() == M.tolist()
    assert ("." not in (tmp_path / "H.ine").read_text()) == rational


@pytest.mark.parametrize("suffix", [".ine", ".ext"])
@pytest.mark.parametrize(
    "given",
    [
        {"V": [[0, 0, 1], [0.1, 0, 1], [0, 3, 1]]},
        {"V": [[1, 2]], "R": [[1, 1], [-1, -1], [0, 3]]},
        {"A": [[1, 2]], "b": [3]},
        {"lb": [-np.inf] * 2, "ub": np.inf},
        {"lb": [0, 1], "ub": [0.5, 1]},
        {"A": [[1], [-1]], "b": [0, -1]},
        {"dim": 2},
    ],
)
def test_any_polyhedron_goes_through_either_format(tmp_path, suffix, given):
    P, path = Polytope(**given), tmp_path / f"set{suffix}"
    export(path, P)
    assert str(P) == str(Polytope(**given)) and load(path) == P


def test_what_is_written(tmp_path):
    export(tmp_path / "ray.ine", Polytope(A=[[-1, 0]], b=[0], Ae=[[1, 2]], be=[3]))
    lines = (tmp_path / "ray.ine").read_text().splitlines()[1:]
    assert lines == ["H-representation", "linearity 1 2", "begin", "2 3 integer", "0 1 0", "3 -1 -2", "end"]


@pytest.mark.parametrize(
    ("name", "given", "row"), [("all.ine", {"lb": -np.inf, "ub": np.inf}, "1 0"), ("none.ext", {"dim": 1}, "-1 0")]
)
def test_a_file_always_has_a_row(tmp_path, name, given, row):
    export(tmp_path / name, Polytope(**given))
    assert (tmp_path / name).read_text().splitlines()[1:] == ["H-representation", "begin", "1 2 integer", row, "end"]


def test_equalities_beyond_the_line_that_cddlib_reads_become_two_rows(tmp_path):
    export(tmp_path / "point.ine", Polytope(Ae=[[1, 0]] * 1200 + [[0, 1]], be=np.ones(1201)))
    assert max(map(len, (tmp_path / "point.ine").read_text().splitlines())) < 4096
    assert load(tmp_path / "point.ine") == Polytope(V=[[1, 1]])


def test_a_refused_export_leaves_the_file_alone(tmp_path):
    P, path = Polytope(lb=0, ub=1), tmp_path / "set.ine"
    save(path, P)
    with pytest.raises(OperandError, match="one Polytope; got list"):
        export(path, [P])
    with pytest.raises(InputError, match="dimension 0"):
        export(path, Polytope())
    with pytest.raises(InputError, match=r"must end in \.ext or \.ine"):
        export(tmp_path / "set.json", P)
    assert load(path) == P  # save writes JSON under any name
