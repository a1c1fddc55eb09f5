"""What every machine provides: geometry and limits only."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeAlias

import numpy as np

from hs_controller.geometry.poses import Twist, Wrench
from hs_controller.geometry.vectors import Vector
from hs_controller.law.agility import Agility
from hs_controller.law.continuous import Chain
from hs_controller.stages import Moment, Motion

Numbers: TypeAlias = Sequence[float] | np.ndarray
Command: TypeAlias = Twist | Wrench | np.ndarray

BRAKING = 0.7
"""The share of a declared acceleration that plans count on. The rest is a reserve."""


class Limits(NamedTuple):
    """In SI units. Infinite means unlimited."""

    speed: float = math.inf
    turn_rate: float = math.inf
    acceleration: float = math.inf
    force: float = math.inf
    torque: float = math.inf
    turn_acceleration: float = math.inf
    reverse_speed: float = math.inf


class Robot(ABC, Generic[Motion]):
    """Maps a machine's state to the law's x₁ … x_r, and the law's output to its command."""

    agility: Agility
    idle: Command
    """The zero command."""
    still: Motion

    @abstractmethod
    def locate(self, state: Numbers) -> Vector:
        """Return x₁."""

    @abstractmethod
    def chain(self, t: float, state: Numbers) -> Chain:
        """Return the state as the continuous law sees it."""

    @abstractmethod
    def command(self, state: Numbers, u: Vector) -> Command:
        """Return the command for the continuous law's u."""

    @abstractmethod
    def foresee(self, t: float, state: Numbers, dt: float, delay: float) -> Moment:
        """Return the robot as it will be once the commands already sent have acted."""

    @abstractmethod
    def told(self, nominal: Numbers) -> Motion:
        """Return the motion that a nominal command asks for."""

    @abstractmethod
    def velocity(self, moment: Moment, motion: Motion) -> Vector:
        """Return x₁'s velocity in a motion."""

    @abstractmethod
    def motion(self, moment: Moment, velocity: Vector, turn_rate: float) -> Motion:
        """Return the motion, within the limits, that gives x₁ a velocity.

        `turn_rate` is for a machine whose heading that leaves open.
        """

    @abstractmethod
    def act(
        self, moment: Moment, state: Numbers, motion: Motion, is_told: bool, is_urgent: bool
    ) -> Command:
        """Return the command that makes a motion, for one period."""

    @abstractmethod
    def brake(
        self, t: float, state: Numbers | None, dt: float, delay: float, plan: Twist | None
    ) -> Command:
        """Return the command that brings the machine to rest; without a state, zero.

        `plan` is the next twist of a stop plan that a zero would stray from.
        """

    @abstractmethod
    def restart(self) -> None:
        """Go by the next measurement alone, as after a pause."""

    @abstractmethod
    def take_over(self, other: Robot[Motion]) -> None:
        """Carry on from the same machine under other gains."""
