"""A depth camera, or any sensor that gives a cloud of points."""

from __future__ import annotations

import math
import statistics
from collections import deque
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import Pose
from hs_controller.world.frames import Mount
from hs_controller.world.sensors.base import SKIN, Measured, Sensor, Setting
from hs_controller.world.sensors.evidence import LIFETIME, Evidence
from hs_controller.world.sensors.ground import USUAL_TERRAIN, Ground, Terrain
from hs_controller.world.sensors.health import WALL
from hs_controller.world.sensors.memory import LAYER
from hs_controller.world.sensors.range_image import COLUMNS, FieldOfView, RangeImage, directions
from hs_controller.world.sensors.tracker import Movement
from hs_controller.world.sensors.view import View

MOST_POINTS = 2_500_000
"""In one message: a full HD image has 2,073,600."""

READ_POINTS = 20_000
"""Of a larger cloud, every few points are read."""

_SLAB = (
    0.2  # metres of distance; of the obstacles in one column, layer and slab, the nearest is kept
)
_FLOOR_POINTS = 50  # the fewest that show the floor
_FLAT = 0.02  # metres within which half of the low points must lie, to be the floor
_FLOOR_RANGE = 3.0  # metres within which the floor's height is measured
_FIRST_FLOORS, _FLOORS, _FLOOR_STEP = 5, 31, 0.1  # then one in each 0.1 m: a drop is no new floor
_MATCHED_RANGE = 4.0  # metres beyond which a camera is too noisy to check the odometry by
_BLANK = (
    0.02  # of the most directions that have had returns; a view with fewer has measured nothing
)


class Cloud(NamedTuple):
    """Points in the sensor's frame: N × 3, or rows × columns × 3. NaN stands for no reading."""

    points: np.ndarray


def stride(count: int, is_image: bool) -> int:
    """Return the step, along each of its axes, at which a cloud of this many points is read."""
    if count > MOST_POINTS:
        raise ValueError(f"it has {count} points; the limit is {MOST_POINTS}")
    step = math.ceil((count / READ_POINTS) ** (0.5 if is_image else 1.0))
    while not is_image and step > 1 and math.gcd(step, 30) > 1:  # or it would keep to few rings
        step += 1
    return max(step, 1)


