"""Getting a body that is not round out of a jam, by turns on the spot and short straight moves.

This is a best-first search over poses, with the true outline, among all that the guard minds.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt

from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Pose, Twist, wrap
from hs_controller.guide.search import Work
from hs_controller.guide.way import Gait
from hs_controller.world.world import World

MOST_ROUNDS = 250
"""Of the search, each of which tries every move from a batch of poses."""

_BATCH = 100
_HEADINGS = 96
_PIXELS = 420  # a side of the picture of the surroundings
_SWITCH = 4.0  # moves that a change from one kind of move to another costs
_REVERSE = 2.0  # times what a move forward costs
_GREED = 2.5
_MOVES = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])  # steps of travel, and of turn

Judgement = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Of some positions and headings: how many metres each still has to go, and whether it is there."""


class Manoeuvre(NamedTuple):
    """The poses to come to, each by one turn or one straight move from the one before."""

    poses: list[Pose]
    step: float

    def twist(self, pose: Pose, gait: Gait, delay: float) -> Twist | None:
        """Return the next move, dropping the poses that are reached; None after the last."""
        while self.poses:
            ahead, turn = (
                self.poses[0].local(pose.position).real,
                self.poses[0].heading - pose.heading,
            )
            if abs(wrap(turn)) > math.pi / _HEADINGS / 2:
                return Twist(0.0, gait.turn(wrap(turn), delay))
            if abs(ahead) > self.step / 4:
                return Twist(gait.approach(-ahead, delay) / 2)
            self.poses.pop(0)
        return None


def find_manoeuvre(
    world: World,
    t: float,
    body: Body,
    clearance: float,
    start: Pose,
    may_reverse: bool,
    judge: Judgement,
) -> Work[Manoeuvre | None]:
    """Return the moves to a pose that a judgement accepts, or None if none are found."""
    half = 5.0 * body.swing
    pixel, step = 2.0 * half / _PIXELS, max(body.half_width / 7, 0.02)
    gaps = _picture(world, t, start, half, pixel)
    yield gaps.size // 10
    outline = body.outline(max(1.5 * clearance, 2.0 * pixel))[:-1]
    axes = np.exp(1j * math.tau * np.arange(_HEADINGS) / _HEADINGS)

    def least_gap(places: np.ndarray, headings: np.ndarray) -> np.ndarray:
        points = (places[:, None] + axes[headings, None] * outline + half * (1 + 1j)) / pixel
        rows, columns = (
            part.clip(0, _PIXELS - 1).astype(int) for part in (points.imag, points.real)
        )
        return gaps[rows, columns].min(axis=1)

    side = int(2.0 * half / (0.7 * step)) + 2
    is_visited = np.zeros((side, side, _HEADINGS), bool)
    places, headings, moves, parents = np.zeros(1, complex), *(np.full(1, i) for i in (0, -1, -1))
    costs, keys, floors = np.zeros(1), np.zeros(1), least_gap(places, headings)
    prices = np.array([1.0, _REVERSE if may_reverse else math.inf, 1.0, 1.0])
    for _ in range(MOST_ROUNDS):
        batch = np.argpartition(keys, min(_BATCH, len(keys) - 1))[:_BATCH]
        batch = batch[keys[batch] < math.inf]
        if not len(batch):
            return None
        keys[batch] = math.inf
        parent, move = np.repeat(batch, 4), np.tile(np.arange(4), len(batch))
        place = places[parent] + step * _MOVES[move, 0] * axes[headings[parent]]
        heading = (headings[parent] + _MOVES[move, 1]) % _HEADINGS
        cost = costs[parent] + prices[move] + _SWITCH * (move != moves[parent])
        cell = (place + half * (1 + 1j)) / (0.7 * step)
        index = (cell.real.astype(int) * side + cell.imag.astype(int)) * _HEADINGS + heading
        gap = least_gap(place, heading)
        is_fit = gap >= np.minimum(floors[parent], clearance + pixel)
        is_fit &= (cost < math.inf) & (np.abs(place) < half - body.swing)
        (new,) = is_fit.nonzero()
        new = new[~is_visited.ravel()[index[new]]]
        new = new[np.argsort(cost[new], kind="stable")]
        new = new[np.unique(index[new], return_index=True)[1]]
        is_visited.ravel()[index[new]] = True
        angles = start.heading + math.tau * heading[new] / _HEADINGS
        left, is_there = judge(start.place(place[new]), angles)
        first = len(places)
        olds = places, headings, moves, parents, costs, floors
        places, headings, moves, parents, costs, floors = (
            np.append(old, more[new])
            for old, more in zip(olds, (place, heading, move, parent, cost, gap), strict=True)
        )
        keys = np.append(keys, cost[new] + _GREED * left / step)
        if is_there.any():
            node, poses = first + int(np.argmin(np.where(is_there, cost[new], math.inf))), []
            following, run = -1, 0
            while node:
                run += 1
                if moves[node] != following or (following > 1 and run >= _HEADINGS // 4):
                    own = Pose(complex(places[node]), math.tau * int(headings[node]) / _HEADINGS)
                    poses.append(start.compose(own))
                    run = 0
                node, following = parents[node], moves[node]
            return Manoeuvre(poses[::-1], step)
        yield 1000 + len(place) * len(outline) // 30
    return None


def _picture(world: World, t: float, pose: Pose, half: float, pixel: float) -> np.ndarray:
    """Return the distance to the nearest thing, on a square of pixels in the body frame."""
    is_free = np.ones((_PIXELS, _PIXELS), bool)
    ring = np.exp(1j * np.linspace(0.0, math.tau, 8, endpoint=False))
    for thing in world.things.values():
        if found := thing.near(t, pose.position, half * 2**0.5, 0.0):
            radii = np.zeros(len(found.centers)) + found.radii
            if radii.max(initial=0.0) > 4 * pixel:
                count = min(int(math.tau * radii.max() / pixel), 4000)
                ring = np.exp(1j * np.linspace(0.0, math.tau, count))
            rims = (pose.local(found.centers)[:, None] + radii[:, None] * ring).ravel()
            rims = (
                rims[np.maximum(abs(rims.real), abs(rims.imag)) < half] + half * (1 + 1j)
            ) / pixel
            is_free[rims.imag.astype(int) % _PIXELS, rims.real.astype(int) % _PIXELS] = False
    return (
        np.full(is_free.shape, half) if is_free.all() else distance_transform_edt(is_free) * pixel
    )
