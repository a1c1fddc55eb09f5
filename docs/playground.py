"""Plays the live window's playground from a script, and saves that as the README's animation."""

from __future__ import annotations

import sys

from PIL import Image

from hs_controller import load_scenario
from hs_sim.live.drive import Drive
from hs_sim.live.view import View

STICK = {0.5: (1, 0), 1.2: (1, 0.55), 2.0: (1, 0), 4.6: (0, 0)}
"""From each time on."""

CLICK, END, EVERY = 5.2, 15.5, 4


def frames() -> list[Image.Image]:
    """Drive carelessly at the furniture, and then click a goal in the store room."""
    drive = Drive(load_scenario("playground"))
    view, images = View(drive), []
    for step in range(round(END * drive.fleet.rate)):
        t = round(step / drive.fleet.rate, 3)
        if t in STICK:
            drive.steer(*STICK[t])
        if t == CLICK:
            drive.press(7.9 + 5.2j)
        drive.step()
        if step % EVERY == 0:
            images.append(view.frame().resize((600, 523), Image.Resampling.LANCZOS))
    return images


if __name__ == "__main__":
    images = frames()
    palette = images[len(images) // 2].quantize(48)
    first, *rest = (image.quantize(palette=palette, dither=0) for image in images)
    first.save(sys.argv[1], save_all=True, append_images=rest, duration=130, loop=0)
