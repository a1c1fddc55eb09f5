"""From the plain values that `Controller.observe` takes to what each kind of feed receives."""

from __future__ import annotations

from cmath import rect
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from hs_controller.geometry.grid import Grid
from hs_controller.geometry.poses import Pose, State
from hs_controller.world.anchors import placed, turned
from hs_controller.world.distance_field import DistanceField
from hs_controller.world.frames import Transform
from hs_controller.world.route import ReferencePath
from hs_controller.world.sensors.depth import Cloud
from hs_controller.world.sensors.lidar import Scan
from hs_controller.world.sensors.ranger import Range
from hs_controller.world.signals import Sample
from hs_controller.world.tracks import Sighting, Sightings


class Obstacle(NamedTuple):
    """A tracked disc. Without a velocity, it gets one from the earlier reports of its name."""

    name: str | int
    x: float
    y: float
    radius: float = 0.3
    velocity: tuple[float, float] | None = None


Observation: TypeAlias = (
    Scan
    | Cloud
    | Range
    | Grid
    | DistanceField
    | Transform
    | State
    | Sample
    | ReferencePath
    | Sightings
    | float
    | np.ndarray
    | Sequence[float]
    | Sequence[Sequence[float]]
    | Sequence[Obstacle]
)

_CLASSES: dict[str, tuple[type, ...]] = {
    "LaserScan": (Scan,),
    "PointCloud2": (Cloud,),
    "Range": (Range,),
    "OccupancyGrid": (Grid, DistanceField),
}


def understood(value: object, kind: str, is_tracker: bool) -> object:
    """Return a value as a feed of some message type takes it. Raises TypeError if it is none."""
    if kind == "PointCloud2":
        value = value if isinstance(value, Cloud) else Cloud(np.asarray(value))
        if np.ndim(value.points) not in (2, 3) or np.shape(value.points)[-1] != 3:
            raise TypeError("a cloud of N × 3 points")
    if kind in _CLASSES:
        if not isinstance(value, _CLASSES[kind]):
            raise TypeError(f"a {_CLASSES[kind][0].__name__}")
        return value
    if is_tracker:
        return _sightings(value)
    return _path(value) if kind in ("Path", "Polygon") else _sample(value, kind)


def moved(value: object, pose: Pose) -> object:
    """Take what `understood` returned from a frame to its parent."""
    if isinstance(value, Sample) and len(value.values) > 1:
        through = None if value.through is None else pose.place(value.through)
        return Sample(
            placed(value.values, pose), value.rates and turned(value.rates, pose), through
        )
    if isinstance(value, Sightings):
        axis = rect(1.0, pose.heading)
        seen = [
            Sighting(name, pose.place(position), radius, velocity and velocity * axis, lifetime)
            for name, position, radius, velocity, lifetime in value.seen
        ]
        return value._replace(seen=seen)
    if isinstance(value, Grid | DistanceField):
        raise ValueError("its frame travels with the robot")
    if isinstance(value, ReferencePath):
        return value.placed(pose)
    return value


def _numbers(value: object, expected: str) -> np.ndarray:
    try:
        return np.array(value, dtype=complex if np.iscomplexobj(value) else float)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise TypeError(expected) from None


def _path(value: object) -> ReferencePath:
    if isinstance(value, ReferencePath):
        return value
    points = _numbers(value, "N × 2 points")
    if not points.size or (np.iscomplexobj(points) and points.ndim == 1):
        return ReferencePath(points.astype(complex).ravel())
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise TypeError("N × 2 points")
    return ReferencePath(
        points[:, 0] + 1j * points[:, 1], None, points[:, 2] if points.shape[1] > 2 else None
    )


def _sample(value: object, kind: str) -> Sample:
    if isinstance(value, Sample):
        return value
    if isinstance(value, State):
        return Sample(value[:3], (value.velocity.real, value.velocity.imag, value.turn_rate))
    expected = "a number" if kind == "Float64" else "(x, y) or (x, y, heading)"
    numbers = _numbers(value, expected).real.ravel().tolist()
    if len(numbers) not in ((1,) if kind == "Float64" else (2, 3)):
        raise TypeError(expected)
    return Sample(numbers)


def _sightings(value: object) -> Sightings:
    if isinstance(value, Sightings):
        return value
    if isinstance(value, Obstacle):
        value = [value]
    if isinstance(value, State):
        return Sightings([Sighting("", value.pose.position, 0.0, value.velocity or None)])
    try:
        assert isinstance(value, Iterable)
        seen = [
            Sighting(str(name), complex(x, y), float(radius), _velocity(velocity))
            for name, x, y, radius, velocity in (Obstacle(*each) for each in value)
        ]
    except (AssertionError, TypeError, ValueError):
        raise TypeError(
            "a list of Obstacle, each with any velocity as (x, y), or another robot's State"
        ) from None
    return Sightings(seen, complete=True)


def _velocity(value: Sequence[float] | None) -> complex | None:
    if value is None or not len(value):
        return None
    x, y = value
    return complex(x, y)
