"""`exhausted verify` on results that are true, doctored, broken or too large."""

import copy
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import exhausted as ex
from chains import solved, stated
from exhausted import verify as v
from exhausted_companion.commands.cli import main
from peers import fleet

WORKERS = ex.Workers([2, 9, 6], [1, 1, 4], [0.7, 0.3, 0.1])
TRUE = solved(WORKERS, 3, 0.8)  # α is (0.8, 0.8, 1.4)
EXAMPLE = Path(__file__).parents[2] / "examples/workers.csv"
GONE = object()


def doctored(**changes):
    result = copy.deepcopy(TRUE)
    for key, value in changes.items():
        place = result if key in (*TRUE, "names") else result["parameters"]
        place[key] = value
        if value is GONE:
            del place[key]
    return result


def planned(alpha, p):
    """Another plan, with the utility that it really has."""
    return doctored(alpha=alpha, p=p, utility=float(ex.utility(WORKERS, alpha, p).sum()))


def with_row(*row, **changes):
    return doctored(transitions=[*v.PAPER, list(row)], **changes)


@pytest.fixture
def verdict(tmp_path, capsys):
    def verdict(result, *options):
        content = result if isinstance(result, bytes) else json.dumps(result).encode()
        (tmp_path / "result.json").write_bytes(content)
        status = main(["verify", str(tmp_path / "result.json"), *options])
        return status, capsys.readouterr().out

    return verdict


def test_a_confirmation_states_the_problem_and_the_slack(verdict):
    status, out = verdict(TRUE)
    assert (
        status == 0 and "the paper's chain with n = 3, C = 3, min_rate = 0.8 and 0 <= p <= 1" in out
    )
    assert "utility is 0.747937241" in out and "slack is 1e-09" in out and "1e-13" in out


@pytest.mark.parametrize(
    "result",
    [
        doctored(utility=TRUE["utility"] * (1 + 5e-10)),
        doctored(upper_bound=TRUE["utility"] * (1 - 5e-10)),
        doctored(C=3 * (1 - 5e-14)),
        planned([0.8, 0.8, 0.8], [0, 0.5, 1]),  # a poor plan under a true bound
        json.dumps(TRUE).encode("utf-16"),  # as PowerShell's > writes it
    ],
    ids=range(5),
)
def test_what_is_true_to_the_slack_is_confirmed(verdict, result):
    assert verdict(result)[0] == 0


def test_further_keys_change_the_chain(verdict):
    same = with_row("1", "1", "k*alpha", "c", constants={"k": 2, "c": [0, 0, 0]})
    assert "its own chain" in verdict(same)[1]
    same["parameters"]["constants"]["c"][2] = 0.01
    assert verdict(same)[1].startswith("False: the allocation's utility")


def test_a_chain_of_ones_own_without_p_s_takes_0_for_it_and_leaves_p_free(verdict):
    result = solved(ex.Workers(0.1, 1, 0), 2, p=0)
    result["parameters"]["transitions"] = v.PAPER
    del result["parameters"]["p_s"]
    found = v.utilities(v.read_problem(result["parameters"]), [(2, 1)])
    assert found == pytest.approx(ex.utility(ex.Workers(0.1, 1, 0), 2, 1))
    assert verdict(result)[1].startswith("False: upper_bound")


def test_a_chain_in_which_probes_only_cost_has_the_bound_0(verdict):
    chain = [["a", "b", "lam"], ["b", "a", "mu"], ["a", "a", "alpha", "-1"]]
    assert (
        verdict(doctored(transitions=chain, min_rate=0, alpha=0, utility=0, upper_bound=0))[0] == 0
    )
    paid = doctored(transitions=chain, min_rate=0.75, alpha=0.75, utility=-0.625)
    assert verdict(paid | {"upper_bound": -0.625})[0] == 0
    assert verdict(paid | {"upper_bound": -0.6251})[0] == 1


