"""The scenes of NeuPAN (Han et al., T-RO 2025) for a differential base and a car, run in IR-SIM."""

from __future__ import annotations

import argparse
import math
import random
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from hs_controller import Controller, Scan, State

STILL = ("corridor", "convex_obs", "non_obs", "pf_obs", "polygon_robot")
MOVING = ("dyna_obs", "dyna_non_obs")
CAR_SCENES = STILL[:4]
RATE, LONGEST, NEAR = 10, 90.0, 1.5


class Outcome(NamedTuple):
    """Of one run."""

    scene: str
    seed: int
    end: str
    """arrived, contact or timeout."""
    seconds: float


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
    watch: Callable[..., None] | None = None,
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
        if watch:
            watch(step / RATE, world, controller, state, command)
        if kind == "acker" and speed:
            steering = math.atan(turn_rate * planner["robot"]["wheelbase"] / speed)
        world.step(np.array([[speed], [steering if kind == "acker" else turn_rate]]))
    return Outcome(scene, seed, end, step / RATE)


def main() -> None:
    """Print each still scene's time, and each run among movers that did not arrive."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path, help="the folder example/ of hanruihua/NeuPAN")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=20, help="of seeds for each scene with movers")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    runs = [(scene, 0) for scene in STILL] + [(scene, seed) for scene in MOVING for seed in seeds]
    with Pool() as pool:
        outcomes = pool.starmap(partial(run, arguments.examples), runs, 1)
        for is_slow, steering in ((False, "at once"), (True, "at the file's rate")):
            drives = [(scene, 0, "acker", is_slow) for scene in CAR_SCENES]
            cars = pool.starmap(partial(run, arguments.examples), drives, 1)
            _print_times(f"the car, steering {steering}", cars)
    still, moving = outcomes[: len(STILL)], outcomes[len(STILL) :]
    _print_times("the differential base", still)
    for scene in MOVING:
        own = [each for each in moving if each.scene == scene]
        failed = ", ".join(f"{each.seed} {each.end}" for each in own if each.end != "arrived")
        times = [each.seconds for each in own if each.end == "arrived"]
        print(f"{scene}: {len(times)} of {len(own)} arrive, in {np.mean(times):.0f} s; {failed}")


def _print_times(label: str, outcomes: list[Outcome]) -> None:
    ends = (f"{each.seconds:g}" if each.end == "arrived" else each.end for each in outcomes)
    print(f"{label}: {' + '.join(ends)} = {sum(each.seconds for each in outcomes):.1f} s")


if __name__ == "__main__":
    main()
