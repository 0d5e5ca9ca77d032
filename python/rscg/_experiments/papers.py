"""The papers' experiments: their methods, searches, stopping rules and claims."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rscg._errors import flag, unknown
from rscg._experiments.sweeps import sweep
from rscg._methods.linesearch import LineSearch
from rscg._methods.method import Method
from rscg._reports.runs import Runs

DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Paper:
    name: str
    authors: str
    title: str
    #: Each experiment's title, and the methods that it compares, the paper's own first.
    experiments: Mapping[str, Sequence[Method]]
    options: Mapping[str, Any]
    #: The per cent solved that the text claims, for a paper that prints no table of results.
    claimed: Mapping[str, int] = field(default_factory=dict)
    #: Whether the settings are those that give the printed tables, and not the stated ones.
    is_recovered: bool = False

    @property
    def methods(self) -> list[Method]:
        return [method for experiment in self.experiments.values() for method in experiment]


def _rules(names: str, search: str, **parameters: float) -> list[Method]:
    return [Method(name, line_search=LineSearch(search, **parameters)) for name in names.split()]


_MALIK = "mmsis rmil fr cd dy wyl nprp"
_USUAL_STOP = {"gtol": 1e-6, "norm": 2, "maxiter": 10_000}
_PAPERS = (
    Paper(
        "abashar2022",
        "Abashar, Yousif, Mohammed and Saleh (2022)",
        "Global convergence of a modified RMIL+ nonlinear conjugate gradient method with strong "
        "Wolfe",
        {"strong Wolfe": _rules("ao rmil rmil+ nprp fr", "strong-wolfe", delta=1e-4, sigma=0.1)},
        _USUAL_STOP,
        {"ao": 100},
    ),
    Paper(
        "abdullahi2016",
        "Abdullahi and Ahmad (2016)",
        "Global convergence analysis of a nonlinear conjugate gradient method for unconstrained "
        "optimization problems",
        {"strong Wolfe": _rules("ir1 fr dy ywh", "strong-wolfe", delta=1e-4, sigma=0.01)},
        {"gtol": 1e-5, "norm": 2, "maxiter": 5000, "maxfev": 20_000},
    ),
    Paper(
        "andrei2008",
        "Andrei (2008)",
        "An unconstrained optimization test functions collection",
        {"strong Wolfe": _rules("fr prp hs dy", "strong-wolfe", delta=1e-4, sigma=0.1)},
        _USUAL_STOP,
    ),
    Paper(
        "fang2023",
        "Fang, Wang, Ding and Sheng (2023)",
        "A new modified nonlinear conjugate gradient method with sufficient descent property for "
        "unconstrained optimization",
        {
            "Wolfe": _rules("mh", "modified-wolfe", delta=0.3, delta1=0.1, sigma=0.6)
            + _rules("mdy mhs mn", "wolfe", delta=0.3, sigma=0.6)
        },
        _USUAL_STOP,
    ),
    Paper(
        "malik2020",
        "Malik, Mamat, Abas, Sulaiman and Sukono (2020)",
        "A new coefficient of the conjugate gradient method with the sufficient descent condition "
        "and global convergence properties",
        {
            "exact": _rules(_MALIK, "exact"),
            "strong Wolfe": _rules(_MALIK, "strong-wolfe", delta=1e-4, sigma=1e-3),
        },
        _USUAL_STOP,
    ),
    Paper(
        "talat2020",
        "Talat, Sulaiman, Mamat and Rivaie (2020)",
        "A modified Hestenes-Stiefel method for solving unconstrained optimization problems",
        {"exact": _rules("tm fr wyl rmil", "exact")},
        _USUAL_STOP,
        {"tm": 100, "fr": 90, "wyl": 97, "rmil": 96},
    ),
)


def find_paper(name: str, recovered: bool = False) -> Paper:
    for paper in _PAPERS:
        if isinstance(name, str) and paper.name == name.lower():
            return _recovered(paper) if flag("recovered", recovered) else paper
    raise unknown("paper", str(name), [paper.name for paper in _PAPERS])


def _recovered(paper: Paper) -> Paper:
    """The tables of Abdullahi and Ahmad follow the defaults of the Poblano toolbox for MATLAB."""
    if paper.name != "abdullahi2016":
        raise ValueError(
            f"only abdullahi2016 has recovered settings, got {paper.name!r}; leave out recovered"
        )
    search = LineSearch("more-thuente", delta=1e-4, sigma=0.01, first=1)
    (stated,) = paper.experiments.values()
    methods = [Method(m.name, line_search=search, restart=20, label=m.label) for m in stated]
    stop = "sqrt(gg) / n <= 1e-5 or abs(f - f_prev) <= 1e-6 * abs(f_prev)"
    options = {**paper.options, "gtol": 0, "stop": stop}
    return replace(paper, experiments={"Moré–Thuente": methods}, options=options, is_recovered=True)


def reproduce(name: str, *, recovered: bool = False, **options: Any) -> Runs:
    """Rerun a paper's experiment, with its problems, methods, line searches and stopping rule.

    `rscg.suites()` lists the names. Any keyword of `sweep` may be given, and one such as `gtol`
    replaces the paper's value. With `recovered`, `abdullahi2016` runs with the settings that give
    its printed counts, in place of those that it states.
    """
    paper = find_paper(name, recovered)
    return sweep(paper.methods, paper.name, **{**paper.options, **options})
