"""L-BFGS-B and BFGS by name: SciPy's options, statuses and words, with SciPy as the reference."""

import functools
import inspect
import pickle
import re

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from practice_support import (
    CENTRE,
    START,
    WEIGHT,
    Recorded,
    assert_solved,
    bowl,
    bowl_fg,
    bowl_grad,
)

import rscg
from rscg import Status
from rscg._scipy.patch import unpatched
from rscg._scipy.statuses import in_words_of

pytestmark = pytest.mark.filterwarnings("error::rscg.OptimizeWarning")
NAMES = ["L-BFGS-B", "BFGS"]
BY_DECREASE = in_words_of(scipy.__version__, "CONVERGENCE: RELATIVE REDUCTION OF F <= FACTR*EPSMCH")


@pytest.fixture(params=["directly", "patched"])
def ours(request):
    if request.param == "directly":
        yield rscg
    else:
        with rscg.patch_scipy():
            yield scipy.optimize


@pytest.fixture
def solve(ours):
    return functools.partial(ours.minimize, bowl, START, method="L-BFGS-B", jac=bowl_grad)


def scipys(name, *args, **keywords):
    with unpatched():
        return getattr(scipy.optimize, name)(*args, **keywords)


def as_installed(ours, message):
    """Only the patch has the words of a SciPy before 1.15."""
    return in_words_of(scipy.__version__, message) if ours is rscg else message


def stop(x):
    raise StopIteration


@pytest.mark.parametrize("name", [*NAMES, "l-bfgs-b", "bfgs"])
def test_the_names_run_auto_without_its_diagonal(solve, name):
    auto = rscg.minimize(bowl, START, method=rscg.Method("auto", diagonal=False), jac=bowl_grad)
    points = []
    assert solve(method=name, callback=points.append).rscg_status == Status.SUCCESS
    assert_array_equal(points[auto.nit - 1], auto.x)


@pytest.mark.parametrize(("name", "margin"), [("L-BFGS-B", 1), ("BFGS", 0.1)])
def test_the_names_aim_below_gtol_but_succeed_by_it(solve, name, margin):
    for gtol in np.logspace(-1, -7, 13):
        points = []
        result = solve(method=name, callback=points.append, options={"gtol": gtol})
        norms = np.abs([bowl_grad(x) for x in points]).max(axis=1)
        assert np.abs(result.jac).max() <= margin * gtol < norms[:-1].min()
        cut = solve(method=name, options={"gtol": gtol, "maxiter": np.argmax(norms <= gtol) + 1})
        assert (cut.status, np.abs(cut.jac).max() <= gtol) == (0, True)
    at_start = np.abs(bowl_grad(np.array(START))).max()
    assert solve(method=name, options={"gtol": at_start}).nfev == 1


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"tol": 1e-3, "options": {"gtol": 1e-12}},
        {"options": {"ftol": 1e-3}},
        {"options": {"maxiter": 3}},
        {"options": {"maxfun": 3}},
        {"options": {"maxcor": 0}},
        {"options": {"ftol": -1}},
        {"callback": stop},
        {"bounds": [(0, 1)] * 5, "options": {"ftol": 0}},
    ],
    ids=lambda given: re.sub(" at 0x\\w+", "", str(given)),
)
def test_l_bfgs_b_ends_with_scipys_status_and_words(ours, solve, keywords):
    reference = keywords or {"options": {"ftol": 0}}
    theirs = scipys("minimize", bowl, START, method="L-BFGS-B", jac=bowl_grad, **reference)
    result = solve(**keywords)
    assert set(result) - set(theirs) == {"restarts", "rscg_status", "rscg_message"}
    result.message = as_installed(ours, result.message)
    for name in ("status", "success", "message"):
        assert (result[name], type(result[name])) == (theirs[name], type(theirs[name]))


