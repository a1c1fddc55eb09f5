"""Draws the counterpart of each of the paper's simulation figures: `make paper`."""

import sys
from pathlib import Path

import hs_sim

TIMES: dict[str, list[float]] = {  # the paper names only the last three of Example 1's
    "example1": [3, 8.07, 12.01, 16.1],
    "example1_global": [1, 8.07, 12.01, 16.1],
    "example2": [2, 7, 12, 17, 22, 27, 32, 40],
    "example3": [1, 3, 8, 20],
    "example3_escape": [3, 5.5, 6.5, 20],
    "example4": [3, 8.07, 12.01, 16.1],
}

if __name__ == "__main__":
    gallery, out = map(Path, sys.argv[1:])
    out.mkdir(parents=True, exist_ok=True)
    for name, times in TIMES.items():
        figure = hs_sim.simulate(name, continuous=True).plot(out / f"{name}.pdf", times)
        figure.savefig(gallery / f"paper_{name}.png", dpi=80)
        print(out / f"{name}.pdf")
