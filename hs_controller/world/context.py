"""What is gathered while a scenario's sets are built: feeds, anchors, signals and sources."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.formula import Scope, Signal
from hs_controller.constraints.solid import Solid
from hs_controller.constraints.zones import Zone
from hs_controller.robots.building import stopping_range
from hs_controller.scenario.document import KeyPath
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import coordinates
from hs_controller.step.clock import Timeout
from hs_controller.world.anchors import Anchor, Anchored, AnchoredSignal, AnchoredSolid
from hs_controller.world.feeds import Feed, Receiver
from hs_controller.world.sensors.seen import Seen
from hs_controller.world.signals import LiveSignal

Value = TypeVar("Value")

_LEAST_SIGHT = 2.0  # metres about the robot in which seen space is marked
_BEYOND_STOP = 1.5  # or this many times what it needs to stop
_MOST_LATENCY = 0.1  # seconds that count in that; more may cost speed, but never coarsens the grid


class Offer(NamedTuple):
    """A topic that is not listened to, because the scenario has its content."""

    key: KeyPath
    topic: str
    type: str


def seen_scale(scenario: Scenario) -> tuple[float, float]:
    """Return how far about the robot seen space is marked, and the radius that it starts with."""
    sight = max(_BEYOND_STOP * stopping_range(scenario, _MOST_LATENCY), _LEAST_SIGHT)
    return sight, scenario.body.circumscribed_radius + scenario["robot"]["clearance"]


class BuildContext:
    """With `topics`, whatever has a topic is taken from there alone. Without, a value or a file is
    used where there is one."""

    def __init__(self, scenario: Scenario, topics: bool) -> None:
        self.scenario = scenario
        self._topics = topics
        self.smoothing: float = scenario["controller"]["smoothing"]
        self.coordinates = coordinates(scenario)
        self.feeds: list[Feed[Any]] = []
        self.offers: list[Offer] = []
        self.anchors: list[tuple[KeyPath, Anchor]] = []
        self.signals: dict[str, Signal] = {}
        self.sources: dict[KeyPath, object] = {}
        """The signals, sensors, maps, tracks, routes and goals, in their own frames."""
        self.followed: set[str] = set()
        """The signals that the soft set depends on."""
        self.seen: Seen | None = None
        self.zones: list[Zone] = []

    def seen_space(self) -> Seen:
        """Return the one grid that all sensors mark."""
        if self.seen is None:
            self.seen = Seen(*seen_scale(self.scenario))
        return self.seen

    def is_live(self, key: KeyPath, spec: Mapping[str, Any], kind: str) -> bool:
        """Whether something comes from its topic, and not from its value or its file."""
        written = [name for name in ("value", "file", "at") if spec.get(name) is not None]
        if len(written) > 1 or not (written or spec["topic"]):
            choices = " or a ".join(name for name in ("value", "file") if name in spec)
            raise self.scenario.error(key, f"needs a {choices or 'place under at'}, or a topic")
        if spec["topic"] and written and not self._topics:
            if not isinstance(spec["topic"], str) or (key[0] != "signals" and kind == "Odometry"):
                cause = "can be played on one MarkerArray topic only"
                raise self.scenario.error((*key, "file"), cause)
            self.offers.append(Offer(key, spec["topic"], kind))
        return bool(spec["topic"]) and (self._topics or not written)

    def listen(
        self, key: KeyPath, topic: str, kind: str, receiver: Receiver[Value], anchor: Anchor | None
    ) -> None:
        """Add a feed. Its timeout is the one under its key, if there is one."""
        if any(feed.topic == topic and feed.type != kind for feed in self.feeds):
            raise self.scenario.error((*key, "topic"), "is also used with another type")
        seconds = self.scenario.get((*key, "timeout")) or math.inf
        is_explicit = seconds == math.inf or self.scenario.is_explicit((*key, "timeout"))
        timeout = Timeout(seconds, is_explicit)
        self.feeds.append(Feed(key, topic, kind, receiver, anchor, timeout))
        self.feeds[-1].depend(key[0])

    def anchor(self, key: KeyPath, frame: str | None) -> Anchor | None:
        """Return an anchor for a frame, if there is one."""
        return self.moving_anchor(key, frame) if frame else None

    def moving_anchor(self, key: KeyPath, frame: str | None, guess: str = "") -> Anchor:
        """Return an anchor for something whose frame may be named later."""
        self.anchors.append((key, Anchor(frame, "" if frame else guess)))
        return self.anchors[-1][1]

    @staticmethod
    def anchored(inner: Constraint[complex], anchor: Anchor | None) -> Constraint[complex]:
        """Return a constraint as it is placed by an anchor."""
        if anchor is None:
            return inner
        return AnchoredSolid(inner, anchor) if isinstance(inner, Solid) else Anchored(inner, anchor)

    def scope(self, names: Sequence[str], anchor: Anchor | None) -> Scope:
        """Return the names for a formula in an anchor's frame."""
        if anchor is None:
            return Scope(names, self.signals)
        return Scope(names, {n: AnchoredSignal(s, anchor, True) for n, s in self.signals.items()})

    def depend(self, signals: Iterable[str], key: KeyPath) -> None:
        """Note that the constraint under a key uses some signals."""
        for name in signals:
            if key[0] == "soft":
                self.followed.add(name)
            for feed in self.feeds:
                if feed.key == ("signals", name):
                    feed.depend(key[0])
                    if feed.is_hard and isinstance(feed.receiver, LiveSignal):
                        feed.receiver.estimate_rates()
