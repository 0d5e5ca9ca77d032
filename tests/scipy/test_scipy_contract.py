"""Changing the import is all that a user of SciPy's CG has to do."""

import copy
import functools
import inspect
import itertools
import pickle
import warnings

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from practice_support import (
    CENTRE,
    START,
    Recorded,
    assert_same_result,
    assert_solved,
    bowl,
    bowl_fg,
    bowl_grad,
)

import rscg
from rscg import Status

scipy_cg = functools.partial(scipy.optimize.minimize, method="CG")
solve = functools.partial(rscg.minimize, bowl, START, jac=bowl_grad)


@pytest.fixture(params=["directly", "inside scipy"])
def minimize(request):
    inside = functools.partial(scipy.optimize.minimize, method=rscg.minimize)
    return rscg.minimize if request.param == "directly" else inside


@pytest.mark.parametrize("name", ["minimize", "fmin_cg", "fmin_bfgs"])
def test_the_signature_is_scipys(name):
    ours, theirs = (inspect.signature(getattr(m, name)).parameters for m in (rscg, scipy.optimize))
    assert list(ours)[: len(theirs)] == list(theirs)
    for parameter in theirs.values():
        assert parameter.default in (parameter.empty, ours[parameter.name].default)


def test_the_method_is_the_fourth_argument_in_any_case():
    assert_same_result(rscg.minimize(bowl, START, (), "CG", bowl_grad), solve(method="cg"))


@pytest.mark.parametrize("args", [2.0, (2.0,), [2.0], np.array([2.0])], ids=repr)
def test_args_that_are_not_a_tuple_are_one_argument(minimize, args):
    shift = lambda x, by: x - np.ravel(by)[0]  # noqa: E731
    result = minimize(lambda *a: bowl(shift(*a)), START, args, jac=lambda *a: bowl_grad(shift(*a)))
    assert_solved(result, CENTRE + 2)


def test_tol_sets_gtol_unless_that_is_given(minimize):
    run = functools.partial(minimize, bowl, START, jac=bowl_grad)
    assert_same_result(run(tol=1e-11), solve(gtol=1e-11))
    assert_same_result(run(tol=1e-11, options={"gtol": 1.0}), solve(gtol=1.0))


def test_the_callers_start_and_options_are_left_alone(minimize):
    x0, options = np.array(START), {"maxiter": 500}
    result = minimize(bowl, x0, jac=bowl_grad, tol=1e-7, options=options)
    assert (tuple(x0), options) == (START, {"maxiter": 500})
    assert not np.shares_memory(result.x, x0)


@pytest.mark.parametrize("name", ["hess", "hessp"])
def test_a_hessian_gets_scipys_warning(name):
    with pytest.warns(RuntimeWarning) as theirs:
        scipy_cg(bowl, START, **{name: print})
    with pytest.warns(RuntimeWarning) as ours:
        assert_solved(solve(**{name: print}))
    assert [str(w.message) for w in ours] == [str(w.message) for w in theirs]
    assert ours[0].filename == __file__


@pytest.mark.parametrize(
    "restriction",
    [
        {"constraints": {"type": "eq", "fun": np.sum}},
        {"constraints": [scipy.optimize.LinearConstraint(np.ones(5), 0, 1)]},
        {"constraints": scipy.optimize.NonlinearConstraint(np.sum, -np.inf, 1)},
    ],
)
def test_a_real_constraint_is_refused(restriction):
    with pytest.raises(ValueError, match="cannot handle constraints"):
        solve(**restriction)


@pytest.mark.parametrize(
    "bounds", [[(0, None)] * 5, np.array([[0, 9.0]] * 5), scipy.optimize.Bounds(0, np.inf)]
)
def test_bounds_are_kept_where_scipy_ignores_them(bounds):
    assert_solved(solve(bounds=bounds), CENTRE.clip(0))


@pytest.mark.parametrize(
    "restriction",
    [
        {"bounds": [(None, None)] * 5},
        {"bounds": np.array([[-np.inf, np.inf]] * 5)},
        {"bounds": scipy.optimize.Bounds()},
        {"constraints": []},
        {"constraints": None},
        {"constraints": scipy.optimize.LinearConstraint(np.ones(5))},
    ],
)
def test_a_restriction_that_allows_everything_is_accepted(minimize, restriction):
    assert_solved(minimize(bowl, START, jac=bowl_grad, **restriction))


