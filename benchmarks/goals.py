"""Random goals on a map, with no path given: two maps by the Nav2 contributors, and our offices."""

from __future__ import annotations

import argparse
import math
import random
import tempfile
from functools import lru_cache, partial
from multiprocessing import Pool
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from PIL import Image
from scipy.ndimage import distance_transform_edt, label
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from benchmarks.machines import BODIES, Machine
from hs_controller import load_scenario
from hs_controller.geometry.grid import Grid
from hs_controller.scenario.maps import read_map
from hs_sim.fleet import Fleet
from hs_sim.loop import controllers_of, sampled_loop

SPARE = 0.15
"""Metres: every gap is this much wider than the body, and both ends have it all round."""

ROBOTS = {"depot": "rover", "tb3_sandbox": "small", "offices": "rover"}
_MOVES = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1))


class Outcome(NamedTuple):
    """Of one goal."""

    seed: int
    arrived: bool
    clearance: float
    ratio: float
    """Of the distance driven to the shortest path."""
    delay: float
    """Seconds from the goal to the first motion, in the robot's time."""
    seconds: float


def offices(folder: Path, size: int = 60) -> Path:
    """Write a floor at 5 cm: corridors, rooms of 6 × 5 m with a door of 0.6 to 0.9 m, and desks."""
    chance, cells = random.Random(0), np.full((20 * size, 20 * size), 254, np.uint8)
    for row in range(0, 20 * size, 240):
        for column in range(0, 20 * size, 120):
            for bottom, door_side in ((row, row + 98), (row + 140, row + 140)):
                if column // 120 % 4 == ((bottom + 100) // 240 * 2 + 1) % 4:
                    continue  # a passage between two corridors
                cells[bottom : bottom + 100, column : column + 122] = 0
                cells[bottom + 2 : bottom + 98, column + 2 : column + 120] = 254
                door = column + chance.randint(10, 90)
                cells[door_side : door_side + 2, door : door + chance.randint(12, 18)] = 254
                for _ in range(3):
                    x, y = column + chance.randint(2, 90), bottom + chance.randint(20, 66)
                    cells[y : y + 14, x : x + 30] = 0
    cells[:2] = cells[-2:] = cells[:, :2] = cells[:, -2:] = 0
    Image.fromarray(cells).save(folder / "offices.pgm")
    keys = (
        "resolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196"
    )
    (folder / "offices.yaml").write_text(f"image: offices.pgm\n{keys}\n")
    return folder / "offices.yaml"


def walls_of(grid: Grid) -> Any:
    """Return a map's obstacles for a `Testbed`, as one box for each run of like rows."""
    blocked = np.pad(grid.blocked(False), [(0, 0), (1, 1)])
    rows, columns = np.diff(blocked, axis=1).nonzero()
    runs = np.array([columns[::2], columns[1::2], rows[::2]])
    left, right, row = runs[:, np.lexsort(runs[::-1])]
    is_new = (np.diff(left) != 0) | (np.diff(right) != 0) | (np.diff(row) != 1)
    first, last = np.append(True, is_new), np.append(is_new, True)
    corners = np.array([left[first], row[first], right[last], row[last] + 1]) * grid.resolution
    return shapely.multipolygons(shapely.box(*corners + np.tile(grid.origin[:2], 2)[:, None]))


@lru_cache(1)
def _floor(
    file: Path, width: float, circumscribed_radius: float
) -> tuple[np.ndarray, np.ndarray, csr_matrix]:
    """Return the cells' places, those fit for an end, and their graph of sixteen neighbours."""
    grid = read_map(file)
    rooms = (distance_transform_edt(np.pad(~grid.blocked(False), 2)) - 0.5) * grid.resolution
    labels = label(rooms >= (width + SPARE - grid.resolution) / 2, np.ones((3, 3)))[0]
    rows, columns = (labels == np.bincount(labels[labels > 0]).argmax()).nonzero()
    ids = np.full(rooms.shape, -1)
    ids[rows, columns] = np.arange(len(rows))
    ends = np.concatenate([ids[rows + i, columns + j] for i, j in _MOVES])
    lengths = np.repeat([math.hypot(*move) * grid.resolution for move in _MOVES], len(rows))
    starts = np.tile(np.arange(len(rows)), len(_MOVES))
    graph = csr_matrix((lengths[ends >= 0], (starts[ends >= 0], ends[ends >= 0])), (len(rows),) * 2)
    places = grid.frame.place((columns - 1.5 + 1j * (rows - 1.5)) * grid.resolution)
    return places, np.flatnonzero(rooms[rows, columns] >= circumscribed_radius + SPARE), graph


