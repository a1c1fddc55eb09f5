"""Plays two scenarios as the live window shows them, and saves the README's animations."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from hs_controller import load_scenario
from hs_sim.live.drive import Drive
from hs_sim.live.view import HEIGHT, WIDTH, View

STICK = {0.5: (1, 0), 1.2: (1, 0.55), 2.0: (1, 0), 4.6: (0, 0)}
"""From each time on."""

CLICK, END, EVERY = 5.2, 15.5, 4


def playground() -> Iterator[Image.Image]:
    """Drive carelessly at the furniture, and then click a goal in the store room."""
    drive = Drive(load_scenario("playground"))
    view = View(drive)
    for step in range(round(END * drive.fleet.rate)):
        t = round(step / drive.fleet.rate, 3)
        if t in STICK:
            drive.steer(*STICK[t])
        if t == CLICK:
            drive.press(7.9 + 5.2j)
        drive.step()
        if step % EVERY == 0:
            yield view.frame().resize((600, 523), Image.Resampling.LANCZOS)


def corridor() -> Iterator[Image.Image]:
    """Drive along the busy corridor. Only the strip of the window that shows it is kept."""
    drive = Drive(load_scenario("corridor"), is_endless=False)
    view = View(drive)
    while all(drive.step() for _ in range(EVERY)):
        yield view.frame().crop((0, HEIGHT // 2 - 115, WIDTH, HEIGHT // 2 + 115))


def save(images: list[Image.Image], file: Path) -> None:
    """Write a GIF with one palette."""
    palette = images[len(images) // 2].quantize(48)
    first, *rest = (image.quantize(palette=palette, dither=0) for image in images)
    first.save(file, save_all=True, append_images=rest, duration=130, loop=0)


if __name__ == "__main__":
    for play in (playground, corridor):
        save(list(play()), Path(sys.argv[1], f"{play.__name__}.gif"))
