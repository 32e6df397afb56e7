"""Warnings that point at the user's code."""

import re
import sys
import warnings

_NOT_THE_USERS = re.compile(r"(exhausted|exhausted_companion|numpy)\.")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's own line, however deep in the packages the cause was found."""
    level = 1
    while _NOT_THE_USERS.match(sys._getframe(level - 1).f_globals.get("__name__", "")):
        level += 1
    warnings.warn(message, category, stacklevel=level)
