"""Drawing the plane at one moment of a run."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from hs_controller.constraints.contours import Window, extent, sample
from hs_controller.constraints.planar import Section
from hs_controller.constraints.zones import Zone
from hs_controller.geometry.body import Body
from hs_controller.geometry.grid import OCCUPIED, Grid
from hs_controller.geometry.poses import State
from hs_controller.geometry.vectors import Vector, vector
from hs_controller.robots.building import planar_model
from hs_controller.ros.drawing.picture import caption, stopping_poses
from hs_controller.scenario.settings import coordinates
from hs_controller.world.goal import Goal
from hs_controller.world.maps import Map
from hs_controller.world.sensors.base import Sensor
from hs_controller.world.tracks import RecordedTracks
from hs_sim.fleet import Fleet
from hs_sim.scenery.obstacles import Pillars, Prism

HARD, FORBIDDEN, BAND = "#c0392b", "#f0d5d1", "#fdf3ea"
SOFT, SOFT_FILL, VIRTUAL = "#1e8449", "#a9dfbf", "#7d3c98"
ZONE_FILL = "#ebdef0"
OBSTACLE, RETURNS, PLAN = "#4d5656", "#e67e22", "#17a5bd"
ROBOTS = ("#1f4e9c", "#b7950b", "#138d90", "#884ea0")

LEGEND = [
    Patch(facecolor=FORBIDDEN, edgecolor=HARD, label="outside the hard set"),
    Line2D([], [], color=HARD, linestyle=":", label="hard band"),
    Patch(facecolor=SOFT_FILL, edgecolor=SOFT, label="soft set"),
    Line2D([], [], color=VIRTUAL, linestyle="--", label="virtual soft set"),
    Line2D([], [], color=ROBOTS[0], marker="o", markersize=4, label="control point"),
    Line2D([], [], color=PLAN, lw=0.8, label="where it could stop"),
]


class Scene:
    """Replays a fleet's trace. With n > 2 it shows the slice through the robot."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self.robots = fleet.trace.by_robot()
        first = fleet.members[0]
        self.axes = coordinates(fleet.scenario)
        self._names = ["vcp_x", "vcp_y"] if first.is_mobile else self.axes
        self.trails = [
            own[self._names[0]] + 1j * (own[self._names[1]] if len(self.axes) > 1 else 0.0)
            for own in self.robots
        ]
        points = np.concatenate(self.trails)
        self._set(0)
        whole = extent(Section(first.truth.hard, self._point(0, 0)), 0.0, complex(points[0]))
        self.window = Window.about(points, 1.5)
        if whole and abs(whole.high - whole.low) < 4 * abs(self.window.high - self.window.low):
            self.window = Window.about(np.append(points, whole), 0.1)

    def draw(self, axes: Any, row: int, resolution: int) -> None:
        """Draw the moment of a row, sampling the sets on resolution × resolution points."""
        self._set(row)
        t, grid, first = (
            float(self.robots[0]["t"][row]),
            self.window.grid(resolution),
            self._fleet.members[0],
        )
        hard = sample(Section(first.truth.hard, self._point(0, row)), t, grid)
        band = first.scenario["controller"]["hard_band"]
        axes.contourf(grid.real, grid.imag, hard, [-2e9, 0, band], colors=[FORBIDDEN, BAND])
        _outline(axes, grid, hard, 0.0, HARD, "-")
        _outline(axes, grid, hard, band, HARD, ":")
        self._draw_world(axes, t)
        for index in range(len(self.robots)):
            self._draw_task(axes, index, row, grid)
            self._draw_robot(axes, index, row)
        low, high = self.window
        axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
        axes.set_title(f"t = {t:.1f} s", fontsize=10)
        axes.tick_params(labelsize=8)

    def _point(self, index: int, row: int) -> Vector:
        return vector(self.robots[index][name][row] for name in self._names)

    def _set(self, row: int) -> None:
        """Put the first robot's world, and every robot's route, back as they were at a row."""
        fleet, first = self._fleet, self._fleet.members[0]
        for member, own in zip(fleet.members, self.robots, strict=True):
            member.put(float(own["t"][row]), [float(own[n][row]) for n in member.plant.names])
            for i, route in enumerate(member.truth.routes):
                route.rest_at(complex(*(own[f"route{i or ''}_{axis}"][row] for axis in "xy")))
        for feed in first.truth.feeds:
            if feed.anchor is None or feed.topic in fleet.topics:
                feed.forget()
        first.look()
        if fleet.topics:
            fleet.introduce([first.truth], [State(*member.y) for member in fleet.members])

    def _draw_world(self, axes: Any, t: float) -> None:
        first = self._fleet.members[0]
        for obstacle in first.scenery.present(t):
            solid, offset = obstacle.solid, obstacle.offset(t)
            if isinstance(solid, Pillars):
                _discs(axes, solid.outline.centers + offset, solid.outline.radii)
            elif isinstance(solid, Prism):
                _polygon(axes, [ring + offset for ring in solid.rings])
            else:
                _cells(axes, solid.grid)
        for zone in first.truth.zones:
            _zone(axes, zone, t, self.window)
        for source in first.truth.sources.values():
            if isinstance(source, Map) and source.field:
                _cells(axes, source.field.grid)
            elif isinstance(source, RecordedTracks):
                discs = source.discs(t)
                _discs(axes, discs.centers_at(t), discs.radii)
            elif isinstance(source, Sensor):
                points = source.points.places
                axes.plot(points.real, points.imag, ".", color=RETURNS, ms=1.5, zorder=4)

    def _draw_task(self, axes: Any, index: int, row: int, grid: np.ndarray) -> None:
        own, truth = self.robots[index], self._fleet.members[index].truth
        for path in (route.path for route in truth.routes if route.path):
            axes.plot(path.points.real, path.points.imag, color=SOFT, lw=0.7, alpha=0.7)
        t = float(own["t"][row])
        for points in [each for then, each in self._fleet.members[index].paths if then <= t][-1:]:
            axes.plot(points.real, points.imag, "--", color=SOFT, lw=1.2, zorder=5)
        if truth.task and isinstance(goal := truth.task[1], Goal):
            place, waypoints = goal.at(t)[0], goal.waypoints()[0]
            axes.plot(waypoints.real, waypoints.imag, "o", color=SOFT, ms=5, mfc="none", zorder=5)
            axes.plot(place.real, place.imag, "*", color=SOFT, ms=10, zorder=5)
        elif truth.soft.parts and np.isfinite(own["alpha_soft"][row]):
            soft = sample(Section(truth.soft, self._point(index, row)), t, grid)
            axes.contourf(grid.real, grid.imag, soft, [0, 1e300], colors=[SOFT_FILL], alpha=0.7)
            _outline(axes, grid, soft, 0.0, SOFT, "-")
            if own["soft_bound"][row] < -0.01 and not truth.task:
                _outline(axes, grid, soft, own["soft_bound"][row], VIRTUAL, "--")

    def _draw_robot(self, axes: Any, index: int, row: int) -> None:
        trail, color = self.trails[index][: row + 1], ROBOTS[index % 4]
        axes.plot(trail.real, trail.imag, color=color, lw=1.2, zorder=5)
        axes.plot(trail[-1].real, trail[-1].imag, "o", color=color, ms=4, zorder=7)
        member = self._fleet.members[index]
        if member.is_mobile:
            state, scenario = State(*member.y), member.scenario
            outline = (
                scenario.body if scenario.body.circumscribed_radius else Body(radius=0.15)
            ).outline()
            base = planar_model(scenario)
            delay = 1.0 / scenario["controller"]["rate"] + base.latency
            for pose in stopping_poses(base, delay, state.pose, state.twist)[-1:]:
                stop = pose.place(outline)
                axes.plot(stop.real, stop.imag, color=PLAN, lw=0.8, zorder=5)
            edge, nose = (
                state.pose.place(outline),
                state.pose.place(np.array([0, outline.real.max()])),
            )
            axes.fill(edge.real, edge.imag, facecolor="white", edgecolor=color, zorder=6)
            axes.plot(nose.real, nose.imag, color=color, lw=1, zorder=6)


