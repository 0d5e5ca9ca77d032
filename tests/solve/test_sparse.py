"""The sparse Hessian that `auto` measures: where it pays, where it waits, and its limits."""

import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from practice_support import Recorded, assert_same_result
from scipy.sparse.linalg import spsolve

import rscg
from benchmarks.sparse import problems
from benchmarks.sparse.parts import grid_edges, incidence

NEVER, AT_ONCE = rscg.Method("auto", sparse=False), rscg.Method("auto", sparse=True)


def network(*shape, ground=1e-4):
    """fg, the Hessian and the load of a grid in random order, whose springs vary a hundredfold."""
    rng, n = np.random.default_rng(0), np.prod(shape)
    d, dt = incidence(*rng.permutation(n)[grid_edges(*shape)].T, n)
    springs = sp.diags_array(10 ** rng.uniform(-1, 1, d.shape[0]))
    hessian, load = (dt @ springs @ d + ground * sp.eye_array(n)).tocsc(), rng.normal(0, 0.1, n)

    def fg(x):
        pull = hessian @ x
        return x @ (pull / 2 - load), pull - load

    return fg, hessian, load


FG, HESSIAN, LOAD = network(40, 40)
START, ANSWER = np.zeros(1600), spsolve(HESSIAN, LOAD)


def solve(fg=FG, x0=START, **options):
    return rscg.minimize(fg, x0, jac=True, **{"gtol": 1e-8} | options)


@pytest.mark.parametrize(("shape", "share"), [((40, 40), 0.25), ((18, 18, 18), 0.5)])
def test_a_long_solve_finds_its_pattern_unasked(shape, share):
    fg, hessian, load = network(*shape)
    result = solve(fg, 0 * load)
    assert result.success, result.message
    assert abs(hessian @ result.x - load).max() <= 1e-8
    assert result.nfev < share * solve(fg, 0 * load, method=NEVER).nfev


def test_asking_and_a_pattern_each_save_calls():
    unasked, asked = solve(), solve(method=AT_ONCE)
    given, both = solve(hess_sparsity=HESSIAN), solve(method=AT_ONCE, hess_sparsity=HESSIAN)
    assert unasked.nfev > asked.nfev > given.nfev > both.nfev
    assert both.nfev <= 20
    for result in (unasked, asked, given, both):
        assert_allclose(result.x, ANSWER, atol=1e-4)


def test_a_short_solve_is_not_changed():
    fg = network(40, 40, ground=1.0)[0]
    assert_same_result(solve(fg), solve(fg, method=NEVER))


def test_a_solve_that_is_near_its_limit_does_not_start_a_search():
    assert_same_result(solve(maxfev=80), solve(maxfev=80, method=NEVER))


def test_a_hessian_that_keeps_changing_costs_only_a_few_tests():
    fg, x0, *_ = problems.sharp_tv()
    result, plain = (solve(fg, x0, method=method, maxiter=150) for method in ("auto", NEVER))
    assert result.nfev <= plain.nfev + 20


@pytest.mark.parametrize("name", ["pose_graph", "car_path", "obstacle"])
def test_applications_take_a_fraction_of_the_calls(name):
    fg, x0, _, bounds = getattr(problems, name)()
    result = solve(fg, x0, bounds=bounds, gtol=1e-6)
    assert result.success, result.message
    plain = solve(fg, x0, bounds=bounds, gtol=1e-6, method=NEVER, maxfev=2 * result.nfev)
    assert not plain.success


@pytest.mark.parametrize("form", [sp.coo_matrix, sp.triu, sp.lil_array, lambda a: a.toarray() != 0])
def test_every_form_of_a_pattern_gives_the_same_solve(form):
    assert_same_result(solve(hess_sparsity=form(HESSIAN)), solve(hess_sparsity=HESSIAN))


WRONG_PATTERNS = {
    "empty": sp.csr_array(HESSIAN.shape),
    "shifted": sp.eye_array(1600, k=7),
    "incomplete": HESSIAN < -0.2,
    "too full": HESSIAN @ HESSIAN,
    "dense": np.ones(HESSIAN.shape, bool),
}


@pytest.mark.parametrize("method", ["auto", NEVER, AT_ONCE], ids=["default", "never", "at once"])
@pytest.mark.parametrize("kind", WRONG_PATTERNS)
def test_a_wrong_pattern_costs_calls_and_never_the_answer(kind, method):
    result = solve(hess_sparsity=WRONG_PATTERNS[kind], method=method)
    assert result.success, result.message
    assert_allclose(result.x, ANSWER, atol=1e-4)
    assert result.nfev < 2 * solve(method=NEVER).nfev


def test_a_pattern_that_lacks_entries_is_mended():
    lacking = WRONG_PATTERNS["incomplete"]
    assert solve(hess_sparsity=lacking).nfev < 0.25 * solve(method=NEVER).nfev


def test_in_a_box_every_call_is_inside_and_the_answer_is_the_boxs():
    lower, upper = np.full(1600, -0.3), np.full(1600, 0.2)
    lower[::97] = upper[::97] = 0.1
    lower[5::97], upper[5::97] = 0, 1e-12
    recorded, bounds = Recorded(FG), scipy.optimize.Bounds(lower, upper)
    result, plain = solve(recorded, bounds=bounds), solve(bounds=bounds, method=NEVER)
    assert result.success, result.message
    assert np.all((lower <= recorded.points) & (recorded.points <= upper))
    assert_allclose(result.x, plain.x, atol=1e-5)
    assert result.nfev < plain.nfev


