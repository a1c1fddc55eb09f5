"""Whether a rate, a latency and some limits suit each other. See docs/sampling.md."""

from __future__ import annotations

import math
from collections.abc import Iterator

from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import build_gains, build_robot, order

LONGEST_DELAY = {1: 0.2, 2: 0.05}
"""The h, in seconds, up to which the law is tested, for r = 1 and for r = 2."""


def cautions(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Yield a key and a sentence for each way in which the loop is too slow for the robot."""
    keys, r = scenario["controller"], order(scenario)
    period = 1.0 / keys["rate"]
    delay, longest = period + keys["latency"], LONGEST_DELAY[min(r, 2)] / 3 ** max(r - 2, 0)
    key = "controller.latency" if keys["latency"] > period else "controller.rate"
    agility = build_robot(scenario, build_gains(scenario)).agility
    speed = min(agility.speed, agility.stride / delay)
    if delay > longest + 1e-9:
        need = f"a period plus the latency is {delay:.3g} s, and should be at most {longest:.3g} s"
        yield key, f"makes the loop too slow for this robot: {need}"
    elif speed < math.inf and speed * delay > 2.0 * keys["hard_band"]:
        need = (
            f"it goes {speed * delay:.2g} m before a command acts, over twice controller.hard_band"
        )
        yield key, f"makes the loop too slow for this speed: {need}"
    if period >= keys["odometry_timeout"]:
        yield (
            "controller.odometry_timeout",
            "is no longer than a period, so the robot keeps stopping",
        )
