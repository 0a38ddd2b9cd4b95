"""Whatever is installed works alone, loads lazily, and says how to get the rest. Every cell of the matrix runs this."""

import importlib
import os
import re
import subprocess
import sys
from importlib import metadata
from importlib.util import find_spec

import numpy as np
import pytest

#: One name from each package that has exports.
EXPORTS = {
    "polytope": "Polytope",
    "cz": "ConstrainedZonotope",
    "ellipsoid": "Ellipsoid",
    "plot": "plot",
    "sphere": "spread_points_on_a_unit_sphere",
}
INSTALLED = [name for name in ("core", *EXPORTS) if find_spec(f"cvxset_{name}")]
#: The arguments and area of a square or disc around (1, 2) that reaches 1 along each axis.
SHAPES = {"polytope": ({"h": 1}, 4), "cz": ({"h": 1}, 4), "ellipsoid": ({"r": 1}, np.pi)}
REPRESENTATIONS = [name for name in SHAPES if name in INSTALLED]
HEAVY = {"scipy", "highspy", "daqp", "clarabel", "cvxpy", "matplotlib", "tqdm", "cdd", "hypothesis"}

needs_core = pytest.mark.skipif("core" not in INSTALLED, reason="needs cvxset-core")


class Square:
    """A stranger's set: the protocol, and no import of cvxset."""

    dim = 2

    def support(self, eta):
        return np.abs(eta).sum(axis=1) / 2, np.sign(eta) / 2

    def contains(self, points):
        return (np.abs(points) <= 0.5).all(axis=1)

    def affine_map(self, M):
        raise NotImplementedError


def make(name):
    return getattr(importlib.import_module("cvxset"), EXPORTS[name])(c=[1, 2], **SHAPES[name][0])


def run(code, **environment):
    """What the code prints in a new interpreter."""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment)
    assert result.returncode == 0, result.stderr
    return result.stdout


def loaded_by(code):
    return {name.partition(".")[0] for name in run(f"{code}\nimport sys; print(*sys.modules)").split()}


def requirements(name):
    """What a package requires without any extra."""
    return [line.replace(" ", "") for line in metadata.requires(f"cvxset-{name}") if "extra ==" not in line]


@pytest.mark.parametrize("name", INSTALLED)
def test_siblings_are_pinned_to_one_version(name):
    version = metadata.version(f"cvxset-{name}")
    assert version == metadata.version(f"cvxset-{INSTALLED[0]}")
    assert all(line.endswith(f"=={version}") for line in requirements(name) if line.startswith("cvxset-"))


@pytest.mark.parametrize("name", INSTALLED)
def test_a_package_requires_only_what_it_needs(name):
    allowed = {
        "core": {"numpy"},
        "polytope": {"cvxset-core", "cvxset-sphere"},
        "cz": {"cvxset-core"},
        "ellipsoid": {"cvxset-core"},
        "plot": {"cvxset-core", "matplotlib"},
        "sphere": {"numpy", "scipy", "clarabel"},
    }
    assert {re.match(r"[\w-]+", line)[0] for line in requirements(name)} == allowed[name]


@pytest.mark.parametrize("name", INSTALLED)
def test_a_package_is_typed(name):
    assert os.path.isfile(os.path.join(find_spec(f"cvxset_{name}").submodule_search_locations[0], "py.typed"))


@needs_core
def test_the_front_door_loads_only_the_core():
    loaded = loaded_by("import cvxset, cvxset_core.testing")
    assert {name for name in loaded if name.startswith("cvxset")} == {"cvxset", "cvxset_core"}
    assert not loaded & HEAVY


@needs_core
@pytest.mark.parametrize("module", ["cvxset", "cvxset_core"])
@pytest.mark.parametrize("name, layers", [("BaseSet", set()), ("is_invariant", {"_control"}), ("save", {"_files"})])
def test_the_control_tools_and_the_files_load_on_first_use(module, name, layers):
    imports = [f"import cvxset_{package}" for package in INSTALLED] + [f"from {module} import {name}"]
    loaded = run("; ".join([*imports, "import sys", "print(*sys.modules)"])).split()
    assert {layer for layer in ("_control", "_files") if f"cvxset_core.{layer}" in loaded} == layers


@pytest.mark.parametrize("name", [name for name in EXPORTS if name in INSTALLED])
def test_an_import_loads_no_solver_and_no_other_representation(name):
    source = "cvxset" if "core" in INSTALLED else f"cvxset_{name}"
    loaded = loaded_by(f"from {source} import {EXPORTS[name]}")
    assert not loaded & HEAVY
    assert {other for other in (*SHAPES, "plot") if f"cvxset_{other}" in loaded} <= {name}


