"""The judge of contact. Shapely measures the gap between the body and the true obstacles."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import MultiLineString, MultiPoint, Point, Polygon
from shapely.ops import nearest_points

from hs_controller import State
from hs_sim.scenery.outline import Outline
from hs_sim.scenery.scenery import Scenery, Still

_SPARE = 0.5  # metres that the body may move before the obstacles near it are chosen again
_PRECISION = 0.002  # metres by which the least gap may be overstated, though never a contact missed


class Touch(NamedTuple):
    """The first contact with something that moves."""

    t: float
    speed: float
    """Of the axle's middle, toward the obstacle."""


class Judge:
    """The body is a polygon, or else a disc about the axle's middle."""

    def __init__(self, scenery: Scenery, corners: Sequence[complex], radius: float) -> None:
        self._scenery = scenery
        self._corners = np.array(corners)
        self._radius = radius
        self._lever = float(np.abs(self._corners).max())
        self.least_gap = math.inf
        """From all that stands still, over the states that were watched."""
        self.contact: State | None = None
        """The body's state as it first touched any of that."""
        self.touches: dict[str, Touch] = {}
        """By the name of each mover that has been touched."""
        self._last: State | None = None
        self._slack = 0.0  # how far the body can move without coming nearer than ever before
        self._still: Still | None = None
        self._middle = 0j
        self._near: list[tuple[Any, float]] = []
        self._is_inside = False

    def watch(self, t: float, state: State) -> None:
        """Note where the body is. The states must be so close in time that nothing is jumped."""
        last = self._last or state
        self._last = state
        self._slack -= math.hypot(state.x - last.x, state.y - last.y)
        self._slack -= abs(state.heading - last.heading) * self._lever
        if self._slack <= 0.0 or self._scenery.still(t) is not self._still:
            gap = self.still_gap(t, state)
            self.least_gap = min(self.least_gap, gap)
            if gap <= 0.0 and self.contact is None:
                self.contact = state
            self._slack = min(max(gap - self.least_gap, _PRECISION), gap) + 1e-12

    def watch_movers(self, t: float, state: State) -> None:
        """Note the movers that touch the body now."""
        place, heading = complex(state.x, state.y), rect(1.0, state.heading)
        for name, outline in self._movers_within(t, place, 0.0):
            if name not in self.touches and self._gap(state, _shapes(outline)) <= 0.0:
                nearest = nearest_points(_shapes(outline)[0][0], Point(state.x, state.y))[0]
                toward = complex(nearest.x, nearest.y) - place or heading
                velocity = complex(state.speed, state.side_speed) * heading
                self.touches[name] = Touch(t, (velocity / toward).real * abs(toward))

    def gap(self, t: float, state: State) -> float:
        """Return the distance from the body to the nearest obstacle: at most zero at a contact."""
        gap = self.still_gap(t, state)
        for _, outline in self._movers_within(t, complex(state.x, state.y), gap):
            gap = min(gap, self._gap(state, _shapes(outline)))
        return gap

    def still_gap(self, t: float, state: State) -> float:
        """Return the same for what stands still."""
        still, place = self._scenery.still(t), complex(state.x, state.y)
        if still is not self._still or self._is_inside or abs(place - self._middle) > _SPARE:
            self._choose_near(still, place)
        gap = self._gap(state, self._near)
        if gap <= 0.0:  # it may go on through the edge
            self._is_inside = True
            return gap
        return -self._radius if self._is_inside else gap

    def touches_at_height(self, t: float, state: State, height: float) -> bool:
        """Whether the body touches a part of anything still that is solid at some height."""
        whole = self._scenery.still(t).outline
        edges, discs = (
            (heights[:, 0] <= height) & (height <= heights[:, 1])
            for heights in (whole.edge_heights, whole.disc_heights)
        )
        return self._gap(state, _shapes(whole.only(edges, discs))) <= 0.0

    def distance_to(self, state: State, places: np.ndarray) -> float:
        """Return the distance from the body to the nearest of some places."""
        return self._gap(state, _shapes(Outline(centers=places, radii=np.zeros(len(places)))))

    def _choose_near(self, still: Still, place: complex) -> None:
        edges, discs = still.outline.edge_distances(place), still.outline.disc_distances(place)
        nearest = min(edges.min(initial=math.inf), discs.min(initial=math.inf))
        reach = max(nearest, 0.0) + 2 * (self._lever + _SPARE)
        self._near = _shapes(still.outline.only(edges <= reach, discs <= reach))
        self._still = still
        self._middle = place
        self._is_inside = any(solid.contains(place) for solid in still.solids)

    def _movers_within(self, t: float, place: complex, gap: float) -> list[tuple[str, Outline]]:
        """Return at least the movers that are within some gap of the body."""
        near = []
        for mover in self._scenery.movers(t):
            offset, outline = mover.offset(t), mover.solid.outline
            if len(outline.starts):
                distances = outline.edge_distances(place - offset)
            else:
                distances = outline.disc_distances(place - offset)
            if distances.min() <= gap + self._lever + self._radius:
                near.append((mover.name, outline.moved(offset)))
        return near

    def _gap(self, state: State, shapes: list[tuple[Any, float]]) -> float:
        corners = self._corners * rect(1.0, state.heading) + complex(state.x, state.y)
        body = Polygon(_pairs(corners)) if len(corners) > 1 else Point(_pairs(corners)[0])
        gaps = (body.distance(shape) - radius for shape, radius in shapes)
        return min(gaps, default=math.inf) - self._radius


def _shapes(outline: Outline) -> list[tuple[Any, float]]:
    """Return Shapely's geometries, each with the radius by which it is swollen."""
    shapes = [
        (MultiPoint(_pairs(outline.centers[outline.radii == radius])), radius)
        for radius in np.unique(outline.radii).tolist()
    ]
    if len(outline.starts):
        edges = np.stack([_pairs(outline.starts), _pairs(outline.ends)], axis=1)
        shapes.append((MultiLineString(list(edges)), 0.0))
    return shapes


def _pairs(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])
