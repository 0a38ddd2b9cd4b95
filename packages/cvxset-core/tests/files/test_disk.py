"""What saving does to the file system."""

import os

import pytest

from cvxset import save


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
