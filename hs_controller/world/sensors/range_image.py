"""A cloud's returns sorted by direction, so that the rays about any point can be looked up."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from hs_controller.world.sensors.evidence import LIFETIME
from hs_controller.world.sensors.memory import BEYOND, SHORT

COLUMNS, ROWS = 360, 90
"""Directions about the sensor: each is a degree wide, and two high."""

_SPARSEST = 6  # directions between the rays of the coarsest cloud that is allowed for
_NEARBY = 21  # columns that are taken to see as high and as low as each other


def directions(
    local: np.ndarray, distances: np.ndarray, rises: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the column and the row of some points, given from above and in height."""
    columns = ((np.angle(local) / math.tau + 0.5) * COLUMNS).astype(int) % COLUMNS
    rows = ((np.arctan2(rises, distances) / math.pi + 0.5) * ROWS).astype(int)
    return columns, np.minimum(rows, ROWS - 1)


class FieldOfView:
    """Each column's highest row with a return, and minus its lowest. A cloud does not state it.

    It takes two clouds in a row to widen it for good, and it narrows by a row in each `LIFETIME`.
    """

    def __init__(self) -> None:
        self._extents = self._last = np.full((2, COLUMNS), -float(ROWS))

    def including(self, extents: np.ndarray) -> np.ndarray:
        """Take in one cloud's extents, and return the field of view for that cloud."""
        confirmed = np.minimum(extents, self._last)
        self._last = extents
        self._extents = np.maximum(self._extents - 1.0 / LIFETIME, confirmed)
        return np.maximum(np.ceil(self._extents), extents)


class RangeImage:
    """Its pixels are as many directions wide and high as it takes for each to hold a return.

    A cloud does not say why a ray has no point. One above every return in its column has gone into
    the open, and any other has failed.
    """

    def __init__(
        self, columns: np.ndarray, rows: np.ndarray, distances: np.ndarray, is_obstacle: np.ndarray
    ) -> None:
        self._has_return = has_return = np.zeros((COLUMNS, ROWS), bool)
        has_return[columns, rows] = True
        self.returns = int(np.count_nonzero(has_return))
        self._size = _usual_gap(has_return.T), _usual_gap(has_return)
        self.spacing = self._size[0] * math.tau / COLUMNS
        """Radians between two rays, sideways."""
        shape, pixels = (
            (COLUMNS // self._size[0] + 3, ROWS // self._size[1] + 3),
            self._pixels(columns, rows),
        )
        self._height = shape[1]
        flat = pixels[0] * shape[1] + pixels[1]
        size, obstacles = math.prod(shape), distances[is_obstacle]
        self._farthest = _reduced(np.maximum, flat, distances, size, 0.0)
        self._nearest = _reduced(np.minimum, flat[is_obstacle], obstacles, size, np.inf)
        self._depths = _reduced(np.maximum, columns, distances, COLUMNS, 0.0)  # of each column
        self.reaches = _reduced(np.minimum, columns[is_obstacle], obstacles, COLUMNS, np.inf)
        """Of each column: to its nearest obstacle, or else to its farthest return."""
        self.reaches = np.minimum(self.reaches, np.where(self._depths > 0.0, self._depths, np.nan))

    def complete(self, field_of_view: FieldOfView, sees_floor: bool) -> None:
        """Decide what the directions without a return mean.

        Where the floor is filtered out of a cloud, an empty column has had no return. Otherwise it
        has failed.
        """
        is_filled = self._has_return.any(axis=1)
        tops = np.where(is_filled, ROWS - 1 - self._has_return[:, ::-1].argmax(axis=1), -ROWS)
        bottoms = np.where(is_filled, -self._has_return.argmax(axis=1), -ROWS)
        field, gap = field_of_view.including(np.array([tops, bottoms])), 2 * self._size[0] - 1
        self._tops = maximum_filter1d(tops, gap, mode="wrap")
        self._depths = maximum_filter1d(self._depths, gap, mode="wrap")
        self._field = maximum_filter1d(field, _NEARBY, axis=1, mode="wrap")
        if not sees_floor:
            is_open = (maximum_filter1d(field[0], 3, mode="wrap") >= 0) & (self._tops < 0)
            self.reaches[is_open] = self._depths[is_open] = np.inf

    def blind_range(self, level: float) -> float:
        """Return the distance within which the floor is below the view of a sensor at a height."""
        dip = (0.5 + self._field[1].max() / ROWS) * math.pi
        return level / math.tan(dip) if 0.0 < dip < 1.5 else 0.0

    def trace(self, columns: np.ndarray, rows: np.ndarray, distances: np.ndarray) -> np.ndarray:
        """Return how far the rays about some points went, as `View.trace` does.

        They have passed through a point only if there are rays on all four sides of it, and none
        of those ends on an obstacle before it. So the edge of the view clears nothing.
        """
        across, up = self._pixels(columns, rows)
        own, right = across * self._height + up, self._height
        around = own + np.add.outer([-right, 0, right], [-1, 0, 1]).reshape(9, 1)
        is_clear = self._nearest[around].min(axis=0) > distances + BEYOND
        is_surrounded = (self._farthest[around[1::2]] > 0.0).all(axis=0)
        has_passed = is_surrounded & is_clear & (self._farthest[own] > distances)
        offsets = self._nearest[own] - distances
        is_same = is_surrounded & (offsets > -SHORT) & (offsets <= BEYOND)
        is_open = is_clear & self._is_open(columns, rows, own)
        is_open &= self._depths[columns] > distances + BEYOND
        cases = [is_same, has_passed, is_open]
        return np.select(cases, [distances, distances + 2 * BEYOND, np.inf], np.nan)

    def _is_open(self, columns: np.ndarray, rows: np.ndarray, pixels: np.ndarray) -> np.ndarray:
        """Return which directions are in view, with no return above them."""
        highest, lowest = self._field[0, columns], -self._field[1, columns]
        is_at_top = (rows + self._size[1] > highest) & (self._farthest[pixels] > 0.0)
        is_in_view = (rows >= lowest) & (rows <= highest) & ~is_at_top
        return is_in_view & (rows + self._size[1] > self._tops[columns])

    def _pixels(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """There is an empty pixel all round the image."""
        return columns // self._size[0] + 1, rows // self._size[1] + 1


def _reduced(
    reduction: np.ufunc, bins: np.ndarray, values: np.ndarray, size: int, initial: float
) -> np.ndarray:
    """Return the least or the most value in each bin."""
    result = np.full(size, initial, values.dtype)
    reduction.at(result, bins, values)
    return result.astype(float)


def _usual_gap(has_return: np.ndarray) -> int:
    """Return the step along the second axis within which nine returns in ten have another."""
    counts = np.bincount(np.diff(np.flatnonzero(has_return)).clip(max=_SPARSEST + 1), minlength=2)
    sums = counts[: _SPARSEST + 1].cumsum()
    return max(int(sums.searchsorted(0.9 * sums[-1])), 1)
