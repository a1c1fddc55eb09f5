"""The assumptions of the guard and of the sampled law that a scenario can be seen to break."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from hs_controller.robots.building import build_robot
from hs_controller.scenario.loading import Bounds, Scenario
from hs_controller.scenario.settings import order
from hs_controller.step.clock import odometry_timeout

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


def lowest_rate(scenario: Scenario) -> str:
    """Say from which rate on a scenario's loop is within the conditions that are tested."""
    keys, agility = scenario["controller"], build_robot(scenario).model.agility
    longest, band = _longest_delay(scenario), 2.0 * keys["hard_band"]
    if agility.stride > band and agility.speed < math.inf:
        longest = min(longest, band / agility.speed)
    spare, late = longest - keys["latency"], f"{math.ceil(2.0 / longest - 1e-6)} Hz"
    if spare <= 1e-4:
        return f"no rate is enough at this latency; with one period of it, the lowest is {late}"
    own = f"{math.ceil(1.0 / spare - 1e-6)} Hz"
    return f"the lowest rate is {own} at this latency, and {late} with one period of it"


def _longest_delay(scenario: Scenario) -> float:
    r = order(scenario)
    if scenario.bounds is Bounds.FOOTPRINT and r == 1:
        return LONGEST_GUARDED_DELAY
    return float(LONGEST_DELAY[min(r, 2)] / 3 ** max(r - 2, 0))


def _pace(scenario: Scenario) -> Iterator[Caution]:
    keys = scenario["controller"]
    period = 1.0 / keys["rate"]
    delay, longest = period + keys["latency"], _longest_delay(scenario)
    key = "controller.latency" if keys["latency"] > period else "controller.rate"
    speed = build_robot(scenario).model.agility.top_speed(delay)
    if delay > longest + 1e-9:
        need = f"a period plus the latency is {delay:.3g} s, and should be at most {longest:.3g} s"
        text = f"makes the loop too slow for this robot: {need}; {lowest_rate(scenario)}"
        yield Caution("slow loop", key, text)
    elif speed < math.inf and speed * delay > 2.0 * keys["hard_band"]:
        need = (
            f"it goes {speed * delay:.2g} m before a command acts, over twice controller.hard_band"
        )
        text = f"makes the loop too slow for this speed: {need}; {lowest_rate(scenario)}"
        yield Caution("slow loop", key, text)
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
