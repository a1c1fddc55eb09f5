"""The ``warehouse`` scenario across two maps by the Nav2 contributors, along rough paths."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from benchmarks.running import simulate

PATHS = {  # drawn in a few straight lines, which graze or cross what stands in the way
    "depot": [(2, 7.5), (12, 7.5), (16, 9), (23, 9), (28.5, 7.5)],
    "tb3_sandbox": [(-2, -0.5), (-0.5, -0.5), (0.55, 0.3), (1.9, 0.55)],
}
RADII = {"depot": 0.22, "tb3_sandbox": 0.13}


def cross(folder: Path, name: str) -> tuple[float | None, float]:
    """Return the time of arrival, if any, and the body's least distance to an occupied cell."""
    points, file = PATHS[name], folder.resolve() / f"{name}.yaml"
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "path.csv")
        path.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in points))
        overrides = {
            "duration": 100,
            "hard.walls.file": file,
            "plant.obstacles": file,
            "soft.route.file": path,
            "robot.radius": RADII[name],
            "plant.start": dict(zip("xy", points[0], strict=True)),
        }
        goal = complex(*points[-1])
        summary = simulate("warehouse", overrides, until=lambda x: abs(x - goal) < 0.3).summary
    return summary["duration"] if summary["duration"] < 100 else None, summary["min_clearance"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds maps/")
    for each in PATHS:
        arrival, clearance = cross(parser.parse_args().data / "maps", each)
        print(f"{each}: arrives at {arrival} s, least clearance {clearance:.3f} m")
