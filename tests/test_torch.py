"""rscg.torch.Minimizer, used as torch.optim.LBFGS is. `make test-torch` installs PyTorch."""

import copy
import inspect
import io

import pytest

import rscg

torch = pytest.importorskip("torch")
nn = torch.nn


class Fit:
    """A small regression, which records its losses."""

    def __init__(self, dtype=torch.float32, **options):
        torch.manual_seed(0)
        self.model = nn.Sequential(nn.Linear(2, 8), nn.Tanh(), nn.Linear(8, 1)).to(dtype)
        self.x = torch.randn(64, 2, dtype=dtype)
        self.y = torch.sin(self.x[:, :1] * self.x[:, 1:])
        self.optimizer = rscg.torch.Minimizer(self.model.parameters(), **options)
        self.losses = []

    def loss(self):
        return nn.functional.mse_loss(self.model(self.x), self.y)

    def closure(self):
        self.optimizer.zero_grad()
        loss = self.loss()
        loss.backward()
        self.losses.append(loss.item())
        return loss

    def train(self, steps=1):
        for _ in range(steps):
            self.optimizer.step(self.closure)
        return self.loss().item()


def descend(params, loss, steps=5, **options):
    optimizer = rscg.torch.Minimizer(params, **options)

    def closure():
        optimizer.zero_grad()
        value = loss()
        value.backward()
        return value

    for _ in range(steps):
        optimizer.step(closure)


def test_the_arguments_and_defaults_are_those_of_lbfgs():
    ours, theirs = (
        [(p.name, p.default, p.kind) for p in inspect.signature(cls).parameters.values()]
        for cls in (rscg.torch.Minimizer, torch.optim.LBFGS)
    )
    # LBFGS has maximize only in later versions.
    assert theirs in (ours, ours[:-1])


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_a_step_returns_the_first_loss_and_leaves_the_best(dtype):
    fit = Fit(dtype)
    for _ in range(4):
        fit.losses.clear()
        assert fit.optimizer.step(fit.closure).item() == fit.losses[0]
        assert fit.loss().item() == min(fit.losses) < fit.losses[0]
    assert all(p.dtype == dtype for p in fit.model.parameters())


