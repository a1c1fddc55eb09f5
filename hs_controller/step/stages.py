"""The values that pass from each stage of a control step to the next."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hs_controller.constraints.base import Constraint, Reading
from hs_controller.constraints.combine import AllOf
from hs_controller.constraints.solid import ObstacleSource
from hs_controller.constraints.zones import Zone
from hs_controller.geometry.curves import Poses
from hs_controller.geometry.poses import ORIGIN, STILL, Pose, Twist
from hs_controller.geometry.vectors import Vector
from hs_controller.step.modes import Mode
from hs_controller.step.tracking_error import PERFECT, Tracking

Numbers: TypeAlias = Sequence[float] | np.ndarray

Motion: TypeAlias = Any
"""A mobile base's `Twist`, or the velocity of a general machine's x₁. Only its model looks in."""


class Axes(NamedTuple):
    """Something that a base has once for translation, and once for rotation."""

    linear: float = 0.0
    angular: float = 0.0


ZERO = Axes()


class Lag(NamedTuple):
    """The most by which a base can be slower, and faster, than its command."""

    slower: Axes = ZERO
    faster: Axes = ZERO

    @property
    def size(self) -> Axes:
        """The larger of the two, on each axis."""
        return Axes(*map(max, self.slower, self.faster))


NO_LAG = Lag()


class BaseFault(Enum):
    """How a base does not do as it is told."""

    HELD = auto()
    """Its odometry stands, as under an emergency stop."""
    SPINNING = auto()
    """Its wheels turn and its body stands: it is stuck, or lifted."""
    PUSHED = auto()


class Response(NamedTuple):
    """Whether the base responds to its commands, and so how it may be driven."""

    fault: BaseFault | None = None
    is_gentle: bool = False
    must_stand: bool = False


RESPONDING = Response()


class PredictedState(NamedTuple):
    """The robot as it will be at time t, when the next command takes effect."""

    t: float
    dt: float
    """Seconds since the last step."""
    delay: float
    """h: a period plus the latency."""
    measured: Numbers
    x: Vector
    """x₁, the control point."""
    velocity: Vector
    """The velocity of x₁ that was last commanded."""
    velocity_error: Vector
    """The measured velocity less that. It is zero for a machine that takes velocities."""
    pose: Pose = ORIGIN
    twist: Twist = STILL
    """The twist that was last commanded."""
    hold: float = 0.0
    """Seconds for which the next twist is held before braking can begin."""
    axis: complex = 1 + 0j
    turn_time: float = 0.0
    """A twist moves x₁ as if the body pointed along `axis`, and had then turned for this long."""
    lag: Lag = NO_LAG
    """Of the true twist behind `twist`, for a base that drives forward and turns left."""
    drift: Axes = ZERO
    """The most by which the true travel and heading can differ from `pose`."""
    slide: float = 0.0
    """The same, sideways."""
    tracking: Tracking = PERFECT
    curvatures: tuple[float, float] = (0.0, 0.0)
    """Of a steered base: the least and the most that its wheels can be set for."""
    response: Response = RESPONDING


class PointBound(NamedTuple):
    """A constraint on the control point, and its value there."""

    constraint: Constraint[Vector]
    reading: Reading[Vector]

    @property
    def alpha(self) -> float:
        """The value alone."""
        return self.reading[0]


class Layout(NamedTuple):
    """The constraints of a mobile base, as the planner reads them."""

    solids: AllOf[complex]
    """The hard obstacles, at their true size."""
    formulas: AllOf[complex]
    """The other hard constraints, which bound the control point."""
    unseen: ObstacleSource | None
    soft: AllOf[complex]
    """The whole soft set."""
    beside: AllOf[complex]
    """The soft constraints that stand beside a goal or a path."""
    zones: Sequence[Zone] = ()
    is_blind_behind: Callable[[], bool] = lambda: False
    """Whether it relies on sensors, and none would see a mover behind the body."""


class Snapshot(NamedTuple):
    """The world at one step."""

    hard: Constraint[Vector]
    """The hard set that the law steers by."""
    reading: Reading[Vector]
    """Its value at the control point."""
    point_bound: PointBound
    """What the guard holds the control point to."""
    margin_bound: PointBound
    """The same, and any solids that the scenario states as a margin about the control point."""
    obstacles: Mapping[str, ObstacleSource]
    """What the guard keeps the whole body clear of, by name."""
    fault: str
    """Why the robot must stop, if it must."""
    missing: str
    """Which input the soft set still waits for, if any."""
    layout: Layout
    without_movers: Callable[[Snapshot, PredictedState], Snapshot]
    """Gives it with the tracked movers left out of the hard set, though not out of `obstacles`."""

    @property
    def alpha(self) -> float:
        """α_h at the control point."""
        return self.reading[0]


class Objective(Enum):
    """What stands in the place of the law's soft term."""

    SOFT_SET = auto()
    TUBE = auto()
    """The soft term pursues a disc on the planner's trajectory. The soft set is still watched."""
    DETOUR = auto()
    """A velocity, while the soft set is still watched."""
    NOMINAL = auto()
    STOP = auto()


