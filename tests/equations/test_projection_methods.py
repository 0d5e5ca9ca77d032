"""The published methods, and those that users type."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rscg
from reference import equations as reference
from reference.equations import ProjectionMethod

#: Iterations and calls at n = 10,000 from ones, in mytext10.txt of github.com/jhyin-optim/HA-DFPM.
PUBLISHED = {
    "linear": [(37, 222), (44, 263), (24, 144)],
    "cubic_chain": [(21, 129), (14, 88), (18, 111)],
    "exp_cos_i": [(15, 74), (17, 83), (15, 74)],
}
SYSTEM = rscg.problem("convection", 30, "uniform")


def assert_same_path(method, expected, system=SYSTEM, maxiter=8):
    F, project = reference.SYSTEMS[system.name], reference.projection_of(system.name)
    with np.errstate(all="ignore"):
        x, nit, nfev = expected.solve(F, project, system.x0, maxiter=maxiter)
    points = [system.x0]
    result = rscg.root(system, method=method, maxiter=maxiter, callback=points.append)
    assert (result.nit, result.nfev) == (nit, nfev)
    assert_allclose(points[-1], x, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("name", PUBLISHED)
@pytest.mark.parametrize("in_python", [False, True])
def test_ha_dfpm_gives_its_authors_counts(name, in_python):
    system = rscg.problem(name, 10_000, 1)
    F = reference.SYSTEMS[name] if in_python else system
    results = [
        rscg.root(F, system.x0, method=f"HA-DFPM{signs}", bounds=(0, None))
        for signs in ("+", "-", "+-")
    ]
    assert [(result.nit, result.nfev) for result in results] == PUBLISHED[name]
    assert all(result.success for result in results)


@pytest.mark.parametrize("method", reference.METHODS)
@pytest.mark.parametrize("name", reference.SYSTEMS)
def test_a_named_method_follows_numpy(method, name):
    assert_same_path(method, reference.METHODS[method], rscg.problem(name, 30, "uniform"))


def perry(v):
    return -v.g + (v.g @ v.y - 0.5 * (v.g @ v.s)) / (v.y @ v.s) * 0.2 * v.s


@pytest.mark.parametrize(
    "direction",
    [
        "-g + 0.2 * (gy - 0.5 * g's) / y's * s",
        "-F + 0.2 * dot(F, y - 0.5 * s) / y's * s",
        "-h + 0.2 * (h'y - 0.5 * (p + y)'s) / y's * s",
        r"-F_k + 0.2 \frac{F_k^T (y_{k-1} - 0.5 s_{k-1})}{y_{k-1}^T s_{k-1}} s_{k-1}",
        r"-h(x_k) + 0.2 \frac{h_k^T (h_k - h_{k-1} - 0.5 s_{k-1})}{y_{k-1}^T s_{k-1}} s_{k-1}",
    ],
)
def test_s_is_the_move_between_base_points(direction):
    search = rscg.Projection(inertia=0.1, stop_at_trial=False)
    method = rscg.Method(direction=direction, line_search=search)
    assert_same_path(method, ProjectionMethod(perry, inertia=lambda k, m: 0.1))


def test_the_first_trial_the_weight_and_the_inertia_are_formulas():
    search = rscg.Projection(
        first="s's / s'y", sigma=0.9, weight="q / (1 + q)", relax=1.2, inertia="0.1 / (k + m)"
    )
    expected = ProjectionMethod(
        lambda v: -v.g + (v.g @ v.y * v.d - v.g @ v.d * v.y) / (v.p @ v.p),
        first=lambda v: v.s @ v.s / (v.s @ v.y),
        sigma=0.9,
        weight=lambda q: q / (1 + q),
        relax=1.2,
        inertia=lambda k, m: 0.1 / (k + m),
    )
    assert_same_path(
        rscg.Method(direction="-g + PRP * d - gd / pp * y", line_search=search), expected
    )
    assert_same_path(rscg.Method("ttprp", line_search=search), expected)


@pytest.mark.parametrize(
    "method",
    [
        "dl; t=0.3",
        rscg.Method("dl", t=0.3),
        "max(0, F'y / dy) - 0.3 * alpha * gd / dy",
        rscg.Method(beta=lambda gy, gd, dy, alpha: max(0, gy / dy) - 0.3 * alpha * gd / dy),
        "dl; t=0.3; line_search=projection(relax=1.6)",
    ],
    ids=str,
)
def test_a_rule_in_any_form_gets_the_usual_projection(method):
    expected = rscg.root(SYSTEM, method=rscg.Method("dl", t=0.3, line_search=rscg.Projection()))
    assert expected.success
    assert_allclose(rscg.root(SYSTEM, method=method).fun, expected.fun, rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize(
    "method", ["fr; restart=1", "fr; restart=ss > 0", "direction = g", "0 / 0"]
)
def test_a_restart_or_a_bad_direction_takes_the_residual(method):
    result = rscg.root(SYSTEM, method=method)
    assert_array_equal(result.x, rscg.root(SYSTEM, method="sd").x)
    assert result.restarts == result.nit - 1


def test_methods_print_compare_and_pickle():
    search = rscg.Projection(weight="min(0.8, q)", inertia=-0.1)
    for method in (rscg.Method("httcgp"), rscg.Method("hcgpm", line_search=search, restart=9)):
        for twin in (pickle.loads(pickle.dumps(method)), eval(repr(method), dir_of_rscg())):
            assert twin == method
            assert_array_equal(rscg.root(SYSTEM, method=twin).x, rscg.root(SYSTEM, method=method).x)
    assert rscg.Method("IHCGPM1").label == "ihcgpm"
    assert rscg.Method("httcgp").line_search.parameters["relax"] == 1.6


def dir_of_rscg():
    return {"Method": rscg.Method, "Projection": rscg.Projection}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"shrink": 1}, "0 < shrink < 1, got shrink=1"),
        ({"relax": 2}, "0 < relax < 2"),
        ({"sigma": np.nan}, "0 < sigma < inf"),
        ({"first": 0}, "0 < first"),
        ({"inertia": np.inf}, "inertia < inf"),
        ({"weight": "m"}, "unknown name 'm'"),
        ({"inertia": "1 / gg"}, "inertia knows only m, k, n, got gg"),
        ({"first": "f"}, "first knows only"),
    ],
)
def test_a_bad_projection_is_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        rscg.Projection(**keywords)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("fr; line_search=exact", "needs a function to minimise"),
        ("httcgp; line_search=wolfe", "its line_search is an rscg.Projection"),
        ("auto; memory=3", "has no settings"),
        ("cg", "takes no Projection"),
        ("(f_prev - f) / pp", "has no f or f_prev"),
        ("fr; accelerate=True", "accelerate"),
        ("httcgq", "did you mean 'httcgp'"),
        ("fr; line_search=projection(relx=1)", "did you mean 'relax'"),
        ("scipy:df-sane", "only a sweep"),
    ],
)
def test_a_method_that_cannot_solve_equations_is_refused(method, message):
    with pytest.raises(ValueError, match=message):
        rscg.root(SYSTEM, method=method)


@pytest.mark.parametrize("method", ["httcgp", rscg.Method("fr", line_search=rscg.Projection())])
def test_a_method_for_equations_cannot_minimise(method):
    for call in (
        lambda: rscg.minimize(rscg.problem("booth"), method=method),
        lambda: rscg.audit(method),
    ):
        with pytest.raises(ValueError, match=r"solves equations.*rscg\.root"):
            call()
