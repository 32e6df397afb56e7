"""Why a run that had succeeded is done again."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from exhausted_companion.commands.sweep.folder import SweepFolder
from exhausted_companion.commands.sweep.plan import Point

_CHANGES = {
    "exhausted": "exhausted changed from {} to {}",
    "numpy": "NumPy changed from {} to {}",
    "scipy": "SciPy changed from {} to {}",
    "source": "the source of exhausted changed",
    "notebook": "the notebook changed",
    "workers_file": "the workers file changed",
}


def _changes(then: Mapping[str, Any] | None, now: Mapping[str, Any]) -> str:
    if then is None:  # only 0.1.0 left a run's inputs out of its record
        return "they were made by exhausted 0.1.0, which has been upgraded"
    changed = (name for name in _CHANGES if then.get(name) != now[name])
    changes = {name: _CHANGES[name].format(then.get(name), now[name]) for name in changed}
    if "exhausted" in changes:
        changes.pop("source", None)  # that goes without saying
    return ", and ".join(changes.values()) or "their inputs changed"


def explain_repeats(folder: SweepFolder, notebook: str, pending: Mapping[str, Point]) -> list[str]:
    """A sentence for each reason why `pending` runs are repeated.

    If the folder's table lists runs that they supersede, it is copied before it is replaced.
    """

    def identity(parameters: Any) -> str:
        return json.dumps(parameters, sort_keys=True)

    if not pending:
        return []
    records = folder.successes(notebook)
    latest = {identity(parameters): (key, inputs) for key, (parameters, inputs) in records.items()}
    reasons: Counter[str] = Counter()
    superseded = set()
    for key, point in pending.items():
        if key in records:
            reasons["some of their files were changed or removed"] += 1
        elif found := latest.get(identity(point.parameters)):
            earlier, inputs = found
            why = _changes(inputs, point.inputs)
            reasons[f"{why}. The earlier runs stay in {folder.path / 'runs'}"] += 1
            superseded.add(earlier)
    notes = [f"repeating {n} run{'s' * (n > 1)}, because {why}" for why, n in reasons.items()]
    if copy := folder.keep_table(superseded):
        notes.append(f"the earlier table is kept as {copy}")
    return notes
