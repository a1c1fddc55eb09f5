"""All the true obstacles, and where they are at each time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hs_sim.scenery.obstacles import Pillars, Solid
from hs_sim.scenery.outline import Outline

_SPARE = 2.0  # metres that a sensor may move before the obstacles in its range are chosen again


class Obstacle(NamedTuple):
    """A solid, when it is there, and how it moves."""

    solid: Solid
    name: str = ""
    appears: float = -math.inf
    vanishes: float = math.inf
    velocity: complex = 0j
    track: tuple[np.ndarray, np.ndarray] | None = None
    """Times, and how far it has moved by each."""

    @property
    def is_moving(self) -> bool:
        """Whether it has a velocity or a track."""
        return bool(self.velocity or self.track)

    def offset(self, t: float) -> complex:
        """Return how far it has moved by a time."""
        return self.velocity * t + (complex(np.interp(t, *self.track)) if self.track else 0j)


class Still(NamedTuple):
    """All that stands still at some time. It is the same object until any of that changes."""

    solids: list[Solid]
    outline: Outline


class Scenery:
    """It is false if there are no obstacles."""

    def __init__(self, obstacles: Iterable[Obstacle] = ()) -> None:
        self.replace(obstacles)

    def __bool__(self) -> bool:
        return bool(self.obstacles)

    def replace(self, obstacles: Iterable[Obstacle]) -> None:
        """Take other obstacles."""
        self.obstacles = list(obstacles)
        self._movers = [each for each in self.obstacles if each.is_moving]
        standing = [each for each in self.obstacles if not each.is_moving]
        self._changes = np.unique([(each.appears, each.vanishes) for each in standing]).tolist()
        self._still = Still([], Outline())
        self._still_during = (math.inf, math.inf)
        self._in_range: dict[float, tuple[Still, complex, Outline]] = {}

    def move_pillar(self, pillars: Pillars, index: int, place: complex) -> None:
        """Put one disc somewhere else."""
        pillars.outline.centers[index] = place
        self.replace(self.obstacles)

    def present(self, t: float) -> Iterator[Obstacle]:
        """Yield those that are there at a time."""
        return (each for each in self.obstacles if each.appears <= t < each.vanishes)

    def movers(self, t: float) -> Iterator[Obstacle]:
        """Yield those of them that move."""
        return (each for each in self._movers if each.appears <= t < each.vanishes)

    def still(self, t: float) -> Still:
        """Return the others."""
        if not self._still_during[0] <= t < self._still_during[1]:
            solids = [each.solid for each in self.present(t) if not each.is_moving]
            self._still = Still(solids, Outline.joined([each.outline for each in solids]))
            self._still_during = (
                max((each for each in self._changes if each <= t), default=-math.inf),
                min((each for each in self._changes if each > t), default=math.inf),
            )
        return self._still

    def in_range(self, t: float, place: complex, reach: float) -> list[Outline]:
        """Return at least all that is within some distance of a place."""
        still = self.still(t)
        known, middle, near = self._in_range.get(reach, (None, place, still.outline))
        if known is not still or abs(place - middle) > _SPARE:
            whole = still.outline
            has_lid = np.isfinite(whole.edge_heights).any(axis=1)  # a lid needs all its edges
            edges = has_lid | (whole.edge_distances(place) < reach + _SPARE)
            near = whole.only(edges, whole.disc_distances(place) < reach + _SPARE)
            self._in_range[reach] = still, place, near
        movers = [each.solid.outline.moved(each.offset(t)) for each in self.movers(t)]
        return [near, Outline.joined(movers)] if movers else [near]
