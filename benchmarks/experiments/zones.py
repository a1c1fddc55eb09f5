"""Random crossings of speed zones, under a goal and as a filter; and one-way aisles."""

from __future__ import annotations

import math
import random
from typing import Any

import shapely
from shapely import affinity

from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import Experiment, Outcome, Run, Sample
from benchmarks.scenarios.machines import BODIES, CAR, CHEAP, HOLONOMIC, Machine
from benchmarks.scenarios.worlds import Box, pair, room

_CHEAP = [BODIES[name]._replace(flaws=CHEAP) for name in ("rover", "cart")]
_MACHINES = [BODIES["rover"]._replace(speed=2), *_CHEAP, HOLONOMIC, CAR]


def crossing(machine: Machine, seed: int, is_piloted: bool) -> dict[str, Any]:
    """Return a drive of 8 m across two zones, of any shape and speed."""
    chance, zones = random.Random(seed), {}
    for name, x in (("first", -1.5), ("second", 1.5)):
        center = [x + chance.uniform(-0.7, 0.7), chance.uniform(-0.3, 0.3)]
        size, heading = [chance.uniform(0.1, 1.2), chance.uniform(0.6, 2)], chance.uniform(-1, 1)
        box = {"inside": "box", "size": size, "heading": heading}
        shape = chance.choice([box, {"inside": "circle", "radius": size[1] / 2}])
        zones[name] = shape | {"center": center, "speed": chance.uniform(0.15, 0.6), "frame": "map"}
    start = -4, chance.uniform(-0.5, 0.5), chance.uniform(-0.3, 0.3)
    soft = {} if is_piloted else {"goal": {"reach": "goal", "at": [4, 0], "frame": "map"}}
    pilot = [[0, machine.speed, "0.4 * sin(t) - y - heading"]] if is_piloted else []
    return machine.simulated(
        room(-6, -4, 6, 4),
        start,
        seed,
        {"pilot": pilot, "localiser": True},
        soft=soft,
        zones=zones,
        duration=60,
    )


def region(zone: dict[str, Any]) -> Any:
    """Return a box or a circle as Shapely's."""
    if zone["inside"] == "circle":
        return shapely.Point(zone["center"]).buffer(zone["radius"], 64)
    return Box(complex(*zone["center"]), complex(*zone["size"]), heading=zone["heading"]).outline()


def measure_speed(keys: dict[str, Any]) -> Outcome:
    """Return the true speed over the limit, at its highest while the body is in a zone."""
    sim, most = Stepper(keys), 0.0
    body = shapely.Polygon(keys["robot"]["footprint"])
    zones = [(region(zone), zone["speed"]) for zone in keys["zones"].values()]
    for step in sim.drive():
        x, y, heading = step.state[:3]
        placed = affinity.translate(affinity.rotate(body, heading, (0, 0), True), x, y)
        shares = [
            abs(step.state.velocity) / limit for own, limit in zones if own.intersects(placed)
        ]
        most = max([most, *shares])
        if x > 3.8:
            break
    outcome = sim.outcome(sim.state.x > 3.8, share=most)
    return outcome | ({"failure": f"it drove at {most:.3f} of a limit"} if most > 1.0 else {})


def aisle(machine: Machine, seed: int, has_other_way: bool) -> dict[str, Any]:
    """Return a goal at the entry of a one-way aisle, for a robot that is at its exit."""
    chance = random.Random(seed)
    half, side = machine.width / 2 + chance.uniform(0.3, 0.6), chance.choice([-1, 1])
    depths = {-side: 5.0, side: chance.uniform(1.5, 3.2) if has_other_way else 5.0}
    racks = [Box(1j * s * (half + d) / 2, complex(4, d - half)) for s, d in depths.items()]
    zone = {"inside": "box", "center": [0, 0], "size": [4, 2 * half], "direction": 0}
    goal = complex(-4, chance.uniform(-1, 1))
    start = 4, chance.uniform(-1, 1), chance.uniform(-math.pi, math.pi)
    soft, things = {"goal": {"reach": "goal", "at": pair(goal)}}, [room(-6, -5, 6, 5), *racks]
    return machine.simulated(things, start, seed, soft=soft, zones={"aisle": zone}, duration=120)


def measure_way(keys: dict[str, Any]) -> Outcome:
    """Return the metres that the axle goes the wrong way in the aisle."""
    sim, wrong, half = Stepper(keys), 0.0, keys["zones"]["aisle"]["size"][1] / 2
    x = sim.state.x
    for step in sim.drive():
        wrong += max(x - step.state.x, 0.0) * (abs(step.state.x) < 2 and abs(step.state.y) < half)
        x = step.state.x
        if sim.controller.mode == "tracking":
            break
    return sim.outcome(sim.controller.mode == "tracking", wrong=wrong)


def experiment(sample: Sample) -> Experiment:
    """Each run takes the next of five machines, two of which are cheap."""
    runs = []
    for row, is_piloted in (("speed zones, under a goal", False), ("as a filter", True)):
        for seed in sample.seeds(50, 3):
            keys = crossing(_MACHINES[seed % 5], 2 * seed + is_piloted, is_piloted)
            runs.append(Run(row, f"seed {seed}", measure_speed, keys))
    for row, has_other_way in (("one-way, with a way round", True), ("with none", False)):
        for seed in sample.seeds(10, 1):
            keys = aisle(_MACHINES[seed % 5], seed, has_other_way)
            runs.append(Run(row, f"seed {seed}", measure_way, keys))
    results = yield runs
    return results.table(
        lambda own: {
            "runs": len(own),
            "failed": own.failures(),
            "fastest inside, over the limit": own.most("share"),
            "most the wrong way (m)": own.most("wrong"),
            "seconds": own.mean("seconds"),
        }
    )