def task(file: Path, machine: Machine, seed: int) -> tuple[Fleet, float]:
    """Return a run between two places at least a metre apart, and the shortest path's length."""
    places, fit, graph = _floor(file, machine.width, machine.circumscribed_radius)
    chance, (first, last) = random.Random(seed), (0, 0)
    while abs(places[first] - places[last]) < 1.0:
        first, last = (fit[chance.randrange(len(fit))] for _ in range(2))
    shortest = dijkstra(graph, False, first)[last]
    here, there = places[first], places[last]
    goal = [there.real, there.imag, chance.uniform(-3, 3)]
    start = [here.real, here.imag, chance.uniform(-3, 3)]
    return fleet_for(file, machine, start, goal, 30 + 3 * shortest / machine.speed), shortest


def fleet_for(
    file: Path, machine: Machine, start: list[float], goal: list[float], seconds: float
) -> Fleet:
    """Return a run between two poses on a map."""
    scenario = machine.scenario(
        duration=seconds,
        hard={"walls": {"outside": "map", "file": file}},
        soft={"goal": {"reach": "goal", "at": goal}},
        plant={
            "obstacles": file,
            "start": dict(zip(("x", "y", "heading"), start, strict=True)),
            "delay": machine.late / machine.rate,
        },
    )
    return Fleet(load_scenario(scenario))


def attempt(file: Path, machine: Machine, seed: int) -> Outcome:
    """Drive to one goal."""
    return drive(*task(file, machine, seed), seed)


def drive(fleet: Fleet, shortest: float, seed: int) -> Outcome:
    """Drive a run until the robot has arrived."""
    (controller,) = controllers = controllers_of(fleet)
    arrived = False
    for _ in sampled_loop(fleet, controllers):
        if arrived := controller.alpha_soft > 0.0 and controller.status.mode == "tracking":
            break
    trace = fleet.trace.by_robot()[0]
    driven = np.abs(np.diff(trace["x"] + 1j * trace["y"])).sum()
    delay = trace["t"][np.argmax((trace["cmd_speed"] != 0) | (trace["cmd_turn_rate"] != 0))]
    return Outcome(
        seed,
        arrived,
        trace["clearance"].min(),
        driven / shortest,
        delay,
        fleet.members[0].t,
    )


def main() -> None:
    """Print the arrivals, the least clearance and the longest path, for each map."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds maps/")
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--maps", nargs="+", choices=list(ROBOTS), default=list(ROBOTS))
    parser.add_argument("--body", choices=list(BODIES), help="default: one that suits each map")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Pool() as pool:
        for name in arguments.maps:
            file = arguments.data.resolve() / "maps" / f"{name}.yaml"
            file = offices(Path(scratch)) if name == "offices" else file
            body = arguments.body or ROBOTS[name]
            outcomes = pool.map(partial(attempt, file, BODIES[body]), range(arguments.count), 2)
            _, arrived, clearances, ratios, delays, _ = np.transpose(outcomes)
            print(
                f"{name}, {body}: {arrived.sum():.0f} of {len(arrived)} arrive; least clearance"
                f" {clearances.min():.3f} m; {ratios.mean():.2f} times the shortest path, at most"
                f" {ratios.max():.2f}; moving within {delays.max():.2f} s"
            )
            for each in outcomes:
                if not each.arrived:
                    print(" ", each)


if __name__ == "__main__":
    main()
