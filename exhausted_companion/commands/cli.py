"""The `exhausted` command. Each subcommand imports what it needs only when it runs."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import NoReturn

from exhausted import __version__
from exhausted.tables import printable
from exhausted_companion.commands.executing import CELL_TIMEOUT, NotebookError
from exhausted_companion.files.paths import with_home as _path

# Each solver, with the options that it takes.
_METHODS = {
    "solve": ("rho", "time_limit", "min_rate"),
    "water_fill": (),
    "alternate": ("rho",),
    "exhaustive_search": (),
}
_Add = Callable[..., object]  # a parser's add_argument


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\nSee `{self.prog} --help`.\n")


def _reproduce(options: argparse.Namespace) -> int:
    from exhausted_companion.commands.reproduce import reproduce

    print(reproduce(options.out, at_once=options.jobs, timeout=options.timeout))
    return 0


def _lab(options: argparse.Namespace) -> int:
    from exhausted_companion.commands.lab import open_lab

    return open_lab(options.dir, options.jupyter)


def _html(options: argparse.Namespace) -> int:
    from exhausted_companion.commands.pages.build import build_pages

    print(f"Open {build_pages(options.out)}")
    return 0


def _handout(options: argparse.Namespace) -> int:
    from exhausted_companion.commands.handout import write_handout

    print(write_handout(options.dir))
    return 0


def _solve(options: argparse.Namespace) -> int:
    import exhausted
    from exhausted_companion.files.allocation_formats import WRITERS
    from exhausted_companion.files.missing_p_s import read_quietly
    from exhausted_companion.running.parsing import parse

    given = {n: value for n in _METHODS["solve"] if (value := getattr(options, n)) is not None}
    for name in given:
        if name not in _METHODS[options.method]:
            takers = " or ".join(method for method in _METHODS if name in _METHODS[method])
            flag = f"--{name.replace('_', '-')}"
            raise ValueError(f"--method {options.method} takes no {flag}; use --method {takers}")
    if "min_rate" in given:
        given["min_rate"] = parse("--min-rate", given["min_rate"])
    with warnings.catch_warnings(record=True) as caught:  # a mistake's message stands alone
        file = read_quietly(
            options.file, encoding=options.encoding, decimal=options.decimal, sheet=options.sheet
        )
        workers = file.workers
        if options.p_s is not None:
            if not file.missing:
                raise ValueError("p_s is given twice: as --p-s and in the file")
            workers = file.with_p_s(parse("--p-s", options.p_s))
        elif file.missing:
            warnings.warn(file.missing, stacklevel=1)
        for doubt in file.doubts:
            warnings.warn(doubt, stacklevel=1)
        best = getattr(exhausted, options.method)(workers, options.budget, **given)
    for warning in caught:
        _say(warning.message)
    if options.method == "water_fill" and workers.p_s.any():
        _say("water_fill ignores p_s: its result and its bound hold only for p = 0")
    WRITERS[options.format](best, sys.stdout, options.budget, given.get("min_rate", 0))
    return 0


def _verify(options: argparse.Namespace) -> int:
    try:
        from exhausted.verify import SECONDS, report
    except Exception as error:  # Python's own status for a crash is 1, which here means "False"
        print(f"Not proved: the verifier failed with {error!a:.200}.")
        return 3

    return report(options.files, SECONDS if options.time_limit is None else options.time_limit)


def _sweep(options: argparse.Namespace) -> int:
    from exhausted_companion.commands.sweep.sweep import sweep

    outcomes = sweep(
        options.notebook,
        options.grid,
        options.out,
        at_once=options.jobs,
        scheduler=options.scheduler,
        timeout=options.timeout,
    )
    failed = [(n, run.error) for n, run in enumerate(outcomes, 1) if run.status != "ok"]
    print(
        f"{len(outcomes) - len(failed)} of {len(outcomes)} runs ok: {options.out / 'results.csv'}"
    )
    if failed:
        _say(f"{len(failed)} failed; the first is run {failed[0][0]}: {failed[0][1]}")
    return 1 if failed else 0


def _say(message: object, *_: object, **__: object) -> None:
    """One plain line on stderr. The further arguments let it stand in for `showwarning`."""
    print(f"exhausted: {printable(message)}", file=sys.stderr)


def _write_any_letter() -> None:
    """A file or a pipe gets UTF-8, on Windows too. A terminal spells out what it cannot show."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number, 1 or more; got {text!r}")
    return int(text)


