"""A folder of results holds one run, and what is the user's survives it."""

import dataclasses
import errno
import json
import os
import shutil
from hashlib import sha256
from pathlib import Path
from types import SimpleNamespace

import pytest

import exhausted as ex
from exhausted.tables import Table
from exhausted_companion.running import outputs
from exhausted_companion.running.parameters import check

TEAM = b"name,lam,mu,p_s,phone\nIda,2.5,1,0.7,555\n"


def start(folder, C=1, **more):
    run = check({"lam": 2, "mu": 1, "p_s": 0.7, "C": C, "output_dir": folder} | more)
    picture = SimpleNamespace(render=lambda format, dpi: f"{format} at {C}".encode())
    return run, ex.solve(run.workers, C), picture


def save(folder, C=1, names=("allocation",), formats=("png",), **more):
    run, best, picture = start(folder, C, **more)
    outputs.save_run(run, best, dict.fromkeys(names, picture), formats=formats)


def save_as_released(folder, C=1, **more):
    run, best, picture = start(folder, C, **more)
    outputs.save_result(run, best)
    outputs.save_allocation(run, best)
    outputs.save_figure(run, "allocation", picture, pdf=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_run_takes_the_place_of_the_last_and_says_what_it_wrote(tmp_path, capsys):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    save(tmp_path, 1, ["allocation", "chain"], ["png", "pdf"])
    assert len(contents(tmp_path)) == 7 and "Note" not in capsys.readouterr().out
    save(tmp_path, 2)
    said = capsys.readouterr().out
    assert said == f"Wrote allocation.csv, allocation.png and result.json to {tmp_path}.\n"
    found = contents(tmp_path)
    listed = json.loads(found.pop("result.json"))["files"]
    assert found.pop("notes.txt") == b"mine" and found["allocation.png"] == b"png at 2"
    assert listed == {name: sha256(content).hexdigest() for name, content in found.items()}

    outputs.save_result(*start(tmp_path, 3)[:2])  # as a lesson does
    assert contents(tmp_path).keys() == {"notes.txt", "result.json"}


@pytest.mark.parametrize("held", ["allocation.csv", "allocation.png", "curve.png", "result.json"])
def test_a_file_that_is_held_open_leaves_the_last_run_whole(held, tmp_path, monkeypatch, capsys):
    save(tmp_path, 1, ["allocation", "chain"])
    before, replace = contents(tmp_path), Path.replace

    def as_on_windows(source, target):
        if held in (source.name, target.name):
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr("time.sleep", lambda pause: None)
    capsys.readouterr()
    with pytest.raises(PermissionError, match=held):
        save(tmp_path, 2, ["allocation", "curve"])
    assert contents(tmp_path) == before and not capsys.readouterr().out


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a file's size")
def test_a_disk_without_room_for_the_old_files_either_loses_none_of_them(tmp_path):
    import resource

    save(tmp_path, lam=[2] * 100)
    before, (run, best, picture) = contents(tmp_path), start(tmp_path, 2)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, usual[1]))  # the new CSV fits, and no JSON
    try:
        with pytest.raises(OSError) as raised:
            outputs.save_run(run, best, {"allocation": picture})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert contents(tmp_path) == before and raised.value.errno == errno.EFBIG
    (line,) = raised.value._render_traceback_()
    assert os.strerror(errno.EFBIG) in line and str(tmp_path / "result.json") in line


