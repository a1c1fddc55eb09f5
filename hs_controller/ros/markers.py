"""The picture that RViz shows. All of it is in the odometry's frame, so it needs no TF tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from hs_controller.constraints.contours import Window, contour
from hs_controller.constraints.planar import planar
from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Pose
from hs_controller.ros.encoding import set_pose
from hs_controller.scenario.document import dotted
from hs_controller.world.goal import Goal
from hs_controller.world.maps import OCCUPIED, Grid, Map
from hs_controller.world.route import Route
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.world import World

RED, ORANGE, GREEN = (0.85, 0.2, 0.15), (0.95, 0.6, 0.2), (0.15, 0.7, 0.3)
PURPLE, BLUE, GREY = (0.65, 0.35, 0.85), (0.2, 0.45, 0.95), (0.45, 0.47, 0.5)
CYAN = (0.1, 0.75, 0.85)

_MOST_CELLS = 5000

Color = tuple[float, float, float]


def robot(pose: Pose, body: Body, offset: float, plan: list[Pose]) -> Iterator[Marker]:
    """Yield the body, its heading, its VCP, and its outline along its stop plan."""
    outline, size = body.outline(), 2 * body.swing or 0.3
    if body.is_round:
        yield _marker("robot", Marker.CYLINDER, BLUE, (size, size, 0.1), pose=pose)
    else:
        yield _lines("robot", BLUE, 0.025, _segments(pose.place(outline)))
    yield _lines(
        "stop_plan", CYAN, 0.01, [p for each in plan for p in _segments(each.place(outline))]
    )
    yield _marker("heading", Marker.ARROW, BLUE, (size / 2 + offset + 0.1, 0.03, 0.03), pose=pose)
    yield _marker("vcp", Marker.SPHERE, ORANGE, (0.08,) * 3, pose=Pose(pose.place(offset)), z=0.08)


def targets(world: World, t: float) -> Iterator[Marker]:
    """Yield the points that the soft set follows."""
    points = [route.center for route in world.routes if route.path]
    unheard = [feed.key for feed in world.feeds if feed.heard == -np.inf]
    for name in world.followed:
        signal = world.signals[name]
        if len(signal.fields) > 1 and ("signals", name) not in unheard:
            points.append(complex(*signal.at(t)[0][:2]))
    if world.task and isinstance(goal := world.task[1], Goal) and _is_soft_known(world):
        points.append(goal.at(t)[0])
    yield _marker("target", Marker.SPHERE_LIST, GREEN, (0.2,) * 3, points, z=0.3)


def boundaries(world: World, t: float, window: Window, band: float) -> Iterator[Marker]:
    """Yield the edge of the hard set, and of its band."""
    yield _lines("hard_boundary", RED, 0.05, contour(planar(world.hard), t, window, 0.0))
    yield _lines("hard_band", ORANGE, 0.02, contour(planar(world.hard), t, window, band))


def soft_sets(world: World, t: float, window: Window, bound: float) -> Iterator[Marker]:
    """Yield the edge of the soft set, and of the virtual one, where α_s = ρₛ."""
    is_known = _is_soft_known(world)
    edge = contour(planar(world.soft), t, window, 0.0) if is_known else []
    yield _lines("soft_set", GREEN, 0.04, edge)
    is_swollen = is_known and bound < -0.01 and not world.task
    swollen = contour(planar(world.soft), t, window, bound) if is_swollen else edge
    yield _lines("virtual_soft_set", PURPLE, 0.025, swollen)


def surroundings(world: World, window: Window) -> Iterator[Marker]:
    """Yield the sensors' points, the edge of seen space, the map's cells and the path."""
    frames = {key: anchor.pose for key, anchor in world.anchors}
    for key, source in world.sources.items():
        name = dotted(key)
        if isinstance(source, Sensor):
            yield _marker(
                name, Marker.POINTS, GREY, (0.04,) * 3, _few(source.points.places, window)
            )
        elif isinstance(source, Map) and source.field:
            grid = source.field.grid
            cells = _few(frames[key].place(_cells(grid)), window)
            yield _marker(name, Marker.POINTS, GREY, (grid.resolution,) * 3, cells)
        elif isinstance(source, Route):
            points = frames[key].place(source.path.points) if source.path else np.empty(0, complex)
            yield _lines(name, GREEN, 0.02, _segments(points))
    if world.seen:
        yield _marker("unseen", Marker.POINTS, PURPLE, (0.02,) * 3, world.seen.edge.tolist())


def _is_soft_known(world: World) -> bool:
    return all(feed.heard > -np.inf for feed in world.feeds if feed.is_soft)


def _segments(points: np.ndarray) -> list[complex]:
    return np.repeat(points, 2)[1:-1].tolist()


def _cells(grid: Grid) -> np.ndarray:
    rows, columns = np.nonzero(grid.cells >= OCCUPIED)
    return grid.frame.place((columns + 0.5 + 1j * (rows + 0.5)) * grid.resolution)


def _few(points: np.ndarray, window: Window) -> list[complex]:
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
