"""The scenes of NeuPAN (Han et al., T-RO 2025) for a differential base and a car, run in IR-SIM."""

from __future__ import annotations

import math
import random
import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
    data,
    require,
)
from hs_controller import Controller, Scan, State

STILL = ("corridor", "convex_obs", "non_obs", "pf_obs", "polygon_robot")
MOVING = ("dyna_obs", "dyna_non_obs")
CAR_SCENES = STILL[:4]
RATE, LONGEST, NEAR = 10, 90.0, 1.5


def scenario(planner: dict[str, Any], steers_slowly: bool) -> dict[str, Any]:
    """Return the body and the limits of a scene's planner file, and nothing else.

    IR-SIM's car steers at once. The file's steering rate binds NeuPAN only within each of its
    predictions, and not from one command to the next.
    """
    robot = planner["robot"]
    x, y = robot.get("length", 0) / 2, robot.get("width", 0) / 2
    limits = {"speed": planner["ref_speed"], "turn_rate": robot["max_speed"][1]}
    limits |= dict(zip(("acceleration", "turn_acceleration"), robot["max_acce"], strict=True))
    footprint = robot.get("vertices") or [[-x, -y], [x, -y], [x, y], [-x, y]]
    keys = {"command": "twist", "footprint": footprint, "limits": limits}
    if wheelbase := robot.get("wheelbase"):
        keys |= {"model": "ackermann", "wheelbase": wheelbase}
        keys["footprint"] = [[a + wheelbase / 2, b] for a, b in footprint]
        limits["steering_angle"] = limits.pop("turn_rate")
        steering_rate = limits.pop("turn_acceleration")
        limits |= {"steering_rate": steering_rate} if steers_slowly else {}
    return {
        "hard": {"seen": {"outside": "scan", "mount": {"x": 0}}},
        "soft": {"route": {"along": "path", "topic": "plan"}},
        "robot": keys,
        "controller": {"rate": RATE},
    }


def run(
    folder: Path,
    scene: str,
    seed: int,
    kind: str = "diff",
    steers_slowly: bool = False,
) -> Outcome:
    """Drive one scene. The controller gets the lidar's ranges and the waypoints."""
    with redirect_stdout(sys.stderr):  # it tells which plotting backends it lacks
        import irsim

    random.seed(seed)
    np.random.seed(seed)
    files = folder / scene / kind
    world = irsim.make(
        str(files / "env.yaml"),
        display=False,
        disable_all_plot=True,
        log_level="CRITICAL",
        seed=seed,
    )
    planner = yaml.safe_load((files / "planner.yaml").read_text())
    controller, waypoints = (
        Controller(scenario(planner, steers_slowly)),
        np.array(planner["ipath"]["waypoints"]),
    )
    controller.observe("plan", 0.0, waypoints[:, :2])
    command, steering, end = (0.0, 0.0), 0.0, "timeout"
    for step in range(round(LONGEST * RATE)):
        x, y, heading = world.get_robot_state().ravel()[:3].tolist()
        state, sweep = State(x, y, heading, *command), world.get_lidar_scan()
        if world.robot.collision or np.hypot(*(waypoints[-1, :2] - (x, y))) < NEAR:
            end = "contact" if world.robot.collision else "arrived"
            break
        controller.observe(
            "scan", step / RATE, Scan(*(sweep[key] for key in Scan._fields[:5])), state
        )
        speed, turn_rate, _ = controller.step(step / RATE, state)
        command = speed, turn_rate
        if kind == "acker" and speed:
            steering = math.atan(turn_rate * planner["robot"]["wheelbase"] / speed)
        world.step(np.array([[speed], [steering if kind == "acker" else turn_rate]]))
    has_arrived = end == "arrived"
    return {"seconds": step / RATE if has_arrived else None, "failure": "" if has_arrived else end}


def experiment(sample: Sample) -> Experiment:
    """The still scenes with each base, and then those with movers."""
    require("irsim")
    attempt, runs = partial(run, data("corridor", "NEUPAN_EXAMPLES").parent), []
    for is_slow, steering in ((False, "at once"), (True, "at the file's rate")):
        for scene in sample.of(CAR_SCENES, 1):
            runs.append(
                Run(
                    f"the car, steering {steering}",
                    scene,
                    partial(attempt, scene, 0, "acker", is_slow),
                )
            )
    runs += [Run("the differential base", s, partial(attempt, s, 0)) for s in sample.of(STILL, 1)]
    for scene in MOVING:
        runs += [Run(scene, f"seed {s}", partial(attempt, scene, s)) for s in sample.seeds(20, 1)]
    results = yield runs
    return results.table(
        lambda own: {"runs": len(own), "failed": own.failures(), "mean (s)": own.mean("seconds")}
    )
