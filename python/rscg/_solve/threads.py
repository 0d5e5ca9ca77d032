"""Solves of problems that are written in Python, side by side where there is no GIL."""

import copy
import itertools
import sys
import threading
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from rscg._problems.problem import Problem

T = TypeVar("T")
#: Gives a problem whose solve ends at its next call once the others are abandoned.
Cancellable = Callable[[Problem], Problem]

_MOST_THREADS = 1024


class _Cancelled(BaseException):
    """Not an Exception, so that ``catch`` lets it through."""


def uses_threads(threads: int | None) -> bool:
    """Only if asked: on threads, a function that reuses an array would give wrong answers."""
    has_gil = getattr(sys, "_is_gil_enabled", lambda: True)()
    return not has_gil and threads not in (None, 1)


def solve_each(
    solve: Callable[[int, Cancellable], T],
    indices: Iterable[int],
    threads: int | None,
    deliver: Callable[[int, T], Any],
) -> None:
    """Hands ``deliver`` each index and its outcome, on the calling thread, as they finish."""
    if not (threads and uses_threads(threads)):
        for index in indices:
            deliver(index, solve(index, lambda problem: problem))
        return

    from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

    ended = threading.Event()

    def cancellable(problem: Problem) -> Problem:
        fg, twin = problem._fg, copy.copy(problem)

        def unless_ended(x: Any) -> Any:
            if ended.is_set():
                raise _Cancelled
            return fg(x)

        twin._fg = unless_ended
        return twin

    threads, waiting = min(threads, _MOST_THREADS), iter(indices)
    pending: dict[Future[T], int] = {}
    with ThreadPoolExecutor(threads) as pool:
        try:
            while True:
                # Enough to keep the threads busy, and too few to pile up behind a slow delivery.
                for index in itertools.islice(waiting, 4 * threads - len(pending)):
                    pending[pool.submit(solve, index, cancellable)] = index
                if not pending:
                    return
                # Without a timeout the wait would be deaf to Ctrl-C on Windows.
                for future in wait(pending, 0.2, FIRST_COMPLETED).done:
                    deliver(pending.pop(future), future.result())
        finally:
            ended.set()
