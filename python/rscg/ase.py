"""rscg as an optimiser of the Atomic Simulation Environment."""

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from rscg._errors import brief, real_number, warn
from rscg._methods.method import Method
from rscg._objectives.arrays import Array
from rscg._solve.options import Options
from rscg._solve.result import OptimizeResult
from rscg._solve.resumed import ResumedSolve

try:
    import ase
    from ase.filters import UnitCellFilter
    from ase.optimize.optimize import Optimizer, RestartError
except ImportError as error:
    raise ImportError("rscg.ase needs ASE, which cannot be imported: pip install ase") from error

# Earlier versions have no gradient, or give the forces under that name.
if np.lib.NumpyVersion(ase.__version__) < "3.27.0":
    raise ImportError(
        f"rscg.ase needs ASE 3.27 or later, got {ase.__version__}: pip install -U ase"
    )

__all__ = ["Minimizer"]

# Without a diagonal every move is a sum of forces, so it obeys the linear constraints that they do.
_METHOD = Method("auto", diagonal=False, line_search="armijo", memory=100)
_MOST_TRIALS, _MOST_TRIALS_OF_A_BAND = 20, 4
#: How far the norm of a band's forces may grow beyond its least before the memory is dropped.
_MOST_GROWTH = 2
#: In Å. ASE's iterative constraints leave errors of up to 1e-7.
_NEGLIGIBLE_MOVE = 1e-6


class Minimizer(Optimizer):
    """Relaxes atoms, a filter of them, or an elastic band. It is used like ``ase.optimize.BFGS``.

    Args:
        atoms, restart, logfile, trajectory, append_trajectory, kwargs: As for any ASE optimiser.
        maxstep: The furthest that an atom moves in a step, in Å. The default is 0.2.
        alpha: The stiffness that the first step assumes, in eV/Å². The default is 70.
    """

    def __init__(
        self,
        atoms: Any,
        restart: str | Path | None = None,
        logfile: IO[str] | str | Path | None = "-",
        trajectory: Any = None,
        append_trajectory: bool = False,
        maxstep: float | None = None,
        alpha: float | None = None,
        **kwargs: Any,
    ) -> None:
        self.maxstep = _positive(
            "maxstep", self.defaults["maxstep"] if maxstep is None else maxstep
        )
        self.alpha = _positive("alpha", 70.0 if alpha is None else alpha)
        super().__init__(atoms, restart, logfile, trajectory, append_trajectory, **kwargs)

    def initialize(self) -> None:
        """Forgets the curvature that earlier steps have learnt."""
        self._memory: Any = None
        self._size = 0
        #: The least norm of a band's forces since then.
        self._least_force: float | None = None

    def read(self) -> None:
        """Takes the curvature, and the cell that a filter strains, from the ``restart`` file."""
        with warnings.catch_warnings():
            # ASE assumes that only its BFGS restores the cell.
            warnings.filterwarnings("ignore", "WARNING: restart function is untested")
            saved = self.load()
        if not (isinstance(saved, dict) and saved.keys() >= {"size", "memory"}):
            raise RestartError(
                f"{self.restart} was not written by rscg.ase.Minimizer; delete it or name another"
            )
        self._size, self._memory = saved["size"], saved["memory"]
        self._least_force = saved.get("least_force")
        if isinstance(self.atoms, UnitCellFilter) and "orig_cell" in saved:
            self.atoms.orig_cell = saved["orig_cell"]

    def gradient_converged(self, gradient: Array) -> bool:
        """Whether the forces are within ``fmax``, at atoms that meet their constraints."""
        return super().gradient_converged(gradient) and not _violates_constraints(self.optimizable)

    def converged(self, *given: Any, **named: Any) -> bool:
        """The same, under the name that ASE 3.27 asks for."""
        return super().converged(*given, **named) and not _violates_constraints(self.optimizable)

    def step(self) -> None:
        """Moves downhill from wherever the atoms now are, usually for one force call."""
        system = self.optimizable
        if _violates_constraints(system):
            # This move may lead uphill, so it cannot be part of the search.
            system.set_x(system.get_x())
        if hasattr(self.atoms, "nimages"):
            self._step_band()
        else:
            x = system.get_x()
            result = self._search(_rise, _MOST_TRIALS)
            if np.array_equal(x + result.x, x):
                self.max_steps = self.nsteps + 1
                warn(f"The run ends, because no step leads downhill. {result.message}")
        saved = {"size": self._size, "memory": self._memory, "least_force": self._least_force}
        if isinstance(self.atoms, UnitCellFilter):
            saved["orig_cell"] = np.array(self.atoms.orig_cell)
        self.dump(saved)

    def _step_band(self) -> None:
        """The forces on an elastic band have no energy, and jump as its highest image changes.

        Steps that each do positive work can then circle outwards, so the curvature is forgotten
        once the forces have grown. Where no step does such work, a short one is taken anyway.
        """
        system = self.optimizable
        gradient = system.get_gradient()
        least = min(float(np.linalg.norm(gradient)), self._least_force or math.inf)
        self._least_force = least
        result = self._search(_work, _MOST_TRIALS_OF_A_BAND)
        if np.linalg.norm(result.jac) > _MOST_GROWTH * least:
            self.initialize()
        elif not result.x.any() and 0 < least < math.inf:
            self.initialize()
            length = min(1 / self.alpha, self._limit / np.abs(gradient).max())
            system.set_x(system.get_x() - length * gradient)

    def _search(self, rise: Callable[[float, float, float], float], trials: int) -> OptimizeResult:
        system = self.optimizable
        gradient, x, energy = system.get_gradient(), system.get_x(), system.get_value()

        def measure() -> tuple[float, Array]:
            moved, now = system.get_x() - x, system.get_gradient()
            return rise(system.get_value() - energy, gradient @ moved, now @ moved), now

        memory = self._memory if self._size == x.size else 1 / self.alpha
        solve = ResumedSolve(system.set_x, measure, x, (0.0, gradient), memory)
        result = solve.run(_METHOD, Options(gtol=0, maxiter=1, maxfev=trials, max_step=self._limit))
        self._size, self._memory = x.size, solve.memory
        return result

    @property
    def _limit(self) -> float:
        """The solver limits each coordinate, and an atom has three."""
        return self.maxstep / math.sqrt(3)


def _violates_constraints(system: Any) -> bool:
    """Whether they would move the atoms, as a new length for a bond does."""
    images = list(system.iterimages())
    if not any(getattr(image, "constraints", None) for image in images):
        return False
    x, before = system.get_x(), [(image.get_positions(), image.get_cell()) for image in images]
    system.set_x(x)
    moved = np.abs(system.get_x() - x).max()
    # They are put back exactly, since even a change in the last bits would cost a force call.
    for image, (positions, cell) in zip(images, before, strict=True):
        image.positions[:], image.cell[:] = positions, cell
    return bool(moved > _NEGLIGIBLE_MOVE)


def _work(_measured: float, first_slope: float, last_slope: float) -> float:
    """The work against the forces over a move."""
    return (first_slope + last_slope) / 2


def _rise(measured: float, first_slope: float, last_slope: float) -> float:
    """The rise in energy over a move, or the work against the forces if they belie it.

    That happens where the energy is noisy or rounded, and where the forces are not its gradient.
    """
    work = _work(measured, first_slope, last_slope)
    return work if abs(measured - work) > abs(first_slope) / 4 else measured


def _positive(name: str, value: Any) -> float:
    number = real_number(name, value)
    if not 0 < number < math.inf:
        raise ValueError(f"{name} must be positive and finite, got {brief(value)}")
    return number
