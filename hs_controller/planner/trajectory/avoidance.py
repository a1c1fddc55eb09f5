"""The one place where moving obstacles are avoided: by scoring rollouts against their motion.

A route knows places, but not when the robot will be at them. So the candidates are the route's own
trajectory, at some paces, and swerves off it. Half of the swerves are drawn near the last choice,
so the search goes on from one reading to the next.
"""

from __future__ import annotations

from cmath import phase, rect
from typing import NamedTuple

import numpy as np

from hs_controller.constraints.movers import STEP, TIMES
from hs_controller.constraints.solid import Obstacles
from hs_controller.geometry.body import Body
from hs_controller.geometry.curves import Poses
from hs_controller.planner.constants import PERSONAL_SPACE, REJOINING_COST, SWERVE_COST, SWERVES
from hs_controller.planner.costs.scene import Scene
from hs_controller.planner.limits import MotionLimits
from hs_controller.planner.trajectory import critics
from hs_controller.planner.trajectory.intents import Intent
from hs_controller.planner.trajectory.rollouts import Rollouts, Swerves, rollouts
from hs_controller.planner.trajectory.trajectory import Trajectory
from hs_controller.step.stages import PredictedState

_PACES = np.append(1.0, np.tile(np.arange(8) / 8, 3))  # of the top speed, on the route's trajectory
_HOLDS = np.append(0.0, np.repeat([1.0, 2.0, TIMES[-1]], 8))  # seconds for which each is kept
_SPEEDS = np.array([1.0, 1.0, 1.0, 1.0, 0.75, 0.5, 0.25, 0.0, -0.4, -1.0])  # of a swerve's leg
_SPREADS = np.array([0.15, 0.4, 0.8, 1.6])  # radians of its bearing from the task's
_LONGEST = 3.0  # seconds of a leg
_MUTATION = 0.35, 0.45, 0.7  # at most: of the top speed, radians and seconds
_HARMLESS = 0.1  # seconds; if the movers cost the route's trajectory less, nothing else is scored
_ROOMIER = 0.1  # metres more that the wrong side must have, to be taken instead
_BATCH = 32  # rollouts whose clearance is looked up at a time


class Choice(NamedTuple):
    """What was chosen at time t, and the poses that it leads to."""

    t: float
    poses: Poses
    swerve: Swerves | None = None
    pace: float = 1.0
    """Without a swerve: the share of its top speed at which the robot keeps to its trajectory."""

    def later(self, t: float) -> np.ndarray:
        """Return its places at each of `TIMES` after another time."""
        places = self.poses.places
        beyond = np.append(places, 2.0 * places[-1] - places[-2])
        return np.asarray(
            np.interp(TIMES + (t - self.t), np.append(TIMES, TIMES[-1] + TIMES[0]), beyond)
        )


