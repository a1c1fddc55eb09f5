"""The assumptions about the shape of the two sets."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from hs_controller.geometry.vectors import vector
from hs_controller.scenario.loading import Scenario
from hs_controller.world.world import World
from hs_sim.check.field import Field, lattice, neighbours
from hs_sim.check.findings import Finding

POINTS = 8000  # of the lattice, at each time
FLAT = 1e-3  # a gradient shorter than this has vanished
_ENDLESS_REACH = 12.0  # how far from the start an endless hard set is searched
_MOST_PROBES = 60


class Geometry:
    """Checks the sets on a lattice over the hard one, and refines what the lattice suggests."""

    def __init__(self, scenario: Scenario, start: np.ndarray, top_speed: float) -> None:
        self._world = World(scenario)
        self._start = start
        self._top_speed = top_speed
        self._sharp = World(scenario.changed({"controller.smoothing": 1e6}))
        self._band = scenario["controller"]["hard_band"]
        self._is_sensed = any(feed.is_hard for feed in self._world.feeds)
        self.width = np.inf  # the hard set's least extent along an axis, so far

    def hard(self, t: float) -> Iterator[Finding]:
        """Yield what is wrong with the hard set at a time."""
        if t and self._world.hard.is_still_distance:
            return
        field, box = Field(self._world.hard, t), self._start + [[-_ENDLESS_REACH], [_ENDLESS_REACH]]
        if (direction := field.unbounded_direction(self._start)) is None:
            box = field.box(field.climb(self._start, _ENDLESS_REACH)[1])
            self.width = min(self.width, np.ptp(box, axis=0).min() / 1.4)
        elif not self._is_sensed:
            text = "the hard set has no end in this direction; add a wall or a room"
            yield Finding("unbounded hard set", text, "hard", t, self._start + 100 * direction)
        self._points = points = lattice(box, POINTS)
        values, gradients = field.on(points)
        height, top = field.climb(points[np.unravel_index(values.argmax(), values.shape)], 100.0)
        if height <= 0.0:
            text = f"nothing is safe: α_h is at most {height:.3g}"
            yield Finding("empty hard set", text, self._blame("hard", t, top), t, top, True)
            return
        if height <= self._band:
            text = f"α_h is at most {height:.3g}, so the hard term acts everywhere"
            yield Finding("thick band", text, "controller.hard_band", t, top)
        yield from self._pieces(t, values)
        yield from self._boundary(field, values)
        yield from self._gaps(field, values, gradients)

    def soft(self, t: float) -> Iterator[Finding]:
        """Yield what is wrong with the soft set. `hard` must have been called."""
        self._world.advance(t, vector(self._start))
        field, points = (
            Field(self._world.soft, t),
            self._points[(slice(None, None, 2),) * len(self._start)],
        )
        values = field.on(points)[0]
        peaks = np.argwhere(values == ndimage.maximum_filter(values, 3, mode="nearest"))
        highest = sorted(map(tuple, peaks), key=lambda index: -values[index])[:8]
        summits = [field.climb(points[index]) for index in highest]
        height, top = max(summits, key=lambda summit: summit[0])
        if height <= 0.0:
            text = f"nothing meets the soft constraints: α_s is at most {height:.3g}"
            yield Finding("empty soft set", text, self._blame("soft", t, top), t, top)
        elif (direction := field.unbounded_direction(top)) is not None:
            text = "the soft set has no end in this direction, so its pull never lets up; close it"
            yield Finding("unbounded soft set", text, "soft", t, self._start + 100 * direction)
        hard = Field(self._world.hard, t)
        for value, place in summits:
            if value < min(height - 1e-3, 0.0) and hard.read(place)[0] > 0.0:
                text = (
                    f"α_s peaks at {value:.3g} outside the soft set, and can hold the robot there"
                )
                yield Finding("false maximum", text, self._blame("soft", t, place), t, place)

    def _blame(self, section: str, t: float, x: np.ndarray) -> str:
        return self._world.culprit(section, t, vector(x))

    def _pieces(self, t: float, values: np.ndarray) -> Iterator[Finding]:
        if values.ndim > 6:  # too coarse a lattice to tell
            return
        labels, _ = ndimage.label(values > 0.0, np.ones((3,) * values.ndim))
        pieces = np.flatnonzero(np.bincount(labels.ravel())[1:] > 3) + 1  # less is a corner's tip
        if len(pieces) > 1:
            tops = [self._points[ndimage.maximum_position(values, labels, n)] for n in pieces[:20]]
            distances = np.linalg.norm(self._points - self._start, axis=-1)
            far = tops[int(np.argmax(ndimage.minimum(distances, labels, pieces[:20])))]
            line = np.linspace(self._start, far, 200)
            wall = line[Field(self._world.hard, t).on(line)[0].argmin()]
            text = f"the hard set is in {len(pieces)} pieces, and the robot cannot reach this one"
            yield Finding("disconnected hard set", text, self._blame("hard", t, wall), t, far)

    def _boundary(self, field: Field, values: np.ndarray) -> Iterator[Finding]:
        pairs: list[tuple[np.ndarray, np.ndarray]] = []
        for _, a, b in neighbours(values.ndim):
            for inside, outside in ((a, b), (b, a)):
                crossing = (values[inside] > 0.0) & (values[outside] <= 0.0)
                pairs += zip(
                    self._points[inside][crossing], self._points[outside][crossing], strict=True
                )
        for pair in pairs[:: len(pairs) // _MOST_PROBES + 1]:
            x = field.edge(*pair)
            _, gradient, rate = field.read(x)
            slope, key = float(np.linalg.norm(gradient)), self._blame("hard", field.t, x)
            if slope < FLAT:
                text = (
                    "the gradient vanishes on the hard boundary, which the paper's proof excludes"
                )
                yield Finding("flat boundary", text, key, field.t, x)
            elif -rate / slope > self._top_speed:
                text = f"{key} comes on at {-rate / slope:.3g} m/s, faster than the robot can go"
                yield Finding("fast obstacle", text, "robot.limits.speed", field.t, x, True)

    def _gaps(self, field: Field, values: np.ndarray, gradients: np.ndarray) -> Iterator[Finding]:
        """A gap is a local maximum where the gradients of the two sides cancel."""
        maxima: list[tuple[np.ndarray, ...]] = []
        for axis, a, b in neighbours(values.ndim):
            facing = (gradients[a][..., axis] > 0.0) & (gradients[b][..., axis] < 0.0)
            facing &= (values[a] <= 0.0) & (values[b] <= 0.0)
            ends = (
                np.maximum(values[a], values[b])[facing],
                self._points[a][facing],
                self._points[b][facing],
            )
            maxima += zip(*ends, strict=True)
        for _, *pair in sorted(maxima, key=lambda maximum: -maximum[0])[: 3 * _MOST_PROBES]:
            x = field.maximum(*pair)
            (value, gradient, _), sharp = field.read(x), Field(self._sharp.hard, field.t).read(x)
            slopes = [np.linalg.norm(field.read(end)[1]) for end in pair] + [
                np.linalg.norm(sharp[1])
            ]
            if value <= 0.0 < sharp[0] and np.linalg.norm(gradient) < 0.15 * max(slopes):
                text = f"smoothing closes a gap beside {self._blame('hard', field.t, x)}; raise it"
                yield Finding("closed gap", text, "controller.smoothing", field.t, x)
