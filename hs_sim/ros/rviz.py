"""RViz's configuration for a scenario: the bundled one, framed, with displays for each robot."""

from __future__ import annotations

import copy
from typing import Any, NamedTuple

import yaml

from hs_controller.constraints.contours import Window
from hs_controller.ros.drawing.captions import ROW, fleet_color
from hs_controller.scenario.files import bundled_folder
from hs_controller.scenario.loading import Scenario

_WIDTH, _HEIGHT = 900, 740  # pixels of the view, in the window and beside the list of displays
_TEXT = 15  # pixels
_SHARED = ("Grid", "Map")  # displays that a fleet has once


class View(NamedTuple):
    """What RViz looks at from above."""

    middle: complex = 0j
    scale: float = 80.0
    """Pixels to the metre."""
    frame: str = "<Fixed Frame>"
    """That it follows."""
    fixed_frame: str = "odom"
    """In ``map``, a localiser's map is shown too."""
    top: complex | None = None
    """Where the first status line stands, unless the view follows the robot."""

    @staticmethod
    def of(window: Window, robots: int = 1) -> View:
        """Return the view that a part of the plane just fits in, below the robots' status lines."""
        size, banner = window.high - window.low, min((robots + 1) * ROW * _TEXT, _HEIGHT / 2)
        scale = min(_WIDTH / size.real, (_HEIGHT - banner) / size.imag)
        middle = (window.low + window.high + 1j * banner / scale) / 2
        return View(middle, scale, top=middle + 0.5j * (_HEIGHT - ROW * _TEXT) / scale)

    @property
    def parameters(self) -> dict[str, Any]:
        """Those with which hs_viz makes its texts easy to read."""
        place = "" if self.top is None else f"{self.top.real:.3f},{self.top.imag:.3f}"
        return {"text_height": round(_TEXT / self.scale, 3), "status_at": place}


def configuration(scenario: Scenario, view: View) -> dict[str, Any]:
    """Return what to write into a .rviz file."""
    whole: dict[str, Any] = yaml.safe_load((bundled_folder() / "hs_sim.rviz").read_text("utf-8"))
    manager = whole["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = view.fixed_frame
    manager["Views"]["Current"] |= {
        "X": float(view.middle.real),
        "Y": float(view.middle.imag),
        "Scale": float(view.scale),
        "Target Frame": view.frame,
    }
    for display in manager["Displays"]:
        if display["Name"] == "Map":
            display["Enabled"] = view.fixed_frame == "map"
    if names := list(scenario["fleet"]):
        shared = [each for each in manager["Displays"] if each["Name"] in _SHARED]
        own = [each for each in manager["Displays"] if each["Name"] not in _SHARED]
        manager["Displays"] = shared + [
            _of_robot(each, *robot) for robot in enumerate(names) for each in own
        ]
    return whole


def _of_robot(display: dict[str, Any], index: int, name: str) -> dict[str, Any]:
    display = copy.deepcopy(display)
    display["Name"] = f"{name}: {display['Name']}"
    display["Topic"]["Value"] = f"{name}/{display['Topic']['Value']}"
    if "Color" in display:  # the path is a fainter line than the trail
        display["Color"] = "; ".join(str(round(255 * part)) for part in fleet_color(index))
        display["Alpha"] = 0.4 if display["Name"].endswith("Path") else 1.0
    return display