class Avoidance:
    """Its draws are seeded, so that a run repeats exactly. `side` is +1 to keep right."""

    def __init__(self, body: Body, side: float) -> None:
        self._body = body
        self._side = side
        self._chance = np.random.default_rng(0)

    def choose(
        self,
        predicted: PredictedState,
        limits: MotionLimits,
        scene: Scene,
        movers: Obstacles,
        intent: Intent,
        trajectory: Trajectory | None,
        last: Choice | None,
    ) -> Choice:
        """Return the cheapest candidate. The first is what the robot would do if nothing moved."""
        start, t = predicted.pose, predicted.t
        paced = self._paced(predicted, limits, intent, trajectory)
        plain = Rollouts(paced.poses.at(np.s_[:1]), paced.arcs[:1])
        walls = critics.Walls(scene, start, self._body, limits)
        usual, other = walls.rooms(movers, self._side)
        confined = movers.only(np.minimum(usual, other) < 2.0 * PERSONAL_SPACE)
        way = rect(1.0, phase(plain.poses.places.item(-1) - start.position))

        def of_movers(scored: Rollouts) -> np.ndarray:
            under_way = intent.under_way(scored.poses.places, scored.arcs)
            costs = critics.of_movers(start, scored.poses, self._body, movers, under_way)
            return np.asarray(costs + critics.of_lanes(scored.poses, confined, limits, way))

        aside = intent.aside(start.position)
        is_harmful = of_movers(plain) >= _HARMLESS
        if is_harmful and intent.may_swerve:
            swerves = self._swerves(predicted, limits, intent, last.swerve if last else None)
        elif is_harmful or (aside > limits.stray and last and last.swerve):
            swerves = Swerves.none()
        else:
            return Choice(t, plain.poses.at(0))
        swerved = rollouts(predicted, limits, intent, swerves)
        poses = Poses(*map(np.concatenate, zip(paced.poses, swerved.poses, strict=True)))
        is_paced = np.arange(len(poses.places)) < len(paced.arcs)
        arcs = np.concatenate([paced.arcs, swerved.arcs])
        costs = intent.lateness(poses.places, arcs)
        is_off = aside > limits.stray / 3
        costs += REJOINING_COST * is_paced * is_harmful if is_off else SWERVE_COST * ~is_paced
        costs += critics.of_effort(start, poses, limits)
        costs += critics.of_soft_constraints(poses, scene)
        if last:
            costs += critics.of_change(poses, last.later(t), limits)
        if len(movers.centers):
            is_cramped = usual + _ROOMIER < np.minimum(other, PERSONAL_SPACE)
            sides = np.where(is_cramped, -self._side, self._side)
            costs += of_movers(Rollouts(poses, arcs)) + critics.of_side(start, poses, movers, sides)
        costs[~is_paced] += 0.0 if intent.may_swerve else np.inf
        best = _cheapest(costs, walls, poses, is_paced & (trajectory is not None))
        if is_paced[best]:
            return Choice(t, poses.at(best), pace=_PACES.item(best))
        return Choice(t, poses.at(best), swerves.at([best - len(paced.arcs)]))

    def _paced(
        self,
        predicted: PredictedState,
        limits: MotionLimits,
        intent: Intent,
        trajectory: Trajectory | None,
    ) -> Rollouts:
        """Return the route's trajectory at each pace, or else the task's own motion."""
        if trajectory is None:
            return rollouts(predicted, limits, intent, Swerves.none())
        caps = np.where(_HOLDS[:, None] >= TIMES, _PACES[:, None] * limits.speed, np.inf)
        poses, arcs = trajectory.forecast(predicted.twist, TIMES, caps)
        offset = (predicted.pose.position - trajectory.pose.position) * np.exp(-TIMES)
        return Rollouts(Poses(poses.places + offset, poses.headings), arcs)

    def _swerves(
        self, predicted: PredictedState, limits: MotionLimits, intent: Intent, last: Swerves | None
    ) -> Swerves:
        chance, shape, t = self._chance, (2, SWERVES), predicted.t
        now = Poses(*(np.array([part]) for part in predicted.pose))
        aim = intent.steer(0.0, now, np.array([intent.arc]))[1]
        speeds = limits.speed * chance.choice(_SPEEDS, shape)
        bearings = aim + chance.normal(0.0, chance.choice(_SPREADS, shape))
        bearings[1, ::2] = aim  # a change of lane
        bearings[0, 1::6] = now.headings
        ends = t + chance.uniform(0.0, _LONGEST, shape).cumsum(axis=0)
        if last:
            near, sizes = np.s_[:, : SWERVES // 2], chance.uniform(0.0, 1.0, SWERVES // 2)
            noises = chance.normal(0.0, sizes * (np.arange(SWERVES // 2) > 0), (3, 2, len(sizes)))
            last = _moved_up(last, t, aim)
            speeds[near] = last.speeds + _MUTATION[0] * limits.speed * noises[0]
            bearings[near] = last.bearings + _MUTATION[1] * noises[1]
            ends[near] = last.ends + _MUTATION[2] * noises[2]
        speeds[:, -2:], bearings[:, -2:], ends[:, -2:] = 0.0, now.headings, [np.inf, t]
        ends = np.maximum.accumulate(ends).clip(t, t + TIMES[-1])
        return Swerves(speeds.clip(-limits.reverse_speed, limits.speed), bearings, ends)


def _moved_up(swerve: Swerves, t: float, aim: np.ndarray) -> Swerves:
    """Return a swerve whose first leg is one that has not ended, if it has such a leg."""
    if swerve.ends.item(0) > t + STEP / 2:
        return swerve
    speeds, bearings, ends = (part[[1, 1]] for part in swerve)
    return Swerves(speeds, np.array([bearings[0], aim]), np.maximum(ends, t))


def _cheapest(costs: np.ndarray, walls: critics.Walls, poses: Poses, is_checked: np.ndarray) -> int:
    """Add the walls' cost, which takes longest to find, only where it could decide."""
    order, best, least = costs.argsort(), 0, np.inf
    for first in range(0, len(order), _BATCH):
        batch = order[first : first + _BATCH]
        if costs[batch[0]] >= least:
            break
        whole = costs[batch] + walls.costs(poses.at(batch), is_checked[batch])
        if whole.min() < least:
            best, least = batch.item(whole.argmin()), whole.min()
    return best
