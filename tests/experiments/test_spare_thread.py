"""Work that is done beside the later timings of a sweep."""

import threading

import pytest
from sweep_support import small_suite

from rscg._experiments import sweeps
from rscg._experiments.plan import Plan
from rscg._experiments.timing import SpareThread


def test_the_work_takes_a_thread_from_the_runs_for_as_long_as_it_lasts():
    may_end = threading.Event()
    spare = SpareThread(may_end.wait)
    shares = [spare.share(3), spare.share(3)]
    may_end.set()
    spare.close()
    assert [*shares, spare.share(3)] == [2, 2, 3]


@pytest.mark.parametrize(("threads", "timings", "calls"), [(2, 3, 1), (1, 3, 0), (2, 1, 0)])
def test_a_head_start_gets_the_final_counts_if_a_thread_can_be_spared(threads, timings, calls):
    plan, seen = Plan(["fr", "hz"], small_suite(), {}, 0.0, 1, 0), []
    runs = sweeps.run_plan(plan, threads, None, None, False, timings, seen.append)
    assert [early["nfev"].tolist() for early in seen] == [runs["nfev"].tolist()] * calls


@pytest.mark.filterwarnings("error")
def test_a_head_start_that_fails_costs_no_run():
    plan = Plan(["fr"], small_suite(), {}, 0.0, 1, 0)
    runs = sweeps.run_plan(plan, 2, None, None, False, 3, lambda runs: 1 / 0)
    assert len(runs) == len(small_suite())
