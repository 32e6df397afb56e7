"""What a verdict says, how it reads numbers, and which exit status goes with it."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import exhausted as ex
from chains import solved
from exhausted import verify as v
from exhausted_companion.commands.cli import main
from peers import fleet

TRUE = solved(ex.Workers([2, 9], [1, 4], [0.7, 0.3]), 3, [0.5, 0])
FALSE = TRUE | {"upper_bound": 0.1}


def earning(tasks, utility=0, bound=0, rate="1", n=1, **constants):
    """Workers with one state, and a loop that earns `tasks`."""
    parameters = {"transitions": [["a", "a", rate, tasks]], "constants": constants}
    parameters |= {"lam": [1] * n, "mu": 1, "C": 1}
    result = {"format": 1, "utility": utility, "upper_bound": bound, "alpha": 0, "p": 0}
    return result | {"parameters": parameters}


def changed(result, **parameters):
    return result | {"parameters": result["parameters"] | parameters}


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*results, seconds=600):
        for k, result in enumerate(results):
            Path(f"{k}.json").write_text(result if isinstance(result, str) else json.dumps(result))
        files = (f"{k}.json" for k in range(len(results)))
        return main(["verify", *files, f"--time-limit={seconds}"]), capsys.readouterr().out

    return command


def test_the_verdict_shows_the_minimum_rates_and_every_workers_numbers():
    first, *rest = v.verify(TRUE).splitlines()
    assert "C = 3, min_rate = (0.5, 0) and" in first
    assert rest[-3:] == ["  lam = (2, 9)", "  mu = (1, 4)", "  p_s = (0.7, 0.3)"]


def test_many_workers_are_shown_in_brief():
    verdict = v.verify(earning("k", 210, 210, n=21, k=list(range(21))))
    assert "  k = from 0 to 20 (mean 10)" in verdict and "  mu = 1, which no row uses" in verdict


def test_an_own_chain_is_shown_as_text(command):
    result = changed(
        earning("0"), transitions=[["\x1b[2J\n", "\x1b[2J\n", "k"]], constants={"k": 2}
    )
    status, out = command(result)
    assert status == 0 and "  k = 2\n" in out and r"  ['\x1b[2J\n', '\x1b[2J\n', 'k']" in out


@pytest.mark.parametrize(
    ("result", "status", "names"),
    [
        (changed(TRUE, min_rates=1), 0, "'parameters.min_rates'"),
        (changed(FALSE, rewards={"3": 1}), 1, "'parameters.rewards'"),
        (TRUE | {"budget": 9, "workers": []}, 0, "'budget', 'workers'"),
        (TRUE | {"transitions": [], "min_rate": 1}, 0, "'transitions', 'min_rate'"),
        (changed(earning("p", 1, 1, p=1), chances=[]) | {"p": 7}, 0, "'p'"),
        (TRUE | {"chances": ["q"]}, 0, "'chances'"),
        (changed(TRUE, C=None, budget=3), 2, "'parameters.budget'"),
        (
            {"method": "solve", "utility": 0, "upper_bound": 0, "budget": 0, "min_rate": 0, "C": 1}
            | {"workers": [dict(lam=1, mu=1, p_s=0, alpha=0, p=0, utility=0, min_rate=1)]},  # noqa: C408
            0,
            "'C', 'workers.min_rate'",
        ),
    ],
)
def test_a_key_that_was_not_used_is_named(command, result, status, names):
    found, out = command(result)
    assert found == status and out.endswith(f"the problem that was checked: {names}.\n")


def test_settings_that_state_no_problem_go_unmentioned():
    result = changed(TRUE, rho=1e-6, workers_file=None, output_dir="out") | {"versions": {}}
    assert "Not used" not in v.verify(result)


@pytest.mark.parametrize(
    "result",
    [
        earning("k", 1000, 0, n=2, k=[1e12, -1e12]),
        earning("k", -1000, 0, n=2, k=[1e30, -1e30]),
        earning("(1.00000000000000000001 - 1)*1e20"),
        earning("1e-400*1e200*1e200"),
        earning("1e-400"),
        earning("a - b", a=2**53 + 1, b=2**53),
        earning("ℓ - l", l=1, **{"ℓ": 2}),
    ],
    ids=range(7),
)
def test_what_floats_or_pythons_parser_would_hide_is_false(command, result):
    with pytest.raises(v.FalseResult):
        v.verify(result)
    assert command(result)[0] == 1


@pytest.mark.parametrize(
    ("result", "short", "long"),
    [
        (earning("(k - 1)*1e20", k=1.0), "1.0", "1.00000000000000000001"),
        (earning("k*1e200*1e200", k=0.0), "0.0", "1e-400"),
        (changed(earning("1e200*1e200", rate="alpha"), C=0.0), "0.0", "1e-400"),
    ],
)
def test_digits_in_the_file_that_a_float_would_lose_count(command, result, short, long):
    assert command(result)[0] == 0
    assert command(json.dumps(result).replace(short, long), seconds=1)[0] in (1, 3)


def test_seventeen_digits_name_a_float(command):
    result = solved(fleet(2), 0.7, [0.7, 0])
    text = json.dumps(result).replace('"alpha": [0.7', '"alpha": [0.69999999999999995')
    assert "995" in text and command(text)[0] == 0


def test_zeros_at_the_end_of_a_decimal_change_nothing(command):
    text = json.dumps(changed(earning("0"), min_rate=0.1) | {"alpha": "here"})
    assert command(text.replace('"here"', "0.1" + "0" * 20))[0] == 0
    assert command(text.replace('"here"', "0.0" + "9" * 20))[0] == 1


@pytest.mark.parametrize("tasks", ["1 # pay\n + 5", "(1 # pay\r + 5)", "6 # - 5"])
def test_a_comment_hides_only_the_rest_of_its_line(command, tasks):
    assert [command(earning(tasks, x, x))[0] for x in (1, 6)] == [1, 0]


@pytest.mark.parametrize("name", "ϵµϕ")
def test_a_letter_that_python_folds_is_a_name_like_any_other(name):
    assert f"  {name} = 3" in v.verify(earning(f"2*{name}", 6, 6, **{name: 3}))


def test_hundredths_that_add_up_to_1_leave_a_rate_of_0():
    pairs = {"a": [k / 100 for k in range(1, 100)], "b": [k / 100 for k in range(99, 0, -1)]}
    assert "binary" not in v.verify(earning("1", rate="alpha*(1 - a - b)", n=99, **pairs))


def test_numbers_that_fit_together_only_as_floats_are_read_so_and_the_verdict_says_it():
    result = earning("1", rate="alpha*(1 - a - b)", n=2, a=[0.8, 0.7], b=[0.2, 1 - 0.7])
    assert v.verify(result).endswith("as decimals they make a rate negative, for worker 2.")


def test_numbers_that_nearly_cancel_may_be_meant_as_decimals_or_as_floats():
    """0.4.0 computed and confirmed its results with the floats."""
    k = 0.99999999
    assert "binary" not in v.verify(earning("1 - k", 1e-8, 1e-8, k=k))
    assert "as decimals they give another utility" in v.verify(earning("1 - k", 1 - k, 1 - k, k=k))
    with pytest.raises(v.FalseResult, match="utility is 1e-08, not the stated 2e-08"):
        v.verify(earning("1 - k", 2e-8, 2e-8, k=k))
    with pytest.raises(v.FalseResult, match="upper_bound"):  # one reading serves for all statements
        v.verify(earning("1 - k", 1 - k, 1e-8, k=k))


def test_a_chain_that_falls_apart_without_probes_takes_its_limit_and_the_verdict_says_it():
    rows = [["a", "b", "alpha"], ["b", "a", "3*alpha"], ["a", "a", "1", "1"]]
    assert "its limit from above" in v.verify(changed(earning("0", 0.75, 0.75), transitions=rows))


def test_no_limit_is_taken_through_negative_rates_even_without_a_budget():
    rows = [["a", "b", "2*alpha"], ["b", "a", "-alpha"], ["b", "b", "1", "1"]]
    with pytest.raises(v.NotAResult, match=r"negative .* row 2"):  # or b would have a share of 2
        v.verify(changed(earning("0", 2, 2), transitions=rows, C=0))


@pytest.mark.parametrize("decimals", [8, 10])
def test_a_rounded_result_is_told_that_rounding_may_be_the_cause(command, decimals):
    result = solved(fleet(3), 0.001, 0.001 / 3)
    rounded = result | {"alpha": [round(alpha, decimals) for alpha in result["alpha"]]}
    for miss in (
        rounded,
        *(result | {k: result[k] - 0.1**decimals} for k in ("utility", "upper_bound")),
    ):
        status, out = command(miss)
        assert status == 1 and "may come from rounding" in out
    assert "rounding" not in command(FALSE)[1]


def test_several_files_get_a_verdict_each_and_one_status(command):
    status, out = command(TRUE, "[", FALSE, TRUE | {"upper_bound": None})
    starts = [block.split(":")[0].split(",")[0] for block in out.split("\n\n")[:-1]]
    words = "Confirmed", "Not a result", "False", "Not proved"
    assert status == 1 and starts == [f"'{k}.json'\n{word}" for k, word in enumerate(words)]
    assert [command(TRUE, TRUE)[0], command("[", TRUE)[0]] == [0, 2]


@pytest.mark.parametrize("error", [ValueError, OSError, MemoryError, RecursionError, TypeError])
def test_a_crash_is_no_refutation(command, monkeypatch, error):
    def crash(*_):
        raise error

    monkeypatch.setattr(v, "derive", crash)
    assert command(TRUE) == (3, f"Not proved: the verifier failed with {error.__name__}().\n")


@pytest.mark.parametrize("program", [["verify.py"], ["-m", "exhausted", "verify"]])
def test_a_sympy_that_is_too_old_is_no_refutation(tmp_path, program):
    shutil.copy(v.__file__, tmp_path)
    (tmp_path / "sympy.py").write_text("")
    done = subprocess.run([sys.executable, *program, "-"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 3 and done.stdout.startswith(b"Not proved: the verifier failed")


def test_an_old_python_can_read_the_file_far_enough_to_say_that_it_is_too_old():
    assert ast.parse(Path(v.__file__).read_bytes(), feature_version=(3, 8)).body


def test_having_no_standard_output_does_not_change_the_status(command, monkeypatch):
    command(TRUE, FALSE)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        assert [v.report(Path("0.json")), v.report(Path("1.json"))] == [0, 1]
        assert main(["verify", "0.json"]) == 0


def test_standard_input_is_read_and_a_closed_pipe_does_not_change_the_status():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "exhausted", "verify", "-"]
    done = subprocess.run(command, input=json.dumps(TRUE).encode(), stdout=writer)
    os.close(writer)
    assert done.returncode == 0