@dataclass(frozen=True)
class DepthView(View):
    """It can pass over or under a point, so it traces the very rays about it."""

    image: RangeImage = field(kw_only=True)
    seat: Pose = field(kw_only=True)

    @property
    def gap(self) -> float:
        return self.image.spacing

    @cached_property
    def _widths(self) -> np.ndarray:
        """Those of the nearest obstacle in each column, and none for those behind."""
        own = directions(self.seat.local(self.points), np.ones(1), np.zeros(1))[0]
        columns = np.unique(own[np.isfinite(self.reaches[own])])
        rim = self.origin + self.reaches[columns] * np.exp(1j * self.bearings[columns])
        widths = np.zeros(COLUMNS)
        widths[columns] = View(self.origin, self.bearings, self.reaches, 0.0, 0.0, rim).widths()
        is_front = np.abs(self.points - self.origin) < self.reaches[own] + _SLAB
        return widths[own] * is_front

    def trace(self, points: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        local = self.seat.local(points)
        distances = np.abs(local)
        columns, rows = directions(local, distances, heights - self.level)
        reaches = self.image.trace(columns, rows, distances)
        reaches[np.isnan(self.reaches[columns]) & np.isinf(reaches)] = np.nan
        reaches[distances > self.range_max] = np.nan
        return distances, reaches


class Depth(Sensor[Cloud]):
    """Points between two heights above the ground are obstacles, and so is the edge of a drop. The
    rest only show the space before them free."""

    def __init__(
        self,
        setting: Setting,
        heights: tuple[float, float],
        range_min: float,
        terrain: Terrain = USUAL_TERRAIN,
    ) -> None:
        super().__init__(setting)
        self._heights = heights
        self._range_min = range_min
        self._ground = Ground(terrain, heights[0])
        self._field_of_view = FieldOfView()
        self._sees_floor = Evidence()
        self._floors: deque[float] = deque(maxlen=_FLOORS)  # its heights, under the mount's zero
        self._floor_place = 0j  # where the last of those was measured
        self._body = Pose()  # at the last cloud
        self._returns_before = 0
        self._most_returns = 0.0  # in two clouds in a row; it fades

    def view(self, message: Cloud, mount: Mount, measured: Measured) -> View:
        local, rises = self._returns(message, mount)
        floor = self._find_floor(np.abs(local), rises + mount.z)
        sees_floor = floor is not None or bool(self._sees_floor.holds)
        floors = self._floors if sees_floor else ()
        level = mount.z - (statistics.median(floors) if len(floors) >= 3 else floor or 0.0)
        is_obstacle = self._classify(local, rises, level)
        distances = np.abs(local)
        columns, rows = directions(local, distances, rises)
        image = RangeImage(columns, rows, distances, is_obstacle)
        image.complete(self._field_of_view, sees_floor)
        self.blind_range = max(self._range_min, min(image.blind_range(level), 1.5))

        (kept,) = is_obstacle.nonzero()
        layers = ((rises[kept] + level) * (1.0 / LAYER)).astype(int)
        voxels = ((distances[kept] * (1.0 / _SLAB)).astype(int) * 256 + layers) * COLUMNS
        kept = kept[_nearest_of_each(voxels + columns[kept], distances[kept])]
        self._body = body = measured.pose_after(0.0)
        seat = Pose(body.place(complex(mount.x, mount.y)), body.heading)
        bearings = body.heading + (np.arange(COLUMNS) + 0.5) * math.tau / COLUMNS - math.pi
        fan = seat.position, bearings, image.reaches, self._range_min, math.inf
        points, heights = seat.place(local[kept].astype(complex)), rises[kept].astype(float) + level
        view = DepthView(*fan, points, heights, level=level, image=image, seat=seat)
        self._require_returns(view, image.returns, np.size(message.points) > 0)
        self._sees_floor.note(floor is not None)
        has_moved = abs(body.position - self._floor_place) > _FLOOR_STEP
        if floor is not None and (has_moved or len(self._floors) < _FIRST_FLOORS):
            self._floors.append(floor)
            self._floor_place = body.position
        return view

    def _classify(self, local: np.ndarray, rises: np.ndarray, level: float) -> np.ndarray:
        """Return which points are obstacles. One that lies down a drop is moved up its own ray, to
        where that would have met the ground."""
        grounds, is_edge, is_below = self._ground.relief(local, rises + level, level)
        above = rises + level - grounds
        is_below &= grounds < level
        shares = (grounds[is_below] - level) / rises[is_below]
        local[is_below], rises[is_below] = local[is_below] * shares, rises[is_below] * shares
        is_standing = (above >= self._heights[0]) & (above <= self._heights[1])
        return np.asarray(is_standing | is_edge | is_below)

    def movement(self, t: float, view: View) -> Movement:
        """It finds no motion, so it checks the odometry by the nearer walls alone."""
        if self.odometry_check:
            local = self._body.local(view.points)
            (walls,) = ((view.widths() > WALL) & (np.abs(local) < _MATCHED_RANGE)).nonzero()
            walls = walls[np.angle(local[walls]).argsort()]
            self.odometry_check.matcher.take(t, view.points[walls], self._body)
        return Movement()

    def _returns(self, message: Cloud, mount: Mount) -> tuple[np.ndarray, np.ndarray]:
        """Return the valid points that are not the robot's own: from above, and in height."""
        raw = np.asarray(message.points)
        step = stride(raw.size // 3, raw.ndim == 3)
        raw = (raw[::step, ::step] if raw.ndim == 3 else raw[::step]).reshape(-1, 3)
        with np.errstate(over="ignore", invalid="ignore"):
            x, y, rises = mount.rotation().astype(np.float32) @ raw.astype(np.float32).T
            size, local = np.abs(x) + np.abs(y) + np.abs(rises), np.empty(len(x), np.complex64)
        local.real, local.imag = x, y
        (kept,) = ((size > 0.0) & (size < 1e6)).nonzero()  # NaN is neither
        kept = kept[self.gaps(local[kept] + complex(mount.x, mount.y)) >= SKIN]
        return local[kept], rises[kept]

    def _find_floor(self, distances: np.ndarray, heights: np.ndarray) -> float | None:
        """Return the floor's height, if it shows. It is negative under a raised body frame."""
        low = heights[(heights < min(self._heights[0], 2 * _FLAT)) & (distances < _FLOOR_RANGE)]
        if len(low) < _FLOOR_POINTS:
            return None
        middle = float(np.median(low[:: len(low) // 500 + 1]))
        if (np.abs(low - middle) < _FLAT).mean() <= 0.5:
            return None
        return middle if middle < -2 * _FLAT else 0.0

    def _require_returns(self, view: View, returns: int, has_points: bool) -> None:
        """A camera that has seen the floor must go on seeing something. A filtered one need not."""
        if self._sees_floor.holds and returns <= _BLANK * self._most_returns:
            if not self.is_covered(view):
                raise ValueError("it has stopped measuring: it no longer sees even the floor")
        elif has_points and not (returns or self._returns_before or self._most_returns):
            raise ValueError("none of its points is valid")
        faded = self._most_returns * (1.0 - 1.0 / LIFETIME)
        self._most_returns = max(faded, min(returns, self._returns_before))
        self._returns_before = returns


def _nearest_of_each(voxels: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Return the index of the least distance in each voxel."""
    order = np.argsort(voxels * 2.0 + distances / (distances.max(initial=0.0) + 1.0))
    return order[np.diff(voxels[order], prepend=-(2**62)) != 0]
