import nbformat
import pytest

from exhausted.commands import cli, notebooks
from exhausted.commands.notebooks import shipped


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import time; time.sleep(600)", "stalled"),
        ("import os; os._exit(0)", "the kernel died"),
    ],
)
def test_a_failure_is_named_and_spares_the_old_figures(
    source, cause, tmp_path, monkeypatch, capsys
):
    cells = ["output_dir = None", "open(output_dir + '/fig1.png', 'w').close()", source]
    notebook = nbformat.v4.new_notebook(metadata=nbformat.read(shipped()[0], 4).metadata)
    notebook.cells = [nbformat.v4.new_code_cell(cell) for cell in cells]
    notebook.cells[0].metadata.tags = ["parameters"]
    nbformat.write(notebook, tmp_path / "01_broken.ipynb")
    monkeypatch.setattr(notebooks, "FOLDER", tmp_path)
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/fig1.png").write_text("old")

    timeout = "8" if cause == "stalled" else "120"
    assert cli.main(["reproduce", "--out", str(tmp_path), "--timeout", timeout]) == 1
    assert f"01_broken.ipynb, cell 4 (In [4]): {cause}" in capsys.readouterr().err
    assert (tmp_path / "figures/fig1.png").read_text() == "old"
