"""Feeds: the topics that constraints depend on, and whether each is fresh."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

from hs_controller.constraints.base import explain
from hs_controller.scenario.document import KeyPath
from hs_controller.step.clock import Timeout
from hs_controller.world.anchors import Anchor
from hs_controller.world.frames import FrameError

Value = TypeVar("Value", contravariant=True)


def refusal(error: Exception) -> str:
    """Say why a message was not taken. Only a `ValueError` was foreseen, and explains itself."""
    return str(error) if isinstance(error, ValueError) else explain(error)


class Receiver(Protocol[Value]):
    """A signal or a constraint that takes messages."""

    def receive(self, t: float, value: Value, /) -> None:
        """Take in a message. Raises ValueError if it tells nothing."""

    def forget(self) -> None:
        """Drop whatever can grow old."""


@dataclass(eq=False)
class Feed(Generic[Value]):
    """One topic, and the signal or constraint that takes its messages."""

    key: KeyPath
    topic: str
    type: str
    """The message's name, without its package."""
    receiver: Receiver[Value]
    anchor: Anchor | None = None
    """Of the frame that the receiver keeps its numbers in. A sensor has none."""
    timeout: Timeout = field(default_factory=lambda: Timeout(math.inf))
    is_hard: bool = False
    is_soft: bool = False
    heard: float = -math.inf
    """The time of the last good message."""
    refusal: str = ""
    """Why the last message was refused, if it was."""
    is_unplaced: bool = False
    """Whether that was for want of its frame."""

    def is_overtaken(self, t: float) -> bool:
        """Whether a message of this time comes after a newer one."""
        return t < self.heard < t + self.timeout.seconds < math.inf

    def accept(self, t: float) -> None:
        """Note a good message."""
        self.timeout.note(t - self.heard)
        self.heard = t
        self.refusal = ""
        self.is_unplaced = False

    def refuse(self, cause: str | Exception, discredits: bool = False) -> None:
        """Note a bad one, which may discredit those before it."""
        self.refusal = cause if isinstance(cause, str) else refusal(cause)
        self.is_unplaced = isinstance(cause, FrameError)
        if discredits:
            self.discredit()

    def discredit(self) -> None:
        """Rely on no message that has come so far."""
        self.heard = -math.inf

    def depend(self, section: str | int) -> None:
        """Note that a section needs it. A zone is as binding as the hard set."""
        self.is_hard |= section in ("hard", "zones")
        self.is_soft |= section == "soft"

    def forget(self) -> None:
        """Drop what cannot outlive a jump of the clock. A soft input keeps its last value."""
        if self.timeout.seconds < math.inf:
            self.receiver.forget()
            self.heard = -math.inf if self.is_hard or self.heard == -math.inf else -1e9

    def trouble(self) -> str:
        """Say why this feed cannot be relied on."""
        if self.refusal:
            return f"{self.topic} is refused: {self.refusal}"
        if self.heard == -math.inf:
            return f"waiting for {self.topic}"
        return f"nothing current on {self.topic} for over {self.timeout.seconds:.2g} s"
