"""What the workbench tells someone who has read no lesson."""

import re
import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import null_space

import exhausted as ex
from shared_kernel import notebook, own_cells, started


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs the workbench with these parameters, all but its last cell, and gives what it shows."""
    with started() as kernel:

        def shown(**parameters):
            kernel.start_afresh(tmp_path_factory.mktemp("workbench"))
            return kernel.batch(own_cells("workbench")[:-1], **parameters)

        yield shown


def row(name, shown):
    return re.search(rf"(?m)^{name}  +(.*)", shown)[1].replace("%", "").split()


def test_the_two_measurements_are_those_of_the_chain(run):
    lam, mu = [2, 0.5, 6], [1, 3, 0.25]
    shown = run(lam=lam, mu=mu)
    best, after_task = ex.STATES.index("3"), ex.STATES.index("1*")
    for i, Q in enumerate(np.array([*map(ex.generator, lam, mu)], float)):
        balance = null_space(Q.T)[:, 0]
        others = np.arange(5) != best
        waits = np.insert(np.linalg.solve(-Q[others][:, others], np.ones(4)), best, 0)
        _, _, time, share, *_ = map(float, row(i + 1, shown))
        assert time == pytest.approx(waits[after_task], rel=5e-3)
        assert share == pytest.approx(100 * balance[best] / balance.sum(), abs=0.051)
    assert "λ < μ for 1 of 3" in shown


def test_the_remark_on_lam_below_mu_holds(run):
    shown = run(lam=[0.1, 0.1, 0.1], mu=1, p_s=0.5, C=1)
    assert "λ < μ for 3 of 3" in shown and "1 of 3 workers probed" in shown
    shown = run(lam=2, mu=2)
    assert "every worker has λ ≥ μ" in shown and row(1, shown)[3] == "33.3"


@pytest.mark.parametrize("min_rate", [0, [0, 0, 9]])
def test_timing_is_compared_with_random_probes_on_equal_terms(run, min_rate):
    shown = run(min_rate=min_rate)
    # The optimum of Fig. 6, and that of a linear programme over 1,500 waits.
    assert float(row("at random", shown)[0]) == pytest.approx(1.14467, abs=1e-5)
    assert [*map(float, row("timed", shown))] == pytest.approx([1.35432, 18.31], rel=1e-3)
    assert ("cannot keep to minimum rates" in shown) == bool(min_rate)


@pytest.mark.parametrize("n", [100, 101])
def test_timing_is_left_out_for_a_crowd(run, n):
    shown = run(lam=np.linspace(1, 5, n).tolist())
    assert ("ex.schedule(" in shown) == (n > 100) != ("at random" in shown)


def test_the_table_gives_the_number_that_a_picture_cites(run, tmp_path):
    rows = "".join(f"a name too long for a picture {i},{i},1\n" for i in range(1, 46))
    (tmp_path / "team.csv").write_text(f"name,lam,mu\n{rows}", encoding="utf-8")
    shown = run(workers_file=str(tmp_path / "team.csv"))
    numbers = re.findall(r"(?m)^(\d+) +a name too long for a picture (\d+)", shown)
    assert numbers == [(str(i), str(i)) for i in (*range(1, 6), *range(41, 46))]


def test_a_batch_run_loads_no_heavy_library_and_sets_no_formula(tmp_path):
    """These are what would make it slow. benchmarks/batch.py has its time."""
    parameters, *cells = own_cells("workbench")
    check = """
import sys
from matplotlib.text import Text
assert not {"scipy", "sympy", "ipywidgets", "matplotlib.pyplot"} & set(sys.modules)
assert not any("$" in t.get_text() for p in (picture, live.picture()) for t in p.findobj(Text))"""
    script = "\n".join([parameters, "output_dir, min_rate = 'out', 0.5", *cells, check])
    (tmp_path / "run.py").write_text(script, encoding="utf-8")
    subprocess.run([sys.executable, "-X", "utf8", "run.py"], cwd=tmp_path, check=True)


def test_only_the_parameters_and_the_live_figure_show_their_code():
    code = [cell for cell in notebook("workbench").cells if cell.cell_type == "code"]
    folded = [cell.metadata.get("jupyter", {}).get("source_hidden", False) for cell in code]
    assert folded == [False, *[True] * (len(code) - 2), False]
