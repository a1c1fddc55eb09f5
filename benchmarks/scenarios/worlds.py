"""Rooms and furniture, as entries of ``plant.shapes``."""

from __future__ import annotations

import math
import random
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import affinity


class Box(NamedTuple):
    """Its middle and its size, seen from above, and the heights between which it is solid."""

    center: complex
    size: complex
    bottom: float = 0.0
    top: float = 2.0
    heading: float = 0.0

    def outline(self) -> Any:
        """Return it as seen from above."""
        x, y = self.size.real / 2, self.size.imag / 2
        turned = affinity.rotate(shapely.box(-x, -y, x, y), self.heading, (0, 0), True)
        return affinity.translate(turned, self.center.real, self.center.imag)

    def shape(self) -> dict[str, Any]:
        """Return its keys."""
        return self._asdict() | {"center": pair(self.center), "size": pair(self.size)}


def pair(place: complex) -> list[float]:
    """Return a point as a scenario writes it."""
    return [float(place.real), float(place.imag)]


def shapes(obstacles: Any) -> list[dict[str, Any]]:
    """Return the keys of a `Box`, of any of Shapely's areas, or of a list of those and of keys."""
    if isinstance(obstacles, Box | dict):
        return [obstacles.shape() if isinstance(obstacles, Box) else obstacles]
    if not isinstance(obstacles, shapely.Polygon):
        return [keys for part in getattr(obstacles, "geoms", obstacles) for keys in shapes(part)]
    corners, *holes = (
        shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(obstacles)
    )
    return [{"corners": corners} | ({"holes": holes} if holes else {})]


def room(left: float, bottom: float, right: float, top: float) -> Any:
    """Return four walls."""
    inside = shapely.box(left, bottom, right, top)
    return inside.buffer(0.1, join_style="mitre").difference(inside)


def walls(width: float, length: float) -> list[Box]:
    """Return a room about the origin, 2 m high."""
    sides = [Box(s * (width / 2 + 0.05), complex(0.1, length + 0.2)) for s in (1, -1)]
    return sides + [Box(s * 1j * (length / 2 + 0.05), complex(width, 0.1)) for s in (1, -1)]


def furnished(chance: random.Random) -> Any:
    """Return a room of 9 × 7 m with five boxes, and two tables on 8 cm legs."""
    obstacles, uniform = [room(-4.5, -3.5, 4.5, 3.5)], chance.uniform
    for i in range(7):
        x, y = uniform(0.15, 0.5), uniform(0.15, 0.5)
        obstacle = shapely.box(-x, -y, x, y)
        if i >= 5:
            legs = [(a * (x + 0.3), b * (y + 0.2)) for a in (1, -1) for b in (1, -1)]
            obstacle = shapely.MultiPoint(legs).buffer(0.04, 3)
        obstacle = affinity.rotate(obstacle, uniform(0, 180))
        obstacles.append(affinity.translate(obstacle, uniform(-4, 4), uniform(-3, 3)))
    return shapely.union_all(obstacles)


def furniture(chance: random.Random) -> list[Box]:
    """Return a room of 9 × 7 m: three cupboards, three low boxes, and two tables on thin legs."""
    boxes, uniform = walls(9, 7), chance.uniform
    for i in range(8):
        center, heading = complex(uniform(-4, 4), uniform(-3, 3)), uniform(0, math.pi)
        size = complex(uniform(0.3, 1), uniform(0.3, 1))
        if i < 6:
            boxes.append(Box(center, size, 0.0, uniform(0.1, 0.15) if i < 3 else 1.8, heading))
            continue
        size, top, leg = size + 0.6 + 0.4j, uniform(0.6, 0.8), uniform(0.025, 0.06)
        boxes.append(Box(center, size, top - 0.05, top, heading))
        for a, b in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            corner = complex(a * (size.real / 2 - 0.15), b * (size.imag / 2 - 0.15))
            place = center + corner * np.exp(1j * heading)
            boxes.append(Box(place, complex(leg, leg), 0.0, top - 0.05, heading))
    return boxes


def outline(boxes: list[Box]) -> Any:
    """Return some boxes as seen from above."""
    return shapely.union_all([box.outline() for box in boxes])


def free_start(obstacles: Any, radius: float, chance: random.Random) -> tuple[float, float, float]:
    """Return a pose in a room of 9 × 7 m, where a body of some radius can turn on the spot."""
    while True:
        start = chance.uniform(-4, 4), chance.uniform(-3, 3), chance.uniform(-math.pi, math.pi)
        if obstacles.distance(shapely.Point(start[:2])) > radius + 0.15:
            return start
