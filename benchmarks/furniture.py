"""Boxes that stand, or hang, at any height, and the rays that meet them."""

from __future__ import annotations

import math
import random
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import affinity

ROBOT_HEIGHT = 1.0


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


def walls(width: float, length: float) -> list[Box]:
    """Return a room about the origin."""
    sides = [Box(s * (width / 2 + 0.05), complex(0.1, length + 0.2)) for s in (1, -1)]
    return sides + [Box(s * 1j * (length / 2 + 0.05), complex(width, 0.1)) for s in (1, -1)]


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


def outline(boxes: list[Box], low: float = 0.0, high: float = ROBOT_HEIGHT) -> Any:
    """Return all that lies between two heights, as seen from above."""
    far_away = shapely.box(1e3, 1e3, 1e3 + 1, 1e3 + 1)
    parts = [box.outline() for box in boxes if box.bottom <= high and box.top >= low]
    return shapely.union_all(parts or [far_away])


def cast(
    boxes: list[Box], origin: complex, z: float, flat: np.ndarray, up: np.ndarray
) -> np.ndarray:
    """Return how many of its own lengths each ray goes until it meets a box, or else inf."""
    if not boxes:
        return np.full(len(flat), np.inf)
    centers, sizes, bottoms, tops, headings = (
        np.array(p)[:, None] for p in zip(*boxes, strict=True)
    )
    unturns = np.exp(-1j * headings)
    starts, rays = (origin - centers) * unturns, flat * unturns
    enter, leave = np.zeros(rays.shape), np.full(rays.shape, np.inf)
    for start, ray, half in (
        (starts.real, rays.real, sizes.real / 2),
        (starts.imag, rays.imag, sizes.imag / 2),
        (z - (bottoms + tops) / 2, up, (tops - bottoms) / 2),
    ):
        rate = 1.0 / (ray + 1e-12)
        middle, spread = -start * rate, half * np.abs(rate)
        enter, leave = np.maximum(enter, middle - spread), np.minimum(leave, middle + spread)
    return np.where(enter < leave, enter, np.inf).min(axis=0)
