"""rscg as an optimiser of the Atomic Simulation Environment."""

import math
from pathlib import Path
from typing import IO, Any

import numpy as np

from rscg._errors import brief, real_number, warn
from rscg._methods.method import Method
from rscg._objectives.arrays import Array
from rscg._solve.options import Options
from rscg._solve.resumed import ResumedSolve

try:
    import ase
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
_MOST_TRIALS = 20


class Minimizer(Optimizer):
    """Relaxes atoms, or a filter of them. It is used like ``ase.optimize.BFGS``.

    Args:
        atoms, restart, logfile, trajectory, append_trajectory, **kwargs: As for any ASE optimiser.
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

    def read(self) -> None:
        """Takes the curvature from the ``restart`` file."""
        saved = self.load()
        if not (isinstance(saved, dict) and saved.keys() == {"size", "memory"}):
            raise RestartError(
                f"{self.restart} was not written by rscg.ase.Minimizer; delete it or name another"
            )
        self._size, self._memory = saved["size"], saved["memory"]

    def step(self) -> None:
        """Moves downhill from wherever the atoms now are, usually for one force call."""
        system = self.optimizable
        x, energy, gradient = system.get_x(), system.get_value(), system.get_gradient()

        def measure() -> tuple[float, Array]:
            moved, now = system.get_x() - x, system.get_gradient()
            return _rise(system.get_value() - energy, gradient @ moved, now @ moved), now

        memory = self._memory if self._size == x.size else 1 / self.alpha
        solve = ResumedSolve(system.set_x, measure, x, (0.0, gradient), memory)
        # The solver limits each coordinate, and an atom has three.
        limit = self.maxstep / math.sqrt(3)
        result = solve.run(_METHOD, Options(gtol=0, maxiter=1, maxfev=_MOST_TRIALS, max_step=limit))
        self._size, self._memory = x.size, solve.memory
        self.dump({"size": self._size, "memory": self._memory})
        if np.array_equal(x + result.x, x):
            self.max_steps = self.nsteps + 1
            warn(f"The run ends, because no step leads downhill. {result.message}")


def _rise(measured: float, first_slope: float, last_slope: float) -> float:
    """The rise in energy over a move, or the work against the forces if they belie it.

    That happens where the energy is noisy or rounded, and where the forces are not its gradient.
    """
    work = (first_slope + last_slope) / 2
    return work if abs(measured - work) > abs(first_slope) / 4 else measured


def _positive(name: str, value: Any) -> float:
    number = real_number(name, value)
    if not 0 < number < math.inf:
        raise ValueError(f"{name} must be positive and finite, got {brief(value)}")
    return number
