"""Time the five papers' experiments beside another build of rscg, and compare every count.

    python -m benchmarks.papers FOLDER

The last row is the whole process of `rscg reproduce malik2020 --out DIR`, with its report.
FOLDER holds the other build's `rscg` package, as `pip install --target FOLDER` leaves it.
"""

import argparse
import itertools
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rscg

PAPERS = ("abashar2022", "abdullahi2016", "fang2023", "malik2020", "talat2020")

_PROGRAM = """
import json, sys, time, rscg
rscg.reproduce(sys.argv[1], maxiter=0, progress=False)
began, cpu = time.perf_counter(), time.process_time()
runs = rscg.reproduce(sys.argv[1], progress=False)
times = [time.perf_counter() - began, time.process_time() - cpu]
counts = zip(*(runs[name].tolist() for name in ("success", "nit", "nfev")))
print(json.dumps([times, list(counts)]))
"""


def reproduce(paper: str, folder: Path) -> tuple[list[float], list[list[int]]]:
    """The wall and processor seconds, and each run's success, iterations and calls."""
    environment = os.environ | {"PYTHONPATH": str(folder)}
    output = subprocess.check_output([sys.executable, "-c", _PROGRAM, paper], env=environment)
    times, counts = json.loads(output)
    return times, counts


def command(folder: Path) -> tuple[float, float]:
    """The wall and processor seconds of the command. Windows gives 0 for the latter."""
    environment = os.environ | {"PYTHONPATH": str(folder)}
    with tempfile.TemporaryDirectory() as out:
        arguments = [sys.executable, "-m", "rscg", "reproduce", "malik2020", "--out", out]
        began, cpu = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run(arguments, env=environment, check=True, capture_output=True)
        return time.perf_counter() - began, sum(os.times()[2:4]) - cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    other = parser.parse_args().folder
    if not (other / "rscg").is_dir():
        parser.error(f"{other} has no folder rscg")
    print("| paper | seconds | other's | ratio | CPU ratio | runs moved | in calls after failing |")
    print("|---" * 7 + "|")
    totals, here = [0.0] * 4, Path(rscg.__file__).parents[1]
    for paper in PAPERS:
        ours, counts = reproduce(paper, here)
        theirs, expected = reproduce(paper, other)
        moved = [(a, b) for a, b in zip(counts, expected, strict=True) if a != b]
        # The diagnosis of a failure makes calls too, which are no part of the paper's method.
        diagnosed = sum(a[:2] == b[:2] and not a[0] for a, b in moved)
        print(_row(paper, *ours, *theirs), f"{len(moved) - diagnosed} | {diagnosed} |", flush=True)
        totals = [total + part for total, part in zip(totals, ours + theirs, strict=True)]
    print(_row("all five", *totals), "| |")
    best = map(min, zip(*((command(here), command(other)) for _ in range(3)), strict=True))
    print(_row("the command", *itertools.chain(*best)), "| |")


def _row(name: str, wall: float, cpu: float, other_wall: float, other_cpu: float) -> str:
    ratios = f"{wall / other_wall:.2f} | {cpu / (other_cpu or math.nan):.2f}"
    return f"| {name} | {wall:.1f} | {other_wall:.1f} | {ratios} |"


if __name__ == "__main__":
    main()