def _add_timeout(add: _Add) -> None:
    add(
        "--timeout",
        type=_count,
        default=CELL_TIMEOUT,
        metavar="SECONDS",
        help="fail a notebook when one cell takes this long (default: %(default)s)",
    )


def _add_solve(add: _Add) -> None:
    add("file", type=_path, metavar="FILE", help="CSV, TSV or xlsx: lam, mu, optionally p_s, name")
    add("--budget", type=float, required=True, metavar="C", help="the total probe rate")
    add(
        "--min-rate",
        metavar="RATES",
        help="for solve: the least probe rate, for all (0.5) or for each worker (0.5,0,1)",
    )
    add("--p-s", metavar="CHANCES", help="if the file has no p_s: for all (0.7) or for each worker")
    add(
        "--format",
        choices=("table", "csv", "excel", "json"),
        default="table",
        help="default: table; excel is csv with a byte-order mark",
    )
    add(
        "--method",
        type=lambda name: name.replace("-", "_"),
        choices=_METHODS,
        default="solve",
        help="default: solve, the certified optimum",
    )
    add("--rho", type=float, help="the relative gap (solve: 1e-6, alternate: 1e-3)")
    add("--time-limit", type=float, metavar="SECONDS", help="for solve (default: 60)")
    add("--encoding", help="of a text file that is not Unicode, such as cp1250")
    add("--decimal", choices=".,", metavar="MARK", help="'.' or ',', to say what 1,234 means")
    add("--sheet", help="the worksheet to read, if several hold workers")


def _add_sweep(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "notebook",
        type=lambda name: str(_path(name)),
        metavar="NOTEBOOK",
        help="a path, or a shipped notebook: workbench, 04, ...",
    )
    add("grid", type=_path, metavar="GRID.yaml", help="lists under `grid:`, values under `fixed:`")
    add("--out", type=_path, required=True, metavar="DIR", help="for results.csv and the runs")
    where = command.add_mutually_exclusive_group().add_argument
    where("--jobs", type=_count, metavar="N", help="runs at a time (default: one for each core)")
    where("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    _add_timeout(add)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="exhausted", description="A companion to arXiv:2504.01186.")
    parser.add_argument("--version", action="version", version=f"exhausted {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Callable, help: str, epilog: str | None = None) -> argparse.ArgumentParser:
        own = commands.add_parser(run.__name__.lstrip("_"), help=help, epilog=epilog)
        own.set_defaults(run=run)
        return own

    add = command(_reproduce, "run every notebook; print the claims").add_argument
    add("--out", type=_path, default=".", metavar="DIR", help="write DIR/figures (default: .)")
    add("--jobs", type=_count, metavar="N", help="notebooks at a time (default: one for each core)")
    _add_timeout(add)

    lab = command(_lab, "open the notebooks in JupyterLab", "Options after -- go to JupyterLab.")
    add = lab.add_argument
    add("dir", type=_path, nargs="?", metavar="DIR", help="copy the missing notebooks here first")

    add = command(_html, "build the notebooks as pages to read offline").add_argument
    add("--out", type=_path, default="build/html", metavar="DIR", help="default: build/html")

    add = command(_handout, "write the notebooks without their solutions").add_argument
    add("dir", type=_path, metavar="DIR", help="no file there is replaced")

    _add_solve(command(_solve, "print the best allocation for a workers file").add_argument)

    statuses = "Exit status: 0 confirmed, 1 false, 2 not a result, 3 not proved."
    add = command(_verify, "check a result in exact arithmetic", statuses).add_argument
    add(
        "files",
        type=_path,
        nargs="+",
        metavar="FILE",
        help="a result.json, or the JSON of `exhausted solve`; - reads standard input",
    )
    add("--time-limit", type=float, metavar="SECONDS", help="for each file (default: 600)")

    _add_sweep(command(_sweep, "run a notebook over a grid of parameters"))
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    _write_any_letter()
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    ours = arguments.index("--") if arguments[:1] == ["lab"] and "--" in arguments else None
    options = _parser().parse_args(arguments[:ours])
    options.jupyter = arguments[ours + 1 :] if ours else []
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _say
            status = options.run(options)
        print(end="", flush=True)  # unlike sys.stdout.flush(), this works if there is no output
        return status
    except BrokenPipeError:  # as in `exhausted solve ... | head`; Python flushes again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError, NotebookError) as error:
        print(f"exhausted: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("exhausted: interrupted", file=sys.stderr)
        return 130


if __name__ == "__main__":
    raise SystemExit(main())