@pytest.mark.parametrize("own", [{}, {"allocation.png": b"what if"}], ids=["plain", "own picture"])
def test_a_run_killed_at_any_step_leaves_no_mix_and_the_next_puts_it_right(
    own, tmp_path, monkeypatch
):
    folder, states = tmp_path / "out", []
    save(folder, 1, ["allocation", "chain"])
    for name, content in own.items():
        (folder / name).write_bytes(content)

    def noting(step):
        def noted(*arguments, **options):
            states.append(shutil.copytree(folder, tmp_path / str(len(states))))
            return step(*arguments, **options)

        return noted

    old = contents(folder)
    with monkeypatch.context() as patch:
        for step in "write_bytes", "replace", "unlink":
            patch.setattr(Path, step, noting(getattr(Path, step)))
        save(folder, 2, ["allocation", "curve"])
    new = contents(folder)

    assert len(states) > 8
    ours = "allocation.new.png" if own else "allocation.png"
    for killed in states:
        visible = {name: data for name, data in contents(killed).items() if name[0] != "."}
        assert visible.items() <= old.items() or visible.items() <= new.items()
        assert "result.json" not in visible or visible in (old, new)
        save(killed, 3)
        found = {name: data for name, data in contents(killed).items() if ".curve" not in name}
        assert found.keys() == {"result.json", "allocation.csv", ours, *own}
        assert found[ours] == b"png at 3" and found.items() >= own.items()


def test_an_optimum_that_is_not_certified_writes_nothing(tmp_path):
    run, best, picture = start(tmp_path)
    with pytest.raises(RuntimeError, match="no certified optimum"):
        outputs.save_run(run, dataclasses.replace(best, converged=False), {"chain": picture})
    assert not contents(tmp_path)


@pytest.mark.parametrize("write", [save, save_as_released])
@pytest.mark.parametrize("is_a_result", [False, True])
def test_the_workers_file_is_never_replaced(write, is_a_result, tmp_path, capsys):
    source = tmp_path / "allocation.csv"
    save(tmp_path) if is_a_result else source.write_bytes(TEAM)
    before = source.read_bytes()
    for C in 2, 3:
        write(tmp_path, C, workers_file=tmp_path / ".." / tmp_path.name / source.name)
        assert "allocation.csv is the workers file" in capsys.readouterr().out
        assert source.read_bytes() == before and len(contents(tmp_path)) == 4
        alpha = contents(tmp_path)["allocation.new.csv"].splitlines()[1].split(b",")[4]
        assert float(alpha) == pytest.approx(C)


@pytest.mark.parametrize("name", ["allocation.png", "allocation.pdf"])
def test_a_saved_what_if_outlasts_later_runs_and_is_named(name, tmp_path, capsys):
    save(tmp_path, 1, formats=["png", "pdf"])
    (tmp_path / name).write_bytes(b"what if")
    for C in 2, 3:
        save(tmp_path, C)
        found = contents(tmp_path)
        assert found.pop(name) == b"what if" and f"Note: {name} " in capsys.readouterr().out
        (ours,) = found.keys() - {"result.json", "allocation.csv"}
        assert found[ours] == f"png at {C}".encode()


def test_a_released_workbench_and_this_one_share_a_folder_in_silence(tmp_path, capsys):
    for C, write in enumerate([save_as_released, save, save_as_released, save_as_released], 1):
        write(tmp_path, C)
        found = contents(tmp_path)
        assert len(found) == 3 and found["allocation.png"] == f"png at {C}".encode()
    assert "Note" not in capsys.readouterr().out


OUTSIDE = json.dumps({"files": {"../team.csv": sha256(TEAM).hexdigest()}})


@pytest.mark.parametrize("earlier", ["", "[]", "{}", '{"files": 3}', '{"files": [1]}', OUTSIDE])
def test_an_earlier_result_may_hold_anything(earlier, tmp_path):
    (tmp_path / "team.csv").write_bytes(TEAM)
    (folder := tmp_path / "out").mkdir()
    (folder / "result.json").write_bytes(earlier.encode())
    save(folder)
    assert len(contents(folder)) == 3 and contents(tmp_path) == {"team.csv": TEAM}


def test_a_notebook_adds_its_own_parameters_and_table(tmp_path):
    run, best, _ = start(tmp_path)
    own = {"transitions": [["1", "2", "lam * k"]], "constants": {"k": [0.5]}}
    run = dataclasses.replace(run, values=run.values | own)
    outputs.save_run(run, best, {}, Table(["name", "utility"], [["=Ida", 1 / 3]]))
    found = contents(tmp_path)
    assert found["allocation.csv"] == b'name,utility\n"\'=Ida",0.3333333333333333\n'
    assert json.loads(found["result.json"])["parameters"].items() >= own.items()
