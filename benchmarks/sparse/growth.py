"""The minimal surface on finer and finer grids."""

import time
from collections.abc import Callable

import numpy as np

import rscg
from benchmarks.sparse import problems


def growing(method: rscg.Method, maxfev: int, n: int) -> Callable[[], None]:
    """Prints a row but for its memory, which the parent process adds."""
    side = round(n**0.5)
    fg, x0 = problems.film_area(side), np.zeros(side * side)

    def run() -> None:
        began = time.process_time()
        result = rscg.minimize(fg, x0, jac=True, method=method, gtol=1e-6, maxfev=maxfev)
        if n > 100:  # Smaller runs only load the code.
            seconds, ending = time.process_time() - began, result.status.name
            print(
                f"{n:,} {method.label}: {ending}, {result.nfev} calls, {seconds:.2f} s",
                end=", ",
                flush=True,
            )

    return run
