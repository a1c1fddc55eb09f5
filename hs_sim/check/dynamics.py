"""Whether the gains fit the start, and whether rate, latency and limits allow braking in time."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from hs_controller.constraints.base import UndefinedError
from hs_controller.diagnostics.cautions import cautions
from hs_controller.law.continuous import ContinuousLaw, StartError
from hs_controller.law.gains import Gains
from hs_controller.robots.base import Robot
from hs_controller.scenario.settings import limits_of, order
from hs_sim.check.findings import Finding
from hs_sim.plants.general import GeneralPlant
from hs_sim.plants.mobile import ForcedBase
from hs_sim.simulation import Simulation


def at_start(member: Simulation, gains: Gains, robot: Robot) -> Iterator[Finding]:
    """Yield the gain that does not fit the start, if there is one."""
    try:
        ContinuousLaw(
            member.truth.hard, member.truth.soft, gains, robot.chain(0.0, member.state(member.y))
        )
    except StartError as error:
        yield Finding("gain unfit for the start", f"it {error}", f"controller.{error.key}")
    except UndefinedError:
        yield Finding("singular kinematics", "G₁ has no inverse", "robot.kinematics", is_fault=True)


def braking(member: Simulation, robot: Robot, width: float) -> Iterator[Finding]:
    """Yield what keeps the robot from stopping in time. `width` is the hard set's least extent."""
    scenario, agility = member.scenario, robot.model.agility
    keys, plant = scenario["controller"], scenario["plant"]
    for kind, key, text in cautions(scenario):
        yield Finding(f"{kind} ({key})", f"it {text}", key)
    for name in ("acceleration", "deceleration", "turn_acceleration"):
        true = plant["limits"][name]
        if true and true < getattr(limits_of(scenario), name):
            text = f"the plant's {name} is only {true:g}"
            yield Finding("weak brakes", text, f"robot.limits.{name}", is_fault=True)
    if plant["delay"] > keys["latency"] + 1e-9:
        text = (
            f"commands take {plant['delay']:g} s, but the controller expects {keys['latency']:g} s"
        )
        yield Finding("unknown delay", text, "controller.latency")

    delay = 1.0 / keys["rate"] + keys["latency"]
    speed = agility.top_speed(delay)
    distance = speed * (agility.horizon(delay) + speed / (2.0 * agility.braking))
    sight = (
        plant["lidar"]["range"] - scenario.body.circumscribed_radius
        if any(b.type == "LaserScan" for b in member.broadcasts)
        else math.inf
    )
    if agility.speed < math.inf and distance > min(width, sight):
        available = (
            f"the lidar sees {sight:.3g} m beyond the body"
            if sight < width
            else f"the hard set is {width:.3g} m across"
        )
        text = f"stopping from {speed:.3g} m/s takes {distance:.3g} m, but {available}"
        yield Finding("long stop", text, "robot.limits.speed", is_fault=distance > sight)
    if order(scenario) > 1:
        yield from _strength(member)


def _strength(member: Simulation) -> Iterator[Finding]:
    scenario, plant = member.scenario, member.plant
    is_base = isinstance(plant, ForcedBase)
    times = np.linspace(0.0, scenario["duration"], 2001)
    if size := len(plant.keys["disturbance"]):
        pushes = np.abs([*map(plant.formulas("disturbance", size), times.tolist())])
        for axis, push in enumerate(pushes.T):
            name = "torque" if is_base and axis == 1 else "force"
            limit = (
                plant.bounds[axis]
                if isinstance(plant, GeneralPlant)
                else getattr(plant.limits, name)
            )
            if push.max() >= limit:
                text = f"the disturbance reaches {push.max():.3g}, and the {name} only {limit:g}"
                key, t = f"robot.limits.{name}", times[push.argmax()]
                yield Finding(f"too little {name}", text, key, t, is_fault=True)
    guess = scenario["robot"]["mass_guess"]
    if is_base and isinstance(guess, int | float) and not 0.5 <= guess / plant.keys["mass"] <= 2.0:
        text = f"{guess:g} kg is not within a factor of 2 of the plant's {plant.keys['mass']:g} kg"
        yield Finding("bad guess", text, "robot.mass_guess")
