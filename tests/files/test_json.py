"""Saving and loading: exact round trips, a stored file of each version, and damaged files."""

import json
import os
import pickle
import stat
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import cvxset
from cvxset import ConstrainedZonotope, Ellipsoid, FileFormatError, Polytope, load, save
from cvxset_core._runtime import _dispatch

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


def test_whole_number_keys_come_back_as_numbers(path):
    P = Polytope(lb=0, ub=1)
    save(path, {np.int64(3): P, "3": 2 * P, -1: []})
    assert list(load(path).items()) == [(3, P), ("3", 2 * P), (-1, [])]
    assert json.loads(path.read_text())["sets"]["pairs"][2] == [-1, []]


def test_any_finite_float_comes_back(path):
    numbers = np.frombuffer(np.random.default_rng(0).bytes(8 * 4000), dtype=float)
    V = numbers[np.isfinite(numbers)][:3900].reshape(-1, 3)
    save(path, Polytope(V=V))
    assert load(path).V.tobytes() == V.tobytes()


def test_saving_and_loading_enumerate_nothing(path):
    cross, cube = Polytope(V=np.vstack([np.eye(60), -np.eye(60)])), Polytope(c=np.zeros(60), h=1)
    save(path, [cross, cube, Polytope(A=[[1, 0]], b=[1])])  # the other list of each of the first two has 2^60 rows
    loaded = load(path)
    assert [(S.in_V_rep, S.in_H_rep) for S in loaded] == [(True, False), (False, True), (False, True)]
    assert np.array_equal(loaded[0].V, cross.V) and not loaded[2].is_bounded


def test_whole_numbers_may_be_written_with_a_point_and_floats_without(path):
    text = FIXTURE.read_text(encoding="utf-8")
    for options in ({"parse_int": float}, {"parse_float": lambda x: int(float(x)) if x.endswith(".0") else float(x)}):
        path.write_text(json.dumps(json.loads(text, **options), sort_keys=True))
        assert load(path) == load(FIXTURE)


def test_sparse_data_stays_sparse(path):
    Ae = sparse.diags([0.1, 0.3], [0, 1], shape=(2000, 2001))
    G = sparse.eye(50, 2001)
    save(path, ConstrainedZonotope(G=G, c=np.zeros(50), Ae=Ae, be=np.zeros(2000)))
    assert path.stat().st_size < 100_000
    loaded = load(path)
    assert np.array_equal(loaded.Ae, Ae.toarray()) and np.array_equal(loaded.G, G.toarray())


def test_solver_choices_are_kept_if_they_are_plain(path):
    P = Polytope(lb=0, ub=1)
    P.cvxpy_args_lp, P.cvxpy_args_sdp = {"solver": "SCS", "eps": 1e-7}, {"solver": object()}
    with pytest.warns(UserWarning, match="cvxpy_args_sdp holds more than"):
        save(path, P)
    loaded = load(path)
    assert (2 * loaded).cvxpy_args_lp == {"solver": "SCS", "eps": 1e-7}
    assert loaded.cvxpy_args_sdp == {"solver": "CLARABEL"}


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
        ('"version": 1', '"version": 3', "version 3, which is newer"),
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


def test_a_failed_save_changes_nothing(path, monkeypatch):
    P, circular = Polytope(lb=0, ub=1), []
    circular.append(circular)
    save(path, P)
    before = path.read_bytes()
    for bad, words in (([P, 3], r"sets\[1\] must be a set"), ({0.5: P}, "must be strings"), (circular, "holds itself")):
        with pytest.raises(cvxset.CvxsetError, match=words):
            save(path, bad)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*sets\.json"):
        save(path, 2 * P)
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


def test_bad_paths(path):
    P = Polytope(lb=0, ub=1)
    with pytest.raises(TypeError, match="path must be"):
        save(P, path)
    with pytest.raises(ValueError, match="regular file"):
        save(path.parent, P)
    with pytest.raises(FileNotFoundError, match=r"sets\.json"):
        save(path.parent / "absent" / path.name, P)
    with pytest.raises(FileNotFoundError):
        load(path)


@pytest.mark.skipif(os.name != "posix", reason="POSIX links and permissions")
def test_saving_keeps_a_link_and_the_permissions(path):
    link = path.with_name("link.json")
    save(path, [])
    path.chmod(0o640)
    link.symlink_to(path)
    save(link, Polytope(lb=0, ub=2))
    assert link.is_symlink() and load(path).volume() == 2 and stat.S_IMODE(path.stat().st_mode) == 0o640


class Record:
    """A third party's set, which has the protocol and does not derive from BaseSet."""

    kind, dim = "record", 1
    support = contains = affine_map = len

    def __init__(self, fields):
        self.fields = fields

    def _fields(self):
        return self.fields


def test_a_third_party_kind_registers_a_loader(path, monkeypatch):
    fields = {"p": np.inf, "n": 3, "r": np.float32(0.5), "mask": np.array([True, False]), "order": np.arange(3)}
    fields |= {"bounds": np.array([-np.inf, 1.0]), "M": sparse.eye(2), "name": "inf"}
    with pytest.raises(TypeError, match=r"register load\.<kind>"):
        save(path, Record(fields))
    installed = _dispatch.load
    monkeypatch.setattr(
        _dispatch, "load", lambda group, name: Record if name == "load.record" else installed(group, name)
    )
    save(path, Record(fields))
    json.loads(path.read_text(), parse_constant=pytest.fail)
    loaded = load(path).fields
    assert [loaded[name] for name in "pnr"] == [np.inf, 3, 0.5] and type(loaded["n"]) is int
    assert loaded["name"] == "inf"
    for name in ("mask", "order", "bounds"):
        assert np.array_equal(loaded[name], fields[name]) and loaded[name].dtype.kind == fields[name].dtype.kind
    assert np.array_equal(loaded["M"].dense(), np.eye(2))
    for bad, words in ((np.array([np.nan]), "NaN"), ([1], "must be a real number"), (np.uint64(2**63), "do not fit")):
        with pytest.raises(TypeError, match=words):
            save(path, Record({"x": bad}))


@pytest.mark.parametrize("end", ["/", "/.", "/.."])
def test_a_path_that_names_a_folder_makes_no_file(tmp_path, end):
    with pytest.raises(ValueError, match="names a directory"):
        save(f"{tmp_path}/results{end}", [])
    assert not list(tmp_path.iterdir())


def test_saving_keeps_the_group(tmp_path):
    save(path := tmp_path / "shared.json", [])
    if hasattr(os, "chown"):
        os.chown(path, -1, 1234 if os.geteuid() == 0 else max(os.getgroups(), default=-1))
    group = path.stat().st_gid
    save(path, [[]])
    assert path.stat().st_gid == group
