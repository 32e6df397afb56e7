"""The `exhausted` command. Each subcommand imports what it needs only when it runs."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from exhausted.running.notebooks import CELL_TIMEOUT, NotebookError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\nSee `{self.prog} --help`.\n")


def _reproduce(options: argparse.Namespace) -> int:
    from exhausted.running.reproduce import reproduce

    print(reproduce(options.out, timeout=options.timeout))
    return 0


def _lab(options: argparse.Namespace) -> int:
    from exhausted.running.lab import open_lab

    return open_lab(options.dir, options.jupyter)


def _html(options: argparse.Namespace) -> int:
    from exhausted.running.pages import build_pages

    print(f"Open {build_pages(options.out)}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="exhausted", description="A companion to arXiv:2504.01186.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    command = commands.add_parser("reproduce", help="run every notebook; print the claims")
    command.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="write DIR/figures (default: .)"
    )
    command.add_argument(
        "--timeout",
        type=int,
        default=CELL_TIMEOUT,
        metavar="SECONDS",
        help="give up on a cell after this long (default: %(default)s)",
    )
    command.set_defaults(run=_reproduce)

    command = commands.add_parser(
        "lab", help="open the notebooks in JupyterLab", epilog="Options after -- go to JupyterLab."
    )
    command.add_argument(
        "dir", type=Path, nargs="?", metavar="DIR", help="copy the missing notebooks here first"
    )
    command.set_defaults(run=_lab)

    command = commands.add_parser("html", help="build the notebooks as pages to read offline")
    command.add_argument(
        "--out", type=Path, default=Path("build/html"), metavar="DIR", help="default: build/html"
    )
    command.set_defaults(run=_html)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    ours = arguments.index("--") if arguments[:1] == ["lab"] and "--" in arguments else None
    options = _parser().parse_args(arguments[:ours])
    options.jupyter = arguments[ours + 1 :] if ours else []
    try:
        return options.run(options)
    except (ValueError, OSError, NotebookError) as error:
        print(f"exhausted: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("exhausted: interrupted", file=sys.stderr)
        return 130
