"""The maps and the tables that scenarios name. Each is kept under a name that its content gives."""

from __future__ import annotations

import io
import os
import random
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.runner.experiment import SCRATCH

RESOLUTION = 0.05
"""Metres, of the maps."""


def _kept(stem: str, suffix: str, content: bytes) -> Path:
    path = SCRATCH / "worlds" / f"{stem}_{zlib.crc32(content):08x}{suffix}"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        (own := path.with_suffix(f".{os.getpid()}")).write_bytes(content)
        own.replace(path)
    return path


def table_file(stem: str, head: str, rows: Iterable[Sequence[float]]) -> Path:
    """Return a CSV of some rows."""
    lines = [head, *(",".join(f"{number:.6g}" for number in row) for row in rows)]
    return _kept(stem, ".csv", "\n".join(lines).encode() + b"\n")


def map_file(stem: str, is_blocked: np.ndarray, corner: complex = 0j) -> Path:
    """Return the YAML file of a map whose first row is its lowest."""
    image = io.BytesIO()
    Image.fromarray(np.where(is_blocked[::-1], 0, 254).astype(np.uint8)).save(image, "PNG")
    keys = f"image: {_kept(stem, '.png', image.getvalue()).name}\nresolution: {RESOLUTION}\n"
    keys += f"origin: [{corner.real}, {corner.imag}, 0]\n"
    return _kept(
        stem, ".yaml", f"{keys}negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n".encode()
    )


def offices(size: int = 60) -> Path:
    """Return a square floor: corridors, rooms of 6 × 5 m with a door of 0.6 to 0.9 m, and desks."""
    chance, cells = random.Random(0), np.zeros((20 * size, 20 * size), bool)
    for row in range(0, 20 * size, 240):
        for column in range(0, 20 * size, 120):
            for bottom, door_side in ((row, row + 98), (row + 140, row + 140)):
                if column // 120 % 4 == ((bottom + 100) // 240 * 2 + 1) % 4:
                    continue  # a passage between two corridors
                cells[bottom : bottom + 100, column : column + 122] = True
                cells[bottom + 2 : bottom + 98, column + 2 : column + 120] = False
                door = column + chance.randint(10, 90)
                cells[door_side : door_side + 2, door : door + chance.randint(12, 18)] = False
                for _ in range(3):
                    x, y = column + chance.randint(2, 90), bottom + chance.randint(20, 66)
                    cells[y : y + 14, x : x + 30] = True
    cells[:2] = cells[-2:] = cells[:, :2] = cells[:, -2:] = True
    return map_file("offices", cells[::-1])