@pytest.mark.parametrize(
    "keywords",
    [{}, {"options": {"maxiter": 3}}, {"options": {"xrtol": 1e-2}}, {"callback": stop}],
    ids=lambda given: re.sub(" at 0x\\w+", "", str(given)),
)
def test_bfgs_ends_with_scipys_status_and_words(solve, keywords):
    theirs = scipys("minimize", bowl, START, method="BFGS", jac=bowl_grad, **keywords)
    result = solve(method="BFGS", **keywords)
    assert set(theirs) <= set(result)
    assert (result.status, result.success) == (theirs.status, theirs.success)
    assert result.message.startswith(theirs.message)


@pytest.mark.parametrize(("name", "not_finite"), [("L-BFGS-B", 2), ("BFGS", 3)])
def test_a_failure_has_scipys_status_and_rscgs_diagnosis(ours, name, not_finite):
    result = ours.minimize(bowl, START, method=name, jac=lambda x: -bowl_grad(x))
    assert (result.status, result.success, result.rscg_status) == (2, False, Status.BAD_GRADIENT)
    assert result.message.startswith("ABNORMAL" if name == "L-BFGS-B" else "Desired error")
    assert "sign" in result.message or result.message == "ABNORMAL_TERMINATION_IN_LNSRCH"
    assert "sign" in result.rscg_message
    assert ours.minimize(lambda x: np.nan, START, method=name).status == not_finite


def test_a_limit_of_no_iterations_allows_what_scipys_does(solve):
    assert [solve(method=name, options={"maxiter": 0}).nit for name in NAMES] == [1, 0]


def test_an_infinite_trial_is_no_success(ours):
    fg = lambda x: ((x[0] - 1) ** 2 if x[0] < 1.2 else np.inf, 2 * (x - 1))  # noqa: E731
    assert_solved(ours.minimize(fg, [0.5], method="L-BFGS-B", jac=True), [1])


def test_the_default_ftol_does_not_stop_a_solve_early(ours):
    high = functools.partial(ours.minimize, lambda x: 1e9 + bowl(x), START, jac=bowl_grad)
    assert_solved(high(method="L-BFGS-B"))
    early = high(method="L-BFGS-B", options={"ftol": 2.2e-9})
    assert as_installed(ours, early.message) == BY_DECREASE
    assert_allclose(ours.fmin_l_bfgs_b(*high.args, bowl_grad)[0], CENTRE, atol=1e-4)
    task = ours.fmin_l_bfgs_b(*high.args, bowl_grad, factr=1e8)[2]["task"]
    assert as_installed(ours, task) == BY_DECREASE


def test_a_minimum_at_the_noise_floor_is_a_success_under_l_bfgs_b_alone(ours):
    fun = lambda x: 5e8 + 1e4 * bowl(x)  # noqa: E731
    result = ours.minimize(fun, START, method="L-BFGS-B", options={"gtol": 1e-9})
    assert_solved(result)
    assert (as_installed(ours, result.message), result.rscg_status) == (BY_DECREASE, Status.SUCCESS)
    assert ours.minimize(fun, START, method="BFGS", options={"gtol": 1e-9}).status == 2


