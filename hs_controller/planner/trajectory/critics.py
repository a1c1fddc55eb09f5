"""The critics of a rollout. Each returns a cost in seconds of delay, for each row of poses."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from hs_controller.constraints.movers import STEP, TIMES, encounters
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Poses
from hs_controller.geometry.polygons import kd_tree, pairs
from hs_controller.geometry.poses import Pose
from hs_controller.planner.constants import (
    CHANGE_COST,
    CONTACT_COST,
    DOUBT,
    DOUBT_GROWTH,
    FORESIGHT,
    INTRUSION_COST,
    LANE_COST,
    LEAVING_COST,
    PERSONAL_SPACE,
    REVERSE_COST,
    SIDE_COST,
    TURN_COST,
    WALL_COST,
)
from hs_controller.planner.costs.clearance import ClearanceMap
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits

_WEIGHTS = STEP * np.exp(-TIMES / FORESIGHT)  # what is later can still be avoided later
_NEGLIGIBLE = 4.0  # doubts of gap, beyond which a contact is left out
_FASTEST = 2.0  # m/s of a mover, beyond which its doubt grows no faster
_PASSING = 1.8  # metres within which it matters on which side a mover is passed
_UNDECIDED = 0.17  # metres to either side, within which it is not yet clear on which that will be
_MEETING = 6.0  # seconds before a meeting from which that matters
_ONCOMING = 0.9  # the cosine of the angle within which a mover comes the other way
_NOTICE = 8.0  # seconds of its travel for which its lane reaches ahead of it
_LINGERING = 2  # steps after its arrival for which a rollout must still be clear


def of_movers(
    start: Pose, poses: Poses, body: Body, movers: Obstacles, under_way: np.ndarray
) -> np.ndarray:
    """The chance of a contact, as a forecast grows less sure with time; and personal space."""
    speeds = np.abs(movers.velocities).clip(max=_FASTEST)
    doubts = DOUBT + DOUBT_GROWTH * TIMES[:, None] * (0.1 + speeds**2)
    reaches = np.maximum(_NEGLIGIBLE * doubts, PERSONAL_SPACE)
    rollout, time, mover, gaps = encounters(start, poses, body, movers, reaches)
    risks = expit(-gaps / doubts[time, mover]) + 2.0 * (-gaps).clip(0.0)  # the deeper, the worse
    intrusions = (1.0 - gaps / PERSONAL_SPACE).clip(0.0, 1.0)
    costs = CONTACT_COST * _WEIGHTS[time] * risks + INTRUSION_COST * STEP * intrusions
    shares = under_way[rollout, (time - _LINGERING).clip(0)]
    return np.bincount(rollout, costs * shares, len(under_way)) + 0.0


def of_side(start: Pose, poses: Poses, movers: Obstacles, sides: np.ndarray) -> np.ndarray:
    """Keeping to one side of each mover that does not go the robot's way: +1 for the right.

    The line of sight to a mover that is passed on that side turns anticlockwise. It turns the same
    way as seen from the mover, so two robots agree, at whatever angle they meet.
    """
    moves = poses.places[:, len(TIMES) // 2, None] - start.position
    closing = moves / TIMES[len(TIMES) // 2] - movers.velocities
    offsets = (movers.centers - start.position) * closing.conj() / (np.abs(closing) + 1e-9)
    is_ahead = (offsets.real > 0.0) & (offsets.real < np.abs(closing) * _MEETING)
    across = (movers.velocities * moves.conj()).real / (np.abs(movers.velocities * moves) + 1e-9)
    wrongs = expit(-sides * offsets.imag / _UNDECIDED)
    wrongs *= (1.0 - np.abs(offsets.imag) / _PASSING).clip(0.0)
    return np.asarray(SIDE_COST * (wrongs * is_ahead * (1.0 - across).clip(max=1.0)).max(axis=-1))


def of_lanes(poses: Poses, movers: Obstacles, limits: MotionLimits, way: complex) -> np.ndarray:
    """The time in the lane of someone who comes the other way, where there is little room.

    To wait puts a meeting off beyond the rollout's end, but does not avoid it. So without this the
    robot would first slow down, and then change lane at the last moment.
    """
    facing = -(movers.velocities * way.conjugate()).real / (np.abs(movers.velocities) + 1e-9)
    oncoming = movers.only(facing > _ONCOMING)
    speeds = np.abs(oncoming.velocities)
    local = (poses.places[:, 1::2, None] - oncoming.centers) * (speeds / oncoming.velocities)
    is_ahead = np.abs(local.real / speeds - TIMES[1::2, None] - _NOTICE / 2) < _NOTICE / 2
    depths = 1.0 - np.abs(local.imag) / (oncoming.radii + limits.look + PERSONAL_SPACE)
    return np.asarray(LANE_COST * 2.0 * STEP * (depths * is_ahead).max(-1, initial=0.0).sum(-1))


def of_effort(start: Pose, poses: Poses, limits: MotionLimits) -> np.ndarray:
    """Turning, and reversing: both puzzle a bystander."""
    turns = np.abs(np.diff(poses.headings, prepend=start.heading))
    turns = (turns * (1.0 + turns / (2.0 * STEP))).sum(axis=-1)
    ahead = (np.diff(poses.places, prepend=start.position) * np.exp(-1j * poses.headings)).real
    backward = -ahead.clip(max=0.0).sum(axis=-1) * (not limits.can_strafe)
    return np.asarray(TURN_COST * turns + REVERSE_COST * backward / limits.speed)


def of_change(poses: Poses, chosen: np.ndarray, limits: MotionLimits) -> np.ndarray:
    """The distance from the places of the last choice, so that the robot does not dither."""
    return np.asarray(CHANGE_COST * np.abs(poses.places - chosen).mean(axis=-1) / limits.speed)


def of_soft_constraints(poses: Poses, scene: Scene) -> np.ndarray | float:
    """The time outside those that stand beside a task."""
    if scene.layout.beside.is_empty:
        return 0.0
    values = scene.layout.beside.values(scene.t, poses.places.ravel())
    return np.asarray(LEAVING_COST * (values <= 0.0).reshape(poses.places.shape).mean(axis=-1))


class Walls:
    """The critic of clearance from all that stands. The body is the discs at its two ends."""

    def __init__(self, scene: Scene, start: Pose, body: Body, limits: MotionLimits) -> None:
        self._start = start
        self._limits = limits
        self._ends = np.unique([body.probes[0].center, body.probes[-1].center])
        self._radius = max(body.probes[0].radius, limits.inflation.radius - limits.clearance)
        self._most = limits.inflation.falloff + limits.clearance
        reach = limits.speed * TIMES[-1] + limits.radius + self._most
        self._space = ClearanceMap(scene, start.position, reach)
        unseen, near = scene.layout.unseen, limits.speed + limits.radius
        edge = unseen.near(scene.t, start.position, near, 0.0) if unseen else None
        self._unseen = kd_tree(edge.centers) if edge and len(edge.centers) else None
        now = self._gaps(Poses(np.array([[start.position]]), np.array([[start.heading]])))
        self._least = min(limits.clearance, now.item() - limits.clearance / 2)

    def costs(self, poses: Poses, is_checked: np.ndarray) -> np.ndarray:
        """Return the cost of each rollout. Those that the route has checked cannot collide."""
        gaps, limits = self._gaps(poses), self._limits
        moves = np.diff(poses.places, prepend=self._start.position)
        tightness = (1.0 - (gaps - limits.clearance) / limits.inflation.falloff).clip(0.0, 1.0)
        is_blind = (moves * np.exp(-1j * poses.headings)).real < 0.5 * np.abs(moves)
        if self._unseen and is_blind.any():  # what lies ahead will have been seen on the way
            seen = self._unseen.query(pairs(poses.places[is_blind]))[0] - self._radius
            gaps[is_blind] = np.minimum(gaps[is_blind], seen)
        has_hit = np.logical_or.accumulate(gaps < self._least, axis=-1) & ~is_checked[:, None]
        slowing = WALL_COST / 2 * (tightness**2 * np.abs(moves)).sum(axis=-1) / limits.speed
        return np.asarray(slowing + CONTACT_COST * (has_hit @ _WEIGHTS))

    def rooms(self, movers: Obstacles, side: float) -> np.ndarray:
        """Return the gap that is left in passing each mover, on one side and then on the other."""
        limits, offsets = self._limits, movers.centers - self._start.position
        times = np.abs(offsets) / (limits.speed + np.abs(movers.velocities))
        meetings = movers.centers + movers.velocities * times
        asides = -1j * side * np.exp(1j * np.angle(offsets)) * (movers.radii + self._radius)
        lanes = np.append(meetings + asides, meetings - asides)
        return self._space.clearances(lanes, 2.0 * PERSONAL_SPACE, self._radius)[0].reshape(2, -1)

    def _gaps(self, poses: Poses) -> np.ndarray:
        places = poses.places + self._ends[:, None, None] * np.exp(1j * poses.headings)
        gaps = self._space.clearances(places.ravel(), self._most, self._radius)[0]
        return np.asarray(gaps.reshape(places.shape).min(axis=0))
