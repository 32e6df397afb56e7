from exhausted.commands import lab
from exhausted.commands.notebooks import shipped


def test_lab_never_overwrites_a_notebook(tmp_path):
    edited = tmp_path / shipped()[0].name
    edited.write_text("mine")
    lab.copy_missing(tmp_path)
    assert edited.read_text() == "mine" and len(list(tmp_path.iterdir())) == 6
