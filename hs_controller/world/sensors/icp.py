"""Point-to-line ICP. It aligns two sweeps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hs_controller.geometry.polygons import nearest_of

CELL = 0.06
"""Metres between the points of a surface, within which a match may slide along it."""

KERNEL = 0.04
"""Metres of residual from which a match loses weight."""

_ITERATIONS = 8
_CONVERGED = 0.004  # metres and radians of a step
_NEIGHBOURS = 5  # the nearest points that give a normal
_IDENTITY = np.eye(3)
_ABOUT = np.arange(-4, 5)  # among which they are sought, in the order of the sweep


class Surface(NamedTuple):
    """Points, and the normal at each."""

    points: np.ndarray
    normals: np.ndarray

    @staticmethod
    def of(returns: np.ndarray) -> Surface:
        """Return the surface through a sweep's returns. Those in one cell are averaged."""
        cells = np.floor(np.ascontiguousarray(returns).view(float) / CELL).view(complex)
        (changes,) = (cells[1:] != cells[:-1]).nonzero()
        bounds = np.concatenate([[0], changes + 1, [len(returns)]])
        points = np.add.reduceat(returns, bounds[:-1]) / (bounds[1:] - bounds[:-1])
        about = points.take(np.arange(len(points))[:, None] + _ABOUT, mode="wrap") - points[:, None]
        distances = np.abs(about)
        is_near = distances <= np.sort(distances)[:, _NEIGHBOURS - 1 : _NEIGHBOURS]
        offsets, ones = about * is_near, np.ones(len(_ABOUT))
        moments = (offsets * offsets) @ ones - (offsets @ ones) ** 2 / (is_near @ ones)
        return Surface(points, 1j * np.exp(0.5j * np.arctan2(moments.imag, moments.real)))

    def match(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return, for some places: the nearest normal, the offset along it, and the miss."""
        distances, nearest = nearest_of(self.points, places.ravel())
        nearest = nearest.reshape(places.shape)
        normals = self.normals[nearest]
        residuals = ((places - self.points[nearest]) * normals.conj()).real
        misses = np.maximum(np.abs(residuals), distances.reshape(places.shape) - CELL)
        return normals, residuals, misses


class Alignment(NamedTuple):
    """A row for each set of points."""

    shifts: np.ndarray
    turns: np.ndarray
    misses: np.ndarray
    """Metres by which each point is still off the surface."""


def align(
    surface: Surface,
    centers: np.ndarray,
    arms: np.ndarray,
    doubts: np.ndarray | float,
    damping: tuple[float, float],
) -> Alignment:
    """Move each row of `arms`, which starts about its one of `centers`, onto a surface.

    `doubts` are the metres by which the points may be off at first. `damping` is how many matched
    points the start counts as, for the shift and for the turn. It keeps a corridor from sliding.
    """
    moves, prior = np.zeros((len(arms), 3)), np.array([damping[0], damping[0], damping[1]])
    rows, stiffness = np.empty((len(arms), 3, arms.shape[1])), prior * _IDENTITY
    turned, places = arms, arms + centers[:, None]
    for _ in range(_ITERATIONS):
        normals, residuals, misses = surface.match(places)
        rows[:, 0], rows[:, 1], rows[:, 2] = (
            normals.real,
            normals.imag,
            (turned.conj() * normals).imag,
        )
        losses = 1.0 + (misses / (KERNEL + doubts)) ** 2
        weighted = rows / (losses * losses)[:, None]
        gradient = weighted @ residuals[..., None] + (prior * moves)[..., None]
        steps = np.linalg.solve(weighted @ rows.swapaxes(1, 2) + stiffness, -gradient)[..., 0]
        moves, doubts = moves + steps, doubts / 2
        if np.abs(steps).sum(axis=1).max() < _CONVERGED:
            break
        turned = arms * np.exp(1j * moves[:, 2:])
        places = turned + (centers + moves[:, 0] + 1j * moves[:, 1])[:, None]
    return Alignment(moves[:, 0] + 1j * moves[:, 1], moves[:, 2], misses)
