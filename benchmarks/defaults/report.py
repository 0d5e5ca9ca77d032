"""The tables of a set of runs, alone and beside those of an earlier build."""

from collections.abc import Iterable, Iterator
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.defaults.runs import RIVALS, Run
from benchmarks.markdown import table

SMOOTH = ("curves", "likelihoods", "nist", "magnitudes", "standard", "cutest")
#: On a kink, f may be above SciPy's by this share.
KINK_TIE = 1e-3


class Key(NamedTuple):
    solver: str
    set: str
    gradient: str
    name: str


Runs = dict[Key, Run]


def mean(ratios: Iterable[float], digits: int = 2) -> str:
    ratios = list(ratios)
    return f"{geometric_mean(ratios):.{digits}f}" if ratios else "–"


def groups(runs: Runs, solver: str) -> Iterator[tuple[str, str, Runs]]:
    """A solver's runs by set, then over the smooth sets and over all, in each mode."""
    own = {key: run for key, run in runs.items() if key.solver == solver}
    rows = {key.set: (key.set,) for key in own}
    if len(rows) > 1:
        rows |= {"ALL SMOOTH": SMOOTH, "ALL": tuple(rows)}
    for gradient in dict.fromkeys(key.gradient for key in own):
        for label, sets in rows.items():
            if group := {k: r for k, r in own.items() if k.set in sets and k.gradient == gradient}:
                yield label, gradient, group


def tallies(runs: Iterable[Run]) -> list[int]:
    runs = list(runs)
    verdicts = [run.verdict for run in runs]
    right = sum(run.right for run in runs)
    return [right, verdicts.count("FALSE FAILURE"), verdicts.count("FALSE SUCCESS")]


def ratio_where_right(pairs: Iterable[tuple[Run, Run]]) -> str:
    return mean(ours.calls / other.calls for ours, other in pairs if ours.right and other.right)


def summary(runs: Runs, solver: str) -> str:
    solvers = {key.solver for key in runs}
    rivals = [rival for rival in RIVALS if rival in solvers and solver not in RIVALS]
    rows = []
    for label, gradient, group in groups(runs, solver):
        own = group.values()
        row = [label, gradient, len(own), *tallies(own), mean((run.calls for run in own), 0)]
        row.append(mean(run.calls / run.settled for run in own))
        for rival in rivals:
            theirs = [runs[key._replace(solver=rival)] for key in group]
            right, _, false = tallies(theirs)
            row.append(f"{ratio_where_right(zip(own, theirs, strict=True))} ({right}, {false})")
        rows.append(row)
    header = ["set", "gradient", "runs", "right", "false failures", "false successes", "calls"]
    return table([*header, "÷ settled", *(f"÷ {rival}" for rival in rivals)], rows)


def on_kinks(runs: Runs) -> Iterator[str]:
    """Both solvers under the name L-BFGS-B, whether or not they are right."""
    for label, gradient, group in groups(runs, "L-BFGS-B"):
        theirs = [runs.get(key._replace(solver="scipy-lbfgsb")) for key in group]
        if label == "kinks" and all(theirs):
            pairs = list(zip(group.values(), theirs, strict=True))
            ties = sum(a.value <= b.value + KINK_TIE * abs(b.value) for a, b in pairs)
            yield (
                f"Kinks under the name L-BFGS-B, gradient {gradient}: "
                f"{mean(a.calls / b.calls for a, b in pairs)} of SciPy's calls. Of {len(pairs)}, "
                f"f is within {KINK_TIE:g} of SciPy's or lower in {ties}, and "
                f"{sum(a.success for a, _ in pairs)} succeed."
            )


def comparison(runs: Runs, earlier: Runs, solver: str) -> str:
    shared = {key: run for key, run in runs.items() if key in earlier}
    rows = []
    for label, gradient, group in groups(shared, solver):
        now, before = list(group.values()), [earlier[key] for key in group]
        pairs = list(zip(now, before, strict=True))
        row = [label, gradient, mean(a.calls / b.calls for a, b in pairs), ratio_where_right(pairs)]
        row += [f"{b} → {a}" for a, b in zip(tallies(now), tallies(before), strict=True)]
        rows.append(row)
    header = ["set", "gradient", "calls ÷ earlier", "where both are right", "right"]
    changes: dict[str, list[str]] = {}
    for key, run in shared.items():
        if key.solver == solver and run.verdict != earlier[key].verdict:
            change = f"{earlier[key].verdict} → {run.verdict}, gradient {key.gradient}"
            changes.setdefault(change, []).append(key.name)
    lines = [f"- {change}: {'; '.join(names)}" for change, names in sorted(changes.items())]
    return "\n".join([table([*header, "false failures", "false successes"], rows), "", *lines])


def listing(runs: Runs, earlier: Runs, with_messages: bool) -> str:
    header = [*Key._fields, "calls", "settled", "status", "error", "verdict", "earlier", "message"]
    rows = []
    for key, run in runs.items():
        before = f"{earlier[key].calls} {earlier[key].verdict}" if key in earlier else ""
        row = [*key, run.calls, run.settled, run.status, f"{run.error:.1e}", run.verdict, before]
        rows.append(row + [run.message] * with_messages)
    return table(header[: len(header) - 1 + with_messages], rows)