class DesiredVelocity(NamedTuple):
    """The law's answer."""

    velocity: Vector
    alpha_soft: float
    is_bent: bool = False
    """Whether the hard term had a part in the velocity."""
    is_urgent: bool = False
    """Whether the funnel must be stiff at once, as the robot is about to cross the boundary."""
    opens_funnel: bool = False
    """Whether this is the start of the run, at which the paper's funnel is wide."""


class Candidate(NamedTuple):
    """A motion that is proposed to the guard."""

    motion: Motion
    is_steered: bool = False
    """Whether it is the law's correction of a nominal command."""
    preview: float = 0.0
    """Metres beyond its stop that must be clear too."""
    is_verbatim: bool = False
    """Whether it is a nominal command, which must reach the base just as it is."""
    keeps_margin: bool = False
    """Whether it is held to the world's `margin_bound`, as the law's own motions are."""
    course: Poses | None = None
    """The planned poses that it begins, by which the guard can tell an escape from a mover."""


class Reference(ABC):
    """What the robot is to do at one step. `references/` has one class for each source."""

    objective: Objective
    soft: Constraint[Vector]
    """For `SOFT_SET`, `TUBE` and `DETOUR`."""
    disc: Constraint[Vector]
    """For `TUBE`."""
    velocity: Vector
    """For `DETOUR` and `NOMINAL`."""
    repulsion = 1.0
    """The share of the band out to which the hard term may push the robot."""
    band = math.inf
    """The most that the hard term's band may be."""
    course: Poses | None = None
    """Planned poses that avoid the movers. With these, the hard term heeds only what stands."""
    is_limited = False
    """Whether a nominal command asked for more than the limits allow."""
    mode: Mode | None = None
    text = ""
    """The status to report, if the source has one. ``{nearest}`` stands for a constraint's name."""

    def coasting(self, predicted: PredictedState) -> Vector:
        """Return the velocity that costs no acceleration in this step."""
        return predicted.velocity

    @abstractmethod
    def candidates(
        self, predicted: PredictedState, desired: DesiredVelocity
    ) -> Iterator[Candidate]:
        """Yield the motions to try, the best first."""


class SafeCommand(NamedTuple):
    """The guard's answer."""

    motion: Motion
    obstacle: str = ""
    """The constraint that the best candidate came too near to, if any."""
    is_steered: bool = False
    is_verbatim: bool = False
    is_escape: bool = False
    """Whether it passed only because a stop would have been hit by a mover."""
    zone: str = ""
    """The speed zone that slowed it, if any."""

    @property
    def limited_by(self) -> str:
        """The obstacle, or else the zone."""
        return self.obstacle or self.zone


class StepResult(NamedTuple):
    """What each stage answered at one step."""

    predicted: PredictedState
    world: Snapshot
    reference: Reference
    desired: DesiredVelocity
    safe: SafeCommand

    @property
    def is_hindered(self) -> bool:
        """Whether more than the robot's limits kept a nominal command from passing."""
        safe = self.safe
        is_gentled = self.predicted.response.is_gentle and not safe.is_verbatim
        return bool(safe.limited_by) or safe.is_steered or is_gentled