@pytest.mark.parametrize("name", NAMES)
def test_reaching_maxiter_costs_no_diagnosis(name):
    problem = rscg.problem("cube", n=6)
    result = rscg.minimize(problem, method=name, maxiter=100, gtol=0, history=True)
    assert (result.status, result.nit) == (1, 100)
    assert result.nfev <= result.history["nfev"][-1] + 1


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("shape", [(5, 20), (150, 400)])
def test_least_squares_from_zero_ends_at_the_least_norm_solution(ours, name, shape):
    random = np.random.default_rng(0)
    A, b = random.normal(size=shape) * np.linspace(1, 5, shape[1]), random.normal(size=shape[0])
    fg = lambda x: (np.sum((A @ x - b) ** 2) / 2, A.T @ (A @ x - b))  # noqa: E731
    result = ours.minimize(fg, np.zeros(shape[1]), method=name, jac=True)
    assert_solved(result, np.linalg.pinv(A) @ b, atol=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_more_pairs_make_up_for_the_diagonal_on_unequal_scales(name):
    """With a pair for every step, a quadratic takes a few steps for each variable."""
    curvatures = np.logspace(0, 5, 60)
    fg = lambda x: (curvatures @ x**2 / 2, curvatures * x)  # noqa: E731
    result = rscg.minimize(fg, np.ones(60), method=name, jac=True)
    assert_solved(result, 0)
    assert result.nit < 5 * 60


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("form", ["joint", "apart", "differences"])
def test_a_float32_start_gives_fun_float32(ours, name, form):
    fun, jac = Recorded(bowl_fg if form == "joint" else bowl), Recorded(bowl_grad)
    gradient = {"joint": True, "apart": jac, "differences": None}[form]
    result = ours.minimize(fun, np.float32(START), method=name, jac=gradient, tol=1e-9)
    assert {x.dtype for x in fun.points + jac.points} == {np.dtype(np.float32)}
    assert result.x.dtype == (np.float64 if name == "L-BFGS-B" else np.float32)
    assert_allclose(result.x, CENTRE, atol=1e-2)


def test_rounding_to_float32_does_not_leave_the_box(ours):
    fg, box = Recorded(bowl_fg), [(-0.1, 0.1)] * 5
    result = ours.minimize(fg, np.float32(START), method="L-BFGS-B", jac=True, bounds=box)
    assert np.abs(np.float64(fg.points)).max() <= 0.1
    assert_array_equal(result.x, 0.1 * np.sign(CENTRE))


def known_to(ours, solver, options):
    """The patch takes the options of the installed version, and these come and go."""
    theirs = inspect.signature(getattr(scipy.optimize._minimize, f"_minimize_{solver}")).parameters
    return {name: value for name, value in options.items() if ours is rscg or name in theirs}


def test_scipys_defaults_and_dead_options_are_accepted(ours, solve):
    options = {"disp": True, "iprint": 99, "maxls": 50, "maxcor": 10, "maxfun": 1e4, "eps": 1e-8}
    options |= {"maxiter": None, "workers": None}
    assert_solved(solve(options=known_to(ours, "lbfgsb", options)))
    options = {"c1": 1e-4, "c2": 0.9, "xrtol": 0, "hess_inv0": None, "norm": np.inf}
    assert (
        solve(method="BFGS", options=known_to(ours, "bfgs", options)).nfev
        == solve(method="BFGS").nfev
    )
    assert solve(options={"maxcor": 3}).hess_inv.n_corrs == 3
    with pytest.raises(ValueError, match="maxls must be positive"):
        solve(options={"maxls": 0})
    with pytest.warns(scipy.optimize.OptimizeWarning, match="Unknown solver options: xtol"):
        solve(options={"xtol": 1})


def test_xrtol_stops_at_the_first_short_step_and_the_callback_still_runs(solve):
    points = [np.array(START)]
    result = solve(method="BFGS", callback=points.append, options={"xrtol": 1e-3})
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1) / np.linalg.norm(points[1:], axis=1)
    assert result.success
    assert steps[-1] <= 1.001e-3 < steps[:-1].min()
    assert isinstance(result.hess_inv, np.ndarray)


def test_bfgs_has_a_plain_array_once_it_is_read(ours):
    fg = Recorded(bowl_fg)
    result = ours.minimize(fg, START, method="BFGS", jac=True)
    assert isinstance(result, ours.OptimizeResult)
    assert "hess_inv" in repr(result)
    assert len(fg.points) == result.nfev
    assert result.hess_inv is result["hess_inv"]
    twin = pickle.loads(pickle.dumps(result))
    assert (type(twin), type(twin.hess_inv)) == (ours.OptimizeResult, np.ndarray)
    assert_array_equal(result.hess_inv, twin.hess_inv, strict=True)