@pytest.mark.parametrize("max_iter", [1, 2, 20])
def test_the_memory_lasts_between_steps(max_iter):
    """Steepest descent would need thousands of iterations."""
    x, scales = torch.ones(10, dtype=torch.float64, requires_grad=True), torch.logspace(0, 4, 10)
    descend([x], lambda: (scales * x**2).sum(), 100 // max_iter, max_iter=max_iter)
    assert x.abs().max() < 1e-4


def test_the_limits_hold_and_the_counts_are_where_lbfgs_keeps_them():
    fit = Fit(max_iter=50, max_eval=10)
    fit.train()
    assert 8 <= len(fit.losses) <= 10
    fit.optimizer.param_groups[0].update(max_iter=3)
    before = fit.optimizer.state_dict()["state"][0]["n_iter"]
    fit.train()
    counts = fit.optimizer.state_dict()["state"][0]
    assert counts == {"n_iter": before + 3, "func_evals": len(fit.losses)}


@pytest.mark.parametrize("option", ["tolerance_grad", "tolerance_change"])
def test_a_tolerance_ends_a_step(option):
    loose, tight = Fit(max_iter=200, **{option: 1e-2}), Fit(max_iter=200)
    assert loose.train() > tight.train()
    assert len(loose.losses) < len(tight.losses) / 2


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_a_checkpoint_and_a_copy_go_on_to_the_same_bits(dtype):
    fit, loaded, file = Fit(dtype, max_iter=7), Fit(dtype), io.BytesIO()
    fit.train(2)
    copied = copy.deepcopy(fit)
    torch.save([fit.model.state_dict(), fit.optimizer.state_dict()], file)
    expected = fit.train(2)
    file.seek(0)
    model, optimizer = torch.load(file, weights_only=True)
    loaded.model.load_state_dict(model)
    loaded.optimizer.load_state_dict(optimizer)
    assert loaded.train(2) == copied.train(2) == expected


def test_the_state_is_keyed_by_parameters():
    fit = Fit()
    fit.train(2)
    assert set(fit.optimizer.state) == set(fit.model.parameters())


def test_pytorchs_checkpoint_helpers_restore_a_fresh_optimizer():
    helpers = pytest.importorskip("torch.distributed.checkpoint.state_dict")
    fit, loaded = Fit(max_iter=7), Fit()
    fit.train(2)
    weights, state = copy.deepcopy(helpers.get_state_dict(fit.model, fit.optimizer))
    helpers.set_state_dict(
        loaded.model, loaded.optimizer, model_state_dict=weights, optim_state_dict=state
    )
    assert loaded.train(2) == fit.train(2)


def test_a_checkpoint_of_an_earlier_release_goes_on_to_the_same_bits():
    fit, loaded = Fit(max_iter=7), Fit()
    fit.train(2)
    saved = copy.deepcopy(fit.optimizer.state_dict())
    saved["state"] = {0: saved["state"][0], "memory": saved["state"][3]["memory"]}
    loaded.model.load_state_dict(fit.model.state_dict())
    loaded.optimizer.load_state_dict(saved)
    assert set(loaded.optimizer.state) == set(loaded.model.parameters())
    assert loaded.train(2) == fit.train(2)


def test_a_checkpoint_of_lbfgs_can_be_resumed():
    fit = Fit()
    ours, fit.optimizer = fit.optimizer, torch.optim.LBFGS(fit.model.parameters(), max_iter=5)
    reached = fit.train()
    ours.load_state_dict(fit.optimizer.state_dict())
    fit.optimizer = ours
    assert fit.train() < reached
    assert ours.state_dict()["state"][0]["func_evals"] == len(fit.losses)


def test_a_step_under_torch_compile_is_the_same_step():
    fit = Fit()
    torch.compile(lambda: fit.optimizer.step(fit.closure), backend="eager")()
    assert fit.loss().item() == Fit().train()


def test_a_parameter_that_is_a_lazy_conjugate_moves():
    z = torch.tensor([1 + 1j, 2j]).conj().requires_grad_()
    descend([z], lambda: (z - (3 + 2j)).abs().square().sum())
    assert z.tolist() == pytest.approx([3 + 2j] * 2, abs=1e-4)


def test_frozen_and_unused_parameters_stay_and_may_thaw():
    fit, spare = Fit(), nn.Parameter(torch.ones(3))
    fit.optimizer.add_param_group({"params": [spare]})
    fit.train()
    weight = fit.model[0].weight.requires_grad_(False)
    before, first = weight.clone(), fit.loss().item()
    assert fit.train() < first
    assert torch.equal(weight, before)
    weight.requires_grad_()
    fit.train()
    assert not torch.equal(weight, before)
    assert spare.tolist() == [1, 1, 1]


def test_the_data_and_the_parameters_may_change_between_steps():
    torch.manual_seed(0)
    fit = Fit(torch.float64, max_iter=100, tolerance_change=0)
    fit.model = nn.Linear(2, 1, bias=False).double()
    fit.optimizer = rscg.torch.Minimizer(fit.model.parameters(), max_iter=100, tolerance_change=0)
    for size in (1, 1e3, 1e-1):
        fit.x, fit.y = (size * torch.randn(20, k, dtype=torch.float64) for k in (2, 1))
        nn.init.normal_(fit.model.weight)
        fit.train()
        exact = torch.linalg.lstsq(fit.x, fit.y).solution.T
        assert torch.allclose(fit.model.weight, exact, atol=1e-5)


def test_complex_strided_scalar_and_sparse_parameters():
    z = torch.zeros(2, dtype=torch.complex64, requires_grad=True)
    strided, scalar = torch.zeros(2, 3).T.requires_grad_(), torch.tensor(0.0, requires_grad=True)
    table, target = nn.Embedding(4, 2, sparse=True), torch.arange(6.0).view(3, 2)

    def loss():
        misfits = [
            z.conj() - (1 + 2j),
            strided - target,
            scalar - 3,
            table(torch.arange(3)) - target,
        ]
        return sum(misfit.abs().square().sum() for misfit in misfits)

    descend([scalar, z, strided, table.weight], loss)
    assert loss() < 1e-8


def test_steps_cost_little_once_the_loss_is_at_its_rounding_error():
    torch.manual_seed(0)
    a, b, x = torch.randn(200, 10), torch.randn(200), torch.zeros(10, requires_grad=True)
    calls = []
    descend([x], lambda: calls.append(None) or (a @ x - b).square().sum(), steps=50)
    assert torch.allclose(x, torch.linalg.lstsq(a, b).solution, atol=1e-3)
    assert len(calls) < 50 * 3


def test_a_steep_wall_does_not_leave_the_steps_too_short_for_the_plain_beyond():
    x = torch.full((3,), 0.3, dtype=torch.float64, requires_grad=True)
    descend([x], lambda: (torch.exp(100 * x) - 100 * x).sum(), steps=15)
    assert x.abs().max() < 1e-4


def test_the_memory_of_another_model_is_dropped():
    fit, other = Fit(), Fit()
    fit.train()
    other.model[0], other.x = nn.Linear(3, 8), torch.cat([other.x, other.y], dim=1)
    other.optimizer = rscg.torch.Minimizer(other.model.parameters())
    other.optimizer.load_state_dict(fit.optimizer.state_dict())
    assert other.train() < other.losses[0] / 2


def test_maximize():
    x = torch.zeros(2, requires_grad=True)
    descend([x], lambda: -torch.cosh(x - 2).sum(), maximize=True)
    assert x.tolist() == pytest.approx([2, 2], abs=1e-3)


def test_a_scheduler_works_and_a_rate_of_zero_stands_still():
    fit = Fit(lr=0.1, line_search_fn="strong_wolfe")
    scheduler = torch.optim.lr_scheduler.StepLR(fit.optimizer, 1, gamma=0)
    reached = fit.train()
    scheduler.step()
    assert fit.train() == reached < fit.losses[0]


def test_a_loss_that_is_not_finite_never_spoils_the_parameters():
    x = torch.tensor([0.01, 30.0], requires_grad=True)
    descend([x], lambda: (x - x.log()).sum())
    assert x.tolist() == pytest.approx([1, 1], abs=1e-2)
    descend([x], lambda: (-x).log().sum())
    assert x.tolist() == pytest.approx([1, 1], abs=1e-2)


def test_an_interrupt_leaves_the_best_point():
    fit = Fit()

    def closure():
        if len(fit.losses) == 6:
            raise KeyboardInterrupt
        return fit.closure()

    with pytest.raises(KeyboardInterrupt):
        fit.optimizer.step(closure)
    assert fit.loss().item() == min(fit.losses)
    assert fit.train() < min(fit.losses[:6])


@pytest.mark.parametrize(
    "options",
    [{"lr": -1}, {"max_iter": -1}, {"history_size": 0}, {"line_search_fn": "armijo"}],
    ids=str,
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Fit(**options)


def test_groups_that_differ_and_faulty_closures_are_explained():
    fit = Fit()
    first, *others = fit.model.parameters()
    with pytest.raises(ValueError, match="the same lr"):
        rscg.torch.Minimizer([{"params": [first], "lr": 0.1}, {"params": others}])
    with pytest.warns(rscg.OptimizeWarning, match="backward"):
        fit.optimizer.step(fit.loss)
    with pytest.raises(TypeError, match="closure returns must be a real number, got None"):
        fit.optimizer.step(lambda: fit.loss().backward())
    with pytest.raises(TypeError, match="needs a closure"):
        fit.optimizer.step(None)
