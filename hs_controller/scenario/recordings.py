"""Paths, tracks and discs from their files."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hs_controller.constraints.spelling import suggest
from hs_controller.geometry.poses import DATE, Track
from hs_controller.scenario.document import KeyPath
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.tables import identity, read_table

Warn = Callable[[str], None]

_SAME_PLACE = 0.05  # metres
_LATE = 30.0  # seconds; a file that begins later than this was not meant to start at zero
_SPARSE = 1000.0  # seconds between rows, which no track has


def read_path(path: Path) -> np.ndarray:
    """Return a path's points."""
    return _points(read_table(path, ("x", "y")))


def read_headings(path: Path, warn: Callable[[str], None]) -> np.ndarray | None:
    """Return the heading at each of a path's points, if it has a whole column of them."""
    try:
        headings = read_table(path, ("x", "y"), ("heading",)).get("heading")
    except ScenarioError as error:
        warn(f"is followed without its headings: {error}")
        return None
    return None if headings is None else np.array(headings)


def read_discs(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the centres and the radii of some discs."""
    table = read_table(path, ("x", "y", "radius"))
    if min(table["radius"]) < 0.0:
        raise ScenarioError(f"{path}: has a negative radius")
    return _points(table), np.array(table["radius"])


def read_heights(path: Path) -> np.ndarray | None:
    """Return the bottom and the top of each of some discs, if the file has a column for either."""
    table = read_table(path, ("x", "y", "radius"), ("bottom", "top"))
    if not table.keys() & {"bottom", "top"}:
        return None
    heights = np.zeros((len(table["x"]), 2))
    heights[:, 0], heights[:, 1] = table.get("bottom", 0.0), table.get("top", np.inf)
    for line, (bottom, top) in zip(table["line"], heights.tolist(), strict=True):
        if top <= bottom:
            raise ScenarioError(f"{path}, line {line}: top must be above bottom")
    return heights


def read_tracks(scenario: Scenario, key: KeyPath) -> dict[str, Track]:
    """Return everyone's track from the file under a key."""
    spec = scenario.get(key)
    return tracks_in(scenario.file(spec["file"]), spec["start"], scenario.warner(key))


def tracks_in(path: Path, start: float | None, warn: Warn = lambda text: None) -> dict[str, Track]:
    """Return everyone's track, with the file's time `start` as t = 0."""
    return _tracks(path, read_table(path, ("t", "id", "x", "y")), start, warn)


def read_track(scenario: Scenario, key: KeyPath) -> Track:
    """Return one track from the file under a key: its only one, or that of the key's id."""
    spec = scenario.get(key)
    path, who = scenario.file(spec["file"]), spec["id"]
    if who is not None:
        tracks = read_tracks(scenario, key)
        if identity(who) not in tracks:
            raise ScenarioError(f"{path}: has no id {who}; {suggest(str(who), tracks)}")
        return tracks[identity(who)]
    table = read_table(path, ("t", "x", "y"), ("id", "heading", "qx", "qy", "qz", "qw"))
    first, *others = _tracks(path, table, spec["start"], scenario.warner(key)).values()
    if others:
        raise ScenarioError(f"{path}: has {len(others) + 1} tracks; choose one with the key id")
    return first


def _points(table: dict[str, list[Any]]) -> np.ndarray:
    return np.array(table["x"]) + 1j * np.array(table["y"])


def _start(path: Path, times: np.ndarray, start: float | None, warn: Warn) -> float:
    """Return the file's time at t = 0."""
    first, last, steps = times.min(), times.max(), np.diff(np.unique(times))
    if first > 100 * DATE or (len(steps) > 2 and np.median(steps) >= _SPARSE):
        cause = f"its times run from {first:g} to {last:g}, so they are not in seconds"
        raise ScenarioError(f"{path}: {cause}; are they in nanoseconds or milliseconds?")
    if start is None:
        start = first if first > DATE else 0.0
    if first - start > _LATE or last < start:
        span = f"{first - start:g} to {last - start:g} s"
        warn(f"{path.name} plays from t = {span}; to begin with it, write start: {first:.15g}")
    return start


def _tracks(
    path: Path, table: dict[str, list[Any]], start: float | None, warn: Warn
) -> dict[str, Track]:
    times, points = np.array(table["t"]), _points(table)
    times -= _start(path, times, start, warn)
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
        clashes = np.array(own[1:], int)[repeats & (np.abs(np.diff(points[own])) > _SAME_PLACE)]
        if len(clashes):
            where = f"{path}:{table['line'][clashes[0]]}: puts {name or 'the track'} in two places"
            if len(clashes) > max(len(own) // 10, 1):
                raise ScenarioError(f"{where} at one time, {len(clashes)} times over")
            warn(f"{where} at one time; the first is kept")
        kept = np.array(own)[np.append(True, ~repeats)]
        tracks[name] = Track(times[kept], points[kept], np.unwrap(headings[kept]))
    return tracks
