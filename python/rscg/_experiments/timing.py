"""Steady times for runs that take microseconds."""

import contextlib
import itertools
import random
import statistics
import threading
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from rscg._experiments.execution import Deliver
from rscg._experiments.jobs import Result
from rscg._files.runfile import OUTCOME_COLUMNS
from rscg._solve.status import Status

#: Timings that add up to this outlast the clock's steps and the system's interruptions.
ENOUGH_SECONDS = 0.02
_STATUS, _SECONDS = map(OUTCOME_COLUMNS.index, ("status", "seconds"))


def run_timed(
    run: Callable[[Sequence[int], Deliver, bool], None],
    slots: Sequence[int],
    per_problem: int,
    most: int,
    deliver: Deliver,
) -> dict[int, Result]:
    """Do the runs, and return each success with the median of up to `most` timings as its time.

    A run is delivered when it first finishes, so that an interruption loses none. The runs take
    turns, so that a slow spell of the machine falls on every method. Each problem has
    `per_problem` consecutive slots. The last argument of `run` says whether to take the measures.
    """
    firsts: dict[int, Result] = {}
    times: dict[int, list[float]] = {}

    def receive(finished: Sequence[tuple[int, Result]]) -> None:
        if new := [(slot, result) for slot, result in finished if slot not in firsts]:
            deliver(new)
            firsts.update(new)
        for slot, result in finished:
            times.setdefault(slot, []).append(cast(float, result[_SECONDS]))
            if result[_STATUS] != Status.SUCCESS:
                del times[slot]

    def is_short(seen: list[float]) -> bool:
        return len(seen) < most and len(seen) * min(seen) < ENOUGH_SECONDS

    turns = itertools.count()
    run(_mixed(slots, per_problem, next(turns)), deliver if most == 1 else receive, True)
    short = sorted(times)
    while short := [slot for slot in short if slot in times and is_short(times[slot])]:
        run(_mixed(short, per_problem, next(turns)), receive, False)
    return {
        slot: cast(Result, (*row[:_SECONDS], statistics.median(times[slot]), *row[_SECONDS + 1 :]))
        for slot, row in firsts.items()
        if slot in times
    }


class SpareThread:
    """Gives `work` a head start while runs are timed again.

    The caller must do whatever is left of the work, and so meets any error in it itself.
    """

    def __init__(self, work: Callable[[], None]) -> None:
        def attempt() -> None:
            with contextlib.suppress(Exception):
                work()

        self._thread = threading.Thread(target=attempt)

    def share(self, threads: int) -> int:
        """The threads for the next turn. The work takes one, so that no run waits for a core."""
        if threads > 1 and self._thread.ident is None:
            with contextlib.suppress(RuntimeError):  # The system grants no more threads.
                self._thread.start()
        return max(1, threads - self._thread.is_alive())

    def close(self) -> None:
        if self._thread.is_alive():
            self._thread.join()


def _mixed(slots: Sequence[int], per_problem: int, turn: int) -> list[int]:
    """The problems in the same order, with the runs of each in another one for each turn.

    A problem's first run meets cold caches, so that place goes round. Each round begins at random,
    as a suite has rhythms of its own. A later run gains from a like one before it, so the rest
    follow at random.
    """
    order = np.array(slots, dtype=np.int64)
    problems = np.cumsum(np.diff(order // per_problem, prepend=-1) != 0) - 1
    lots = np.frombuffer(random.Random(turn).randbytes(4 * len(order)), dtype="<u4")
    follows = (order + problems + lots[problems // per_problem]) % per_problem != 0
    mixed: list[int] = order[np.lexsort((lots, follows, problems))].tolist()
    return mixed