def _outline(
    axes: Any, grid: np.ndarray, values: np.ndarray, level: float, color: str, style: str
) -> None:
    if values.min() < level < values.max():
        width = 0.6 if style == ":" else 1.1
        axes.contour(
            grid.real, grid.imag, values, [level], colors=color, linestyles=style, linewidths=width
        )


def _zone(axes: Any, zone: Zone, t: float, window: Window) -> None:
    edge = zone.outline(t, (window.low + window.high) / 2, abs(window.high - window.low))
    if len(edge):
        middle, half = complex(edge[1:].mean()), zone.way / 2
        axes.fill(edge.real, edge.imag, facecolor=ZONE_FILL, edgecolor=VIRTUAL, lw=0.7, zorder=2)
        style = {"color": VIRTUAL, "fontsize": 7, "ha": "center", "va": "top", "clip_on": True}
        axes.text(middle.real, middle.imag - 0.15, caption(zone).replace("$", r"\$"), **style)
        if half:
            tail = middle - half
            axes.arrow(
                tail.real,
                tail.imag,
                2 * half.real,
                2 * half.imag,
                width=0.04,
                color=VIRTUAL,
                zorder=3,
            )


def _discs(axes: Any, centers: np.ndarray, radii: np.ndarray) -> None:
    circles = [Circle((c.real, c.imag), r) for c, r in zip(centers, radii, strict=True)]
    axes.add_collection(PatchCollection(circles, facecolor=OBSTACLE, zorder=3))


def _polygon(axes: Any, rings: list[np.ndarray]) -> None:
    paths = (Path(np.column_stack([ring.real, ring.imag]), closed=True) for ring in rings)
    axes.add_patch(PathPatch(Path.make_compound_path(*paths), fc=OBSTACLE, lw=0, zorder=3))


def _cells(axes: Any, grid: Grid) -> None:
    rows, columns = grid.cells.shape
    corner, heading = grid.frame
    place = Affine2D().scale(grid.resolution).rotate(heading).translate(corner.real, corner.imag)
    axes.imshow(
        np.ma.masked_less(grid.cells, OCCUPIED),
        cmap=ListedColormap([OBSTACLE]),
        origin="lower",
        extent=(0, columns, 0, rows),
        transform=place + axes.transData,
        zorder=3,
    )
