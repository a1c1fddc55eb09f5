"""Staying clear of tracked obstacles that come and go."""

from __future__ import annotations

import bisect
import cmath
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.base import Reading
from hs_controller.constraints.discs import Discs
from hs_controller.constraints.solid import Obstacles, Solid
from hs_controller.geometry.poses import Track
from hs_controller.world.kalman import KalmanFilter

_NOISE_MEMORY = 20  # reports over which a track's noise is estimated
_MEAN_BEND = 3.07  # the mean size of a second difference of noise, in standard deviations
_NOISE_STEP = (
    0.01  # metres; an estimate at most doubles and grows by this, so that a turn is no noise
)


class Sighting(NamedTuple):
    """One obstacle, seen now. Without a velocity, it gets one from its earlier sightings."""

    name: str
    position: complex
    radius: float
    velocity: complex | None = None
    lifetime: float = 0.0


class Sightings(NamedTuple):
    """A tracker's report: who is seen, and who is gone. With `complete`, all others are,
    and so are those in the `cleared` namespaces."""

    seen: Sequence[Sighting]
    gone: Sequence[str] = ()
    complete: bool = False
    cleared: tuple[str, ...] = ()


class TrackSettings(NamedTuple):
    """What a scenario says of its tracked obstacles."""

    radius: float | None
    smoothing: float
    speed: float
    """That each could take up at any moment, in any direction."""
    acceleration: float


class Tracks(Solid):
    """Discs that each move at their own velocity."""

    def __init__(self, settings: TrackSettings) -> None:
        self._radius, self.smoothing, self._speed, self._acceleration = settings

    @abstractmethod
    def discs(self, t: float) -> Discs:
        """Return the obstacles that are present at a time."""

    def read(self, t: float, x: complex) -> Reading[complex]:
        return self.discs(t).read(t, x)

    def near(self, t: float, center: complex, reach: float, time: float) -> Obstacles | None:
        return self.discs(t).near(t, center, reach, time)

    def movers(self, t: float) -> Obstacles | None:
        return self.discs(t).movers(t)

    def read_still(self, t: float, x: complex) -> Reading[complex]:
        return self.discs(t).read_still(t, x)

    def resmooth(self, smoothing: float) -> None:
        self.smoothing = smoothing

    def _gather(
        self,
        centers: list[complex],
        radii: list[float],
        velocities: list[complex],
        names: list[str],
        doubts: np.ndarray | float = 0.0,
    ) -> Discs:
        return Discs(
            centers,
            radii,
            self.smoothing,
            velocities,
            names,
            self._speed + doubts,
            acceleration=self._acceleration,
        )

    def tightest(self, t: float, x: complex) -> Iterator[str]:
        return self.discs(t).tightest(t, x)


class RecordedTracks(Tracks):
    """Obstacles from a file: each is present from its first row to its last."""

    def __init__(self, tracks: Mapping[str, Track], settings: TrackSettings) -> None:
        super().__init__(settings)
        self._tracks = tracks
        self._times = np.unique(np.concatenate([track.times for track in tracks.values()])).tolist()
        self._interval = lru_cache(maxsize=32)(self._between)

    def discs(self, t: float) -> Discs:
        return self._interval(bisect.bisect_right(self._times, t) - (t == self._times[-1]))

    def _between(self, index: int) -> Discs:
        """Return the discs between two consecutive times of the file, where all move straight."""
        names, centers, velocities = [], [], []
        start = self._times[index - 1] if index else -np.inf
        for name, (times, positions, _) in self._tracks.items():
            if times[0] <= start < times[-1]:
                i = np.searchsorted(times, start, side="right") - 1
                velocity = (positions[i + 1] - positions[i]) / (times[i + 1] - times[i])
                names.append(name)
                centers.append(positions[i] - velocity * times[i])
                velocities.append(velocity)
        return self._gather(centers, [self._radius or 0.0] * len(names), velocities, names)


class _Estimate:
    """The velocity of an obstacle that is reported without one, and the noise of its reports."""

    def __init__(self, t: float, place: complex) -> None:
        self.filter = KalmanFilter(t, place, 0.0)
        self._place = place
        self._slope: complex | None = None  # between the last two reports
        self._noise = 0.0
        self._count = 0

    def note(self, t: float, place: complex) -> None:
        """Take in a report."""
        if (dt := t - self.filter.t) <= 0.0:
            return
        if self._slope is not None:
            self._count = min(self._count + 1, _NOISE_MEMORY)
            bend = abs(place - self._place - self._slope * dt) / _MEAN_BEND
            self._noise += (min(bend, 2.0 * self._noise + _NOISE_STEP) - self._noise) / self._count
        self._place, self._slope = place, (place - self._place) / dt
        self.filter.correct(t, place, self._noise)


class _Followed(NamedTuple):
    center: complex  # at t = 0, had it always moved as now
    velocity: complex
    radius: float
    expires: float
    estimate: _Estimate
    doubt: float
    """The speed that it may have, though it seems to stand. The guard allows for that."""


class LiveTracks(Tracks):
    """Obstacles from a tracker. One that it stops mentioning is kept for `memory` seconds."""

    def __init__(self, settings: TrackSettings, memory: float) -> None:
        super().__init__(settings)
        self._memory = memory
        self.forget()

    def forget(self) -> None:
        """Drop every obstacle."""
        self._followed: dict[str, _Followed] = {}
        self._discs = Discs([], 0.0, self.smoothing)

    def discs(self, t: float) -> Discs:
        return self._discs

    def receive(self, t: float, report: Sightings) -> None:
        """Take in a report. Raises ValueError if it is not finite."""
        for seen in report.seen:
            if not cmath.isfinite(seen.position + seen.radius + (seen.velocity or 0.0)):
                raise ValueError(f"obstacle {seen.name} is not finite")
        before = self._followed
        self._followed = {
            name: old
            for name, old in before.items()
            if old.expires >= t
            and not (
                report.complete or name in report.gone or name.rpartition("/")[0] in report.cleared
            )
        }
        for name, position, radius, velocity, lifetime in report.seen:
            estimate = before[name].estimate if name in before else _Estimate(t, position)
            estimate.note(t, position)
            own, doubt = estimate.filter, 0.0
            if velocity is None:
                velocity, doubt = (own.velocity, 0.0) if own.is_moving else (0j, abs(own.velocity))
            radius = radius if self._radius is None else self._radius
            expires = t + (lifetime or self._memory)
            self._followed[name] = _Followed(
                position - velocity * t, velocity, radius, expires, estimate, doubt
            )
        everyone = self._followed.values()
        centers, radii = [each.center for each in everyone], [each.radius for each in everyone]
        velocities = [each.velocity for each in everyone]
        doubts = np.array([each.doubt for each in everyone])
        self._discs = self._gather(centers, radii, velocities, list(self._followed), doubts)


def tracked_name(topic: str) -> str:
    """Return what the status calls the tracks on a topic: a robot is named by its namespace."""
    is_robot = topic.startswith("/") and topic.endswith("/odom")
    return topic.removesuffix("/odom").lstrip("/") or topic if is_robot else topic