@pytest.mark.parametrize("order", [np.inf, -np.inf, 1, 2, 3.5, 0.5, -1])
def test_the_gradient_test_uses_the_norm_asked_for(order):
    result = solve(gtol=1e-3, norm=order, history=True)
    size = np.linalg.norm(bowl_grad(result.x), order)
    assert result.success
    assert result.history["gnorm"][-1] == pytest.approx(size)
    assert size <= 1e-3 < result.history["gnorm"][:-1].min()


@pytest.mark.parametrize("maxiter", [0, 2, 2.1, np.int8(3), np.float32(3)], ids=repr)
def test_maxiter_counts_as_in_scipy(maxiter):
    ours, theirs = solve(maxiter=maxiter), scipy_cg(bowl, START, options={"maxiter": maxiter})
    assert (ours.nit, ours.status) == (theirs.nit, theirs.status)
    assert ours.message.startswith(theirs.message)


def test_the_default_maxiter_is_200_for_each_variable():
    result = rscg.minimize(rscg.problem("mgh_rose"), method="sd", gtol=1e-14)
    assert (result.nit, result.status) == (400, Status.MAX_ITERATIONS)


@pytest.mark.parametrize("method", ["auto", "cg", "prp+"])
@pytest.mark.parametrize(("c1", "c2"), [(0.3, 0.4), (1e-4, 0.01)])
def test_every_step_meets_the_wolfe_conditions_given(method, c1, c2):
    points = solve(method=method, c1=c1, c2=c2, return_all=True).allvecs
    for x, after in itertools.pairwise(points[:-1]):
        slope = bowl_grad(x) @ (after - x)
        assert bowl(after) <= bowl(x) + c1 * slope
        assert abs(bowl_grad(after) @ (after - x)) <= -c2 * slope * (1 + 1e-6)


@pytest.mark.parametrize("given", [{"c1": 0.5, "c2": 0.4}, {"c1": 0}, {"c2": 1}, {"c2": 1e-5}])
def test_bad_wolfe_constants_are_refused(given):
    with pytest.raises(ValueError, match="'c1' and 'c2'"):
        solve(**given)


def test_return_all_gives_the_start_and_each_iterate(minimize):
    seen = []
    options = {"return_all": True}
    result = minimize(bowl, START, jac=bowl_grad, callback=seen.append, options=options)
    assert_array_equal(result.allvecs, [START, *seen])
    assert len(seen) == result.nit
    assert_array_equal(seen[-1], result.x)


def test_an_unknown_option_warns_suggests_and_goes_on(minimize):
    pattern = "Unknown solver options: gtoll, zzz; for 'gtoll', did you mean 'gtol'"
    with pytest.warns(scipy.optimize.OptimizeWarning, match=pattern) as caught:
        assert_solved(minimize(bowl, START, jac=bowl_grad, options={"gtoll": 1, "zzz": 2}))
    assert issubclass(caught[0].category, rscg.OptimizeWarning)


@pytest.mark.parametrize("option", ["memory", "maxcor"])
def test_a_setting_of_the_method_given_as_an_option_is_pointed_to_its_place(option):
    with pytest.warns(rscg.OptimizeWarning, match=r"pass method=rscg.Method\(name, memory="):
        rscg.minimize(bowl, START, jac=bowl_grad, options={option: 3})


def test_another_of_scipys_methods_is_refused_with_the_way_out():
    with pytest.raises(ValueError, match=r"'TNC'.*leave method out for 'auto'"):
        rscg.minimize(bowl, START, method="TNC")


def test_scipys_defaults_may_all_be_spelt_out():
    defaults = inspect.signature(scipy.optimize._optimize._minimize_cg).parameters
    options = {p.name: p.default for p in list(defaults.values())[5:-1]}
    with warnings.catch_warnings(action="error"):
        assert_solved(rscg.minimize(bowl, START, options=options))


