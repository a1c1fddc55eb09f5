"""Point-to-line ICP. It aligns two sweeps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from hs_controller.geometry.polygons import kd_tree, pairs

CELL = 0.06
"""Metres between the points of a surface, within which a match may slide along it."""

KERNEL = 0.04
"""Metres of residual from which a match loses weight."""

_ITERATIONS = 8
_CONVERGED = 0.004  # metres and radians of a step
_NEIGHBOURS = 5


class Surface(NamedTuple):
    """Points, and the normal at each."""

    points: np.ndarray
    normals: np.ndarray
    tree: cKDTree

    @staticmethod
    def of(returns: np.ndarray) -> Surface:
        """Return the surface through a sweep's returns. Those in one cell are averaged."""
        cells = np.floor(returns.real / CELL) + 1j * np.floor(returns.imag / CELL)
        firsts = np.append(0, (cells[1:] != cells[:-1]).nonzero()[0] + 1)
        points = np.add.reduceat(returns, firsts) / np.diff(firsts, append=len(returns))
        tree = kd_tree(points)
        nearest = tree.query(pairs(points), min(_NEIGHBOURS, len(points)))[1]
        near = points[nearest.reshape(len(points), -1)]
        offsets = near - near.mean(axis=1, keepdims=True)
        return Surface(points, 1j * np.exp(0.5j * np.angle((offsets * offsets).sum(axis=1))), tree)

    def match(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return, for some places: the nearest normal, the offset along it, and the miss."""
        distances, nearest = self.tree.query(pairs(places))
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
    for _ in range(_ITERATIONS):
        turned = arms * np.exp(1j * moves[:, 2:])
        places = turned + (centers + moves[:, 0] + 1j * moves[:, 1])[:, None]
        normals, residuals, misses = surface.match(places)
        rows = np.stack([normals.real, normals.imag, (turned.conj() * normals).imag], axis=1)
        weighted = rows * ((1.0 + (misses / (KERNEL + doubts)) ** 2) ** -2)[:, None]
        gradient = weighted @ residuals[..., None] + (prior * moves)[..., None]
        steps = np.linalg.solve(weighted @ rows.swapaxes(1, 2) + np.diag(prior), -gradient)[..., 0]
        moves, doubts = moves + steps, doubts / 2
        if np.abs(steps).sum(axis=1).max() < _CONVERGED:
            break
    return Alignment(moves[:, 0] + 1j * moves[:, 1], moves[:, 2], misses)
