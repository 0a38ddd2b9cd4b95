"""What lrs and cddlib really write is the right set or an error, and they read what is exported."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from cvxset_core import FileFormatError, export, load
from cvxset_polytope import Polytope

PENTAGON = Polytope(V=[[-1, -1], [1, -1], [1, 0.5], [0.5, 1], [-1, 1]])
_, *SECTIONS = Path(__file__).with_name("lrs_outputs.txt").read_text(encoding="utf-8").split("=== ")
OUTPUTS = dict(section.split("\n", 1) for section in SECTIONS)


@pytest.fixture
def read(tmp_path):
    def read(text, suffix=".ine"):
        (path := tmp_path / f"output{suffix}").write_text(text, encoding="utf-8")
        return load(path)

    return read


@pytest.mark.parametrize("suffix", [".ine", ".ext"])
@pytest.mark.parametrize("heading", OUTPUTS)
def test_recorded_output(read, heading, suffix):
    outcome = heading.partition(":")[0]
    if outcome in ("whole", "empty"):
        assert read(OUTPUTS[heading], suffix) == (PENTAGON if outcome == "whole" else Polytope(dim=2))
    else:
        with pytest.raises(FileFormatError, match=rf"line \d+: .*{outcome}"):
            read(OUTPUTS[heading], suffix)


def test_a_partial_list_is_refused_after_its_count_is_filled_in(read):
    with pytest.raises(FileFormatError, match="option mindepth"):
        read(OUTPUTS["option mindepth: H mindepth 1"].replace("*****", "1"))


def test_a_lost_row_is_found_by_the_totals(read):
    with pytest.raises(FileFormatError, match="lrs counted 5 rows, and there are 4"):
        read(OUTPUTS["whole: H maximize 0 1 3"].replace(" 1 -1  1\n", ""))


@pytest.mark.parametrize("program", ["lrs", "scdd_gmp"])
@pytest.mark.parametrize("suffix", [".ine", ".ext"])
@pytest.mark.parametrize(
    "given",
    [
        {"V": [[0, 0, 1], [0.1, 0, 1], [0, 3, 1]]},
        {"V": [[1, 2]], "R": [[1, 1], [-1, -1], [0, 3]]},
        {"A": -np.eye(2), "b": [0, 0]},
        {"lb": [-np.inf] * 2, "ub": np.inf},
        {"dim": 2},
    ],
)
def test_the_programs_read_an_export(tmp_path, read, program, suffix, given):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    P, name = Polytope(**given), f"set{suffix}"
    export(tmp_path / name, P, rational=True)
    done = subprocess.run([program, name], cwd=tmp_path, capture_output=True, text=True, timeout=60, check=True)
    written = [path for path in tmp_path.iterdir() if path.suffix in (".ine", ".ext") and path.name != name]
    assert read(written[0].read_text() if written else done.stdout) == P