@needs_core
def test_every_export_resolves_or_gives_its_install_line():
    import cvxset
    from cvxset_core._runtime._packages import PROVIDERS

    for name, distribution in PROVIDERS.items():
        if name.isidentifier() and not name.startswith("polytopic_"):
            package = distribution.removeprefix("cvxset-")
            if package in INSTALLED:
                assert getattr(cvxset, name) is getattr(importlib.import_module(f"cvxset_{package}"), name)
            else:
                with pytest.raises(ImportError, match=f"pip install {distribution}$"):
                    exec(f"from cvxset import {name}")


@needs_core
def test_a_star_import_gives_what_is_installed():
    names = {}
    exec("from cvxset import *", names)
    assert [package for package, name in EXPORTS.items() if name in names] == INSTALLED[1:]


@needs_core
@pytest.mark.parametrize("name", ["stranger", *REPRESENTATIONS])
def test_plots_and_approximations_work_or_give_their_install_line(name):
    import cvxset

    S = cvxset.as_set(Square()) if name == "stranger" else make(name)
    box = np.ravel(S.minimum_volume_circumscribing_rectangle())
    if "plot" in INSTALLED:
        from matplotlib.figure import Figure

        np.testing.assert_allclose(S.plot(ax=Figure().add_subplot())[0].dataLim.extents, box, atol=0.01)
    else:
        with pytest.raises(ImportError, match=r"pip install cvxset-plot$"):
            S.plot()
    if "polytope" in INSTALLED:
        outer = S.polytopic_outer_approximation(n_halfspaces=4)
        np.testing.assert_allclose(np.ravel(outer.minimum_volume_circumscribing_rectangle()), box, atol=1e-9)
    else:
        for approximate in (S.polytopic_inner_approximation, S.polytopic_outer_approximation):
            with pytest.raises(ImportError, match=r"pip install cvxset-polytope$"):
                approximate()


@needs_core
def test_optimisation_works_or_gives_its_install_line():
    import cvxset

    S = cvxset.as_set(Square())
    if find_spec("cvxpy"):
        with pytest.raises(TypeError, match="CVXPY expression"):
            S.containment_constraints([0, 0])
    else:
        with pytest.raises(ImportError, match=r'pip install "cvxset-core\[solvers\]"$'):
            S.containment_constraints([0, 0])


@needs_core
def test_each_representation_works_and_meets_the_others(tmp_path):
    import cvxset

    sets = {name: make(name) for name in REPRESENTATIONS}
    for name, S in sets.items():
        assert S.volume() == pytest.approx(SHAPES[name][1])
        assert S.distance([5, 2]) == pytest.approx([3])
        assert S.slice_then_projection(0, 1).volume() == pytest.approx(2)
        assert (S - [1, 2]).contains(Square()) and not S.contains(Square())
        for other, Y in sets.items():
            assert S.contains(Y) == (name != "ellipsoid" or other == "ellipsoid")
    if "polytope" in sets and "cz" in sets:
        assert (sets["polytope"] + sets["cz"]).volume() == pytest.approx(16)
    cvxset.save(tmp_path / "sets.json", sets)
    assert cvxset.load(tmp_path / "sets.json") == sets


@pytest.mark.skipif("cz" not in INSTALLED, reason="needs cvxset-cz")
def test_conversion_to_a_polytope_works_or_gives_its_install_line():
    if "polytope" in INSTALLED:
        assert make("cz").to_polytope().n_vertices == 4
    else:
        with pytest.raises(ImportError, match=r"pip install cvxset-polytope$"):
            make("cz").to_polytope()


@pytest.mark.skipif(not REPRESENTATIONS, reason="needs a representation")
def test_a_broken_entry_point_does_not_break_the_rest(tmp_path):
    name = REPRESENTATIONS[0]
    info = tmp_path / "a_stranger-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: a-stranger\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        f"[cvxset.exports]\nBlob = a_stranger:Blob\n{EXPORTS[name]} = a_stranger:Impostor\n"
        f"[cvxset.operations]\nproduct.any.any = a_stranger:product\nwitness.{name}.{name} = a_stranger:witness\n"
    )
    (tmp_path / "a_stranger.py").write_text("raise RuntimeError('broken on import')")
    code = f"""
from cvxset import *
S = {EXPORTS[name]}(c=[0, 0], **{SHAPES[name][0]})
print(S <= 2 * S, 2 * S <= S, "Blob" in dir())
"""
    assert run(code, PYTHONPATH=str(tmp_path)).split() == ["True", "False", "False"]
