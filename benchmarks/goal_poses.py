"""Random goal poses on the maps, tight ones too, for the cart, a holonomic base and a car.

Whether a pose can be reached is decided apart from the planner, by the connected parts of the
configuration space. A car or a differential base that may reverse can follow any path through it.
"""

from __future__ import annotations

import argparse
import math
import random
import tempfile
from functools import lru_cache, partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import shapely
from scipy.ndimage import label
from scipy.signal import fftconvolve
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely import affinity

from benchmarks.goals import Outcome, drive, fleet_for, offices
from benchmarks.machines import BODIES, CAR, HOLONOMIC
from hs_controller.scenario.maps import read_map
from hs_sim.fleet import Fleet

SPARE = 0.15
"""Metres that the body has all round at both ends, and across its width on the way."""

BASES = {"cart": BODIES["cart"], "holonomic": HOLONOMIC, "car": CAR}
MAPS = ("depot", "tb3_sandbox", "offices")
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


@lru_cache(1)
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


def task(file: Path, base: str, seed: int) -> tuple[Fleet, float]:
    """Return a run between two poses, and the straight distance between them."""
    ends, chance = _ends(file, base), random.Random(seed)
    start, goal = (ends[chance.randrange(len(ends))].tolist() for _ in range(2))
    distance = math.dist(start[:2], goal[:2])
    return fleet_for(file, BASES[base], start, goal, 120 + 6 * distance), distance


def attempt(file: Path, base: str, seed: int) -> Outcome:
    """Drive to one pose."""
    return drive(*task(file, base, seed), seed)


def main() -> None:
    """Print the arrivals and the least clearance, for each base on each map."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds maps/")
    parser.add_argument("--count", type=int, default=34, help="for each base on each map")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--maps", nargs="+", choices=MAPS, default=MAPS)
    parser.add_argument("--bases", nargs="+", choices=list(BASES), default=list(BASES))
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    with tempfile.TemporaryDirectory() as scratch, Pool() as pool:
        for name in arguments.maps:
            file = arguments.data.resolve() / "maps" / f"{name}.yaml"
            file = offices(Path(scratch), 24) if name == "offices" else file
            for base in arguments.bases:
                outcomes = pool.map(partial(attempt, file, base), seeds, 1)
                failed = [each.seed for each in outcomes if not each.arrived]
                print(
                    f"{name}, {base}: {len(seeds) - len(failed)} of {len(seeds)} arrive"
                    f" {failed or ''};"
                    f" least clearance {min(each.clearance for each in outcomes):.3f} m;"
                    f" {np.mean([each.seconds for each in outcomes]):.1f} s on average",
                    flush=True,
                )


if __name__ == "__main__":
    main()
