"""The `exhausted` script of an editable install of 0.1 imports `main` from here."""

from exhausted.commands.cli import main

__all__ = ["main"]
