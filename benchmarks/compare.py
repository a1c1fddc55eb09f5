"""Every measurement against the alternatives, in one go. It rewrites docs/comparison.md."""

from __future__ import annotations

import argparse
from pathlib import Path

from benchmarks import endurance, latency, quality, speed
from benchmarks.results import Results


def main() -> None:
    """Measure in turn, on a machine that should be otherwise idle, and write the page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "docs")
    parser.add_argument("--tasks", type=int, default=100, help="random scenarios")
    parser.add_argument("--steps", type=int, default=1_000_000, help="of the node, for its memory")
    arguments = parser.parse_args()

    print("1 of 5: the time of a step", flush=True)
    steps = speed.measure()
    print("2 of 5: from odometry to command", flush=True)
    trips = latency.measure()
    print("3 of 5: the offline loop", flush=True)
    loops = endurance.loop_times()
    print("4 of 5: safety and tracking", flush=True)
    scores = quality.measure(arguments.tasks)
    print("5 of 5: the node's memory", flush=True)
    sizes = endurance.node_memory(arguments.steps)
    Results(steps, trips, loops, scores, sizes, arguments.steps).write(arguments.out)
    print(f"results: {arguments.out / 'comparison.md'}")


if __name__ == "__main__":
    main()
