"""The picture that RViz shows. All of it is in the odometry's frame, so it needs no TF tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from hs_controller.constraints.contours import Window, contour
from hs_controller.geometry.poses import Pose
from hs_controller.ros.encoding import set_pose
from hs_controller.world.building import Sets
from hs_controller.world.maps import OCCUPIED, Grid, Map
from hs_controller.world.route import Route
from hs_controller.world.scans import ScanPoints

RED, ORANGE, GREEN = (0.85, 0.2, 0.15), (0.95, 0.6, 0.2), (0.15, 0.7, 0.3)
PURPLE, BLUE, GREY = (0.65, 0.35, 0.85), (0.2, 0.45, 0.95), (0.45, 0.47, 0.5)

_MOST_CELLS = 5000

Color = tuple[float, float, float]


def robot(body: Pose, radius: float, offset: float) -> Iterator[Marker]:
    """Yield the body, its heading and its VCP."""
    size = 2 * radius or 0.3
    yield _marker("robot", Marker.CYLINDER, BLUE, (size, size, 0.1), pose=body)
    yield _marker("heading", Marker.ARROW, BLUE, (size / 2 + offset + 0.1, 0.03, 0.03), pose=body)
    yield _marker("vcp", Marker.SPHERE, ORANGE, (0.08,) * 3, pose=Pose(body.place(offset)), z=0.08)


def targets(sets: Sets, t: float) -> Iterator[Marker]:
    """Yield the points that the soft set follows."""
    points = [route.center for route in sets.routes if route.path]
    unheard = [feed.receiver for feed in sets.feeds if feed.heard == -np.inf]
    for name in sets.followed:
        signal = sets.signals[name]
        if len(signal.fields) > 1 and signal not in unheard:
            points.append(complex(*signal.at(t)[0][:2]))
    yield _marker("target", Marker.SPHERE_LIST, GREEN, (0.2,) * 3, points, z=0.3)


def boundaries(sets: Sets, t: float, window: Window, band: float) -> Iterator[Marker]:
    """Yield the edge of the hard set, and of its band."""
    yield _lines("hard_boundary", RED, 0.05, contour(sets.hard, t, window, 0.0))
    yield _lines("hard_band", ORANGE, 0.02, contour(sets.hard, t, window, band))


def soft_sets(sets: Sets, t: float, window: Window, bound: float) -> Iterator[Marker]:
    """Yield the edge of the soft set, and of the virtual one, where α_s = ρₛ."""
    is_known = all(feed.heard > -np.inf for feed in sets.feeds if feed.is_soft)
    edge = contour(sets.soft, t, window, 0.0) if is_known else []
    yield _lines("soft_set", GREEN, 0.04, edge)
    swollen = contour(sets.soft, t, window, bound) if is_known and bound < -0.01 else edge
    yield _lines("virtual_soft_set", PURPLE, 0.025, swollen)


def world(sets: Sets, window: Window) -> Iterator[Marker]:
    """Yield the lidar's points, the map's cells and the path."""
    for key, source in sets.sources.items():
        name = ".".join(map(str, key))
        if isinstance(source, ScanPoints):
            yield _marker(name, Marker.POINTS, GREY, (0.04,) * 3, source.points.tolist())
        elif isinstance(source, Map) and source.placed:
            grid = source.placed.field.grid._replace(origin=source.placed.origin)
            yield _marker(name, Marker.POINTS, GREY, (grid.resolution,) * 3, _cells(grid, window))
        elif isinstance(source, Route) and source.path:
            yield _lines(name, GREEN, 0.02, np.repeat(source.path.points, 2)[1:-1].tolist())


def _cells(grid: Grid, window: Window) -> list[complex]:
    rows, columns = np.nonzero(grid.cells >= OCCUPIED)
    points = grid.origin.place((columns + 0.5 + 1j * (rows + 0.5)) * grid.resolution)
    points = points[
        np.abs(points - (window.low + window.high) / 2) < abs(window.high - window.low) / 2
    ]
    return points[:: len(points) // _MOST_CELLS + 1].tolist()


def _lines(name: str, color: Color, width: float, ends: list[complex]) -> Marker:
    return _marker(name, Marker.LINE_LIST, color, (width, 0.0, 0.0), ends)


def _marker(
    name: str,
    kind: int,
    color: Color,
    size: Iterable[float],
    points: list[complex] | None = None,
    pose: Pose = Pose(),
    z: float = 0.0,
) -> Marker:
    """RViz complains of an empty list, so a marker with no points is deleted instead."""
    marker = Marker(ns=name, type=kind, action=Marker.DELETE if points == [] else Marker.ADD)
    marker.color = ColorRGBA(r=color[0], g=color[1], b=color[2], a=1.0)
    marker.scale = Vector3(**dict(zip("xyz", map(float, size), strict=True)))
    marker.points = [Point(x=point.real, y=point.imag) for point in points or ()]
    set_pose(marker.pose, pose)
    marker.pose.position.z = z
    return marker
