import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from exhausted_companion.commands.cli import main
from study import Study, alive, stop, wait_until

pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and its three worker processes by their working directories."""
    processes = {}

    def start(name, program, *options):
        (folder := tmp_path / name).mkdir()
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *options]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes[folder] = subprocess.Popen(command, cwd=folder)

    try:
        contact = tmp_path / "scheduler.json"
        start("scheduler", "scheduler", "--host=127.0.0.1", "--port=0", "--scheduler-file", contact)
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for name in "one", "two", "three":
            with socket.create_server(("127.0.0.1", 0)) as free:
                port = free.getsockname()[1]
            # Known by a host name, as in a container or behind a gateway.
            where = (
                f"--listen-address=tcp://127.0.0.1:{port}",
                f"--contact-address=tcp://localhost:{port}",
            )
            start(
                name, "worker", address, *where, "--no-nanny", "--nthreads=1", "--local-directory=."
            )
        yield address, dict(list(processes.items())[1:])
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def test_a_sweep_survives_lost_workers_and_resumes_after_ctrl_c(tmp_path, cluster):
    import psutil
    from distributed import Client

    address, workers = cluster
    with Client(address) as client:
        client.wait_for_workers(3, timeout=120)
    (tmp_path / "client").mkdir()
    study = Study(tmp_path / "client")
    (workers_file := study.path / "w.csv").write_text("sent along")
    study.write_grid([1, 0], workers_file="w.csv")
    (hold := study.path / "hold-1").touch()

    with study.start("--scheduler", address) as process:
        try:
            wait_until(lambda: study.kernels(1))
            # From here on no worker could read an input from the client's disk.
            (study.out / "inputs").rename(study.out / "moved")
            workers_file.unlink()
            for lost, end in enumerate(["kill", "terminate"]):
                wait_until(lambda lost=lost: len(study.kernels(1)) > lost)
                (kernel,) = filter(alive, study.kernels(1))
                (victim,) = set(workers) & set(Path(psutil.Process(kernel).cwd()).parents)
                getattr(workers.pop(victim), end)()
                wait_until(lambda kernel=kernel: not alive(kernel))
            hold.unlink()
            errors = process.communicate(timeout=240)[1]
        finally:
            process.kill()
    assert process.returncode == 1, errors
    assert study.column("status") == ["ok", "failed"]
    assert study.column("y") == ["12.0", ""]
    assert study.column("text") == ["sent along", ""]
    assert Path(study.column("cwd")[0]).is_relative_to(*workers)
    assert all((study.out / name).is_file() for name in study.column("notebook"))

    workers_file.write_text("sent along")
    study.write_grid([1, 3], workers_file="w.csv")
    (study.path / "hold-3").touch()
    before = study.kernels()
    with study.start("--scheduler", address) as process:
        try:
            wait_until(lambda: study.kernels(3))
        finally:
            stop(process, "SIGINT")
        assert "Traceback" not in process.communicate()[1]
    wait_until(lambda: not any(map(alive, study.kernels())))
    assert study.column("status") == ["ok", "pending"]
    assert len(study.kernels()) == len(before) + 1


def test_an_absent_scheduler_gets_one_line(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("exhausted_companion.commands.sweep.cluster.CONNECT_TIMEOUT", 1)
    study = Study(tmp_path)
    study.write_grid([1])
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        assert main([*study.arguments, "--scheduler", address]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("exhausted: cannot reach a Dask")
    assert study.column("status") == ["pending"]

    with study.start("--scheduler", "tpc://127.0.0.1") as process:
        (line,) = process.communicate()[1].splitlines()
    assert line.startswith("exhausted: cannot reach a Dask")
