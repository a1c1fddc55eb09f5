"""The values that pass from each stage of a step to the next."""

from __future__ import annotations

from typing import Generic, NamedTuple, TypeVar

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.geometry.poses import ORIGIN, STILL, Pose, Twist
from hs_controller.geometry.vectors import Vector

Motion = TypeVar("Motion")
"""What the guard judges: a mobile base's `Twist`, or the velocity of a general machine's x₁."""


class Axes(NamedTuple):
    """Something that a base has once for travel, and once for turning."""

    linear: float = 0.0
    angular: float = 0.0


NOTHING = Axes()


class Moment(NamedTuple):
    """The robot as it will be when the next command takes effect."""

    t: float
    dt: float
    """Seconds since the last step."""
    delay: float
    """h: a period plus the latency."""
    x: Vector
    velocity: Vector
    """Of x₁, as last asked for."""
    slip: Vector | None = None
    """For r > 1: the measured velocity less that."""
    pose: Pose = ORIGIN
    twist: Twist = STILL
    """The last that was allowed."""
    lag: Axes = NOTHING
    """The most by which the base's true twist can still differ from it."""
    drift: Axes = NOTHING
    """The most by which its true travel and turn can differ from `pose`."""


class Aim(NamedTuple):
    """What the law is to pursue: a soft set, or a velocity in place of the soft term."""

    soft: Constraint[Vector] | None
    """None while the robot is told what to do."""
    velocity: Vector | None = None
    rest: float = 1.0
    """The share of the band out to which the hard term may push a robot."""
    move: Twist | None = None
    """One of the guide's own, such as a turn on the spot. It goes to the guard as it is."""
    turn_rate: float = 0.0
    """For a holonomic base, whose heading the law leaves alone."""
    mode: str = ""
    text: str = ""
    """With `mode`, the guide's account of itself, if it has one."""


class Want(NamedTuple):
    """The law's answer."""

    velocity: Vector
    hard: Reading[Vector]
    alpha_soft: float
    is_bent: bool
    """Whether the hard term had a part in the velocity."""
    is_urgent: bool
    """Whether the measured velocity is about to cross the boundary."""


class Verdict(Generic[Motion]):
    """The guard's answer, with the name of what held the robot back, if anything did."""

    __slots__ = ("motion", "held_by", "is_steered")

    def __init__(self, motion: Motion, held_by: str = "", is_steered: bool = False) -> None:
        self.motion, self.held_by, self.is_steered = motion, held_by, is_steered


class Account(NamedTuple):
    """All the answers of one step."""

    moment: Moment
    aim: Aim
    want: Want
    verdict: Verdict[Twist] | Verdict[Vector]