@pytest.mark.parametrize("method", ["auto", "cg", "fr"])
def test_disp_prints_what_scipy_prints(capsys, method):
    scipy_cg(bowl, START, jac=bowl_grad, options={"disp": True})
    theirs = capsys.readouterr().out.splitlines()
    result = solve(method=method, disp=True)
    ours = capsys.readouterr().out.splitlines()
    assert ours[:2] == theirs[:2]
    labels = [line.split(":")[0] for line in theirs[2:]]
    counts = result.nit, result.nfev, result.njev
    assert ours[2:] == [f"{label}: {count}" for label, count in zip(labels, counts, strict=True)]


def test_disp_makes_a_failure_a_warning(capsys):
    with pytest.warns(scipy.optimize.OptimizeWarning, match="Maximum number of iterations"):
        solve(disp=True, maxiter=1)
    assert len(capsys.readouterr().out.splitlines()) == 4


@pytest.mark.parametrize("true", [True, np.True_, 1], ids=repr)
def test_a_joint_function_may_return_more(true):
    assert_solved(rscg.minimize(lambda x: [*bowl_fg(x), "more"], START, jac=true))


def test_a_joint_function_is_called_once_a_point(minimize):
    fg = Recorded(bowl_fg)
    result = minimize(fg, START, jac=True)
    assert result.nfev == result.njev == len(fg.points) == len({x.tobytes() for x in fg.points})


@pytest.mark.parametrize("method", ["auto", "cg", rscg.Method("fr", line_search="armijo")], ids=str)
def test_the_counts_are_the_calls_made(method):
    fun, jac = Recorded(bowl), Recorded(bowl_grad)
    result = rscg.minimize(fun, START, method=method, jac=jac)
    assert (result.nfev, result.njev) == (len(fun.points), len(jac.points))
    assert_array_equal([fun.points[0], jac.points[0]], [START, START])


@pytest.mark.parametrize("error", [ZeroDivisionError(), StopIteration(), KeyboardInterrupt()])
@pytest.mark.parametrize("where", ["fun", "jac", "precondition"])
def test_an_exception_propagates_unchanged(where, error):
    parts = {"fun": bowl, "jac": bowl_grad, "precondition": np.copy}
    sound, calls = parts[where], []

    def fails_later(x):
        calls.append(x)
        if len(calls) == 3:
            raise error
        return sound(x)

    with pytest.raises(type(error)) as caught:
        rscg.minimize(x0=START, **parts | {where: fails_later})
    assert caught.value is error


@pytest.mark.parametrize("method", ["auto", "cg", "hz"])
def test_a_callback_is_shown_evaluated_points_that_it_may_spoil(method):
    values = []

    def callback(intermediate_result):
        assert intermediate_result.fun == bowl(intermediate_result.x)
        values.append(intermediate_result.fun)
        intermediate_result.x[:] = np.nan
        return True

    result = solve(method=method, callback=callback)
    assert_same_result(result, solve(method=method, callback=lambda x: None))
    assert_array_equal(result.x, solve(method=method).x)
    assert (len(values), values[-1]) == (result.nit, result.fun)


def test_every_kind_of_callable_is_a_callback(minimize):
    seen = []

    class Watcher:
        def __call__(self, intermediate_result):
            seen.append(intermediate_result.x)

    def keyword_only(*, intermediate_result):
        seen.append(intermediate_result["x"])

    positional = functools.partial(list.append, seen)
    for callback in (Watcher(), Watcher().__call__, keyword_only, seen.append, positional):
        seen.clear()
        assert_array_equal(minimize(bowl, START, callback=callback).x, seen[-1])


@pytest.mark.parametrize("method", ["auto", "cg", "fr"])
def test_stop_iteration_ends_the_run_as_maxiter_would(minimize, method):
    seen = []

    def callback(x):
        seen.append(x)
        if len(seen) == 4:
            raise StopIteration

    solver = {"method": method} if minimize is rscg.minimize else {"options": {"method": method}}
    stopped = minimize(bowl, START, jac=bowl_grad, callback=callback, **solver)
    limited = solve(method=method, maxiter=4)
    assert (stopped.status, stopped.success) == (99, False)
    assert stopped.message == "`callback` raised `StopIteration`."
    assert (stopped.fun, stopped.nit) == (limited.fun, 4)
    assert_array_equal(stopped.x, limited.x)


