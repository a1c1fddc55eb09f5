"""One frame of the window, as an image."""

from __future__ import annotations

from cmath import rect
from collections.abc import Sequence
from contextlib import suppress
from typing import TypeAlias

import numpy as np
from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

from hs_controller.constraints.base import UNDEFINED
from hs_controller.geometry.poses import ORIGIN, Pose, Twist
from hs_controller.ros.drawing import marks
from hs_controller.ros.drawing.outlines import Drawing
from hs_sim.framing import scene_window
from hs_sim.live.drive import Drive
from hs_sim.scenery.obstacles import Pillars, Prism

Color: TypeAlias = tuple[int, int, int]

WIDTH, HEIGHT, BAR = 900, 700, 84
HELP = "arrows: drive     click: goal     drag a round obstacle     Esc: quit"

_UNSEEN, _SEEN, _WALL, _STOOL = (214, 217, 222), (255, 255, 255), (77, 86, 86), (146, 104, 64)
_RETURNS, _ASKED, _SENT, _PATH = (230, 126, 34), (200, 60, 160), (31, 78, 156), (30, 132, 73)
_PREVIEW = 1.0  # seconds of a command that are drawn


class View:
    """It shows all the obstacles, or else the space about the robot, which it then follows."""

    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        window = scene_window([drive.member])
        size = window.high - window.low
        self._scale = max(min(WIDTH / size.real, HEIGHT / size.imag), 25.0)
        self._middle = (window.low + window.high) / 2
        self._font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 16)
        self._drawing = Drawing(drive.controller.world)

    def place(self, column: float, row: float) -> complex:
        """Return the place at a pixel."""
        return self._middle + complex(column - WIDTH / 2, HEIGHT / 2 - row) / self._scale

    def pixels(self, points: Sequence[complex] | np.ndarray) -> list[tuple[float, float]]:
        """Return the pixels of some places."""
        own = (np.asarray(points, complex) - self._middle) * self._scale
        return list(
            zip((WIDTH / 2 + own.real).tolist(), (HEIGHT / 2 - own.imag).tolist(), strict=True)
        )

    def frame(self) -> Image.Image:
        """Return the picture of this moment."""
        drive = self._drive
        member, world, state = drive.member, drive.controller.world, drive.member.seat()
        offset = (state.pose.position - self._middle) * self._scale
        if max(abs(offset.real) / WIDTH, abs(offset.imag) / HEIGHT) > 0.49:
            self._middle = state.pose.position
        image = Image.new("RGB", (WIDTH, HEIGHT + BAR), _UNSEEN if world.seen else _SEEN)
        if world.seen:
            self._paint(image, _SEEN, *world.seen.cells())
        pen = ImageDraw.Draw(image)
        for obstacle in member.scenery.present(member.t):
            solid, offset = obstacle.solid, obstacle.offset(member.t)
            if isinstance(solid, Pillars):
                for center, radius in zip(solid.outline.centers, solid.outline.radii, strict=True):
                    self._disc(pen, center + offset, radius, _STOOL)
            elif isinstance(solid, Prism):
                self._polygon(image, [ring + offset for ring in solid.rings])
            else:
                self._paint(image, _WALL, solid.blocked, solid.grid.resolution, solid.grid.frame)
        if self._drawing.world is not world:
            self._drawing = Drawing(world)
        with suppress(*UNDEFINED):
            for mark in self._drawing.marks(member.t, state, drive.controller.soft_bound)[::-1]:
                self._mark(pen, mark)
        if path := self.pixels(drive.controller.path):  # Pillow 13 refuses an empty line
            pen.line(path, _PATH, 2)
        self._arc(pen, state.pose, drive.asked, _ASKED, 5)
        if isinstance(drive.command, Twist):
            self._arc(pen, state.pose, drive.command, _SENT, 3)
        self._bar(pen)
        return image

    def _paint(
        self, image: Image.Image, color: Color, cells: np.ndarray, size: float, frame: Pose
    ) -> None:
        corner = frame.local(self.place(0, 0)) / size
        step = rect(1.0 / (self._scale * size), -frame.heading)
        terms = step.real, step.imag, corner.real, step.imag, -step.real, corner.imag
        mask = Image.fromarray(cells.view(np.uint8) * np.uint8(255))
        image.paste(color, mask=mask.transform(image.size, 0, terms))  # 0 is affine

    def _polygon(self, image: Image.Image, rings: list[np.ndarray]) -> None:
        mask = Image.new("1", image.size)
        for i, ring in enumerate(rings):
            ImageDraw.Draw(mask).polygon(self.pixels(ring), int(i == 0))
        image.paste(_WALL, mask=mask)

    def _disc(self, pen: ImageDraw.ImageDraw, center: complex, radius: float, color: Color) -> None:
        pen.ellipse(self.pixels([center + radius * (-1 + 1j), center + radius * (1 - 1j)]), color)

    def _mark(self, pen: ImageDraw.ImageDraw, mark: marks.Mark) -> None:
        red, green, blue = (round(255 * part) for part in mark.color)
        points = self.pixels([] if mark.points is None else mark.points)
        width = max(round(mark.size[0] * self._scale), 1)
        if mark.kind == marks.LINES:
            for ends in zip(points[::2], points[1::2], strict=False):
                pen.line(ends, (red, green, blue), max(width, 2))
        elif mark.kind == marks.POINTS and mark.name != "unseen":
            for x, y in points:
                pen.rectangle((x - 1, y - 1, x + 1, y + 1), _RETURNS)
        elif mark.kind in (marks.SPHERES, marks.CYLINDER, marks.SPHERE):
            for center in [mark.pose.position] if mark.points is None else mark.points:
                self._disc(pen, center, mark.size[0] / 2, (red, green, blue))

    def _arc(
        self, pen: ImageDraw.ImageDraw, pose: Pose, twist: Twist, color: Color, width: int
    ) -> None:
        nose = self._drive.member.scenario.body.corners.real.max() or 0.1
        poses = [ORIGIN.moved(twist, time) for time in np.linspace(0.0, _PREVIEW, 12)]
        pen.line(self.pixels([pose.place(each.place(nose)) for each in poses]), color, width)

    def _bar(self, pen: ImageDraw.ImageDraw) -> None:
        drive, font = self._drive, self._font
        pen.rectangle((0, HEIGHT, WIDTH, HEIGHT + BAR), (245, 245, 245))
        pen.text((10, HEIGHT + 6), drive.controller.status.text[:105], (20, 20, 20), font)
        units = "m/s, {:+.2f} rad/s" if isinstance(drive.command, Twist) else "N, {:+.2f} N·m"
        asked = "asked {:+.2f} m/s, {:+.2f} rad/s".format(*drive.asked)
        pen.text((10, HEIGHT + 32), asked, _ASKED, font)
        pen.text((320, HEIGHT + 32), f"sent {{:+.2f}} {units}".format(*drive.command), _SENT, font)
        pen.text((10, HEIGHT + 58), HELP, (110, 110, 110), font)
