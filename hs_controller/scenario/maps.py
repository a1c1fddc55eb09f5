"""Occupancy maps from map_server's files, read as Nav2's ``map_io`` reads them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hs_controller.geometry.grid import MAX_CELLS, Grid
from hs_controller.scenario import forms
from hs_controller.scenario.document import MAX_BYTES, Document, dotted
from hs_controller.scenario.files import ScenarioError, read_text
from hs_controller.scenario.validation import Fault, complete

_UNMAPPED = 205  # the shade that map_saver gives to unknown cells

_SCHEMA = forms.section(
    image=forms.TEXT,
    resolution=forms.POSITIVE,
    origin=forms.list_of(forms.NUMBER, 3, 3),
    negate=forms.either(forms.FLAG, forms.NUMBER),
    occupied_thresh=forms.NUMBER,
    free_thresh=forms.NUMBER,
    mode=forms.key(forms.one_of("trinary", "scale", "raw"), "trinary", ""),
)


def read_map(path: Path, warn: Callable[[str], None] | None = None) -> Grid:
    """Return the grid that map_server would publish. `warn` is for one who minds the unknown."""
    document = Document(read_text(path, MAX_BYTES), str(path))
    if not isinstance(document.data, dict):
        raise ScenarioError(f"{path}: is not a map's YAML file")
    known = {key: value for key, value in document.data.items() if key in _SCHEMA["properties"]}
    try:
        keys = complete(_SCHEMA, known | {"mode": str(known.get("mode", "trinary")).lower()})
    except Fault as fault:
        raise ScenarioError(f"{path}: {dotted(fault.path)} {fault.cause}") from None
    shades, is_clear = _pixels(path.parent / os.path.expanduser(keys["image"]))
    cells = _occupancies(keys)[shades]
    if keys["mode"] != "raw":
        cells[is_clear] = -1
    if warn and keys["mode"] != "raw" and not cells[shades == _UNMAPPED].all():
        warn(
            f"{path.name} has free_thresh: {keys['free_thresh']:g}, which makes its unmapped grey"
            " free; write 0.196 there to keep the robot out of it"
        )
    x, y, yaw = keys["origin"]
    return Grid(cells[::-1], keys["resolution"], (x, y, yaw))


def _pixels(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's shade of 255, and whether it is at all transparent."""
    from PIL import Image  # only maps need it

    too_large = ScenarioError(f"{path}: has too many cells; the limit is {MAX_CELLS}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(path, formats=["PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF"])
        with image:
            if image.width * image.height > MAX_CELLS:
                raise too_large
            if image.mode.startswith("I"):
                shades = (np.asarray(image) // 257).astype(np.uint8)
                return shades, np.zeros(shades.shape, bool)
            if image.mode == "L" and "transparency" not in image.info:  # spares a large map copies
                return np.asarray(image), np.zeros((image.height, image.width), bool)
            both = np.asarray(image.convert("RGBA").convert("LA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError) as error:
        if error is too_large:
            raise
        cause = getattr(error, "strerror", None) or error
        raise ScenarioError(f"{path}: cannot be read as an image: {cause}") from None
    return both[..., 0], both[..., 1] < 255


def _occupancies(keys: dict[str, Any]) -> np.ndarray:
    """Return the cell that each of the 256 shades stands for."""
    shades = np.arange(256)
    if keys["mode"] == "raw":
        return np.where(shades <= 100, shades, -1).astype(np.int8)
    share = shades.astype(np.float32) / np.float32(255)
    share = share if keys["negate"] else np.float32(1) - share
    free, occupied = np.float32(keys["free_thresh"]), np.float32(keys["occupied_thresh"])
    cells = np.full(256, -1.0)
    if keys["mode"] == "scale" and occupied > free:
        cells = np.round((share - free) / (occupied - free) * 100)
    cells[share >= occupied] = 100
    cells[share <= free] = 0
    return cells.astype(np.int8)