def test_the_result_reads_like_scipys():
    ours, theirs = solve(), scipy_cg(bowl, START, jac=bowl_grad)
    assert set(theirs) <= set(ours) == set(dir(ours))
    for name in theirs.keys() - {"fun"}:
        assert isinstance(ours[name], type(theirs[name])), name
    assert (ours.status, ours.message, ours.success) == (0, theirs.message, True)
    assert f"{ours.status}" == "0"
    assert not hasattr(solve(method="CG"), "hess_inv")
    assert "success: True" in repr(ours)


def test_the_result_can_be_changed_copied_and_pickled():
    result = solve(history=True)
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert type(twin) is rscg.OptimizeResult
        assert_same_result(twin, result)
    result.x[0] = 7
    result.note = "mine"
    del result.jac
    assert (result["x"][0], result["note"], "jac" in result) == (7, "mine", False)


@pytest.mark.parametrize(
    ("fun", "jac"), [(lambda x: np.nan, bowl_grad), (bowl, lambda x: -bowl_grad(x))]
)
def test_a_failure_opens_with_one_of_scipys_sentences(fun, jac):
    openings = ("NaN result encountered. ", "Desired error not necessarily achieved due to ")
    assert rscg.minimize(fun, START, jac=jac).message.startswith(openings)


@pytest.mark.parametrize("full_output", [0, 1])
@pytest.mark.parametrize("retall", [0, 1])
def test_fmin_cg_returns_what_scipys_does(full_output, retall, capsys):
    ours, theirs = (
        module.fmin_cg(bowl, [START], bowl_grad, full_output=full_output, retall=retall)
        for module in (rscg, scipy.optimize)
    )
    assert capsys.readouterr().out.count("terminated successfully") == 2
    ours, theirs = (out if isinstance(out, tuple) else (out,) for out in (ours, theirs))
    assert ours[0] == pytest.approx(theirs[0], abs=1e-4)
    for mine, other in zip(ours, theirs, strict=True):
        assert isinstance(mine, float if isinstance(other, float) else type(other))


def test_fmin_cg_takes_args_steps_and_a_callback():
    def stop(x):
        raise StopIteration

    shifted = lambda x, by: bowl(x - by)  # noqa: E731
    assert_allclose(rscg.fmin_cg(shifted, START, args=[1], disp=0), CENTRE + 1, atol=1e-4)
    fun = Recorded(bowl)
    *_, status = rscg.fmin_cg(fun, START, epsilon=1e-6, disp=0, full_output=1, callback=stop)
    assert fun.points[1][0] - START[0] == pytest.approx(1e-6)
    assert status == Status.STOPPED


def ripples(x):
    return np.sum(x**2 + 3 * (1 - np.cos(3 * x))), 2 * x + 9 * np.sin(3 * x)


def test_basinhopping_finds_the_global_minimum():
    local = {"method": rscg.minimize, "jac": True}
    found = scipy.optimize.basinhopping(ripples, [4, -6], 40, 1, 2, local, seed=0)
    assert_allclose(found.x, 0, atol=1e-5)
    assert (found.minimization_failures, found.nfev) == (0, found.njev)


def test_it_can_finish_brute():
    x = scipy.optimize.brute(scipy.optimize.rosen, [(-2, 2)] * 2, Ns=4, finish=rscg.minimize)
    assert_allclose(x, 1, atol=1e-3)


@pytest.mark.parametrize("method", [None, "CG", "L-BFGS-B"])
def test_it_can_polish_differential_evolution(method):
    pytest.importorskip("scipy", minversion="1.17")
    found = scipy.optimize.differential_evolution(
        scipy.optimize.rosen,
        [(-2, 2)] * 2,
        maxiter=3,
        rng=1,
        polish=lambda *given, **keywords: rscg.minimize(*given, method=method, **keywords),
    )
    assert_allclose(found.x, 1, atol=1e-3)


def test_dual_annealing_finds_the_global_minimum():
    local = {"method": rscg.minimize}
    fun, box = (lambda x: ripples(x)[0]), [(-8, 9)] * 2
    found = scipy.optimize.dual_annealing(fun, box, maxiter=100, minimizer_kwargs=local, seed=0)
    assert_allclose(found.x, 0, atol=1e-5)