FALSE = [
    (planned([0.8, 0.8, 1.5], TRUE["p"]), "not feasible: it spends 0.1 more than the budget 3"),
    (doctored(C=3 * (1 - 3e-13)), "not feasible: it spends"),
    (doctored(min_rate=1.1), "worker 1 has alpha = 0.8, below its minimum rate of 1.1"),
    (planned([0.8, 0.7999999999999999, 1.4], TRUE["p"]), "worker 2 has alpha = 0.79"),
    (doctored(min_rate=GONE, alpha=[-1, 2, 2]), "worker 1 has alpha = -1.0"),
    (doctored(p=[1, 1, 1.0000001]), "worker 3 has p = 1.0000001, outside [0, 1]"),
    (doctored(p=[-1e-30, 1, 0]), "worker 1 has p = -1e-30"),
    (doctored(p_s=GONE), "worker 1 has p = 1.0, outside [0, 0]"),
    (doctored(utility=TRUE["utility"] * (1 + 2e-9)), "utility is 0.747937241"),
    (doctored(utility=TRUE["utility"] * (1 - 2e-9)), "not the stated 0.74793723"),
    (doctored(alpha=[1.4, 0.8, 0.8]), "not the stated"),
    (doctored(lam=[2, 9, 6.001]), "not the stated"),
    (doctored(upper_bound=0.7), "upper_bound is 0.7, but the utility is 0.747937241"),
    (doctored(upper_bound=-1), "upper_bound is -1,"),
    (doctored(min_rate=GONE), "upper_bound is 0.7479372"),
    (doctored(C=3.0001), "upper_bound is 0.7479372"),
    # The slack on a huge budget would buy the second worker a tenth more.
    (
        solved(ex.Workers([2, 2], 1, 0.5), 1e12 + 0.55, [1e12, 0])
        | {
            "parameters": {
                "lam": [2, 2],
                "mu": 1,
                "p_s": 0.5,
                "C": 1e12 + 0.5,
                "min_rate": [1e12, 0],
            }
        },
        "not the stated",
    ),
]
BROKEN = [
    (b"", "as JSON"),
    (b"\xff\xfe\xfd", "as JSON"),
    (b"[" * 100_000, "as JSON"),
    (b'{"utility": 1, "utility": 2}', "the key 'utility' stands twice"),
    ([], "the key 'format' is missing"),
    *(
        (doctored(**{key: GONE}), f"the key {key!r} is missing")
        for key in (*TRUE, "lam", "mu", "C")
    ),
    *(
        (doctored(**{key: value}), f"{key} must be a finite number")
        for key in ("utility", "upper_bound", "C", "min_rate")
        for value in (float("nan"), float("inf"), "1", True, 10**400)
    ),
    *(
        (doctored(**{key: value}), cause.format(key))
        for key in ("alpha", "p", "mu", "p_s", "min_rate")
        for value, cause in [([1, 1], "{} has 2 values for 3"), ([1, 1, None], "{} must be a")]
    ),
    (doctored(names=["a"]), "names has 1 values"),
    (doctored(lam=[]), "lam must be a list"),
    (doctored(format=2), "format must be 1"),
    *((doctored(**{key: -1}), f"{key} must lie") for key in ("mu", "p_s", "C", "min_rate")),
    (doctored(p_s=1.5), "p_s must lie between 0 and 1"),
    (doctored(constants=[1]), "constants must map"),
    (doctored(constants={"alpha": 1}), "'alpha' cannot be the name"),
    (doctored(constants={"mu": 1}), "'mu' cannot be the name"),
    (doctored(constants={"\x1b[2J": 1}), r"'\x1b[2J' cannot be the name"),
    (doctored(constants={"c": [1, 2]}), "c in constants has 2 values"),
    (doctored(transitions="[]"), "transitions must be a list"),
    (with_row("1", "2"), "in row 11 of transitions"),
    (with_row("1", "2", 3), "in text"),
    (with_row("1", "2", "lamda"), "unknown name 'lamda'"),
    (with_row("1", "2", "λ"), r"unknown name '\u03bb'"),
    (with_row("1", "2", "1", "2 p"), "'2 p' cannot be read"),
    (with_row("1", "2", "\0"), "cannot be read"),
    *(
        (with_row("1", "2", text), "is no polynomial")
        for text in [
            *("1/alpha", "1/(1 + p)", "alpha**0.5", "alpha**-1", "2**alpha", "alpha^2", "1/0"),
            *("9**9**9", "exp(alpha)", "1j", "True", "'1'", "lam.real", "~" * 199 + "1"),
        ]
    ),
    (with_row("1", "2", "1/(mu - 1)"), "worker 1: 1/(mu - 1) divides by 0"),
    (with_row("1", "2", "6 - lam"), "worker 2: the rate from '1' to '2' is negative"),
    (with_row("1", "2", "1.3 - alpha"), "negative at (alpha, p) = (1.4, 0)"),
    (with_row("1", "2", "(2*p - 1)**2 - 1e-20"), "negative at (alpha, p) = (0.8, 0.5)"),
    (with_row("x", "y", "mu"), "['1', '1*', '2', '2*', '3'] and ['y'] are cut off from each other"),
    (with_row("x", "1", "alpha*p", min_rate=0), "= (0, 0), ['1', '2', '3'] and ['x'] are cut off"),
    (with_row("1", "2", "lambda"), "'lambda' is a word of Python, so choose another name"),
    (with_row("1", "2", "10**-3"), "write 1e-3 or 1/10**3"),
    (with_row("1", "2", "alpha^2"), "write a power with **"),
    (with_row("1", "2", "0,5"), "write a decimal with a point"),
    (with_row("1", "2", "2*exp(1)"), "compute its value and give that as a constant"),
    (doctored(chances="p"), "chances must be a list"),
    (doctored(chances=["p", "p"]), "'p' cannot be the name of one of the chances: it is taken"),
    (doctored(chances=["p", "q"]), "the key 'chances' is missing"),
    (TRUE | {"chances": {"p": [0, 0, 0]}}, "'p' does not belong under the key 'chances'"),
    (with_row("x", "1", "3 - alpha", min_rate=0), "= (3, 0), ['1', '1*', '2', '2*', '3'] and"),
    (with_row("x", "1", "1 - p"), "= (0.8, 1), ['1', '1*', '2', '2*', '3'] and ['x'] are cut off"),
]
TOO_LARGE = [
    (b" " * (v.MAX_BYTES + 1), "16,777,216 bytes"),
    (doctored(lam=[1] * 20_001), "20,000 workers"),
    (doctored(constants={f"c{k}": 1 for k in range(121)}), "120 names"),
    (doctored(transitions=v.PAPER * 41), "400 rows"),
    (doctored(transitions=[[str(k), str(k + 1), "1"] for k in range(32)]), "32 states"),
    (doctored(chances=list("pqrst")), "4 names"),
    (with_row("1", "2", "1e999"), "1e999 is past the limit of 700 digits"),
    (with_row("1", "2", "1e-" + "9" * 99), "700 digits"),
    (json.dumps(TRUE).replace('"C": 3', '"C": 1e-999').encode(), "700 digits"),
    (with_row("1", "2", "(alpha + p + q + 1)**7", chances=["p", "q"]), "100 terms"),
    (with_row("1", "2", "1+" * 100 + "1"), "200 characters"),
    (with_row("1", "2", "9**999999999"), "12 factors"),
    (with_row("1", "2", "((9**9)**9)**9"), "12 factors"),
    (with_row("1", "2", "(p**0 + p**0)**999999999"), "12 factors"),
    (with_row("1", "2", "alpha**7*p**6"), "12 factors"),
    (with_row("1", "2", "*".join("p" * 13)), "12 factors"),
    (with_row("1", "2", "(1 + alpha**7)*(p**6 + 1)"), "12 factors"),
    (with_row("1", "2", "1e300**3"), "700 digits"),
    (with_row("1", "2", "1e-300**3"), "700 digits"),
    (doctored(transitions=[[str(k), "0", "p**12"] for k in range(5)]), "40 in alpha or in a"),
    (doctored(upper_bound=None), "its upper_bound is null"),
]


