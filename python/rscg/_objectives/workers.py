"""The cores of this machine, and SciPy's ``workers``."""

import contextlib
import functools
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from rscg._errors import whole_number

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_BATCH_BYTES = 8 << 20
#: More than one for each core can help a function that waits.
_PROCESSES_PER_CORE = 4
#: The most that ``ProcessPoolExecutor`` accepts there.
_PROCESSES_ON_WINDOWS = 61


def all_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def mapper(workers: Any, cleanup: contextlib.ExitStack) -> Mapper | None:
    if workers is None or callable(workers):
        apply: Mapper | None = workers
        return apply
    count = whole_number("workers", workers, -1)
    if count == 0:
        raise ValueError("workers is a number of processes, -1 for all cores, or a map, got 0")
    if count == 1:
        return None
    # Unlike multiprocessing.Pool, this raises rather than hangs when a worker dies.
    from concurrent.futures import ProcessPoolExecutor

    processes = all_cores() if count == -1 else min(count, _PROCESSES_PER_CORE * all_cores())
    if sys.platform == "win32":
        processes = min(processes, _PROCESSES_ON_WINDOWS)
    return functools.partial(_on_processes, cleanup.enter_context(ProcessPoolExecutor(processes)))


def _on_processes(pool: Any, fun: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """``pool.map``, with the reason where ``fun`` does not reach the processes."""
    import multiprocessing
    import pickle
    from concurrent.futures.process import BrokenProcessPool

    threads = "or use threads, as workers=concurrent.futures.ThreadPoolExecutor().map"
    try:
        pickle.dumps(fun)
    except Exception as error:
        raise TypeError(
            f"workers sends fun and args to other processes, but they do not pickle ({error}); "
            f"define fun at the top level of a module, {threads}"
        ) from error
    try:
        yield from pool.map(fun, items)
    except BrokenProcessPool as error:
        if (start := multiprocessing.get_start_method()) == "fork":
            raise
        raise BrokenProcessPool(
            f"a process of workers ended early. They start afresh here, by {start}, and import "
            "fun, so define it in a file and not in a notebook, and put a script's solve under "
            f"if __name__ == '__main__', {threads}"
        ) from error


def in_batches(
    apply: Mapper, fun: Callable[[Any], Any], item: Callable[[int], Any], count: int, nbytes: int
) -> Iterator[Any]:
    """``fun(item(i))`` for each i below ``count``, where an item takes ``nbytes``.

    A pool's map draws all its items before it returns, so it is given a few megabytes at a time.
    """
    size = max(_BATCH_BYTES // nbytes, _PROCESSES_PER_CORE * all_cores())
    for first in range(0, count, size):
        batch, answers = range(first, min(first + size, count)), 0
        for answer in apply(fun, map(item, batch)):
            answers += 1
            yield answer
        if answers != len(batch):
            raise ValueError(
                f"workers must give one value for each of {len(batch)} points, got {answers}; "
                "a fun that raises StopIteration also ends a map early"
            )
