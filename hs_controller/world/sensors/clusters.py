"""The clusters of a sweep, and how far each has moved since an earlier one."""

from __future__ import annotations

import numpy as np

from hs_controller.world.sensors.view import View

_SAMPLES = 9  # returns of each cluster that are matched
_SHARES = np.linspace(0.0, 1.0, _SAMPLES)
_ROUNDS = 2
_TRUST = 0.05  # of the shift of its middle, against one matched return


class Clusters:
    """A sweep's points, in runs that hang together."""

    def __init__(self, view: View) -> None:
        self.points = points = view.points
        self.firsts, self.counts = view.clusters
        self.middles = self.sums(points) / self.counts
        self.sizes = np.abs(points[self.firsts + self.counts - 1] - points[self.firsts])

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Return the sum over each."""
        return np.add.reduceat(values + 0, self.firsts)

    def outlines(self, which: np.ndarray) -> np.ndarray:
        """Return points spread along each of some, a row for each."""
        places = self.firsts[which, None] + (self.counts[which, None] - 1) * _SHARES
        return np.interp(places, np.arange(len(self.points)), self.points)


def outline_shifts(
    now: Clusters, suspects: np.ndarray, before: Clusters, partners: np.ndarray
) -> np.ndarray:
    """Slide each old outline onto the new one, by point-to-line ICP from the shift of its middle.

    Only the parts that both sweeps show count, so a change of viewpoint is no motion. The middle
    says nothing of a cluster whose outline has changed by more, as when it is half out of view.
    """
    new, old = now.outlines(suspects), before.outlines(partners)
    guesses = now.middles[suspects] - before.middles[partners]
    changes = np.abs((new[:, -1] - new[:, 0]) - (old[:, -1] - old[:, 0]))
    shifts = guesses = np.where(changes < np.abs(guesses), guesses, 0j)
    sides, rows = np.diff(old, axis=1) + 1e-9, np.arange(len(old))[:, None]
    for _ in range(_ROUNDS):
        local = ((new - shifts[:, None])[:, :, None] - old[:, None, :-1]) / sides[:, None]
        misses = np.abs((local - local.real.clip(0.0, 1.0)) * sides[:, None])
        side = misses.argmin(axis=2)
        normals = 1j * sides[rows, side] / np.abs(sides[rows, side])
        along = local[rows, np.arange(_SAMPLES), side].real
        weights = ~(((side == 0) & (along < -0.3)) | ((side == _SAMPLES - 2) & (along > 1.3)))
        depths = ((new - old[rows, side]) * normals.conj()).real
        # Least squares for s: a s + b s̄ = c.
        a = weights.sum(axis=1) / 2 + _TRUST
        b = (weights * normals * normals).sum(axis=1) / 2
        c = (weights * depths * normals).sum(axis=1) + _TRUST * guesses
        shifts = (a * c - b * c.conj()) / (a * a - np.abs(b) ** 2)
    return shifts
