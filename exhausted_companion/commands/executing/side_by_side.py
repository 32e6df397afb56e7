"""Several notebooks at a time on this machine."""

import contextlib
import queue
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

from exhausted_companion.commands.executing.runner import Runner

Task = Callable[[Runner], str]  # does a run, and returns its error or ""
Ended = Iterator[tuple[str, str]]  # each task's key and error, as it ends


def cores() -> int:
    """How many cores this process may use, within a container's limit too."""
    import joblib

    return joblib.cpu_count()


@contextlib.contextmanager
def side_by_side(
    tasks: Mapping[str, Task], at_once: int | None = None, check: Callable[[], None] = lambda: None
) -> Iterator[Ended]:
    """Start the tasks in order, by default one a core. Leaving stops those that have not ended.

    `check` is called ten times a second during a wait, and may raise.
    """
    stop = threading.Event()
    runners: dict[int, Runner] = defaultdict(lambda: Runner(stop.is_set))  # one for each thread
    done: queue.SimpleQueue[Future] = queue.SimpleQueue()

    def run(key: str) -> tuple[str, str]:
        return key, tasks[key](runners[threading.get_ident()])

    def next_ended() -> tuple[str, str]:
        while True:  # on Windows, Ctrl-C cannot break a wait without a timeout
            check()
            with contextlib.suppress(queue.Empty):
                return done.get(timeout=0.1).result()

    pool = ThreadPoolExecutor(at_once or cores())
    try:
        for key in tasks:
            pool.submit(run, key).add_done_callback(done.put)
        yield (next_ended() for _ in tasks)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop.set()
        pool.shutdown()
        for runner in runners.values():
            runner.close()
