"""Every check and release step. `python -m nox` runs the tests, and `python -m nox --list` shows the rest.

Each install names every sibling by its path or URL, so that none is ever looked up on an index.
"""

from __future__ import annotations

import functools
import itertools
import os
import re
import shutil
import sysconfig
import tempfile
from pathlib import Path

import nox

nox.needs_version = ">=2025.10.14"
nox.options.sessions = ["tests"]
nox.options.default_venv_backend = "uv|virtualenv"
nox.options.error_on_missing_interpreters = True
nox.options.download_python = "never"

ROOT = Path(__file__).resolve().parent
PYTHONS = ["3.9", "3.10", "3.11", "3.12", "3.13"]
NAMES = ("core", "polytope", "cz", "ellipsoid", "plot", "sphere")
PACKAGES = {name: ROOT / "packages" / f"cvxset-{name}" for name in NAMES}
#: Every set of packages that an installer can resolve: polytope brings sphere, and all but sphere bring core.
COMBINATIONS = [
    ("core", *others)
    for count in range(len(PACKAGES))
    for others in itertools.combinations(NAMES[1:], count)
    if "sphere" in others or "polytope" not in others
] + [("sphere",)]
#: A worker for each core. Each loads every solver, so there are at most eight, and each keeps its BLAS to one thread.
PARALLEL = ("--numprocesses=auto", "--maxprocesses=8", "--dist=worksteal")
ONE_THREAD = {f"{name}_THREADS": "1" for name in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")}


def group(name: str) -> tuple[str, ...]:
    """A dependency group of the root pyproject.toml."""
    return nox.project.dependency_groups(nox.project.load_toml(ROOT / "pyproject.toml"), name)


def project(name: str) -> dict:
    """The [project] table of a package."""
    return nox.project.load_toml(PACKAGES[name] / "pyproject.toml")["project"]


def install_clone(session: nox.Session, *requirements: str) -> None:
    """Install the six packages in editable mode, with one build environment for all, and bytecode only on demand."""
    session.env["PYTHONDONTWRITEBYTECODE"] = ""  # or each subprocess of the tests compiles its imports anew
    backend = nox.project.load_toml(PACKAGES["core"] / "pyproject.toml")["build-system"]["requires"]
    session.install("--no-compile", *backend, "editables", *requirements)
    clone = (f"--editable={path}" for path in PACKAGES.values())
    session.install("--no-compile", "--no-build-isolation", *clone, *requirements)


def install_exact(session: nox.Session, *, required: bool = False) -> None:
    """Install the extra [exact] if it builds. CVXSET_REQUIRE_EXACT=1 insists on it; CVXSET_SKIP_EXACT=1 omits it."""
    requirements = project("polytope")["optional-dependencies"]["exact"]
    if required or os.environ.get("CVXSET_REQUIRE_EXACT") == "1":
        session.env["CVXSET_REQUIRE_EXACT"] = "1"
        session.install(*requirements)
    elif os.environ.get("CVXSET_SKIP_EXACT") != "1":
        session.log("Trying to build pycddlib, which is optional")
        try:
            session.install(*requirements)
        except nox.command.CommandFailed:
            session.warn("pycddlib did not build (it needs libcdd-dev), so the tests of [exact] will be skipped")


def uv(session: nox.Session, *args: str | Path) -> None:
    """Run the uv that is installed beside nox, or else on the PATH."""
    program = shutil.which("uv", path=sysconfig.get_path("scripts")) or shutil.which("uv")
    if program is None:
        session.error("This session needs uv. Install it with: python -m pip install uv")
    session.run(program, "--quiet", "--no-python-downloads", *args, external=True)


@functools.cache
def scratch() -> tempfile.TemporaryDirectory:
    """A folder outside the checkout that lasts as long as this run of nox."""
    return tempfile.TemporaryDirectory(prefix="cvxset-")


def wheels(session: nox.Session, names: tuple[str, ...] = NAMES) -> list[str]:
    """The paths of these packages' wheels, which are built from their sdists once in a run of nox."""
    folder = Path(scratch().name, "wheels")
    if not any(folder.glob("*.whl")):
        uv(session, "build", ROOT, "--all-packages", "--out-dir", folder)
    return [str(next(folder.glob(f"cvxset_{name}-*.whl"))) for name in names]


@nox.session
def tests(session: nox.Session) -> None:
    """Run the full suite, doctests included, on all cores. Arguments after -- go to pytest: -n 0 takes one."""
    install_clone(session, *group("test"))
    install_exact(session)
    session.run("pytest", *PARALLEL, *session.posargs, env=ONE_THREAD)


@nox.session(python="3.12")
def coverage(session: nox.Session) -> None:
    """Run the full suite with [exact]; allow no skip, and no branch coverage under 95 %."""
    install_clone(session, *group("coverage"))
    install_exact(session, required=True)
    session.run("pytest", *session.posargs, "--cov")


@nox.session
def laws(session: nox.Session) -> None:
    """Check the laws of sets on 2,000 random examples each, and long runs of random chains and unbounded sets."""
    install_clone(session, *group("test"))
    install_exact(session)
    files = [f"tests/laws/test_{name}.py" for name in ("laws", "chains", "routes", "unbounded_random")]
    session.run("pytest", *files, *PARALLEL, *session.posargs, env=ONE_THREAD | {"CVXSET_HYPOTHESIS_PROFILE": "long"})


@nox.session(python=PYTHONS[0])
def lowest(session: nox.Session) -> None:
    """Run the full suite with each dependency at its declared lower bound."""
    tables = [project(name) for name in PACKAGES]
    requirements = {requirement for table in tables for requirement in table["dependencies"]}
    requirements.update(*project("core")["optional-dependencies"].values())
    pins = sorted(item.replace(">=", "==") for item in requirements if not item.startswith("cvxset-"))
    install_clone(session, *pins, *group("test"))
    session.run("pytest", *session.posargs)


@nox.session(python="3.12")
def lint(session: nox.Session) -> None:
    """Check style, formatting, and the rules on which package imports which."""
    session.install(*group("lint"))
    session.run("ruff", "check")
    session.run("ruff", "format", "--check")
    session.run("lint-imports", env={"PYTHONPATH": os.pathsep.join(str(path / "src") for path in PACKAGES.values())})


@nox.session(python="3.12")
def types(session: nox.Session) -> None:
    """Check the source with strict mypy."""
    install_clone(session, *group("types"))
    session.run("mypy", *session.posargs)


def cells() -> list[nox.param]:
    """Each combination on each Python. The tag `spread` marks each combination once, on the Pythons in turn.

    The tags `py3.9` and `spread3.9` select one Python's share of either.
    """
    return [
        nox.param(
            version,
            names,
            id=f"{version}, {'+'.join(names)}",
            tags=[f"py{version}", *(["spread", f"spread{version}"] if index % len(PYTHONS) == turn else [])],
        )
        for turn, version in enumerate(PYTHONS)
        for index, names in enumerate(COMBINATIONS)
    ]


@nox.session(venv_backend="none")
@nox.parametrize("version, names", cells())
def matrix(session: nox.Session, version: str, names: tuple[str, ...]) -> None:
    """Test one combination of packages, from wheels in a clean environment."""
    # The cells of one Python make their environment anew at one path, so the bytecode kept outside it stays valid.
    environment = ROOT / ".nox" / f"matrix-{version}"
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    session.env["PYTHONPYCACHEPREFIX"] = str(ROOT / ".nox" / "bytecode")
    uv(session, "venv", "--clear", "--no-project", "--python", version, environment)
    uv(session, "pip", "install", "--python", python, "--only-binary=:all:", *wheels(session, names))
    session.run(python, "tools/check_environment.py", *names)
    uv(session, "pip", "install", "--python", python, *group("test"))
    folders = [PACKAGES[name] / "tests" for name in names]
    session.run(python, "-m", "pytest", "-qrfE", "-m", "not slow", "tests/test_install.py", *folders, *session.posargs)


@nox.session(python="3.12")
def downstream(session: nox.Session) -> None:
    """Check a third party's kind of set: beside the core alone, then beside others; and a user's types."""
    example = Path(shutil.copytree(ROOT / "examples" / "cvxset-pball", Path(scratch().name, "cvxset-pball")))
    session.chdir(example)
    session.install(*wheels(session, ("core",)), ".", *group("test"), *group("types"))
    session.run("pytest", "tests/test_pball_alone.py")
    session.run("python", "-m", "cvxset")
    session.install(*wheels(session, ("core", "polytope", "plot", "sphere")))
    session.run("pytest", "tests", env={"MPLBACKEND": "Agg"})
    session.install(*wheels(session))
    session.run("mypy", "--strict", "src", "tests", *map(str, sorted(ROOT.glob("tools/check_types*.py"))))


@nox.session(venv_backend="venv")
@nox.parametrize("source", ["clone", "wheels", "git"], ids=["clone", "wheels", "git"])
def install(session: nox.Session, source: str) -> None:
    """Install with plain pip, as a user would, and run the rendezvous example outside the checkout."""
    if source == "wheels":
        requirements = wheels(session)
    elif source == "git":  # this takes the last commit, not the work tree
        requirements = [f"git+{ROOT.as_uri()}#subdirectory=packages/{path.name}" for path in PACKAGES.values()]
    else:
        requirements = [str(path) for path in PACKAGES.values()]
    session.install("--no-compile", *requirements)
    session.chdir(shutil.copytree(ROOT / "examples", Path(scratch().name, f"examples-{source}")))
    session.run("python", "-m", "cvxset")
    session.run("python", "rendezvous.py", env={"MPLBACKEND": "Agg"})


@nox.session
def build(session: nox.Session) -> None:
    """Make six sdists and six wheels in dist/, and check their metadata."""
    session.install("twine>=6.1")
    shutil.rmtree(ROOT / "dist", ignore_errors=True)
    uv(session, "build", "--all-packages", "--out-dir", "dist")
    version = project("core")["version"]
    endings = (".tar.gz", "-py3-none-any.whl")
    files = [f"dist/cvxset_{name}-{version}{ending}" for name in PACKAGES for ending in endings]
    session.run("twine", "check", "--strict", *files)


@nox.session(name="set-version", venv_backend="none")
def set_version(session: nox.Session) -> None:
    """Set the version of all six packages, and their pins on each other: nox -s set-version -- 1.2.3."""
    if len(session.posargs) != 1 or not re.fullmatch(r"\d+\.\d+\.\d+((a|b|rc)\d+)?", session.posargs[0]):
        session.error(f"Give one version after --, such as 1.2.3 or 1.2.3rc1; got {session.posargs}")
    for path in PACKAGES.values():
        file = path / "pyproject.toml"
        text = file.read_text(encoding="utf-8")
        text = re.sub(r'(?m)(^version = "|"cvxset-[\w\[\],]+==)[^"]+', rf"\g<1>{session.posargs[0]}", text)
        file.write_text(text, encoding="utf-8")


@nox.session(python="3.12")
def docs(session: nox.Session) -> None:
    """Build the manual strictly, run each of its code blocks, and execute the tutorial."""
    install_clone(session, *group("docs"))
    session.run("mkdocs", "build", "--strict")
    session.run("pytest", "tools/code_blocks.py")
    session.run("jupyter-execute", "docs/tutorial.ipynb")


@nox.session
def benchmark(session: nox.Session) -> None:
    """Time the same jobs in cvxset and its peers. Arguments after -- go to benchmarks/run.py."""
    install_clone(session, *group("benchmark"))
    session.run("python", "benchmarks/run.py", *session.posargs)
    if not {"--parts", "--jobs", "--help"} & set(session.posargs):
        session.run("python", "benchmarks/rivals.py")
        session.run("python", "benchmarks/everyday.py")
        session.run("python", "benchmarks/solvers.py")
