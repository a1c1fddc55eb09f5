"""Getting a polygonal body out of a tight place, by turns on the spot and short straight moves.

This is a best-first search over poses, with the true outline, among all that the guard checks.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt

from hs_controller.geometry.body import Body
from hs_controller.geometry.poses import Pose, Twist, wrap
from hs_controller.geometry.vectors import clip
from hs_controller.planner.search import Work
from hs_controller.planner.tracking import MotionLimits
from hs_controller.world.world import World

MOST_ROUNDS = 250
"""Of the search, each of which tries every move from a batch of poses."""

_BATCH = 100
_HEADINGS = 96
_PIXELS = 420  # a side of the picture of the surroundings
_SWITCH = 4.0  # moves that a change from one kind of move to another costs
_REVERSE = 2.0  # times what a move forward costs
_GREED = 2.5  # times that the distance still to go counts, against the moves so far
_CELL = 0.7  # steps; poses nearer to each other than this are one
_MOVES = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])  # steps of travel, and of turn

GoalTest = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Of some positions and headings: how many metres each still has to go, and whether it is there."""


class Manoeuvre(NamedTuple):
    """The poses to come to, each by one turn or one straight move from the one before."""

    poses: list[Pose]
    step: float

    def twist(self, pose: Pose, limits: MotionLimits, delay: float) -> Twist | None:
        """Return the next move, dropping the poses that are reached; None after the last."""
        while self.poses:
            ahead, turn = (
                self.poses[0].local(pose.position).real,
                self.poses[0].heading - pose.heading,
            )
            if abs(wrap(turn)) > math.pi / _HEADINGS / 2:
                return Twist(0.0, limits.turn(wrap(turn), delay))
            if abs(ahead) > self.step / 4:
                return Twist(clip(limits.approach(-ahead, delay), limits.speed / 2))
            self.poses.pop(0)
        return None


