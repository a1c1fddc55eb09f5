"""The assumptions of docs/guard.md and docs/sampling.md that a scenario can be seen to break."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from hs_controller.clock import odometry_timeout
from hs_controller.robots.building import build_robot
from hs_controller.scenario.loading import Bounds, Scenario
from hs_controller.scenario.settings import order

LONGEST_DELAY = {1: 0.2, 2: 0.05}
"""The h, in seconds, up to which the law is tested, for r = 1 and for r = 2."""

LONGEST_GUARDED_DELAY = 0.3
"""The same, for a base that takes velocities and has a footprint."""


class Caution(NamedTuple):
    """`text` follows the key's name."""

    kind: str
    key: str
    text: str


def cautions(scenario: Scenario) -> Iterator[Caution]:
    """Yield each reason why the loop is too slow, and each limit that the guard lacks."""
    yield from _pace(scenario)
    if scenario.bounds is Bounds.FOOTPRINT:
        yield from _limits(scenario)


def _pace(scenario: Scenario) -> Iterator[Caution]:
    keys, r = scenario["controller"], order(scenario)
    period = 1.0 / keys["rate"]
    delay, longest = period + keys["latency"], LONGEST_DELAY[min(r, 2)] / 3 ** max(r - 2, 0)
    if scenario.bounds is Bounds.FOOTPRINT and r == 1:
        longest = LONGEST_GUARDED_DELAY
    key = "controller.latency" if keys["latency"] > period else "controller.rate"
    speed = build_robot(scenario).model.agility.top_speed(delay)
    if delay > longest + 1e-9:
        need = f"a period plus the latency is {delay:.3g} s, and should be at most {longest:.3g} s"
        yield Caution("slow loop", key, f"makes the loop too slow for this robot: {need}")
    elif speed < math.inf and speed * delay > 2.0 * keys["hard_band"]:
        need = (
            f"it goes {speed * delay:.2g} m before a command acts, over twice controller.hard_band"
        )
        yield Caution("slow loop", key, f"makes the loop too slow for this speed: {need}")
    if period >= odometry_timeout(scenario).seconds:
        text = "is no longer than a period, so the robot keeps stopping"
        yield Caution("slow loop", "controller.odometry_timeout", text)


def _limits(scenario: Scenario) -> Iterator[Caution]:
    limits = scenario["robot"]["limits"]
    needed = ("force", "torque") if order(scenario) > 1 else ("acceleration", "turn_acceleration")
    if scenario["robot"]["model"] == "ackermann":
        needed = ("acceleration", "steering_rate")
    for name in ("speed", *needed):
        if limits[name] is None:
            text = "is not given, so the guard takes it to be unlimited; no real base is"
            yield Caution("missing limit", f"robot.limits.{name}", text)
