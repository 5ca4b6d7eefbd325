"""A search for the minimum of a function of one variable, for many problems at once."""

from collections.abc import Callable

import numpy as np

from .domain import Floats, Real

_ZOOM = np.linspace(-1, 1, 9)


def minimise(function: Callable[..., Floats], grid: Floats, *arguments: Real) -> Floats:
    """Return the x that minimises `function(x, *arguments)`, for each problem in a batch.

    The evenly spaced `grid` finds the right valley. Each further round looks four times as closely
    around the best point so far. If the function is still falling at an end of the grid, that end
    is returned. SciPy's batched solver is not used, because it needs a bracket and its overhead
    exceeds the cost of a small batch.
    """
    batch = [np.asarray(argument, dtype=float)[..., None] for argument in arguments]
    best, step = grid[np.argmin(function(grid, *batch), axis=-1)], grid[1] - grid[0]
    for _ in range(13):
        near = np.clip(best[..., None] + step * _ZOOM, grid[0], grid[-1])
        place = np.argmin(function(near, *batch), axis=-1)
        best, step = np.take_along_axis(near, place[..., None], -1)[..., 0], step / 4
    return np.asarray(best)
