"""Running the checks over a scenario's duration, and telling what they found."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hs_controller.diagnostics.cautions import lowest_rate
from hs_controller.geometry.vectors import components
from hs_controller.law.gains import build_gains
from hs_controller.robots.building import build_robot
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import coordinates
from hs_sim.check import dynamics, routes
from hs_sim.check.findings import Finding
from hs_sim.check.geometry import Geometry
from hs_sim.fleet import Fleet
from hs_sim.report.recorder import DONE, VIOLATED
from hs_sim.simulation import Simulation

SAMPLE_TIMES = 25


def check(scenario: Scenario) -> int:
    """Print each kind of finding once, where it is first seen, and return the exit status."""
    faults = warnings = 0
    for member in Fleet(scenario).members:
        who = f"{member.scenario.namespace}: ".lstrip(": ")
        for feed in member.truth.feeds:
            print(f"note: {who}what comes on {feed.topic} is not checked")
        print(f"note: {who}{lowest_rate(member.scenario)}")
        for key, value in member.scenario.derived.items():
            print(f"derived: {who}{key} = {value:g}")
        for warning in member.scenario.warnings:
            print(f"warning: {who}{warning}")
            warnings += 1
        seen: dict[str, list[Finding]] = {}
        for finding in examine(member):
            seen.setdefault(finding.kind, []).append(finding)
        for first, *rest in seen.values():
            level = "fault" if first.is_fault else "warning"
            print(f"{level}: {who}{first.kind}, {_when_and_where(member, first, rest)}:")
            print(f"  {first.text}. Change {first.key}.")
            faults, warnings = faults + first.is_fault, warnings + (not first.is_fault)
    counts = [
        f"{n} {word}{'s' * (n > 1)}" for n, word in ((faults, "fault"), (warnings, "warning")) if n
    ]
    print(f"{scenario.name}: {', '.join(counts) or 'all checks passed'}")
    return VIOLATED if faults else DONE


def examine(member: Simulation) -> Iterator[Finding]:
    """Yield every finding about one robot."""
    scenario, feeds = member.scenario, member.truth.feeds
    gains = build_gains(scenario)
    robot = build_robot(scenario)
    geometry = Geometry(scenario, np.array(components(member.locate())), robot.model.agility.speed)
    if not any(feed.is_hard and feed.key[0] == "signals" for feed in feeds):
        has_soft = bool(scenario["soft"]) and not any(feed.is_soft for feed in feeds)
        has_soft = has_soft and not member.truth.task  # the planner places that soft set
        for t in np.linspace(0.0, scenario["duration"], SAMPLE_TIMES).tolist():
            yield from geometry.hard(t)
            yield from geometry.soft(t) if has_soft else ()
        yield from dynamics.at_start(member, gains, robot) if has_soft else ()
    yield from dynamics.braking(member, robot, geometry.width)
    yield from routes.zones(member)


def _when_and_where(member: Simulation, first: Finding, rest: list[Finding]) -> str:
    when = f"at t = {first.t:.3g} s"
    if rest and rest[-1].t > first.t:
        when += f" (last at {rest[-1].t:.3g} s)"
    place = components(member.locate()) if first.where is None else first.where
    parts = zip(coordinates(member.scenario), place, strict=True)
    return f"{when}, " + ", ".join(f"{name} = {round(value, 2) + 0.0:g}" for name, value in parts)