@pytest.mark.parametrize(
    ("status", "start", "result", "cause"),
    [
        pytest.param(status, start, result, cause, id=f"{start}-{k}")
        for status, start, cases in [
            (1, "False: ", FALSE),
            (2, "Not a result: ", BROKEN),
            (3, "Not proved: ", TOO_LARGE),
        ]
        for k, (result, cause) in enumerate(cases)
    ],
)
def test_any_other_verdict_is_one_line_with_its_cause(verdict, status, start, result, cause):
    found, out = verdict(result)
    assert (found, out[: len(start)]) == (status, start)
    assert cause in out and out.count("\n") == 1 and out.isascii()


def test_a_rate_need_only_be_sound_where_a_plan_may_go(verdict):
    assert verdict(with_row("1", "1", "(1.41 - alpha)*(alpha - 0.79)"))[0] == 0


@pytest.mark.parametrize("text", ["2 - -lam/4*3", "+(mu - p)**3 - alpha**0", " 0.1*alpha - 1e-3"])
def test_arithmetic_is_read_as_python_reads_it(text):
    values = {"lam": 1.7, "mu": 0.6, "alpha": 2.2, "p": 0.3}
    assert float(v.expression(text, values).subs(values)) == pytest.approx(eval(text, {}, values))


def test_a_rate_is_never_run(verdict, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert verdict(with_row("1", "2", "open('ran', 'w').write('1')"))[0] == 2
    assert not Path("ran").exists()


def test_a_missing_file_is_named(capsys):
    assert main(["verify", "nowhere.json"]) == 2
    assert "cannot read 'nowhere.json'" in capsys.readouterr().out


def test_long_work_shows_progress_and_meets_its_time_limit(monkeypatch):
    monkeypatch.setattr(v.time, "monotonic", (k / 8 for k in range(10**6)).__next__)
    lines = []
    with pytest.raises(v.NotProved, match="time limit of 7 s"):
        v.verify(TRUE, 7, lines.append)
    assert lines == [f"{seconds} s: deriving the utility of worker 1 of 3" for seconds in (3, 6)]


def test_the_command_takes_a_time_limit(verdict):
    assert verdict(TRUE, "--time-limit", "0") == (
        3,
        "Not proved: it met the time limit of 0 s (reading the problem).\n",
    )


def test_an_interrupt_is_no_confirmation(verdict, monkeypatch):
    monkeypatch.setattr(v, "guess", lambda *_: signal.default_int_handler(signal.SIGINT, None))
    assert verdict(TRUE) == (130, "Not proved: interrupted.\n")


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--min-rate 0,0,1,0,2", 0, "0 <= p <= 1"),
        ("--method water_fill", 0, "p = 0 alone"),
        ("--method exhaustive_search", 3, "feasible and has the stated utility"),
    ],
)
def test_the_json_of_solve_is_taken(verdict, capsys, options, status, words):
    main(["solve", str(EXAMPLE), "--budget", "4", "--format", "json", *options.split()])
    printed = json.loads(capsys.readouterr().out)
    found, out = verdict(printed)
    assert found == status and words in out
    assert "not feasible" in verdict(printed | {"budget": 3.9})[1]
    assert "not feasible" in verdict(printed | {"min_rate": [4, 0, 0, 0, 0]})[1]
    printed["workers"][1]["utility"] += 1e-6
    assert "False: worker 2's utility" in verdict(printed)[1]
    del printed["budget"]
    assert "the key 'budget' is missing" in verdict(printed)[1]


def test_a_lone_copy_needs_only_numpy_and_sympy(tmp_path):
    shutil.copy(v.__file__, tmp_path)
    (tmp_path / "r.json").write_text(json.dumps(stated(ex.solve(fleet(2), 1), 1)))
    for name in "exhausted", "scipy", "matplotlib":  # the script's folder is searched first
        (tmp_path / f"{name}.py").write_text("raise ImportError")
    done = subprocess.run(
        [sys.executable, "verify.py", "r.json"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "") and done.stdout.startswith("Confirmed")
