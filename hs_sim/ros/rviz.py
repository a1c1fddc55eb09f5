"""RViz's configuration for a scenario: the bundled one, framed, with displays for each robot."""

from __future__ import annotations

import copy
from typing import Any, NamedTuple

import yaml

from hs_controller.constraints.contours import Window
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

    @staticmethod
    def of(window: Window) -> View:
        """Return the view that a part of the plane just fits in."""
        size = window.high - window.low
        return View((window.low + window.high) / 2, min(_WIDTH / size.real, _HEIGHT / size.imag))

    @property
    def text_height(self) -> float:
        """The metres at which a text is easy to read."""
        return round(_TEXT / self.scale, 3)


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
        manager["Displays"] = shared + [_of_robot(each, name) for name in names for each in own]
    return whole


def _of_robot(display: dict[str, Any], name: str) -> dict[str, Any]:
    display = copy.deepcopy(display)
    display["Name"] = f"{name}: {display['Name']}"
    display["Topic"]["Value"] = f"{name}/{display['Topic']['Value']}"
    return display
