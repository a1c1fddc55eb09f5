"""Feeds: the topics that constraints depend on, and whether each is fresh."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

from hs_controller.scenario.document import KeyPath
from hs_controller.world.anchors import Anchor

Value = TypeVar("Value", contravariant=True)

_PERIODS = 2.5  # of silence that make a stream stale: one lost message does not
_STRETCH = 5.0  # times the default, beyond which no timeout follows a slow stream


class Receiver(Protocol[Value]):
    """A signal or a constraint that takes messages."""

    def receive(self, t: float, value: Value, /) -> None:
        """Take in a message. Raises ValueError if it tells nothing."""

    def forget(self) -> None:
        """Drop whatever can grow old."""


class Patience:
    """How long a stream may be silent. Unless that `is_given`, it follows the stream's pace."""

    def __init__(self, timeout: float, is_given: bool = True, period: float = 0.0) -> None:
        self.timeout = self._least = timeout
        self._is_given = is_given
        self._gaps: deque[float] = deque(maxlen=5)
        self.note(period)

    def note(self, gap: float) -> None:
        """Take in the time between two messages."""
        if not self._is_given and 0.0 < gap < _STRETCH * self._least:
            self._gaps.append(gap)
            if gap * _PERIODS > self._least or self.timeout > self._least:
                usual = sorted(self._gaps)[(len(self._gaps) - 1) // 2]
                self.timeout = min(max(self._least, _PERIODS * usual), _STRETCH * self._least)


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
    patience: Patience = field(default_factory=lambda: Patience(math.inf))
    is_hard: bool = False
    is_soft: bool = False
    heard: float = -math.inf
    """The time of the last good message."""
    refusal: str = ""
    """Why the last message was refused, if it was."""

    @property
    def timeout(self) -> float:
        """Seconds of silence after which it is stale."""
        return self.patience.timeout

    def is_overtaken(self, t: float) -> bool:
        """Whether a message of this time comes after a newer one."""
        return t < self.heard < t + self.timeout < math.inf

    def accept(self, t: float) -> None:
        """Note a good message."""
        self.patience.note(t - self.heard)
        self.heard, self.refusal = t, ""

    def refuse(self, cause: str, discredits: bool = False) -> None:
        """Note a bad one, which may discredit those before it."""
        self.refusal = cause
        if discredits:
            self.heard = -math.inf

    def depend(self, section: str | int) -> None:
        """Note that the hard, or the soft, set needs it."""
        self.is_hard |= section == "hard"
        self.is_soft |= section == "soft"

    def forget(self) -> None:
        """Drop what cannot outlive a jump of the clock. A soft input keeps its last value."""
        if self.timeout < math.inf:
            self.receiver.forget()
            self.heard = -math.inf if self.is_hard or self.heard == -math.inf else -1e9

    def trouble(self) -> str:
        """Say why this feed cannot be relied on."""
        if self.refusal:
            return f"{self.topic} is refused: {self.refusal}"
        if self.heard == -math.inf:
            return f"waiting for {self.topic}"
        return f"nothing current on {self.topic} for over {self.timeout:.2g} s"
