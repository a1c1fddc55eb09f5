"""The paper's six runs against a separate, model-written implementation, in test/reference."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.running import hardships, simulate
from benchmarks.tables import print_table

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
    worst = max(errors(name, simulate(name, continuous=True).trace).max() for name in ALL)
    print(f"the continuous law is at most {1e3 * worst:.4f} mm off, on all six runs")
    columns = [_figures(name) for name in TRACKING]
    print_table(["", *TRACKING], [[row, *(own[row] for own in columns)] for row in columns[0]])


def _figures(name: str) -> dict[str, str]:
    figures = {}
    for rate in (200, 5000):
        off = errors(name, simulate(name, {"controller.rate": rate}).trace)
        figures[f"mm RMS off, at {rate} Hz"] = f"{1e3 * np.sqrt(np.mean(off**2)):.1f}"
    runs = {
        (rate, guess): simulate(name, hardships(rate, 1, guess)).summary
        for rate in (50, 100, 200, 1000)
        for guess in (0.5, 1, 2)
    }
    share = np.mean(reference(name)["alpha_soft"] > 0)
    gap = max(abs(run["soft_share"] - share) for key, run in runs.items() if key[1] == 1)
    figures["hardships: least α_h"] = f"{min(run['min_alpha_hard'] for run in runs.values()):.3f}"
    figures["hardships: soft share off by"] = f"{gap:.3f}"
    for late, label in enumerate(("not late", "a period late")):
        run = simulate(name, hardships(20, late, 1)).summary
        figures[f"20 Hz, {label}: least α_h"] = f"{run['min_alpha_hard']:.3f}"
    return figures


if __name__ == "__main__":
    main()
