"""Steady times for runs that take microseconds."""

import statistics
from collections.abc import Callable, Sequence
from typing import cast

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
    most: int,
    deliver: Deliver,
) -> dict[int, Result]:
    """Do the runs, and return each success with the median of up to `most` timings as its time.

    A run is delivered when it first finishes, so that an interruption loses none. The runs take
    turns, so that a slow spell of the machine falls on every method. The last argument of `run`
    says whether to take the measures.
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

    run(slots, deliver if most == 1 else receive, True)
    while short := sorted(slot for slot, seen in times.items() if is_short(seen)):
        run(short, receive, False)
    return {
        slot: cast(Result, (*row[:_SECONDS], statistics.median(times[slot]), *row[_SECONDS + 1 :]))
        for slot, row in firsts.items()
        if slot in times
    }
