"""A random task that uses a random subset of the product's features at once.

Each feature has its own dice, so leaving one out changes no other.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks.scenarios.files import RESOLUTION, map_file, table_file
from benchmarks.scenarios.machines import BODIES, CAR, HOLONOMIC, Machine
from benchmarks.scenarios.random_machines import random_machine, with_random_flaws
from benchmarks.scenarios.search import GridSearch
from benchmarks.scenarios.worlds import Box, outline, pair, walls

ODDS = {
    "map": 0.4,
    "no lidar": 0.15,
    "keepout": 0.4,
    "formula": 0.4,
    "tracks": 0.25,
    "soft": 0.35,
    "heading": 0.4,
    "path": 0.35,
    "frames": 0.4,
    "retune": 0.3,
    "flaws": 0.4,
}
"""Of each feature. With none, a robot with a lidar has a goal. With no lidar it has a map."""

BASES = ("differential", "differential", "holonomic", "car", "forces")

_ROOM = 12, 8  # metres
_SPARE = 0.15  # metres that the grid search keeps all round the circle that the body turns in
CELL = 0.1  # metres, of that search
OUTSIDE = 1000.0  # how much more a metre costs it outside the soft set


class Region(NamedTuple):
    """A constraint as the scenario has it, and the same again as a function, for the judge."""

    keys: dict[str, Any]
    margin: Callable[[Any], Any]
    """Of places: positive inside, and near enough metres."""


def features_of(seed: int) -> frozenset[str]:
    """Return the features that a seed draws."""
    chance = random.Random(f"{seed} features")
    features = frozenset(name for name, odds in ODDS.items() if chance.random() < odds)
    return features - {"heading"} if "path" in features else features


class Task:
    """A robot crosses a room of 12 × 8 m among some boxes."""

    def __init__(self, seed: int, features: Collection[str]) -> None:
        self._seed = seed
        self._features = features
        self.base = self._dice("base").choice(BASES)
        self.machine = self._machine()
        number = self._numbers("ends")
        self.start = complex(number(-5, -4), number(-2, 2))
        self.goal = complex(number(4, 5), number(-2, 2))
        self._start_heading = number(-3, 3)
        self.heading = number(-3, 3) if "heading" in features else None
        self.boxes = self._boxes()
        self.keepout = self._keepout() if "keepout" in features else None
        self.formula = self._formula() if "formula" in features else None
        self.soft = self._soft() if "soft" in features else None

    def best_route(self) -> np.ndarray | None:
        """Return the route that is outside the soft set least, and then shortest. Any base can
        drive it. With None the task may be impossible."""
        places = middles(CELL)
        is_free, radius = self.is_clear(places), self.machine.circumscribed_radius + _SPARE
        for region in filter(None, (self.keepout, self.formula)):
            is_free &= region.margin(places) > radius
        weights = 1.0 + OUTSIDE * (self.soft.margin(places) <= 0.0) if self.soft else 1.0
        return GridSearch(places, is_free, weights).route(self.start, self.goal)

    def scenario(self, seconds: float) -> dict[str, Any]:
        """Return it as a scenario."""
        has, machine = self._features.__contains__, self.machine
        frame = {"frame": "map"} if has("frames") else {}
        known = {"keepout": self.keepout, "formula": self.formula}
        hard = {name: region.keys for name, region in known.items() if region}
        obstacles: list[Any] = [*walls(*_ROOM), *self.boxes]
        if has("map") or has("no lidar"):
            hard["map"] = {"outside": "map", "file": self._map(obstacles)}
        if has("tracks"):
            people = {"radius": 0.25, "file": self._people()}
            hard["people"] = {"outside": "tracks", "topic": "people"} | people
            obstacles.append(people)
        soft = {"task": self._task()} | ({"second": self.soft.keys} if self.soft else {})
        keys = machine.simulated(
            obstacles,
            (*pair(self.start), self._start_heading),
            self._seed,
            {"localiser": has("frames"), "events": [self._retune()] if has("retune") else []},
            duration=round(seconds),
            hard=machine.hard() | {name: own | frame for name, own in hard.items()},
            soft={name: own | frame for name, own in soft.items()},
        )
        guess = self._numbers("flaws")(0.6, 1.7) if has("flaws") else 1.0
        return on_forces(keys, machine, guess) if self.base == "forces" else keys

    def _dice(self, name: str) -> random.Random:
        return random.Random(f"{self._seed} {name}")

    def _numbers(self, name: str) -> Callable[[float, float], float]:
        """Return a function that draws a short number between two."""
        uniform = self._dice(name).uniform
        return lambda low, high: round(uniform(low, high), 2)

    def _machine(self) -> Machine:
        chance = self._dice("body")
        machine = {"holonomic": HOLONOMIC, "car": CAR}.get(self.base, BODIES["rover"])
        if self.base != "car" and chance.random() < 0.7:
            machine = machine._replace(
                footprint=np.round(random_machine(chance).footprint, 2).tolist()
            )
        machine = machine._replace(
            view=chance.choice([270, 360]), speed=round(chance.uniform(0.6, 1.2), 2)
        )
        if self.base == "forces":
            machine = machine._replace(rate=50)
        elif "flaws" in self._features:
            machine = with_random_flaws(machine, self._dice("flaws"))
            if "frames" not in self._features:  # no controller can make up for drift by itself
                exact = machine.flaws._replace(odometry_scale=1.0, has_gyro=True, side_slip=0.0)
                machine = machine._replace(flaws=exact)
        return machine._replace(scan_rate=0) if "no lidar" in self._features else machine

    def _boxes(self) -> list[Box]:
        number = self._numbers("boxes")
        return [
            Box(
                complex(number(-2.5, 2.5), number(-3, 3)),
                complex(number(0.3, 1.3), number(0.3, 1.3)),
                heading=number(0, 3),
            )
            for _ in range(round(number(2, 5)))
        ]

    def is_clear(self, places: np.ndarray) -> np.ndarray:
        """Return at which places the body can turn round."""
        solid = outline([*walls(*_ROOM), *self.boxes])
        swollen = solid.buffer(self.machine.circumscribed_radius + _SPARE)
        inside = shapely.box(-_ROOM[0] / 2, -_ROOM[1] / 2, _ROOM[0] / 2, _ROOM[1] / 2)
        return shapely.contains_xy(inside.difference(swollen), places.real, places.imag)

    def _keepout(self) -> Region:
        number = self._numbers("keepout")
        return _circle("outside", complex(number(-2, 2), number(-2, 2)), number(0.4, 1.0))

    def _formula(self) -> Region:
        """A wavy edge that cuts off one side of the room."""
        number = self._numbers("formula")
        side, level, wave = math.copysign(1, number(-1, 1)), number(2.6, 3.4), number(0, 0.5)
        keys = {"formula": f"{level} + {wave}*sin(x) - {side:g}*y"}
        return Region(keys, lambda p: level + wave * np.sin(p.real) - side * p.imag)

    def _soft(self) -> Region:
        """A lane, one side of the room, or the outside or the inside of a circle."""
        number, kind = self._numbers("soft"), self._dice("soft kind").randrange(4)
        level, half, side = number(-2.5, 2.5), number(0.7, 1.2), math.copysign(1, number(-1, 1))
        if kind == 0:
            return Region(
                {"formula": f"{half} - abs(y - {level})"}, lambda p: half - abs(p.imag - level)
            )
        if kind == 1:
            return Region({"formula": f"{side:g}*(y - {level})"}, lambda p: side * (p.imag - level))
        if kind == 2:
            return _circle("outside", complex(number(-1, 1), level / 2), 2 * half)
        return _circle("inside", complex(number(-1, 1), level), 4 * half)

    def _task(self) -> dict[str, Any]:
        """A path is one that a planner would give, which knows the boxes alone."""
        if "path" not in self._features:
            at = pair(self.goal) + ([] if self.heading is None else [self.heading])
            return {"reach": "goal", "at": at, "tolerance": 0.1}
        places = middles(CELL)
        route = GridSearch(places, self.is_clear(places)).route(self.start, self.goal)
        points = [self.start, *([] if route is None else route[3:-3:3]), self.goal]
        return {
            "along": "path",
            "file": table_file("path", "x,y", map(pair, points)),
            "tolerance": 0.1,
        }

    def _map(self, boxes: list[Box]) -> Any:
        places = middles(RESOLUTION)
        is_blocked = shapely.contains_xy(
            outline(boxes).buffer(RESOLUTION / 2), places.real, places.imag
        )
        return map_file(
            "room", is_blocked, complex(np.round(places[0, 0] - RESOLUTION * (0.5 + 0.5j), 3))
        )

    def _people(self) -> Any:
        """Two people cross the room slowly, and leave it."""
        number, rows = self._numbers("tracks"), []
        for who, side in enumerate((-1, 1)):
            rows.append((0.0, who, number(-2, 3), 3.5 * side))
            rows.append((number(12, 20), who, number(-2, 3), -4.5 * side))
        return table_file("people", "t,id,x,y", rows)

    def _retune(self) -> dict[str, Any]:
        number = self._numbers("retune")
        lowered = {
            f"robot.limits.{name}": round(getattr(self.machine, name) * number(0.3, 0.8), 2)
            for name in ("speed", "acceleration")
        }
        return {"kind": "retune", "at": number(1, 8), "duration": number(1, 5), "set": lowered}


def _circle(side: str, center: complex, radius: float) -> Region:
    keys, sign = (
        {side: "circle", "center": pair(center), "radius": radius},
        (-1) ** (side == "inside"),
    )
    return Region(keys, lambda places: sign * (np.abs(places - center) - radius))


def middles(cell: float) -> np.ndarray:
    """Return the middles of the cells that cover the room and its walls."""
    x, y = ((np.arange(round((size + 0.4) / cell)) + 0.5) * cell - size / 2 - 0.2 for size in _ROOM)
    return x + 1j * y[:, None]


def on_forces(keys: dict[str, Any], machine: Machine, guess: float) -> dict[str, Any]:
    """Return the same robot on force and torque. Its 10 kg are taken for `guess` times that."""
    mass, inertia = 10.0, round(5.0 * machine.circumscribed_radius**2, 3)
    limits = {
        "force": 1.5 * mass * machine.acceleration,
        "torque": 1.5 * inertia * machine.turn_acceleration,
    }
    limits |= keys["robot"]["limits"]
    robot = {
        "command": "wrench",
        "mass_guess": mass * guess,
        "inertia_guess": inertia * guess,
        "limits": limits,
    }
    plant = keys["plant"] | {"mass": mass, "inertia": inertia}
    return keys | {"robot": keys["robot"] | robot, "plant": plant}
