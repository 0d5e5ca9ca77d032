"""Doing runs: in this process, or in chunks on an executor's workers."""

import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace

from rscg._experiments.jobs import Job, Outcome, Result, failure, run_jobs
from rscg._experiments.measures import Measures, measured
from rscg._experiments.rivals import Rival, run_rival
from rscg._methods.method import Method
from rscg._problems.problem import Problem
from rscg._solve.options import Options

#: Receives finished runs as (slot, result).
Deliver = Callable[[Sequence[tuple[int, Result]]], None]

# Enough chunks to balance some dozens of workers, and none so long that losing it hurts.
_CHUNKS = 128
_MOST_RUNS_IN_A_CHUNK = 1000
# What a run costs whatever its size, counted in variables.
_OVERHEAD = 100


@dataclass(frozen=True)
class Batch:
    """Runs, with all that a worker needs to do them."""

    methods: Sequence[Method | Rival]
    problems: Sequence[Problem]
    options: Options
    measures: Measures
    jobs: Sequence[Job]
    slots: Sequence[int]
    #: Sent with nothing beside it. As a field, it also keeps Dask from reusing the earlier failure.
    alone: bool = False

    def part(self, start: int, stop: int) -> "Batch":
        """Some of the runs, without the methods and problems that they do not use."""
        methods: dict[int, int] = {}
        problems: dict[int, int] = {}
        jobs = [
            job._replace(
                method=methods.setdefault(job.method, len(methods)),
                problem=problems.setdefault(job.problem, len(problems)),
            )
            for job in self.jobs[start:stop]
        ]
        return Batch(
            [self.methods[index] for index in methods],
            [self.problems[index] for index in problems],
            self.options,
            self.measures,
            jobs,
            self.slots[start:stop],
        )

    def starting_order(self) -> list[int]:
        """The slots as `run_here` takes them: native problems, Python ones, outside solvers."""

        def stage(place: int) -> int:
            job = self.jobs[place]
            is_own = isinstance(self.methods[job.method], Method)
            return self.problems[job.problem]._native is None if is_own else 2

        return [self.slots[place] for place in sorted(range(len(self.jobs)), key=stage)]

    def row(self, place: int, outcome: Outcome) -> tuple[int, Result]:
        """The slot of the job at this place, and its result with the measures."""
        (result, x), problem = outcome, self.problems[self.jobs[place].problem]
        return self.slots[place], measured(result, problem, x, self.measures)


def run_here(batch: Batch, threads: int | None, deliver: Deliver) -> None:
    own = {
        index: method for index, method in enumerate(batch.methods) if isinstance(method, Method)
    }
    jobs, places = batch.jobs, list(range(len(batch.jobs)))
    if len(own) < len(batch.methods):
        renumbered = {index: place for place, index in enumerate(own)}
        places = [place for place in places if jobs[place].method in own]
        jobs = [job._replace(method=renumbered[job.method]) for job in jobs if job.method in own]

    def deliver_own(finished: list[tuple[int, Outcome]]) -> None:
        if not batch.measures:
            deliver([(batch.slots[places[index]], result) for index, (result, _) in finished])
            return
        # One at a time, so that Ctrl-C in a slow measure keeps those before it.
        for index, outcome in finished:
            deliver([batch.row(places[index], outcome)])

    if jobs:
        methods, keeps_x = list(own.values()), bool(batch.measures)
        run_jobs(methods, batch.problems, jobs, batch.options, threads, keeps_x, deliver_own)
    for place, job in enumerate(batch.jobs):
        if not isinstance(rival := batch.methods[job.method], Method):
            outcome = run_rival(rival, batch.problems[job.problem], job, batch.options)
            deliver([batch.row(place, outcome)])


def run_chunk(batch: Batch, threads: int) -> list[tuple[int, Result]]:
    finished: list[tuple[int, Result]] = []
    run_here(batch, threads, finished.extend)
    return finished


def run_on(executor: Executor, batch: Batch, threads: int, deliver: Deliver) -> None:
    """Send every chunk and deliver what comes back. A lost chunk does not cost the others."""
    pending: dict[Future[list[tuple[int, Result]]], Batch] = {}
    finished: queue.SimpleQueue[Future[list[tuple[int, Result]]]] = queue.SimpleQueue()
    errors: list[Exception] = []
    suspects: list[Batch] = []

    def send(chunk: Batch) -> None:
        try:
            future = executor.submit(run_chunk, chunk, threads)
        except Exception as error:
            errors.append(error)
        else:
            pending[future] = chunk
            future.add_done_callback(finished.put)

    def receive(future: Future[list[tuple[int, Result]]]) -> None:
        chunk = pending.pop(future)
        size = len(chunk.jobs)
        try:
            results = future.result()
        except Exception as error:
            # Dask gives up with KilledWorker on a chunk that was on several workers as they died,
            # even if it was only waiting there. Halving, then a trial alone, finds the guilty run.
            if type(error).__name__ != "KilledWorker":
                errors.append(error)
            elif chunk.alone:
                deliver([chunk.row(0, (failure(error), None))])
            elif size == 1:
                suspects.append(replace(chunk, alone=True))
            else:
                send(chunk.part(0, size // 2))
                send(chunk.part(size // 2, size))
        else:
            deliver(results)

    try:
        for chunk in _chunks(batch):
            send(chunk)
        while pending or suspects:
            if not pending:
                send(suspects.pop())
                continue
            try:
                # Without a timeout the wait would be deaf to Ctrl-C on Windows.
                future = finished.get(timeout=0.2)
            except queue.Empty:
                continue
            receive(future)
    finally:
        for future in pending:
            future.cancel()
    if errors:
        raise RuntimeError(
            f"the executor did not return every run: {type(errors[0]).__name__}: {errors[0]}. Its "
            "workers need rscg, and a process pool needs your own functions to be importable. "
            "With out=, the finished runs are kept and the same call does the rest"
        ) from errors[0]


def _chunks(batch: Batch) -> Iterator[Batch]:
    """Consecutive runs of about equal total size, so that large problems travel in few."""
    sizes = [problem.n + _OVERHEAD for problem in batch.problems]
    share = sum(sizes[job.problem] for job in batch.jobs) / _CHUNKS
    start = size = 0
    for stop, job in enumerate(batch.jobs, 1):
        size += sizes[job.problem]
        if size >= share or stop - start == _MOST_RUNS_IN_A_CHUNK or stop == len(batch.jobs):
            yield batch.part(start, stop)
            start, size = stop, 0
