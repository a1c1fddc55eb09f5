"""Draws the manual's diagrams of the guard and of clearing, from the controller's own numbers."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hs_controller import Controller, Scan, State, Twist
from hs_controller.geometry.poses import ORIGIN, Pose
from hs_controller.step.clock import Timing

CORNERS = np.array([-0.2 - 0.2j, 0.3 - 0.2j, 0.3 + 0.2j, -0.2 + 0.2j])
LIMITS = {"speed": 1, "turn_rate": 2, "acceleration": 1, "turn_acceleration": 4}
ROBOT = {"command": "twist", "footprint": [[c.real, c.imag] for c in CORNERS.tolist()]}
SCENARIO = {"hard": {"seen": {"outside": "scan"}}, "soft": {}, "robot": ROBOT | {"limits": LIMITS}}
BLUE, CYAN, ORANGE, RED = "#1f4e9c", "#138d90", "#e67e22", "#c0392b"


def outline(pose: Pose) -> Any:
    """Return the body at a pose."""
    return shapely.Polygon([(each.real, each.imag) for each in pose.place(CORNERS)])


def fill(axes: Axes, shape: Any, color: str, alpha: float, label: str | None = None) -> None:
    """Draw a polygon."""
    axes.fill(*shape.exterior.xy, color=color, alpha=alpha, lw=0, label=label)


def stop_trajectory(figure: Figure) -> None:
    """Show one curve at two speeds."""
    box = shapely.box(1.24, -0.5, 1.55, 0.9)
    for axes, speed in zip(figure.subplots(1, 2), (0.5, 0.9), strict=True):
        controller, twist = Controller(SCENARIO), Twist(speed, 0.3 * speed)
        predicted = controller.robot.predict(0.0, State(0, 0, 0, *twist), Timing(0.05, 0.05))
        stop = controller.robot.model.stop_trajectory(predicted, twist)
        poses = [ORIGIN.moved(stop.twist, t) for t in np.linspace(0.0, stop.duration, 80)]
        swept = shapely.union_all([outline(pose) for pose in poses])
        clearance = controller.scenario["robot"]["clearance"]
        kept = swept.buffer(max(clearance, stop.error_bound + clearance / 2))
        fill(axes, kept, ORANGE, 0.3, "the tracking error bound, and half the clearance")
        fill(axes, swept, CYAN, 0.5, "the stop trajectory")
        fill(axes, outline(ORIGIN), BLUE, 1.0, "the robot")
        fill(axes, box, RED, 1.0, "an obstacle")
        axes.plot(*outline(poses[-1]).exterior.xy, "--", color=BLUE, lw=1, label="at rest")
        verdict = "is refused" if kept.intersects(box) else "is free"
        axes.set(title=f"At {speed} m/s the stop {verdict}", xlim=(-0.6, 1.8), ylim=(-0.65, 0.95))
        axes.set(aspect="equal", xlabel="metres")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncol=5)


def clearing(figure: Figure) -> None:
    """Show what a lidar remembers of a box before a wall, as the box is hidden and removed."""
    wall, box = shapely.box(2.5, -1.6, 2.6, 1.6), shapely.box(1.7, -0.2, 2.0, 0.2)
    screen = shapely.box(0.9, -0.3, 0.95, 0.3)
    stages = {
        "1. The box gives returns": ([wall, box], 3),
        "2. It is hidden: its points are kept": ([wall, box, screen], 10),
        "3. Both go: two sweeps clear nothing": ([wall], 2),
        "4. After five, the points are cleared": ([wall], 3),
    }
    controller, t, angles = Controller(SCENARIO), 0.0, np.linspace(-0.5, 0.5, 25)
    rays = [shapely.LineString([(0, 0), (5 * np.cos(a), 5 * np.sin(a))]) for a in angles]
    for axes, (title, (things, sweeps)) in zip(figure.subplots(1, 4), stages.items(), strict=True):
        hits = shapely.intersection(rays, shapely.union_all(things))
        ranges = shapely.distance(shapely.Point(0, 0), hits)
        for _ in range(sweeps):
            t += 0.5
            scan = Scan(angles[0], angles[1] - angles[0], 0.05, 5.0, ranges)
            controller.observe("scan", t, scan, State(0, 0, 0))
        for end in ranges * np.exp(1j * angles):
            axes.plot([0, end.real], [0, end.imag], color=CYAN, lw=0.5)
        for thing in things:
            fill(axes, thing, "0.75", 1.0)
        fill(axes, outline(ORIGIN), BLUE, 1.0)
        points = controller.world.sensors[0].points.places
        axes.plot(points.real, points.imag, "o", color=RED, ms=3.5, label="remembered points")
        axes.set_title(title, fontsize=10)
        axes.set_aspect("equal")
        axes.set_axis_off()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center")


if __name__ == "__main__":
    for draw in (stop_trajectory, clearing):
        page = Figure(figsize=(11.5, 4), constrained_layout=True)
        draw(page)
        page.savefig(Path(sys.argv[1], f"{draw.__name__}.png"), dpi=90)
