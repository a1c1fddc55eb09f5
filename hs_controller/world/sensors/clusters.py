"""The clusters of a sweep, and how far each has moved since an earlier one."""

from __future__ import annotations

import numpy as np

from hs_controller.geometry.polygons import kd_tree
from hs_controller.world.sensors.icp import Surface, align
from hs_controller.world.sensors.view import View

_SAMPLES = 9  # returns of each cluster that are matched
_SHARES = np.linspace(0.0, 1.0, _SAMPLES)
_ALONG = np.linspace(0.1, 0.9, 5)  # the shares of each side between them that stand for it
_DOUBT = 0.3  # metres by which the shift of a cluster's middle may be wrong
_DAMPING = 0.05, 1e12  # that shift counts as little beside one matched return; nothing turns
_APART = 1e4  # metres between the outlines while they are aligned, so that each meets only its own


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
    """Return the shift from each old outline to the new one, by ICP from that of its middle.

    Only the parts that both sweeps show count, so a change of viewpoint is no motion. The middle
    says nothing of a cluster whose outline has changed by more, as when it is half out of view.
    """
    new, old = now.outlines(suspects), before.outlines(partners)
    guesses = now.middles[suspects] - before.middles[partners]
    changes = np.abs((new[:, -1] - new[:, 0]) - (old[:, -1] - old[:, 0]))
    guesses = np.where(changes < np.abs(guesses), guesses, 0j)
    rows = _APART * np.arange(len(old))
    sides = np.diff(old, axis=1) + 1e-9
    points = ((old[:, :-1] + rows[:, None])[..., None] + sides[..., None] * _ALONG).ravel()
    normals = np.repeat(1j * sides / np.abs(sides), len(_ALONG))
    surface = Surface(points, normals, kd_tree(points))
    return guesses - align(surface, rows - guesses, new, _DOUBT, _DAMPING).shifts
