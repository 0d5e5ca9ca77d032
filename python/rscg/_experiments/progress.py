"""A sweep's progress bar, which names the runs that it is waiting for."""

import contextlib
import sys
import threading
from collections.abc import Collection, Sequence
from itertools import islice

from rscg._experiments.plan import Plan

_REFRESH_SECONDS = 0.5
_MOST_NAMED = 2


def is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    def __init__(self, plan: Plan, finished: Collection[int]) -> None:
        from tqdm.auto import tqdm

        self._plan, self._finished = plan, finished
        #: The slots under way, in the order in which they start.
        self.queue: Sequence[int] = ()
        self._bar = tqdm(total=plan.size, initial=len(finished), unit="run", leave=False)
        self._closed = threading.Event()
        # A slow run delivers nothing, and a Python one holds the calling thread too.
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        with contextlib.suppress(RuntimeError):  # The system grants no thread.
            self._ticker.start()

    def update(self, runs: int) -> None:
        self._bar.update(runs)

    def close(self) -> None:
        self._closed.set()
        if self._ticker.is_alive():
            self._ticker.join()
        self._bar.close()

    def _tick(self) -> None:
        while not self._closed.wait(_REFRESH_SECONDS):
            unfinished = (slot for slot in self.queue if slot not in self._finished)
            labels = self._plan.labels(list(islice(unfinished, _MOST_NAMED)))
            runs = zip(labels["method"], labels["function"], labels["n"], strict=True)
            names = ", ".join(f"{method} on {function} (n={n})" for method, function, n in runs)
            self._bar.set_postfix_str(names and "waiting for " + " ".join(names.split()))
