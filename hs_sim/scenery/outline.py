"""Obstacles as arrays of edges and discs, whose points are complex numbers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Outline(NamedTuple):
    """Upright solids, as seen from above. A solid lies to the left of each of its edges."""

    starts: np.ndarray = np.empty(0, complex)
    ends: np.ndarray = np.empty(0, complex)
    edge_heights: np.ndarray = np.empty((0, 2))
    """The bottom and the top of each edge's solid."""
    owners: np.ndarray = np.empty(0, int)
    """A number that the edges of one solid have in common."""
    centers: np.ndarray = np.empty(0, complex)
    radii: np.ndarray = np.empty(0)
    disc_heights: np.ndarray = np.empty((0, 2))

    @staticmethod
    def of_edges(starts: np.ndarray, ends: np.ndarray, heights: Sequence[float]) -> Outline:
        """Return one solid."""
        return Outline(starts, ends, np.tile(heights, (len(starts), 1)), np.zeros(len(starts), int))

    @staticmethod
    def joined(outlines: Sequence[Outline]) -> Outline:
        """Return several as one. Each may have one solid with edges, and any number of discs."""
        numbered = [each._replace(owners=each.owners + i) for i, each in enumerate(outlines)]
        return Outline(*map(np.concatenate, zip(*numbered, strict=True)))

    def moved(self, offset: complex) -> Outline:
        """Return it somewhere else."""
        return self._replace(
            starts=self.starts + offset, ends=self.ends + offset, centers=self.centers + offset
        )

    def edge_distances(self, place: complex) -> np.ndarray:
        """Return how far each edge is from a place."""
        along, toward = self.ends - self.starts, place - self.starts
        return np.abs(toward - along * np.clip((toward / along).real, 0.0, 1.0))

    def disc_distances(self, place: complex) -> np.ndarray:
        """Return how far each disc is from a place."""
        return np.abs(self.centers - place) - self.radii

    def only(self, edges: np.ndarray, discs: np.ndarray) -> Outline:
        """Return the edges and the discs that two masks choose."""
        return Outline(*(each[edges] for each in self[:4]), *(each[discs] for each in self[4:]))

    def points(self) -> np.ndarray:
        """Return points that span it."""
        corner = self.radii * (1 + 1j)
        return np.concatenate([self.starts, self.centers - corner, self.centers + corner])
