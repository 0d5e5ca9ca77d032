"""Solves that nest without end raise RecursionError before the stack overflows."""

import pytest
from process_support import on_linux, run_python

RUNAWAY = """
    sys.setrecursionlimit(10**6)
    booth, x0, depth = rscg.problem("booth"), np.ones(2), 0

    def nest(*_):
        global depth
        depth += 1
        {}

    def tell(optimizer):
        while not optimizer.done:
            optimizer.tell(*booth.fg(optimizer.ask()))

    def run():
        global depth
        depth = 0
        try:
            nest()
        except RecursionError as error:
            print(depth, error)
        assert rscg.minimize(booth.fg, x0, jac=True).success
    """
IN_THE_OBJECTIVE = "rscg.minimize(nest, x0)"


@pytest.mark.parametrize(
    "solve",
    [
        IN_THE_OBJECTIVE,
        "rscg.minimize(booth, callback=nest)",
        "rscg.minimize(booth, method=rscg.Method(beta=lambda gg: nest()))",
        "tell(rscg.Optimizer(x0, callback=nest))",
    ],
    ids=["objective", "callback", "beta", "optimizer"],
)
def test_a_small_stack_ends_the_nesting_with_advice(solve):
    on_a_thread = "threading.stack_size(512 << 10); threading.Thread(target=run).start()"
    depth, message = run_python(RUNAWAY.format(solve), on_a_thread).split(" ", 1)
    assert int(depth) > 3
    assert "threading.stack_size" in message


def test_the_main_threads_stack_ends_the_nesting():
    assert int(run_python(RUNAWAY.format(IN_THE_OBJECTIVE), "run()").split()[0]) > 20


@on_linux
def test_a_stack_limit_that_is_raised_later_allows_deeper_nesting():
    limits = """
        for megabytes in (1, 4):
            most = resource.getrlimit(resource.RLIMIT_STACK)[1]
            resource.setrlimit(resource.RLIMIT_STACK, (megabytes << 20, most))
            run()
        """
    lines = run_python(RUNAWAY.format(IN_THE_OBJECTIVE), limits).splitlines()
    shallow, deep = (int(line.split()[0]) for line in lines)
    assert deep > 3 * shallow