def test_a_star_means_what_it_does_for_scipys_hess_inv(solve):
    v = np.arange(5.0)
    operator = pickle.loads(pickle.dumps(solve(options={"hess_inv": "measure"}).hess_inv))
    assert_allclose([operator * v, v * operator], [v / WEIGHT] * 2, atol=1e-6)
    assert_allclose(operator**2 @ v, v / WEIGHT**2, atol=1e-6)
    assert_allclose(operator * 2, np.diag(2 / WEIGHT), atol=1e-6)
    assert_allclose(solve(method="BFGS").hess_inv * v, np.diag(v / WEIGHT), atol=1e-6)


def test_with_no_method_the_options_of_scipys_choice_are_understood(solve):
    result = solve(method=None, bounds=[(0, 1)] * 5, options={"maxfun": 3, "maxcor": 5})
    # Under the patch the iteration may finish, as in SciPy.
    assert (result.status, type(result.fun)) == (1, np.float64)
    assert result.nfev in (3, 4)
    assert solve(method=None, options={"xrtol": 0.1}).nit < solve(method=None).nit


@pytest.mark.parametrize("jac", [bowl_grad, None, "3-point"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_fun_is_called_only_in_the_box_by_the_solve_and_by_hess_inv(ours, jac, dtype):
    fun, box = Recorded(bowl), np.array([(0, 1), (-9, 9), (0, 0.5), (2, np.inf), (-0.5, 3)])
    result = ours.minimize(fun, dtype(START), method="L-BFGS-B", jac=jac, bounds=box)
    assert_solved(result, CENTRE.clip(*box.T), atol=1e-3)
    assert (result.x[0], result.x[4]) == (1, -0.5)
    assert_allclose(result.jac[[0, 4]], bowl_grad(result.x)[[0, 4]], rtol=0.02)
    with pytest.warns(rscg.OptimizeWarning, match=r"variables \[0, 4\] fixed"):
        assert_allclose(np.diag(result.hess_inv), [0, 1, 1, 1, 0] / WEIGHT, rtol=0.1)
    assert_array_equal(np.clip(fun.points, *box.T), fun.points)


@pytest.mark.parametrize("bounds", [None, [(-1, 0.8)] * 8])
def test_the_callback_sees_the_last_point_called_and_f_falls(ours, bounds):
    fg = Recorded(lambda x: (scipy.optimize.rosen(x), scipy.optimize.rosen_der(x)))
    seen = []
    keywords = {
        "jac": True,
        "bounds": bounds,
        "callback": lambda x: seen.append((x, fg.points[-1])),
    }
    result = ours.minimize(fg, np.zeros(8), method="L-BFGS-B", **keywords)
    shown, called = np.transpose(seen, (1, 0, 2))
    assert_array_equal(shown, called)
    assert len(shown) == result.nit
    assert (np.diff(scipy.optimize.rosen(shown.T)) < 0).all()


def test_bfgs_keeps_to_bounds_and_says_that_scipy_does_not():
    with pytest.warns(RuntimeWarning, match="Method BFGS cannot handle bounds in SciPy"):
        result = rscg.minimize(bowl, START, method="BFGS", bounds=[(0, 1)] * 5)
    assert_solved(result, CENTRE.clip(0, 1))


@pytest.mark.parametrize("name", NAMES)
def test_warnings_and_errors_name_the_method(name):
    with pytest.warns(RuntimeWarning, match=f"Method {name} does not use Hessian information"):
        rscg.minimize(bowl, START, method=name, hess=print)
    with pytest.raises(ValueError, match=f"Method {name} cannot handle constraints"):
        rscg.minimize(bowl, START, method=name, constraints={"type": "eq", "fun": np.sum})


def test_fmin_l_bfgs_b_has_scipys_signature():
    mine, theirs = (inspect.signature(m.fmin_l_bfgs_b).parameters for m in (rscg, scipy.optimize))
    # SciPy 1.18 dropped two, which programs written for rscg may pass by position.
    assert [name for name in mine if name in theirs] == list(theirs)
    assert mine.keys() - theirs.keys() <= {"disp", "iprint"}
    assert all(mine[k].default == theirs[k].default for k in mine.keys() - {"disp", "iprint"})


@pytest.mark.parametrize(
    "keywords",
    [
        {"func": bowl_fg},
        {"func": bowl, "fprime": bowl_grad, "maxiter": 2},
        {"func": bowl, "fprime": pytest.fail, "approx_grad": True, "bounds": [(None, 1)] * 5},
        {"func": lambda x, by: bowl_fg(x - by), "args": [1.0], "bounds": [(None, None)] * 5},
        {"func": bowl_fg, "callback": stop},
    ],
)
def test_fmin_l_bfgs_b_returns_what_scipys_does(ours, keywords):
    x, f, d = ours.fmin_l_bfgs_b(x0=[START], **keywords)
    their_x, their_f, their_d = scipys("fmin_l_bfgs_b", x0=[START], **keywords)
    assert (list(d), d["warnflag"], x.shape) == (list(their_d), their_d["warnflag"], (5,))
    if d["warnflag"]:
        assert as_installed(ours, d["task"]) == their_d["task"]
    else:
        assert_allclose([*x, f], [*their_x, their_f], atol=1e-3)


@pytest.mark.parametrize("full_output", [0, 1])
@pytest.mark.parametrize("retall", [0, 1])
def test_fmin_bfgs_returns_what_scipys_does(ours, full_output, retall, capsys):
    fun, flags = Recorded(bowl), {"full_output": full_output, "retall": retall}
    mine = ours.fmin_bfgs(fun, [START], bowl_grad, **flags)
    theirs = scipys("fmin_bfgs", bowl, [START], bowl_grad, **flags)
    assert capsys.readouterr().out.count("terminated successfully") == 2
    mine, theirs = (out if isinstance(out, tuple) else (out,) for out in (mine, theirs))
    assert len(mine) == len(theirs)
    assert mine[0] == pytest.approx(theirs[0], abs=1e-4)
    if full_output:
        assert (mine[4], mine[6]) == (len(fun.points), 0)
        assert_allclose(np.diag(mine[3]), 1 / WEIGHT, rtol=1e-3)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"name": "cg"}, "only the method 'auto'"), ({"band": 2}, "leaves the span")],
)
def test_only_auto_without_a_band_can_drop_its_diagonal(keywords, message):
    with pytest.raises(ValueError, match=message):
        rscg.Method(**keywords, diagonal=False)


def test_a_method_without_its_diagonal_pickles_and_says_so():
    method = pickle.loads(pickle.dumps(rscg.Method("auto", diagonal=False)))
    assert (repr(method), method != rscg.Method()) == ("Method('auto', diagonal=False)", True)
    assert rscg.Method("auto", diagonal=True) == rscg.Method()


@pytest.mark.parametrize(("method", "named"), [(None, "auto"), ("hz", "hz"), ("CG", "CG")])
def test_refusing_a_constraint_names_the_method_that_was_chosen(method, named):
    with pytest.raises(ValueError, match=f"Method {named} cannot handle constraints"):
        rscg.minimize(bowl, START, method=method, constraints={"type": "eq", "fun": np.sum})


@pytest.mark.filterwarnings("ignore:Method BFGS")
def test_a_float32_solution_of_bfgs_is_inside_its_bounds():
    result = rscg.minimize(
        lambda x: x @ x, np.ones(2, np.float32), method="BFGS", bounds=[(0.7, 2)]
    )
    assert result.x.dtype == np.float32
    assert_array_equal(result.x, np.nextafter(np.float32(0.7), np.float32(1)))