class _Tree(NamedTuple):
    """The poses that have been reached, in the frame of the first: an array for each field."""

    places: np.ndarray
    headings: np.ndarray
    """In steps of turn."""
    moves: np.ndarray
    parents: np.ndarray
    costs: np.ndarray
    floors: np.ndarray
    """The gap that the next move must keep, where that is less than the clearance."""

    def poses(self, node: int) -> list[Pose]:
        """Return where each run of like moves ends, from the root to a node."""
        poses, following, run = [], -1, 0
        while node:
            run += 1
            if self.moves[node] != following or (following > 1 and run >= _HEADINGS // 4):
                heading = math.tau * int(self.headings[node]) / _HEADINGS
                poses.append(Pose(complex(self.places[node]), heading))
                run = 0
            node, following = self.parents[node], self.moves[node]
        return poses[::-1]


def find_manoeuvre(
    world: World,
    t: float,
    body: Body,
    clearance: float,
    start: Pose,
    may_reverse: bool,
    goal_test: GoalTest,
) -> Work[Manoeuvre | None]:
    """Return the moves to a pose that `goal_test` accepts, or else well toward one; or None."""
    half = 5.0 * body.circumscribed_radius
    pixel, step = 2.0 * half / _PIXELS, max(body.half_width / 7, 0.02)
    gaps = _picture(world, t, start, half, pixel)
    yield gaps.size // 10
    outline = body.outline(max(1.5 * clearance, 2.0 * pixel))[:-1]
    axes, corner = np.exp(1j * math.tau * np.arange(_HEADINGS) / _HEADINGS), half * (1 + 1j)

    def least_gaps(places: np.ndarray, headings: np.ndarray) -> np.ndarray:
        points = (places[:, None] + axes[headings, None] * outline + corner) / pixel
        rows, columns = (
            part.clip(0, _PIXELS - 1).astype(int) for part in (points.imag, points.real)
        )
        return gaps[rows, columns].min(axis=1)

    side = int(2.0 * half / (_CELL * step)) + 2
    is_visited = np.zeros(side * side * _HEADINGS, bool)
    here, none = (np.zeros(1, complex), np.zeros(1, int)), np.full(1, -1)
    tree, keys = _Tree(*here, none, none, np.zeros(1), least_gaps(*here) - pixel), np.zeros(1)
    prices = np.array([1.0, _REVERSE if may_reverse else math.inf, 1.0, 1.0])
    best, least = (
        0,
        goal_test(np.array([start.position]), np.array([start.heading]))[0][0]
        - body.circumscribed_radius / 2,
    )
    for _ in range(MOST_ROUNDS):
        batch = np.argpartition(keys, min(_BATCH, len(keys) - 1))[:_BATCH]
        batch = batch[keys[batch] < math.inf]
        if not len(batch):
            break
        keys[batch] = math.inf
        parents, moves = np.repeat(batch, len(_MOVES)), np.tile(np.arange(len(_MOVES)), len(batch))
        places = tree.places[parents] + step * _MOVES[moves, 0] * axes[tree.headings[parents]]
        headings = (tree.headings[parents] + _MOVES[moves, 1]) % _HEADINGS
        costs = tree.costs[parents] + prices[moves] + _SWITCH * (moves != tree.moves[parents])
        cells, found = (places + corner) / (_CELL * step), least_gaps(places, headings)
        ids = (cells.real.astype(int) * side + cells.imag.astype(int)) * _HEADINGS + headings
        is_fit = found >= np.minimum(tree.floors[parents], clearance + pixel)
        if len(keys) == 1:
            is_fit &= _may_begin(world, t, body, clearance, start, step)
        (new,) = (
            is_fit & (costs < math.inf) & (np.abs(places) < half - body.circumscribed_radius)
        ).nonzero()
        new = new[~is_visited[ids[new]]]
        new = new[np.argsort(costs[new], kind="stable")]
        new = new[np.unique(ids[new], return_index=True)[1]]
        is_visited[ids[new]] = True
        floors, first = np.maximum(tree.floors[parents], found - pixel), len(keys)
        grown = zip(tree, (places, headings, moves, parents, costs, floors), strict=True)
        tree = _Tree(*(np.append(old, more[new]) for old, more in grown))
        angles = start.heading + math.tau * headings[new] / _HEADINGS
        left, is_there = goal_test(start.place(places[new]), angles)
        keys = np.append(keys, costs[new] + _GREED * left / step)
        if is_there.any():
            best = first + int(np.argmin(np.where(is_there, costs[new], math.inf)))
            break
        if left.min(initial=math.inf) < least - step:
            best, least = first + int(left.argmin()), left.min()
        yield 1000 + len(places) * len(outline) // 30
    return Manoeuvre([start.compose(pose) for pose in tree.poses(best)], step) if best else None


def _may_begin(
    world: World, t: float, body: Body, clearance: float, start: Pose, step: float
) -> np.ndarray:
    """Return which first moves keep the clearance, or else the gap that there is.

    The picture is a pixel out, and a stalled body is within a hair of what the guard allows.
    """
    shares = np.linspace(0.0, 1.0, 5)[:, None]
    travels, turns = shares * step * _MOVES[:, 0], shares * math.tau / _HEADINGS * _MOVES[:, 1]
    gaps = np.full(travels.shape, clearance)
    for source in world.obstacles.values():
        if found := source.near(
            t, start.position, body.circumscribed_radius + step + clearance, 0.0
        ):
            points = (start.local(found.centers) - travels[..., None]) / np.exp(
                1j * turns[..., None]
            )
            each = body.gaps(points.ravel()).reshape(points.shape) - found.radii
            gaps = np.minimum(gaps, each.min(axis=2, initial=clearance))
    return gaps.min(axis=0) >= gaps[0] - 1e-6


def _picture(world: World, t: float, pose: Pose, half: float, pixel: float) -> np.ndarray:
    """Return the distance to the nearest obstacle, on a square of pixels in the body frame."""
    is_free = np.ones((_PIXELS, _PIXELS), bool)
    ring = np.exp(1j * np.linspace(0.0, math.tau, 8, endpoint=False))
    for source in world.obstacles.values():
        if found := source.near(t, pose.position, half * 2**0.5, 0.0):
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
