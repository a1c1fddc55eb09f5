"""What every machine provides to the law."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from hs_controller.geometry.vectors import Vector
from hs_controller.law.agility import Agility
from hs_controller.law.continuous import Chain
from hs_controller.law.sampled import SampledLaw
from hs_controller.world.tracks import Tracks


class Limits(NamedTuple):
    """In SI units. Infinite means unlimited."""

    speed: float = math.inf
    turn_rate: float = math.inf
    acceleration: float = math.inf
    force: float = math.inf
    torque: float = math.inf


class Robot(ABC):
    """Maps a machine's state to the law's x₁ … x_r, and the law's output to its command."""

    agility: Agility
    idle: Any
    """The zero command."""
    tracks: Sequence[Tracks] = ()
    """The hard set's tracked obstacles, toward which a mobile base is passively safe."""
    reference: Vector | None = None
    """The velocity of x₁ that was last asked for; None before the first step and after a stop."""

    @abstractmethod
    def locate(self, state: Any) -> Vector:
        """Return x₁."""

    @abstractmethod
    def chain(self, t: float, state: Any) -> Chain:
        """Return the state as the continuous law sees it."""

    @abstractmethod
    def command(self, state: Any, u: Vector) -> Any:
        """Return the command for the continuous law's u."""

    @abstractmethod
    def step(
        self,
        law: SampledLaw,
        t: float,
        state: Any,
        x: Vector,
        dt: float,
        delay: float,
        nominal: Any,
    ) -> Any:
        """Return the command for one period at x₁ = x. A `nominal` replaces the soft term."""

    @abstractmethod
    def brake(self, state: Any, dt: float, delay: float) -> Any:
        """Return the command that brings the machine to rest."""

    def take_over(self, other: Any) -> None:
        """Carry on from the same machine under other gains."""
        self.reference = other.reference
