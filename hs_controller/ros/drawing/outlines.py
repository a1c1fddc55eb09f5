"""Tracing the formulas and shapes of the two sets. It is too slow for the controller's process."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.combine import AllOf
from hs_controller.constraints.contours import Window, contour, extent
from hs_controller.constraints.inflation import inflated
from hs_controller.constraints.planar import planar
from hs_controller.geometry.poses import State
from hs_controller.ros.drawing.marks import GREEN, NOWHERE, ORANGE, PURPLE, RED, Mark, lines, text
from hs_controller.ros.drawing.picture import Picture, is_soft_known, source_of
from hs_controller.scenario.loading import Bounds
from hs_controller.scenario.settings import body_margin, vcp_offset, vcp_reach
from hs_controller.world.maps import Map
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.tracks import Tracks
from hs_controller.world.world import World

REACH = 8.0
"""Metres about the robot in which an endless set is drawn."""

_WITNESSES = 24  # places at which the hard set is read, to tell whether it has changed
_RELAXED = -0.01  # a ρₛ below which the virtual soft set is drawn
_CAPTIONS = {"hard_boundary": "hard limit", "soft_set": "soft set", "virtual_soft_set": "relaxed"}


class Outlines:
    """The hard set is traced anew only if it has changed."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._hard = _written(world)
        self._boundaries: list[Mark] = []
        self._witnessed: tuple[object, list[complex], list[float]] | None = None
        self._whole: Window | None = None

    def marks(self, t: float, x: complex, band: float, bound: float | None) -> list[Mark]:
        """Return the sets about a place. `bound` is ρₛ, or None if the soft set is not known."""
        near = Window.about(np.array([complex(round(x.real), round(x.imag))]), REACH)
        self._trace_hard(t, near, x, band)
        window = Window.about(np.array([*near, *(self._whole or ())]), 0.0)
        sets = [*self._boundaries, *self._soft_sets(t, window, bound)]
        return [*sets, *(_caption(mark) for mark in sets if mark.name in _CAPTIONS)]

    def _trace_hard(self, t: float, near: Window, x: complex, band: float) -> None:
        hard = self._hard
        if self._witnessed:
            setting, places, values = self._witnessed
            is_same = all(hard.peek(t, at)[0] == v for at, v in zip(places, values, strict=True))
            if is_same and setting == (self._whole or near, band):
                return
        self._whole = extent(hard, t, x)
        edge, inner = (_contour(hard, t, self._whole or near, level) for level in (0.0, band))
        self._boundaries = [
            lines("hard_boundary", RED, 0.05, edge),
            lines("hard_band", ORANGE, 0.02, inner),
        ]
        places = [*edge[:: len(edge) // _WITNESSES + 1].tolist(), *near.grid(4).ravel().tolist(), x]
        values = [hard.peek(t, place)[0] for place in places]
        self._witnessed = (self._whole or near, band), places, values

    def _soft_sets(self, t: float, window: Window, bound: float | None) -> Iterator[Mark]:
        soft, edge, relaxed = planar(self._world.soft), NOWHERE, NOWHERE
        if bound is not None and not self._world.task:
            edge = _contour(soft, t, window, 0.0)
            relaxed = _contour(soft, t, window, bound) if bound < _RELAXED else NOWHERE
        yield lines("soft_set", GREEN, 0.04, edge)
        yield lines("virtual_soft_set", PURPLE, 0.025, relaxed)


class Drawing:
    """The whole picture of a world that is at hand: for a bag, or for the window."""

    def __init__(self, world: World) -> None:
        self.world = world
        self._picture = Picture(world)
        self._outlines = Outlines(world)

    def marks(self, t: float, state: State, bound: float) -> list[Mark]:
        """Return it at a time. `bound` is ρₛ."""
        scenario = self.world.scenario
        x, band = state.pose.place(vcp_offset(scenario)), scenario["controller"]["hard_band"]
        outlines = self._outlines.marks(t, x, band, bound if is_soft_known(self.world) else None)
        return [*self._picture.marks(t, state), *outlines]


def _written(world: World) -> Constraint[complex]:
    """Return the hard formulas and shapes. A shape has its true size beside a footprint."""
    scenario, smoothing = world.scenario, world.solids.smoothing
    shapes = {
        name: solid
        for name, solid in world.solids.parts.items()
        if not isinstance(source_of(solid), Sensor | Map | Tracks)
    }
    hard = AllOf(shapes | world.formulas.parts, smoothing)
    if scenario.bounds is Bounds.FOOTPRINT:
        return hard
    return inflated(hard, body_margin(scenario), vcp_reach(scenario))


def _contour(part: Constraint[complex], t: float, window: Window, level: float) -> np.ndarray:
    return np.array(contour(part, t, window, level), complex)


def _caption(outline: Mark) -> Mark:
    """Return its name, at its lowest point."""
    points, name = outline.points, f"{outline.name}_caption"
    if points is None or not len(points):
        return text(name, outline.color, "", 0j)
    lowest = points[points.imag < points.imag.min() + 0.02]
    return text(name, outline.color, _CAPTIONS[outline.name], complex(lowest.mean()) - 0.25j)
