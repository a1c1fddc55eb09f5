"""What hs_viz adds to a picture: the status line, and a colour and a name for a fleet's robots."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator

from hs_controller.diagnostics.status import Status
from hs_controller.geometry.poses import Pose
from hs_controller.ros.drawing import marks
from hs_controller.ros.drawing.marks import Color, Mark
from hs_controller.scenario.loading import Scenario
from hs_controller.step.modes import Mode

BACKGROUND = (40 / 255, 42 / 255, 46 / 255)
"""RViz's, as the bundled configuration sets it."""

ROW = 1.5
"""Text heights from one row of the banner to the next."""

_COLUMNS, _LETTER = 96, 0.56  # that fit in the view; and a letter's width, in text heights
_ABOVE = 21.0  # text heights from the robot to the top of a view that follows it
_FLEET = (
    (0.35, 0.7, 0.95),
    (0.95, 0.85, 0.25),
    (0.9, 0.5, 0.8),
    (0.2, 0.8, 0.55),
    (0.95, 0.6, 0.3),
    (0.65, 0.6, 1.0),
)
_OWN = ("robot", "heading", "stop_plan", "soft_set", "soft_set_caption", "target", "target_heading")
_RELAXED = "virtual_soft_set"  # a fleet's would cover the scene
_SHARED = ("hard_boundary", "hard_band", "zones.")  # the starts of the names that a fleet has once
_ALARMS: dict[str, Color] = dict.fromkeys((Mode.STOPPED, Mode.VIOLATED), marks.RED)
_ALARMS |= dict.fromkeys((Mode.BLOCKED, Mode.BYPASSED), marks.ORANGE)


def fleet_color(index: int) -> Color:
    """Return the colour of one of a fleet's robots."""
    return _FLEET[index % len(_FLEET)]


class Captions:
    """Of one robot of a scenario. The banner's first row is at `top`, or else far above the robot.

    Each robot of a fleet has a row of the banner, and the row after those says how the run ended.
    """

    def __init__(self, scenario: Scenario, name: str, height: float, top: complex | None) -> None:
        members = scenario.members()
        self._name = name
        self._height = height
        self._top = top
        self._index = [each.namespace for each in members].index(name)
        self._count = len(members)
        own, first = members[self._index], members[0]
        self._radius = own.body.circumscribed_radius
        self._repeats_first = self._index > 0 and all(
            own[key] == first[key] for key in ("hard", "zones", "signals", "robot")
        )
        self.conclusion = ""
        """How the run ended, if it has."""

    def dressed(self, picture: Iterable[Mark], status: Status, here: complex) -> Iterator[Mark]:
        """Yield a picture's marks as RViz shows them, and then the banner."""
        color = fleet_color(self._index) if self._name else marks.WHITE
        for mark in picture:
            if self._name and mark.name.startswith(_RELAXED):
                continue
            if self._name and mark.name in _OWN:
                text = mark.text and f"{self._name}'s goal"
                yield mark._replace(color=color, text=text)
            elif not (self._repeats_first and mark.name.startswith(_SHARED)):
                yield mark
        if self._name:
            above = here + 1j * (self._radius + 0.7 * self._height)
            yield marks.text("name", color, self._name, above)
        top = here + 1j * _ABOVE * self._height if self._top is None else self._top
        line = ": ".join(filter(None, (self._name, status.text)))
        yield from self._row("status", line, _ALARMS.get(status.mode, color), top, self._index)
        if self._index == 0:
            yield from self._row("conclusion", self.conclusion, marks.YELLOW, top, self._count)

    def _row(self, name: str, line: str, color: Color, top: complex, row: int) -> Iterator[Mark]:
        """A plate behind the text keeps it legible over a wall."""
        line = textwrap.shorten(line, _COLUMNS, placeholder=" ...")
        place = top - 1j * row * ROW * self._height
        size = (len(line) + 2) * _LETTER * self._height, ROW * self._height, 0.01
        plate = Mark(f"{name}_plate", marks.CUBE, BACKGROUND, size, pose=Pose(place), z=0.6)
        yield plate if line else plate._replace(points=marks.NOWHERE)
        yield marks.text(name, color, line, place)._replace(z=0.7)
