"""The true obstacles of a scenario: ``plant.obstacles`` and ``plant.shapes``."""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from shapely.geometry import Polygon
from shapely.validation import explain_validity

from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.maps import read_map
from hs_controller.scenario.recordings import read_discs, read_heights, tracks_in
from hs_sim.scenery.obstacles import TALL, Pillars, Prism, Solid, Walls
from hs_sim.scenery.scenery import Obstacle, Scenery


def load_scenery(scenario: Scenario) -> Scenery:
    """Return what is really there. Raises `ScenarioError`."""
    obstacles = [Obstacle(solid) for solid in _from_files(scenario)]
    for i, keys in enumerate(scenario["plant"]["shapes"]):
        with scenario.blaming("plant", "shapes", i):
            obstacles += _from_shape(scenario, keys, f"plant.shapes[{i}]")
    return Scenery(obstacles)


def _from_files(scenario: Scenario) -> Iterator[Solid]:
    """A map is read as ``outside: map`` reads it."""
    names = scenario["plant"]["obstacles"] or []
    specs = [spec for spec in scenario["hard"].values() if isinstance(spec, dict)]
    for path in map(scenario.file, names if isinstance(names, list) else [names]):
        with scenario.blaming("plant", "obstacles"):
            if path.suffix.lower() in (".yaml", ".yml"):
                yield Walls(read_map(path), any(s.get("unknown") == "free" for s in specs))
            else:
                heights = read_heights(path)
                yield Pillars(*read_discs(path), TALL if heights is None else heights)


def _from_shape(scenario: Scenario, keys: Mapping[str, Any], name: str) -> Iterator[Obstacle]:
    appears, vanishes = _interval(keys, "appears", "vanishes")
    obstacle = Obstacle(_solid(keys), name, appears, vanishes, complex(*keys["velocity"]))
    if keys["track"] and keys["file"]:
        raise ValueError("has both a track and a file; keep one")
    if keys["file"]:
        warn = scenario.warner(("plant", "shapes"))
        for who, track in tracks_in(scenario.file(keys["file"]), keys["start"], warn).items():
            yield obstacle._replace(
                name=f"{name} {who}",
                appears=max(appears, track.times[0]),
                vanishes=min(vanishes, track.times[-1]),
                track=(track.times, track.positions),
            )
    elif keys["track"]:
        times, x, y = np.array(keys["track"], float).T
        if (np.diff(times) <= 0.0).any():
            raise ValueError("has a track whose times do not increase")
        yield obstacle._replace(track=(times, x + 1j * y))
    else:
        yield obstacle


def _interval(keys: Mapping[str, Any], low: str, high: str) -> tuple[float, float]:
    first = -math.inf if keys[low] is None else keys[low]
    last = math.inf if keys[high] is None else keys[high]
    if first >= last:
        raise ValueError(f"must have {low} below {high}")
    return first, last


def _solid(keys: Mapping[str, Any]) -> Solid:
    if sum(keys[name] is not None for name in ("radius", "size", "corners")) != 1:
        raise ValueError("needs exactly one of radius, size and corners")
    center, heights = complex(*keys["center"]), _interval(keys, "bottom", "top")
    if keys["radius"] is not None:
        if keys["holes"]:
            raise ValueError("is a disc, which cannot have holes")
        return Pillars(np.array([center]), np.array([keys["radius"]]), heights)
    corners = keys["corners"] or np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * keys["size"] / 2
    turn = rect(1.0, keys["heading"])
    rings = [center + turn * (np.array(ring) @ [1, 1j]) for ring in (corners, *keys["holes"])]
    shell, *holes = (np.column_stack([ring.real, ring.imag]) for ring in rings)
    polygon = Polygon(shell, holes)
    if not polygon.is_valid:
        raise ValueError(f"is no simple polygon: {explain_validity(polygon)}")
    return Prism(polygon, heights)
