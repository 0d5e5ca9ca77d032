"""Which runs a sweep consists of, and what is recorded about each."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rscg import __version__
from rscg._catalog import functions, system_table
from rscg._errors import brief, real_number, whole_number
from rscg._experiments.contestants import (
    MethodLike,
    are_systems,
    minimiser,
    options_for_systems,
    root_finder,
)
from rscg._experiments.jobs import Job, Result
from rscg._experiments.measures import Measures, checked_measures
from rscg._experiments.rivals import OutsideSolver, Rival
from rscg._experiments.scipy_rivals import ScipyRival
from rscg._files.runfile import OUTCOME_COLUMNS, Cells, arrange
from rscg._files.sheet import FilePath
from rscg._methods.linesearch import LineSearch
from rscg._methods.method import Method
from rscg._problems.problem import Problem, System, problem
from rscg._problems.suites import OTHER_SUITES, suite, suites
from rscg._solve.options import STOPPING_OPTIONS, Options, parse_options
from rscg._solve.status import Status

Methods = MethodLike | Iterable[MethodLike] | Mapping[str, MethodLike]
Problems = Problem | FilePath | Iterable[Problem | FilePath]

_SUITES = [*suites(), *OTHER_SUITES]
_LONGEST_PATTERN = 16
_MOST_RUNS = 100_000_000
_MOST_ERROR_CHARACTERS = 500


class MethodRecord(NamedTuple):
    method: str
    line_search: str
    search_parameters: str
    definition: str


class ProblemRecord(NamedTuple):
    id: str
    function: str
    n: int
    x0: str


class Plan:
    """Every run of a sweep. A run's slot is its row: by problem, then method, then repeat."""

    def __init__(
        self,
        methods: Methods,
        problems: Problems,
        given: Mapping[str, Any],
        perturb: float,
        repeats: int,
        seed: int,
        measures: Measures | None = None,
        search: str | LineSearch | None = None,
    ) -> None:
        entries = _labelled(methods)
        self.problems = resolve_problems(problems)
        is_systems = are_systems(self.problems)
        options = options_for_systems(given) if is_systems else parse_options(given)
        resolve = root_finder if is_systems else minimiser
        self.methods = [resolve(entry, search) for _, entry in entries]
        self.method_records = _distinct(
            _method_record(method, label, options, is_systems)
            for (label, _), method in zip(entries, self.methods, strict=True)
        )
        for method in self.methods:
            if isinstance(method, ScipyRival):
                method.check(self.problems, options)
        self.problem_records = [_record(p, place) for place, p in enumerate(self.problems, 1)]
        self.options = options
        self.perturb = real_number("perturb", perturb)
        if not 0 <= self.perturb < np.inf:
            raise ValueError(f"perturb must be finite and at least 0, got {perturb!r}; try 1e-6")
        self.repeats = whole_number("repeats", repeats, 1)
        self.seed = whole_number("seed", seed, 0)
        if self.seed >= 2**63:
            raise ValueError(f"seed must be below 2**63, got {seed}")
        self.size = len(self.problems) * len(self.methods) * self.repeats
        if self.size > _MOST_RUNS:
            raise ValueError(
                f"a sweep holds at most {_MOST_RUNS:,} runs, got {self.size:,}; "
                "split it, or lower repeats"
            )
        # A suite's row that is listed again carries on that row's repeats.
        listed: Counter[ProblemRecord] = Counter()
        self._first_repeat = []
        for record in self.problem_records:
            self._first_repeat.append(listed[record] * self.repeats)
            listed[record] += 1
        self.measures = checked_measures(measures)
        #: The column of each entry of a result.
        self.outcomes = (*OUTCOME_COLUMNS, *self.measures)
        settings = {name: getattr(options, name) for name in sorted(STOPPING_OPTIONS)}
        settings |= {"perturb": self.perturb, "seed": self.seed, "rscg_version": __version__}
        self.columns, self.settings = arrange(settings, list(self.measures))

    def costliest_first(self, slots: Sequence[int]) -> list[int]:
        """Size is all that is known of a run's cost beforehand."""
        sizes = [record.n for record in self.problem_records]
        per_problem = len(self.methods) * self.repeats
        return sorted(slots, key=lambda slot: -sizes[slot // per_problem])

    def jobs(self, slots: Sequence[int]) -> list[Job]:
        problems, methods, repeats = self._locate(slots)
        if not self.perturb:
            return list(map(Job, methods, problems))
        starts = list(zip(problems, repeats, strict=True))
        seeds = {start: self._start_seed(*start) for start in set(starts)}
        return [
            Job(method, start[0], self.perturb, seeds[start])
            for method, start in zip(methods, starts, strict=True)
        ]

    def labels(self, slots: Sequence[int]) -> Cells:
        """The columns that say which run each slot is."""
        problems, methods, repeats = self._locate(slots)
        cells: Cells = {"repeat": repeats}
        for kind, records in (
            (ProblemRecord, [self.problem_records[index] for index in problems]),
            (MethodRecord, [self.method_records[index] for index in methods]),
        ):
            for place, name in enumerate(kind._fields):
                cells[name] = [record[place] for record in records]
        return cells

    def cells(self, slots: Sequence[int], results: Sequence[Result]) -> Cells:
        """Whole rows, in the run file's order of columns."""
        cells = self.labels(slots)
        for place, name in enumerate(self.outcomes):
            cells[name] = [result[place] for result in results]
        cells["status"] = list(map(int, cells["status"]))
        cells["success"] = list(map(int(Status.SUCCESS).__eq__, cells["status"]))
        cells["error"] = [text and _one_line(text) for text in cells["error"]]
        cells |= {name: [value] * len(slots) for name, value in self.settings.items()}
        return {name: cells[name] for name in self.columns}

    def _locate(self, slots: Sequence[int]) -> tuple[list[int], list[int], list[int]]:
        shape = len(self.problems), len(self.methods), self.repeats
        indices = np.unravel_index(np.array(slots, dtype=np.intp), shape)
        problems, methods, repeats = (index.tolist() for index in indices)
        first = self._first_repeat
        return problems, methods, [first[p] + r for p, r in zip(problems, repeats, strict=True)]

    def _start_seed(self, index: int, repeat: int) -> int:
        """The same for every method, and whatever else is in the sweep."""
        key = ascii((self.seed, *self.problem_records[index], repeat))
        return int(_digest(key.encode()), 16) >> 1


def _digest(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=8).hexdigest()


def _one_line(text: str) -> str:
    line = " ".join(text[:_MOST_ERROR_CHARACTERS].split())
    return line.encode(errors="backslashreplace").decode()


def _labelled(methods: Methods) -> list[tuple[str | None, MethodLike]]:
    entries: list[tuple[Any, MethodLike]]
    if isinstance(methods, Mapping):
        entries = list(methods.items())
    elif isinstance(methods, str) or not isinstance(methods, Iterable):
        entries = [(None, methods)]
    else:
        entries = [(None, method) for method in methods]
    if not entries:
        raise ValueError("a sweep needs at least one method, such as ['fr', 'prp+']")
    for label, entry in entries:
        if isinstance(methods, Mapping) and not (isinstance(label, str) and label):
            raise TypeError(f"a method's label must be text, got {label!r}")
        if isinstance(entry, Problem):
            raise TypeError(
                f"a sweep takes methods first and then problems, got {brief(entry)} first"
            )
    return entries


def _distinct(records: Iterable[MethodRecord]) -> list[MethodRecord]:
    seen: dict[tuple[str, ...], MethodRecord] = {}
    for record in records:
        if (other := seen.setdefault(record[:3], record)) is not record:
            raise ValueError(
                f"two methods have the label {record.method!r} and the same line search: "
                f"{other.definition} and {record.definition}; remove one, or tell them apart "
                "with Method(..., label=...) or a dict of labels to methods"
            )
    return list(seen.values())


def _method_record(
    solver: Method | Rival, label: str | None, options: Options, is_systems: bool
) -> MethodRecord:
    if not isinstance(solver, Method):
        return MethodRecord(label or solver.label, "", "", solver.definition)
    if is_systems and solver.name == "auto":
        return MethodRecord(label or solver.label, "", "", "the default method of root")
    search = solver.line_search if is_systems else solver._search_with_wolfe(options.c1, options.c2)
    parameters = ", ".join(search._settings())
    return MethodRecord(label or solver.label, search.name, parameters, repr(solver))


def resolve_problems(problems: Problems) -> list[Problem]:
    if isinstance(problems, str | os.PathLike):
        named_function = isinstance(problems, str) and problems.lower() in (
            *functions(),
            *system_table(),
        )
        return _named(problems) if named_function else suite(problems)
    listed = list(problems) if isinstance(problems, Iterable) else [problems]
    if not listed:
        raise ValueError("a sweep needs at least one problem, such as rscg.suite('malik2020')")
    for entry in listed:
        if not isinstance(entry, Problem | str | os.PathLike):
            raise TypeError(
                f"problems must come from rscg.suite, rscg.problem or rscg.Problem, got "
                f"{brief(entry)}; wrap a function of your own as rscg.Problem(name, fg, x0)"
            )
    return [found for entry in listed for found in _named(entry)]


def _named(entry: Problem | FilePath) -> list[Problem]:
    if isinstance(entry, Problem):
        return [entry]
    if isinstance(entry, str) and entry.lower() not in _SUITES and not Path(entry).suffix:
        return [problem(entry)]
    return suite(entry)


def _record(entry: Problem, place: int) -> ProblemRecord:
    start = entry._start
    if start is None or (isinstance(start, tuple) and len(start) > _LONGEST_PATTERN):
        start = "hash:" + _digest(np.asarray(entry.x0, dtype="<f8").tobytes())
    elif isinstance(start, tuple):
        start = " ".join(repr(float(value)).removesuffix(".0") for value in start)
    # A built-in system's own set goes with its name.
    is_given = entry._start is None or entry._box is not None
    if is_given and (bounds := entry.bounds) is not None:
        start += " bounds:" + _digest((bounds + 0.0).astype("<f8").tobytes())
    if is_given and isinstance(entry, System):
        keywords = entry._region.keywords()
        if "max_sum" in keywords:
            start += f" max_sum:{keywords['max_sum']!r}"
        if "project" in keywords:
            start += f" project:{OutsideSolver(keywords['project']).label}"
    return ProblemRecord(str(place if entry.id is None else entry.id), entry.name, entry.n, start)
