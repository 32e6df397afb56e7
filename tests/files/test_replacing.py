"""Writing through symbolic links, by every writer of results."""

import json
import os
import stat

import pytest

import exhausted as ex
from exhausted.tables import Table
from exhausted_companion.commands.sweep.folder import Outcome, SweepFolder
from exhausted_companion.files.replacing import replace_file
from exhausted_companion.running import outputs
from exhausted_companion.running.parameters import check
from exhausted_companion.views.style import drawing


@pytest.mark.parametrize("target_exists", [True, False])
@pytest.mark.usefixtures("symlinks")
def test_every_result_is_written_to_the_target_of_its_link(tmp_path, target_exists):
    starts = {
        "result.json": b'{\n "format": 1',
        "allocation.csv": b"name,lam",
        "figure.png": b"\x89PNG",
        "figure.pdf": b"%PDF",
        "figure.csv": b"x\n1\n",
        "results.csv": b"run,C,status",
    }
    (out := tmp_path / "out").mkdir()
    for name in starts:
        (out / name).symlink_to(f"../{name}")
        if target_exists:
            (tmp_path / name).write_text("old")
    run, best = check({"output_dir": out}), ex.solve(ex.Workers(2, 1), 1)
    with drawing("A line.") as (picture, ax):
        ax.plot([0, 1])
    outputs.save_result(run, best)
    outputs.save_allocation(run, best)
    outputs.save_figure(run, "figure", picture, Table(["x"], [[1]]))
    SweepFolder(out).write_table([({"C": 1}, Outcome())])

    assert all(path.is_symlink() for path in out.iterdir())
    assert {name: (tmp_path / name).read_bytes()[: len(s)] for name, s in starts.items()} == starts
    assert json.loads((tmp_path / "result.json").read_bytes())["alpha"] == [1]
    assert set(os.listdir(tmp_path)) == {"out", *starts}


@pytest.mark.skipif(os.name == "nt", reason="Windows has no permission bits")
def test_a_private_file_stays_private(tmp_path):
    (path := tmp_path / "result").touch(0o600)
    replace_file(path, b"new")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pipes among its files")
def test_a_link_to_what_is_no_file_never_replaces_it(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (tmp_path / "link").symlink_to(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        replace_file(tmp_path / "link", b"new")
        assert reader.read() == b"new" and pipe.is_fifo()

    (loop := tmp_path / "loop").symlink_to("loop")
    with pytest.raises(OSError, match="symbolic links"):
        replace_file(loop, b"new")
    assert loop.is_symlink()
