"""Paths, tracks and discs from their files."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from hs_controller.geometry.poses import DATE
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.spelling import suggest
from hs_controller.scenario.tables import identity, read_table
from hs_controller.world.tracks import Track


def read_path(path: Path) -> np.ndarray:
    """Return a path's points."""
    return _points(read_table(path, ("x", "y")))


def read_discs(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the centres and the radii of some discs."""
    table = read_table(path, ("x", "y", "radius"))
    if min(table["radius"]) < 0.0:
        raise ScenarioError(f"{path}: has a negative radius")
    return _points(table), np.array(table["radius"])


def read_tracks(path: Path, start: float | None) -> dict[str, Track]:
    """Return everyone's track, with the file's time `start` as t = 0."""
    return _tracks(path, read_table(path, ("t", "id", "x", "y")), start)


def read_track(path: Path, who: object, start: float | None) -> Track:
    """Return one track: the only one in the file, or that of `who`."""
    if who is not None:
        tracks = read_tracks(path, start)
        if identity(who) not in tracks:
            raise ScenarioError(f"{path}: has no id {who}; {suggest(str(who), tracks)}")
        return tracks[identity(who)]
    table = read_table(path, ("t", "x", "y"), ("id", "heading", "qx", "qy", "qz", "qw"))
    first, *others = _tracks(path, table, start).values()
    if others:
        raise ScenarioError(f"{path}: has {len(others) + 1} tracks; choose one with the key id")
    return first


def _points(table: dict[str, list[Any]]) -> np.ndarray:
    return np.array(table["x"]) + 1j * np.array(table["y"])


def _tracks(path: Path, table: dict[str, list[Any]], start: float | None) -> dict[str, Track]:
    times, points = np.array(table["t"]), _points(table)
    times -= start if start is not None else times.min() * (times.min() > DATE)
    headings = np.array(table.get("heading", np.zeros(len(times))))
    if {"qx", "qy", "qz", "qw"} <= table.keys():
        x, y, z, w = (np.array(table[name]) for name in ("qx", "qy", "qz", "qw"))
        headings = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    rows = defaultdict(list)
    for i in np.argsort(times, kind="stable"):
        rows[table["id"][i] if "id" in table else ""].append(i)
    tracks = {}
    for name, own in rows.items():
        repeats = np.diff(times[own]) == 0.0
        if np.any(repeats & (np.abs(np.diff(points[own])) > 0.05)):
            raise ScenarioError(f"{path}: puts {name or 'the track'} in two places at one time")
        kept = np.array(own)[np.append(True, ~repeats)]
        tracks[name] = Track(times[kept], points[kept], np.unwrap(headings[kept]))
    return tracks
