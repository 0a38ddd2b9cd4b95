"""The fields of a third party's set go to a file and back."""

import json

import numpy as np
import pytest

from cvxset import load, save
from cvxset_core._runtime import _dispatch

sparse = pytest.importorskip("scipy.sparse")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sets.json"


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
