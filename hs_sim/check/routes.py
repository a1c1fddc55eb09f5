"""What the zones make of a goal: each leg is planned as the robot would, among all that stands."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hs_controller.constraints.combine import AllOf
from hs_controller.constraints.discs import Discs
from hs_controller.geometry.poses import Pose
from hs_controller.planner.constants import OUTSIDE_COST
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.route.graph import finished
from hs_controller.planner.route.plane import PlaneSearch, Start
from hs_controller.robots.building import planar_model
from hs_controller.step.stages import Layout
from hs_controller.world.goal import Goal
from hs_sim.check.findings import Finding
from hs_sim.simulation import Simulation

_SPACING = 0.04  # metres between the points that stand for a wall
_MOST_LEGS = 50


def zones(member: Simulation) -> Iterator[Finding]:
    """Yield the zones that are too slow to drive in, and the goals that lie against a zone."""
    scenario, truth = member.scenario, member.truth
    for zone in truth.zones:
        if zone.speed < (least := scenario["robot"]["limits"]["min_speed"] or 0.0):
            text = f"the base cannot drive below {least:g} m/s, so its pulses exceed this limit"
            yield Finding("too slow a zone", text, f"{zone.name}.speed")
    task = truth.task or ("", None)
    goal = task[1]
    one_way = [zone for zone in truth.zones if zone.direction is not None]
    if not (isinstance(goal, Goal) and one_way) or any(feed.is_soft for feed in truth.feeds):
        return
    limits = MotionLimits.of(scenario, planar_model(scenario), math.inf)
    search = PlaneSearch(Scene(_with_scenery(member), 0.0), limits)
    for name, (start, end) in _legs(goal, member.seat().pose.position):
        route, is_whole = finished(search.run(Start(Pose(start, np.angle(end - start)), 0.0), end))
        if (
            is_whole
            and (wrong := search.field.against(route.points) / OUTSIDE_COST) > limits.radius
        ):
            worst = max(one_way, key=lambda zone: (zone.depths(0.0, route.points) > 0.0).sum())
            text = f"it can be reached only by driving {wrong:.1f} m against {worst.name}"
            where = np.array([end.real, end.imag])
            yield Finding(
                f"unreachable goal (soft.{task[0]}.{name})",
                text,
                f"{worst.name}.direction",
                0.0,
                where,
            )


def _legs(goal: Goal, start: complex) -> Iterator[tuple[str, tuple[complex, complex]]]:
    """Yield the ends of each leg, after the key of the goal that it leads to."""
    waypoints = goal.waypoints()[0].tolist()
    names = [f"through[{i}]" for i in range(len(waypoints))] + ["at"]
    places = [start, *waypoints, goal.at(0.0)[0]]
    if goal.repeats:
        names, places = [*names, "through[0], in the next round"], [*places, waypoints[0]]
    return iter(list(zip(names, pairwise(places), strict=True))[:_MOST_LEGS])


def _with_scenery(member: Simulation) -> Layout:
    """Return the true constraints, with what the sensors will find."""
    layout, outline = member.truth.layout, member.scenery.still(0.0).outline
    edges = zip(outline.starts.tolist(), outline.ends.tolist(), strict=True)
    walls = [np.linspace(a, b, int(abs(b - a) / _SPACING) + 2) for a, b in edges]
    centers = np.concatenate([outline.centers, *walls])
    if not len(centers):
        return layout
    radii = np.append(outline.radii, np.zeros(len(centers) - len(outline.radii)))
    parts = layout.solids.parts | {"plant": Discs(centers, radii, layout.solids.smoothing)}
    return layout._replace(solids=AllOf(parts, layout.solids.smoothing))
