"""Rules and names are found through a stranger's entry points, in the order that the manual gives."""

import importlib
import runpy
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

import cvxset
from cvxset_core import BaseSet, MissingPackageError, OperandError
from cvxset_core._runtime import _dispatch, _packages

ENTRY_POINTS = """
[cvxset.exports]
Answer = stranger:ANSWER
Broken = stranger:absent

[cvxset.operations]
plus.a.b = stranger:exact
plus.a.any = stranger:general
plus.a.a = stranger:decline
plus_outer.b.b = stranger:exact
minus.a.b = stranger:exact
product.a.b = stranger:absent
product.any.any = stranger:general
load.slow = slow_stranger.rules:load
"""
MODULE = """
ANSWER = 42
exact = lambda X, Y: ("exact", X.kind, Y.kind)
general = lambda X, Y: ("general", X.kind, Y.kind)
decline = lambda X, Y: NotImplemented
"""


class A(BaseSet):
    """The origin of the line."""

    kind, dim = "a", 1

    def _support(self, eta):
        return np.zeros(len(eta)), 0 * eta

    def _affine_map(self, M, v):
        raise NotImplementedError


class B(A):
    kind = "b"


@pytest.fixture(autouse=True)
def stranger(tmp_path, monkeypatch):
    """A distribution on the path, found twice as an editable install can be, beside one with damaged metadata."""
    for name, text in {"stranger": ENTRY_POINTS, "twin": ENTRY_POINTS, "damaged": "[cvxset.exports]\n\xff"}.items():
        folder = tmp_path / f"{name}-1.0.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (folder / "entry_points.txt").write_bytes(text.encode("latin-1"))
    (tmp_path / "stranger.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    caches = _dispatch.registered, _dispatch.load, _dispatch._candidates, _dispatch._require_metadata
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()
    sys.modules.pop("stranger", None)
    vars(cvxset).pop("Answer", None)


def test_an_exact_pair_comes_first_and_a_commutative_rule_serves_both_orders():
    assert A() + B() == B() + A() == ("exact", "a", "b")
    assert A() - B() == ("exact", "a", "b")
    with pytest.raises(OperandError, match="no exact rule for minus of B and A"):
        B() - A()


def test_a_rule_that_declines_passes_to_the_next():
    assert A() + A() == ("general", "a", "a")


def test_a_missing_exact_rule_names_the_approximation_that_exists():
    with pytest.raises(OperandError, match=r'plus\(\.\.\., method="outer"\)'):
        B() + B()
    assert B().plus(B(), method="outer") == ("exact", "b", "b")


def test_a_rule_that_fails_to_load_is_passed_over_with_one_warning():
    with pytest.warns(RuntimeWarning, match="stranger:absent") as caught:
        assert _dispatch.apply("product", A(), B()) == _dispatch.apply("product", A(), B()) == ("general", "a", "b")
    assert len(caught) == 1


def test_a_rule_loads_while_another_thread_imports_its_package(tmp_path, monkeypatch):
    gate = SimpleNamespace(started=threading.Event())
    monkeypatch.setitem(sys.modules, "gate", gate)
    package = tmp_path / "slow_stranger"
    package.mkdir()
    lines = ["import gate, time", "NAME = 'slow'", "gate.started.set()", "time.sleep(0.2)", "from .rules import load"]
    (package / "__init__.py").write_text("\n".join(lines))
    (package / "rules.py").write_text("from slow_stranger import NAME\nload = NAME.upper")
    importlib.invalidate_caches()
    _dispatch.registered(_dispatch.OPERATIONS)
    with ThreadPoolExecutor(1) as pool:
        imported = pool.submit(importlib.import_module, "slow_stranger")
        assert gate.started.wait(60)
        assert _dispatch.unary("load", "slow")() == imported.result().load() == "SLOW"


def test_a_module_is_imported_only_when_its_rule_is_needed():
    assert _dispatch.has_rule("plus", A(), B()) and "stranger" not in sys.modules
    assert A() + B() and "stranger" in sys.modules


def test_the_front_door_offers_a_strangers_names():
    assert cvxset.Answer == 42 and {"Answer", "BaseSet"} <= set(dir(cvxset))
    with pytest.warns(RuntimeWarning, match="Broken"):
        assert "Answer" in cvxset.__all__ and "Broken" not in cvxset.__all__
    assert cvxset.__version__ == metadata.version("cvxset-core")
    assert not hasattr(cvxset, "Polytop") and not hasattr(cvxset, "_private")


def test_what_is_not_installed_gives_its_install_line(monkeypatch):
    monkeypatch.setitem(_packages.PROVIDERS, "Absent", "cvxset-absent")
    for ask in (lambda: cvxset.Absent, lambda: _dispatch.unary("Absent", "a")):
        with pytest.raises(MissingPackageError, match=r"pip install cvxset-absent$"):
            ask()


def test_a_shadowed_distribution_registers_nothing(tmp_path, monkeypatch):
    folder = tmp_path / "earlier" / "stranger-2.0.dist-info"
    folder.mkdir(parents=True)
    (folder / "METADATA").write_text("Metadata-Version: 2.1\nName: stranger\nVersion: 2.0\n")
    (tmp_path / "stranger-1.0.dist-info" / "entry_points.txt").write_text("[cvxset.exports]\nOld = stranger:ANSWER")
    assert "Old" in dir(cvxset)
    monkeypatch.syspath_prepend(folder.parent)
    _dispatch.registered.cache_clear()
    assert "Old" not in dir(cvxset) and "Answer" in dir(cvxset)


def test_code_without_its_metadata_is_named_as_the_cause(tmp_path, monkeypatch):
    (tmp_path / "cvxset_vendored.py").touch()
    importlib.invalidate_caches()
    for name in ("load.b", "Vendored"):
        monkeypatch.setitem(_packages.PROVIDERS, name, "cvxset-vendored")
    for ask in (lambda: B() - A(), lambda: cvxset.Vendored, lambda: _dispatch.unary("convert", "b")):
        with pytest.raises(MissingPackageError, match=r"cvxset-vendored, whose code is here but whose metadata"):
            ask()


def test_pyinstaller_is_told_of_the_metadata_and_of_lazy_imports(monkeypatch):
    entries = metadata.distribution("cvxset-core").entry_points
    (folder,) = next(entry for entry in entries if (entry.group, entry.name) == ("pyinstaller40", "hook-dirs")).load()()
    tools = SimpleNamespace(copy_metadata=lambda name: [name], collect_entry_point=lambda group: ([group], []))
    monkeypatch.setitem(sys.modules, "PyInstaller.utils.hooks", tools)
    runpy.run_path(str(Path(folder, "hook-cvxset_core.py")))["hook"](api := mock.Mock())
    bundled = [call.args[0][0] for call in api.add_datas.call_args_list]
    assert bundled == ["cvxset-core", "cvxset.exports", "cvxset.operations"]
    assert {"stranger", "cvxset.common"} <= set(api.add_imports.call_args.args)


def test_a_format_whose_package_is_absent_gives_its_install_line(tmp_path, monkeypatch):
    monkeypatch.setitem(_packages.PROVIDERS, "write.absent", "cvxset-absent")
    with pytest.raises(MissingPackageError, match=r"pip install cvxset-absent$"):
        cvxset.export(tmp_path / "set.absent", A())