def test_probes_keep_to_max_step():
    recorded = Recorded(FG)
    solve(recorded, np.full(1600, 1e3), method=AT_ONCE, max_step=1e-4, maxfev=80)
    points = np.array(recorded.points)
    assert all(abs(points[:k] - points[k]).max(1).min() <= 1e-4 for k in range(1, len(points)))


@pytest.mark.parametrize("maxfev", range(3, 60, 4))
def test_probes_are_calls_but_never_iterates(maxfev):
    fg, values = Recorded(FG), []

    def callback(x):
        assert_array_equal(x, fg.points[-1])
        values.append(FG(x)[0])

    result = solve(fg, method=AT_ONCE, maxfev=maxfev, callback=callback)
    assert result.nfev == len(fg.points) <= maxfev
    assert np.all(np.diff(values) <= 0)
    assert result.fun == FG(result.x)[0]


@pytest.mark.parametrize("call", range(5, 40, 6))
def test_a_probe_that_fails_only_puts_the_search_off(call):
    def fails_once(x):
        return (np.nan, np.full(1600, np.nan)) if len(fg.points) == call else FG(x)

    fg = Recorded(fails_once)
    assert_allclose(solve(fg, method=AT_ONCE).x, ANSWER, atol=1e-4)


def test_an_exception_in_a_probe_is_the_callers():
    def raises_once(x):
        if len(fg.points) == 15:
            raise KeyError("mine")
        return FG(x)

    fg = Recorded(raises_once)
    with pytest.raises(KeyError, match="mine"):
        solve(fg, method=AT_ONCE)


@pytest.mark.parametrize("pattern", [None, HESSIAN], ids=["found", "given"])
def test_ask_and_tell_gives_the_same_bits(pattern):
    optimizer = rscg.Optimizer(START, gtol=1e-8, hess_sparsity=pattern)
    while not optimizer.done:
        optimizer.tell(*FG(optimizer.ask()))
    assert_same_result(optimizer.result, solve(hess_sparsity=pattern))


def test_scaling_f_by_a_power_of_two_changes_no_point():
    scaled = solve(lambda x: [2.0**40 * part for part in FG(x)], gtol=2.0**40 * 1e-8)
    assert_array_equal(scaled.x, solve().x)


def test_a_float32_gradient_is_not_searched_but_can_use_a_pattern():
    def single(x):
        value, gradient = FG(x)
        return value, gradient.astype(np.float32)

    plain = solve(single, method=NEVER, gtol=1e-5)
    assert_same_result(solve(single, gtol=1e-5), plain)
    assert solve(single, hess_sparsity=HESSIAN, gtol=1e-5).nfev < 0.25 * plain.nfev


@pytest.mark.parametrize(
    ("options", "need"),
    [
        ({"method": "cg"}, "the method 'auto'"),
        ({"method": rscg.Method("auto", diagonal=False)}, "a diagonal"),
        ({"method": rscg.Method("auto", band=1)}, "leave band out"),
        ({"precondition": np.ones(16)}, "without precondition"),
        ({"jac": None}, "an exact gradient"),
    ],
)
def test_a_pattern_that_cannot_be_used_is_ignored_with_a_warning(options, need):
    fg, hessian, load = network(4, 4, ground=0.1)
    options = {"jac": lambda x: fg(x)[1]} | options
    with pytest.warns(Warning, match=f"hess_sparsity is ignored.*{need}"):
        result = rscg.minimize(lambda x: fg(x)[0], load, hess_sparsity=hessian, **options)
    assert_same_result(result, rscg.minimize(lambda x: fg(x)[0], load, **options))


def test_band_false_still_means_no_probes():
    assert solve(method=rscg.Method("auto", band=False)).nfev > 4 * solve().nfev
    assert solve(method=rscg.Method("auto", band=False, sparse=True)).nfev < solve().nfev


@pytest.mark.parametrize(
    ("pattern", "error", "message"),
    [
        (sp.eye_array(3), ValueError, r"shape \(1600, 1600\).*got shape \(3, 3\)"),
        (True, ValueError, r"got shape \(\)"),
        ("auto", TypeError, "got 'auto'.*sparse=True"),
        ([[1], [1, 2]], TypeError, "a SciPy sparse matrix or an array"),
    ],
)
def test_a_bad_pattern_is_refused(pattern, error, message):
    with pytest.raises(error, match=message):
        solve(hess_sparsity=pattern)


@pytest.mark.parametrize(
    "keywords", [{"name": "cg"}, {"memory": 0}, {"diagonal": False}, {"band": 2}]
)
def test_a_method_that_cannot_search_refuses_to_be_asked(keywords):
    with pytest.raises(ValueError, match="sparse=True"):
        rscg.Method(**keywords, sparse=True)


def test_sparse_is_a_keyword_like_any_other_and_still_a_name_in_a_formula():
    assert len({rscg.Method("auto"), NEVER, AT_ONCE, rscg.Method("auto; sparse=True")}) == 3
    assert pickle.loads(pickle.dumps(AT_ONCE)) == AT_ONCE
    assert rscg.Method("sparse * gy / pp", sparse=0.5).parameters == {"sparse": 0.5}
    assert "sparse=" in repr(rscg.Method("gy / sparse", sparse="pp + dy"))


@pytest.mark.parametrize("seed", [14, 53, 54, 68, 70, 72])
def test_a_search_may_be_left_with_one_row(seed):
    problem = rscg.problem("dixmaand", n=99)
    units = 10 ** np.random.default_rng(seed).uniform(-8, 0, 99)

    def fg(x):
        value, gradient = problem.fg(x / units)
        return value, gradient / units

    assert rscg.minimize(fg, problem.x0 * units, jac=True).fun == pytest.approx(problem.fmin)
