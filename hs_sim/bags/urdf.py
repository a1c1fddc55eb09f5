"""A robot's outline from its ``robot_description``."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from hs_controller.world.frames import Mount

_LARGEST = 5_000_000  # characters


class Outline(NamedTuple):
    """Points that bound every collision shape, seen from above; and the links that have a mesh."""

    points: np.ndarray
    meshes: list[str]


def outline(text: str, body: str) -> Outline:
    """Read a URDF, with every joint at zero. Raises ValueError if it is none, or lacks the body."""
    if len(text) > _LARGEST or "<!ENTITY" in text:
        raise ValueError("it is too large, or defines entities")
    try:
        robot = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise ValueError(f"it is not XML: {error}") from None
    joints = {
        child.get("link"): (parent.get("link"), _origin(joint))
        for joint in robot.findall("joint")
        if (child := joint.find("child")) is not None
        and (parent := joint.find("parent")) is not None
    }

    def place(link: str | None) -> np.ndarray:
        matrix = np.eye(4)
        for _ in joints:
            if link in joints:
                link, step = joints[link]
                matrix = step @ matrix
        return matrix

    names = [link.get("name", "") for link in robot.findall("link")]
    own = next((name for name in (body, body.rpartition("/")[2]) if name in names), None)
    if own is None:
        raise ValueError(f"it has no link {body}")
    points, meshes = [np.empty(0, complex)], []
    for link in robot.findall("link"):
        for collision in link.findall("collision"):
            if collision.find("geometry/mesh") is not None:
                meshes.append(link.get("name", ""))
            elif len(corners := _corners(collision)):
                matrix = np.linalg.solve(place(own), place(link.get("name")) @ _origin(collision))
                x, y = matrix[:2, :3] @ corners.T + matrix[:2, 3:]
                points.append(x + 1j * y)
    return Outline(np.concatenate(points), meshes)


def _numbers(element: ElementTree.Element | None, name: str, count: int) -> list[float]:
    text = "" if element is None else element.get(name, "")
    numbers = [float(word) for word in text.split()] or [0.0] * count
    if len(numbers) != count or not math.isfinite(sum(numbers)):
        raise ValueError(f"its {name} of {text!r} is not {count} numbers")
    return numbers


def _origin(element: ElementTree.Element) -> np.ndarray:
    origin, matrix = element.find("origin"), np.eye(4)
    roll, pitch, heading = _numbers(origin, "rpy", 3)
    matrix[:3, :3] = Mount(heading=heading, pitch=pitch, roll=roll).rotation()
    matrix[:3, 3] = _numbers(origin, "xyz", 3)
    return matrix


def _corners(collision: ElementTree.Element) -> np.ndarray:
    if (box := collision.find("geometry/box")) is not None:
        return np.array([*itertools.product((-0.5, 0.5), repeat=3)]) * _numbers(box, "size", 3)
    sphere, cylinder = collision.find("geometry/sphere"), collision.find("geometry/cylinder")
    if sphere is None and cylinder is None:
        return np.empty((0, 3))
    (radius,) = _numbers(cylinder if sphere is None else sphere, "radius", 1)
    half = _numbers(cylinder, "length", 1)[0] / 2 if sphere is None else radius
    ring = radius / math.cos(math.pi / 16) * np.exp(1j * math.tau * np.arange(16) / 16)
    return np.array([(point.real, point.imag, z) for point in ring for z in (-half, half)])
