"""The paper's six runs against the independent implementation in test/reference."""

from __future__ import annotations

import time
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.running import hardships, simulate

TRACKING = ["example1", "example1_global", "example2", "example4"]
ALL = [*TRACKING, "example3", "example3_escape"]


@cache
def reference(name: str) -> np.ndarray:
    """Return a run's reference trace."""
    file = Path(__file__).parents[1] / "test" / "reference" / f"{name}.csv"
    return np.genfromtxt(file, delimiter=",", names=True)


def errors(name: str, trace: Any) -> np.ndarray:
    """Return the VCP's distance from the reference's, at each of the reference's times."""
    known = reference(name)
    x, y = (np.interp(known["t"], trace["t"], trace[c]) - known[c] for c in ("vcp_x", "vcp_y"))
    return np.hypot(x, y)


def main() -> None:
    """Print the errors of the continuous and the sampled law, and how they bear hardships."""
    for name in ALL:
        began = time.perf_counter()
        worst = errors(name, simulate(name, continuous=True).trace).max()
        print(f"{name}: continuous, at most {1e3 * worst:.4f} mm off", end="")
        print(f", in {time.perf_counter() - began:.1f} s")
    for name in TRACKING:
        for rate in (200, 5000):
            off = errors(name, simulate(name, {"controller.rate": rate}).trace)
            print(f"{name}: {rate} Hz, {1e3 * np.sqrt(np.mean(off**2)):.1f} mm RMS")
        runs = {
            (rate, guess): simulate(name, hardships(rate, 1, guess)).summary
            for rate in (50, 100, 200, 1000)
            for guess in (0.5, 1, 2)
        }
        share = np.mean(reference(name)["alpha_soft"] > 0)
        gap = max(abs(run["soft_share"] - share) for key, run in runs.items() if key[1] == 1)
        least = min(run["min_alpha_hard"] for run in runs.values())
        print(f"{name}: hardships, least α_h {least:.3f}, soft share within {gap:.3f}")
        for late in (0, 1):
            run = simulate(name, hardships(20, late, 1)).summary
            print(f"{name}: 20 Hz, {late} late, least α_h {run['min_alpha_hard']:.3f}", end="")
            print(f", soft share {run['soft_share']:.2f} for {share:.2f}")


if __name__ == "__main__":
    main()
