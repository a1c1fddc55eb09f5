"""Random goal poses on the maps, tight ones too, for the cart, a holonomic base and a car.

Whether a pose can be reached is decided apart from the planner, by the connected parts of the
configuration space. A car or a differential base that may reverse can follow any path through it.
"""

from __future__ import annotations

import math
import random
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from scipy.ndimage import label
from scipy.signal import fftconvolve
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely import affinity

from benchmarks.experiments import goals
from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Run,
    Sample,
)
from benchmarks.scenarios.machines import (
    BODIES,
    CAR,
    HOLONOMIC,
)
from hs_controller.scenario.maps import read_map

SPARE = 0.15
"""Metres that the body has all round at both ends, and across its width on the way."""

BASES = {"cart": BODIES["cart"], "holonomic": HOLONOMIC, "car": CAR}
_HEADINGS = 48


def _free(file: Path, base: str, margin: float) -> np.ndarray:
    """Return at which heading, row and column the body has a margin all round."""
    grid = read_map(file)
    body = BASES[base].outline().buffer(margin + grid.resolution / 2)
    half = math.ceil(BASES[base].circumscribed_radius / grid.resolution) + 5
    x, y = np.meshgrid(*[np.arange(half, -half - 1, -1) * grid.resolution] * 2)
    blocked = np.pad(grid.blocked(False), half, constant_values=True).astype(np.float32)
    bodies = (affinity.rotate(body, 360 * i / _HEADINGS, (0, 0)) for i in range(_HEADINGS))
    masks = (shapely.contains_xy(each, x, y).astype(np.float32) for each in bodies)
    return np.array([fftconvolve(blocked, mask, "valid") < 0.5 for mask in masks])


def _ends(file: Path, base: str) -> np.ndarray:
    """Return the poses of the largest connected part that are fit for an end."""
    grid, (labels, count) = read_map(file), label(_free(file, base, SPARE / 2))
    is_seam = (labels[0] > 0) & (labels[-1] > 0)
    seam = labels[0][is_seam], labels[-1][is_seam]
    parts = connected_components(coo_matrix((np.ones(len(seam[0])), seam), (count + 1,) * 2))[1]
    own = parts[labels] * _free(file, base, SPARE)
    turns, rows, columns = (own == np.bincount(own[own > 0]).argmax()).nonzero()
    places = grid.frame.place((columns + 0.5 + 1j * (rows + 0.5)) * grid.resolution)
    headings = grid.frame.heading + turns * math.tau / _HEADINGS
    return np.column_stack([places.real, places.imag, headings])


def _scenarios(file: Path, base: str, seeds: range) -> Outcome:
    """Return a drive for each seed. This takes seconds, so it is a run of its own."""
    ends, scenarios = _ends(file, base), []
    for chance in map(random.Random, seeds):
        start, goal = (ends[chance.randrange(len(ends))].tolist() for _ in range(2))
        seconds = 120 + 6 * math.dist(start[:2], goal[:2])
        scenarios.append(goals.on_map(file, BASES[base], start, goal, seconds))
    return {"scenarios": scenarios}


def experiment(sample: Sample) -> Experiment:
    """Each base on each map."""
    seeds = sample.seeds(34, 3)
    drawn = yield [
        Run(f"{name}, {base}", "", partial(_scenarios, file, base, seeds))
        for name, file in goals.maps(24)
        for base in BASES
    ]
    results = yield [
        Run(run.row, f"seed {seed}", partial(goals.measure, math.inf), keys)
        for run, outcome in drawn
        for seed, keys in zip(seeds, outcome["scenarios"], strict=True)
    ]
    return results.table(
        lambda own: {
            "runs": len(own),
            "failed": own.failures(),
            "least gap (m)": own.least("gap"),
            "mean (s)": own.mean("seconds"),
        }
    )
