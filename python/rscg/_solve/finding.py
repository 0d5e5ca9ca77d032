"""What is known of a result's inverse Hessian, and the caveat that goes with it."""

from typing import NamedTuple

from rscg._objectives.arrays import Array

CURE = 'pass the option hess_inv="measure"'


class Finding(NamedTuple):
    """What came of a measurement, or why there was none."""

    matrix: Array | None = None
    #: Why there is no matrix, or why the one that there is may be wrong.
    reason: str | None = None
    #: The variables whose rows are zero.
    at_bounds: list[int] | None = None

    def caveat(self, steps: int) -> str | None:
        """``steps`` is the count of pairs in the solver's estimate."""
        if self.matrix is None:
            return (
                f"hess_inv is only the solver's estimate from {steps} steps, which is not "
                f"enough for standard errors. It was not measured, because {self.reason}."
            )
        sentences = [
            self.reason and f"hess_inv may give wrong standard errors, because {self.reason}.",
            self.at_bounds
            and f"hess_inv holds the variables {self.at_bounds} fixed, because they are at a "
            "bound. Their rows are zero, and give no standard errors.",
        ]
        return " ".join(str(sentence) for sentence in sentences if sentence) or None
