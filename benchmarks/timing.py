"""Timing and reporting for all the benchmarks."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median

import numpy as np
from tabulate import tabulate


def once(function, *arguments):
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def timed(function, *arguments):
    """The median time over a second's worth of calls, and the result. A slow call runs once."""
    first, result = once(function, *arguments)
    if first > 2:
        return first, result
    repeats = int(np.clip(1 / first, 3, 300))
    return median(once(function, *arguments)[0] for _ in range(repeats)), result


def in_fresh_process(function, *arguments):
    # A spawned process would start with this one's peak memory as its own.
    with ProcessPoolExecutor(1, get_context("forkserver")) as fresh:
        return fresh.submit(function, *arguments).result()


def peak_bytes():
    import resource  # Windows lacks it, and the tests import this file there too

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def report(title, header, rows):
    print(f"\n### {title}\n\n{tabulate(rows, header, 'github', disable_numparse=True)}", flush=True)
