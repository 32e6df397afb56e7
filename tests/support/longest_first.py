"""A pytest plugin for `make test`: slow files start first, so that both processes end together.

A file stays in one process, to share its fixtures. `ARGS=--durations=30` shows what is slow.
"""

SLOW = [
    "test_notebooks",
    "test_pages",
    "test_released_notebooks",
    "test_browser",
    "test_parameters",
    "test_sweep",
    "test_widgets",
    "test_own_model",
    "test_executing",
    "test_answers",
    "test_cluster",
    "test_released_formats",
    "test_workers_file",
    "test_solve",
]


def pytest_collection_modifyitems(items):
    rank = {name: place for place, name in enumerate(SLOW)}
    items.sort(key=lambda item: rank.get(item.path.stem, len(SLOW)))
