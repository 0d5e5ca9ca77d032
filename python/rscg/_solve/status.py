"""How a solve ended."""

import enum


class Status(enum.IntEnum):
    """Why a solve ended. The codes 0, 1, 2, 3 and 99 mean what SciPy's do."""

    __module__ = "rscg"

    SUCCESS = 0
    """The given tolerance is met at ``x``. With none, ``x`` is a minimum as far as f can tell."""
    MAX_ITERATIONS = 1
    LINE_SEARCH_FAILED = 2
    """No acceptable step was found, and the diagnosis found no clear cause."""
    NOT_FINITE = 3
    """The function or its gradient is NaN or infinite at ``x0``, or right next to ``x``."""
    MAX_EVALUATIONS = 4
    MAX_TIME = 5
    BAD_GRADIENT = 6
    """The gradient disagrees with the function."""
    UNBOUNDED = 7
    NOT_SMOOTH = 8
    """There is a kink or a jump next to ``x``."""
    NOISE = 9
    """``gtol`` is below the noise in the function or its gradient."""
    BAD_PRECONDITIONER = 10
    ERROR = 11
    """An exception ended a run of a sweep, or an ``Optimizer``."""
    RUNNING = 12
    """An ``Optimizer`` has not finished yet."""
    STOPPED = 99
    """The callback raised ``StopIteration``."""


class Ending(enum.IntEnum):
    """What the core says of an ending, besides its status."""

    GRADIENT = 0
    DECREASE = 1
    """f had stopped falling, whether or not that is a success."""
    RAISED = 2
    """A success, after which the function raised."""
    OTHER = 3


LIMITS = frozenset([Status.MAX_ITERATIONS, Status.MAX_EVALUATIONS, Status.MAX_TIME])
