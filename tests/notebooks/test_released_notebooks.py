"""Users hold copies of the released notebooks and docs, which must work with today's package."""

import json
import pkgutil
import re

import nbformat
import pytest

from exhausted.verify import verify
from released import RELEASES
from saved_outputs import same_text
from shared_kernel import started

WRITES = {
    "01": ["fig1.png"],
    "02": ["timeline.pdf"],
    "03": ["fig2.png", "result.json"],
    "04": ["fig3.png", "result.json"],
    "05": ["fig4.csv", "fig5.csv", "fig6.csv", "claims.csv"],
    "06": ["policies.csv"],
    "workbench": ["result.json"],
    "appendix": ["duality_gap.png"],
    "own_model": ["chain.png", "result.json"],
}
FIRST_IN = {"workbench": "0.2.0", "appendix": "0.3.0", "own_model": "0.4.0"}
COPIES = [(v, name) for v in RELEASES for name in WRITES if v >= FIRST_IN.get(name, "")]
# The releases lack the first claim. For the second they gave weaker evidence, and the same verdict.
SINCE = re.compile('.*,Algorithm 1 ends,.*\n|(?<=λ/μ sets the switch,)".*"')


@pytest.fixture(scope="module")
def kernel():
    with started() as kernel:
        yield kernel


@pytest.mark.parametrize(("version", "name"), COPIES)
def test_a_released_notebook_still_runs(version, name, releases, kernel, tmp_path):
    (path,) = releases[version].glob(f"notebooks/{name}*.ipynb")
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert "parameters" in cells[0].metadata.tags
    kernel.start_afresh(tmp_path)
    kernel.batch([cell.source for cell in cells], output_dir="out")
    for file in WRITES[name]:
        written, then = tmp_path / "out" / file, releases[version] / "figures" / file
        assert written.stat().st_size > 0
        if written.suffix == ".csv" and then.exists():
            assert same_text(*(SINCE.sub("", p.read_text("utf-8")) for p in (then, written)))
        if file == "result.json":
            result = json.loads(written.read_bytes())
            assert ("p = 0 alone" in verify(result)) == (name == "03")
            optimum = 0.5561865527 if name == "own_model" else 1.1446738262
            assert name == "03" or result["utility"] == pytest.approx(optimum, abs=1e-9)


def test_every_name_that_the_released_docs_import_is_there(releases):
    docs = "".join(p.read_text("utf-8") for f in releases.values() for p in f.glob("docs/*.md"))
    names = set(re.findall(r"\bexhausted(?:\.\w+)+", docs))
    for module, listed in re.findall(r"from (exhausted[\w.]*) import ([\w, ]+)", docs):
        names |= {f"{module}.{name.strip()}" for name in listed.split(",")}
    assert len(names) >= 3
    for name in names:
        pkgutil.resolve_name(name)
