"""A workers file for a caller that may fill in p_s, and so decides itself what to warn of."""

import warnings
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from exhausted.model.workers import Workers
from exhausted_companion.files.workers_file import MissingColumnWarning, read_workers


@dataclass(frozen=True)
class WorkersFile:
    """The workers, the warning if the file has no p_s column, and its other warnings."""

    workers: Workers
    missing: MissingColumnWarning | None
    doubts: list[Warning | str]

    def with_p_s(self, p_s: ArrayLike) -> Workers:
        return Workers(self.workers.lam, self.workers.mu, p_s, names=self.workers.names)


def read_quietly(path: Path, **options: str | None) -> WorkersFile:
    """As `read_workers`, but the warnings are kept, not shown."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        workers = read_workers(path, **options)
    said = [warning.message for warning in caught]
    missing = next((one for one in said if isinstance(one, MissingColumnWarning)), None)
    return WorkersFile(workers, missing, [one for one in said if one is not missing])
