"""Run each solver at its default options until it returns, and print Markdown tables.

An answer is right if f is near an independent reference, or x is at another strict local minimum.
A false failure is a right answer without `success`, and a false success is a wrong one with it.
Calls are geometric means, and include differences. "÷ settled" divides them by the calls until f
was within 1e-9 of its last value. A ratio to a rival covers the problems where both are right, and
the brackets hold that rival's right answers and false successes. An error of 1 is just right.
"""

import argparse
import json
import os
import warnings
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np
from tqdm import tqdm

from benchmarks.defaults import precision, report, standard
from benchmarks.defaults.curves import curves
from benchmarks.defaults.kinks import kinks
from benchmarks.defaults.likelihoods import likelihoods
from benchmarks.defaults.nist import nist
from benchmarks.defaults.report import Key, Runs
from benchmarks.defaults.runs import OURS, RIVALS, Run, run
from benchmarks.defaults.task import HALVES, Task
from benchmarks.journal import Journal

SETS = {
    "curves": curves,
    "likelihoods": likelihoods,
    "nist": nist,
    "magnitudes": precision.magnitudes,
    "standard": standard.built_in,
    "cutest": standard.cutest,
    "float32": precision.single,
    "noisy": precision.noisy,
    "inexact": precision.inexact,
    "kinks": kinks,
}
GRADIENTS = ("given", "none")


def parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.defaults", description=__doc__)
    add = parser.add_argument
    usual = [name for name in SETS if name != "cutest"]
    add("--sets", nargs="+", choices=SETS, default=usual, help="default: all but cutest")
    add("--half", choices=HALVES, help="tune on one, and report the other (default: both)")
    add("--solvers", nargs="+", choices=OURS, help="default: auto, and L-BFGS-B too on kinks")
    add("--rivals", nargs="*", choices=RIVALS, default=list(RIVALS), help="default: all")
    add("--gradient", nargs="+", choices=GRADIENTS, default=GRADIENTS)
    add("-k", default="", metavar="NAME", help="list the problems with this in their name in full")
    add("--list", action="store_true", help="also print each of rscg's runs")
    add("--save", type=Path, metavar="FILE", help="write the runs, for a later --against")
    add("--against", type=Path, metavar="FILE", help="compare with the runs of an earlier build")
    add(
        "--nist",
        type=Path,
        default=os.environ.get("NIST_STRD"),
        metavar="FOLDER",
        help="NIST's .dat files for nonlinear regression (default: $NIST_STRD)",
    )
    add(
        "--cache",
        type=Path,
        default=Path(".benchmarks/defaults.jsonl"),
        metavar="FILE",
        help="the references and the rivals' runs; delete it after an edit (default: %(default)s)",
    )
    return parser


def chosen(args: argparse.Namespace) -> Iterator[tuple[str, Task]]:
    for name in args.sets:
        if name == "nist" and not (args.nist and any(args.nist.glob("*.dat"))):
            print("NIST's fits are left out: give --nist the folder of their .dat files.\n")
            continue
        for task in nist(args.nist) if name == "nist" else SETS[name]():
            if args.half in (None, task.half) and args.k.lower() in task.name.lower():
                yield name, task


def measure(tasks: Sequence[tuple[str, Task]], args: argparse.Namespace) -> Runs:
    cache, runs = Journal(args.cache), {}
    versions = {name: version("iminuit" if name == "migrad" else "scipy") for name in args.rivals}
    for kind, task in tqdm(tasks, leave=False, disable=None):
        problem = f"{task.name}, f={task.value(task.x0):.8g}"
        if problem not in cache:
            cache[problem] = task.least()
        for gradient in args.gradient:
            posed = task, gradient == "given", cache[problem]
            for name in args.solvers or ["auto", *["L-BFGS-B"] * (kind == "kinks")]:
                runs[Key(name, kind, gradient, task.name)] = run(OURS[name], *posed)
            for name in args.rivals:
                if (entry := f"{problem}, {name} {versions[name]}, {gradient}") not in cache:
                    cache[entry] = run(RIVALS[name], *posed)
                runs[Key(name, kind, gradient, task.name)] = Run(*cache[entry])
    return runs


def main(arguments: Sequence[str] | None = None) -> None:
    args = parser().parse_args(arguments)
    saved = json.loads(args.against.read_text()) if args.against else []
    earlier = {Key(*key): Run(*fields) for key, fields in saved}
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        if not (tasks := list(chosen(args))):
            parser().error(f"no problem of these sets and halves has {args.k!r} in its name")
        runs = measure(tasks, args)
    if args.save:
        args.save.write_text(json.dumps(list(runs.items())))
    if args.k:
        print(report.listing(runs, earlier, with_messages=True))
        return
    ours = {key: run for key, run in runs.items() if key.solver in OURS}
    if args.list:
        print(report.listing(ours, earlier, with_messages=False), end="\n\n")
    for solver in dict.fromkeys(key.solver for key in ours):
        print(f"rscg, {solver}\n\n{report.summary(runs, solver)}\n")
        if earlier:
            print(report.comparison(runs, earlier, solver), end="\n\n")
    print(*report.on_kinks(runs), sep="\n")


if __name__ == "__main__":
    main()
