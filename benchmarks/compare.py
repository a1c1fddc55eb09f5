"""Every measurement against the alternatives. It rewrites docs/comparison.md.

Each part's figures are kept in figures.json as it ends, so a run can resume, or redo a part.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks import endurance, latency, lidar_speed, quality, results, speed

FIGURES = Path(__file__).with_name("figures.json")


def main() -> None:
    """Measure in turn, on a machine that should be otherwise idle, and write the page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parts: dict[str, Callable[[], Any]] = {
        "lidar": lidar_speed.times,
        "careless": lidar_speed.safety,
        "discs": speed.measure,
        "node": latency.measure,
        "scaling": endurance.scaling,
        "memory": lambda: [arguments.steps, endurance.node_memory(arguments.steps)],
        "quality": lambda: quality.measure(arguments.tasks),
    }
    parser.add_argument("--only", nargs="*", choices=list(parts), help="keep the others' figures")
    parser.add_argument("--resume", action="store_true", help="go on with a run that was cut off")
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "docs")
    parser.add_argument("--tasks", type=int, default=20, help="random scenarios")
    parser.add_argument("--steps", type=int, default=100_000, help="of the node, for its memory")
    arguments = parser.parse_args()

    figures = json.loads(FIGURES.read_text()) if FIGURES.exists() else {}
    if not arguments.resume:
        figures["due"] = list(parts) if arguments.only is None else arguments.only
    while figures.get("due"):
        name = figures["due"][0]
        print(f"{name}, and then {len(figures['due']) - 1} more", flush=True)
        FIGURES.write_text(json.dumps(figures, indent=1) + "\n")
        figures |= {name: parts[name](), "due": figures["due"][1:], "machine": results.machine()}
    FIGURES.write_text(json.dumps(figures, indent=1) + "\n")
    if parts.keys() <= figures.keys():
        results.write(json.loads(FIGURES.read_text()), arguments.out)
        print(f"results: {arguments.out / 'comparison.md'}")


if __name__ == "__main__":
    main()
