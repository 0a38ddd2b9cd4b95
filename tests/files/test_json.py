"""Saving and loading: exact round trips, a stored file of each version, and damaged files."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from cvxset import ConstrainedZonotope, Ellipsoid, FileFormatError, Polytope, load, save

FIXTURE = Path(__file__).parents[1] / "data" / "sets_v1.json"
AWKWARD = np.array([[0.1, 1 / 3], [-0.0, 5e-324], [np.nextafter(1, 2), -1.7e150], [np.pi, 1e-7]])
SETS = {
    "vertices": (lambda: Polytope(V=AWKWARD), "V"),
    "halfspaces": (lambda: Polytope(A=AWKWARD[[0, 3]], b=[0.1, 0.7], Ae=[1, 1 / 3], be=0.3), "A b Ae be"),
    "large box": (lambda: Polytope(c=np.arange(40) / 7, h=0.1), "A b"),
    "moved": (lambda: [[0.3, 0.1], [0.7, 2]] @ Polytope(c=[0, 0], h=1) + [0.1, 0.2], "A b"),
    "empty polytope": (lambda: Polytope(dim=3), "V"),
    "no dimension": (lambda: Polytope(), "V"),
    "zonotope": (lambda: ConstrainedZonotope(G=AWKWARD.T, c=[0.1, 0.2]), "G c Ae be"),
    "constrained": (lambda: ConstrainedZonotope(polytope=Polytope(V=[[0, 0], [0.3, 0], [0, 0.7]])), "G c Ae be"),
    "point": (lambda: ConstrainedZonotope(G=None, c=[0.1, 0.2]), "G c"),
    "empty zonotope": (lambda: ConstrainedZonotope(dim=2), "dim"),
    "ellipsoid": (lambda: Ellipsoid(c=[0.1, 0.2], Q=[[2, 1 / 3], [1 / 3, 0.7]]), "c G Q"),
    "flat ellipsoid": (lambda: Ellipsoid(c=[0.1, 0.2], G=[[0.3], [0.7]]), "c G Q"),
    "ellipsoid point": (lambda: Ellipsoid(c=[0.1]), "c G"),
    "empty ellipsoid": (lambda: Ellipsoid(c=[0, 0], r=1).slice(0, 2), "dim"),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sets.json"


@pytest.mark.parametrize("name", SETS)
@pytest.mark.filterwarnings("ignore::cvxset.StandInWarning")
def test_round_trip_is_bit_for_bit(name, path):
    make, attributes = SETS[name]
    save(path, make())
    original, loaded, text = make(), load(path), path.read_text()
    assert type(loaded) is type(original) and loaded.dim == original.dim
    for attribute in attributes.split():
        before, after = (np.asarray(getattr(S, attribute)) for S in (original, loaded))
        assert before.shape == after.shape and before.tobytes() == after.tobytes()
    assert "empty" not in name or loaded.is_empty
    save(path, load(path))
    assert path.read_text() == text


def test_containers_keep_their_shape_and_order(path):
    P, E = Polytope(lb=0, ub=1), Ellipsoid(c=[0, 0], r=1)
    save(str(path), {"z": (P, [E]), "kind": P, "dict": {}, "Größe": []})
    loaded = load(str(path))
    assert loaded == {"z": [P, [E]], "kind": P, "dict": {}, "Größe": []}
    assert list(loaded) == ["z", "kind", "dict", "Größe"]


def test_whole_numbers_may_be_written_with_a_point_and_floats_without(path):
    text = FIXTURE.read_text(encoding="utf-8")
    for options in ({"parse_int": float}, {"parse_float": lambda x: int(float(x)) if x.endswith(".0") else float(x)}):
        path.write_text(json.dumps(json.loads(text, **options), sort_keys=True))
        assert load(path) == load(FIXTURE)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_version_1_fixture_in_any_unicode_encoding(encoding, path):
    path.write_bytes(FIXTURE.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    sets = load(path)
    assert list(sets) == ["triangle", "Stellgröße", "steps"]
    assert sets["triangle"].V.tolist() == [[0, 0], [4, 0], [0, 3]]
    assert sets["Stellgröße"] == Polytope(V=[[-0.1, 1], [0.3, 1]])
    zonotope, ellipse, nothing = sets["steps"]
    assert zonotope == Polytope(V=[[0, 2], [2, 0], [2, 2]]) and zonotope.cvxpy_args_sdp == {"solver": "SCS"}
    assert ellipse.volume() == pytest.approx(np.pi) and ellipse.c.tolist() == [1, -1]
    assert nothing.is_empty and nothing.dim == 2


@pytest.mark.parametrize("name", ["sets_v2.json", "sets_second_layout.pickle"])
def test_stored_rays_sparse_rows_and_error_bounds(name):
    stored = FIXTURE.with_name(name)
    sets = load(stored) if stored.suffix == ".json" else pickle.loads(stored.read_bytes())
    assert sets["wedge"] == Polytope(A=[[-1, 0], [0.1, -1]], b=[0, 2])
    assert sets["strip"].support([[1, 0], [0, -1]])[0].tolist() == [np.inf, 1]
    assert sets["sparse"] == Polytope(V=np.eye(41))
    assert [S.kind for S in sets["moved"]] == ["polytope", "cz", "ellipsoid"]
    assert all(S.affine_map([[1, 0]], [-0.1]).contains([0]) and S._carried().radii[0] > 1e-10 for S in sets["moved"])


@pytest.mark.parametrize(
    "old, new, words",
    [
        ('"version": 1', '"version": 4', "version 4, which is newer"),
        ('"version": 1', '"version": "1"', "version must be a positive whole number"),
        ('"version": 1', '"version": true', "got true"),
        ('"version": 1', '"version": 1, "version": 1', 'duplicate key "version"'),
        ('"version": 1', '"version": 1, "extra": 1', 'unknown key "extra"'),
        ('"version": 1,', '"version": 1', "not valid JSON.*line 4"),
        ('"cvxset"', '"other"', "not a cvxset file"),
        ('"sets"', '"stes"', "lacks the key 'sets'"),
        ('"ellipsoid"', '"os.system"', r"sets\['steps'\]\[1\] has the unknown kind"),
        ('"ellipsoid"', "7", "kind must be a string"),
        ('"steps": [', '"steps": [null, ', "must be an object with the keys kind, fields; got null"),
        ('{"solver": "SCS"}', "[]", "cvxpy_args.sdp must be an object"),
        ("4.0", "NaN", "NaN"),
        ("4.0", "-Infinity", "Infinity"),
        ("4.0", "1e999", "1e999"),
        ("4.0", "9" * 400, "too large"),
        ("4.0", "9" * 5000, "too (many digits|large)"),
        ("4.0", '"inf"', "V contains an infinite value"),
        ("4.0", '"4.0"', r"V.data\[2\] must be a number"),
        ("4.0", "true", "got true"),
        ("4.0", "[4.0]", "got a list"),
        ("4.0", "4,0", "needs 6 entries; got 7"),
        ("[3, 2]", "[-3, -2]", "none negative"),
        ("[3, 2]", "[3.5, 2]", "whole number"),
        ('"SCS"', '"SCS", "write_data_filename": "notes.txt"', "must hold only a solver's name and numeric options"),
        ('"steps": [', '"steps": [{"pairs": [[0.5, []]]}, ', "must be a list of pairs"),
        ('"steps": [', '"steps": [{"pairs": [[1, []], [1.0, []]]}, ', "duplicate key 1"),
        ('{"shape": [1], "data": [1.0]}', '{"text": 1}', "text must be a string"),
        ("[3, 2]", "6", "must be a list"),
        ("[3, 2]", "[1, 3, 2]", "not a valid set"),
        ("[3, 2]", '[3, 2], "type": "complex"', "type must be one of"),
        ("[0, 2]", "[0, 1000000000000]", "absurdly large"),
        ("[0, 2]", "[0, 10000000, 10000000, 10000000]", "absurdly large"),
        ('"V"', '"W"', "not a valid set"),
        ('"be": {"shape": [1], "data": [1.0]}', '"be": "one"', "must be a number, or an object"),
        ("[1, 3]", "[1, 1000000000000]", "absurdly large"),
        ("[1, 3]", "[10000000, 10000000]", "not a valid set"),
        ("[1, 3]", '[10000000, 10000000], "dense": true', "absurdly large"),
        ("[1, 3]", '[1, 3], "dense": 1', "true or false"),
        ("[1, 3]", "[3]", "two lengths"),
        ('"cols": [0, 1, 2]', '"cols": [0, 1, 3]', "index 3, out of range"),
        ('"cols": [0, 1, 2]', '"cols": [0, 1, -1]', "index -1, out of range"),
        ('"cols": [0, 1, 2]', '"cols": [0, 1, 1]', r"repeats the position \(0, 1\)"),
        ('"cols": [0, 1, 2]', '"cols": [0, 1]', "as many rows and cols as values"),
        ('"values": [1.0', '"values": ["inf"', "infinite"),
    ],
    ids=lambda text: text[:24],
)
def test_damage_is_named(old, new, words, path):
    text = FIXTURE.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(FileFormatError, match=rf"sets\.json.*{words}"):
        load(path)


def test_files_that_are_cut_short_or_not_text(path):
    whole = FIXTURE.read_bytes().rstrip()
    cases = [(whole[:size], "truncated|not valid UTF-8") for size in range(1, len(whole), 7)]
    cases += [(b"", "empty"), (whole.decode().encode("cp1252"), "not valid UTF-8"), (b"[" * 100_000, "too deeply")]
    cases += [(b'{"format": "cvxset", "version": 1, "sets": ' + b"[" * 50 + b"]" * 50 + b"}", "too deeply")]
    for data, words in cases:
        path.write_bytes(data)
        with pytest.raises(FileFormatError, match=words):
            load(path)
