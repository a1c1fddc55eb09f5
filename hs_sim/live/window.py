"""The window: keys and the mouse in, frames out, at real speed."""

from __future__ import annotations

import io
import time
from collections.abc import Iterator

from hs_controller.scenario.files import ScenarioError
from hs_sim.live.drive import Drive
from hs_sim.live.view import BAR, HEIGHT, WIDTH, View

FRAME = 0.04
"""Seconds between frames."""

_CATCH_UP = 0.2  # seconds; a slower computer runs slower, and does not leap


def windowed_loop(drive: Drive) -> Iterator[float]:
    """Open the window, and return an iterator that runs until that is closed."""
    try:
        import tkinter
    except ImportError:
        raise ScenarioError("--live needs Python's tkinter: apt install python3-tk") from None
    try:
        root = tkinter.Tk()
    except tkinter.TclError:
        raise ScenarioError("--live needs a display, and DISPLAY names none that answers") from None
    view, held, is_open = View(drive), set[str](), [True]
    root.title(f"hs_sim: {drive.fleet.scenario.name}")
    root.resizable(width=False, height=False)
    photo = tkinter.PhotoImage(width=WIDTH, height=HEIGHT + BAR)
    canvas = tkinter.Label(root, image=photo, borderwidth=0)
    canvas.pack()
    root.bind("<KeyPress>", lambda event: held.add(event.keysym))
    root.bind("<KeyRelease>", lambda event: held.discard(event.keysym))
    root.bind("<FocusOut>", lambda _: held.clear())
    root.bind("<Escape>", lambda _: is_open.clear())
    root.protocol("WM_DELETE_WINDOW", is_open.clear)
    canvas.bind("<ButtonPress-1>", lambda event: drive.press(view.place(event.x, event.y)))
    canvas.bind("<B1-Motion>", lambda event: drive.drag(view.place(event.x, event.y)))
    canvas.bind("<ButtonRelease-1>", lambda _: drive.release())
    root.focus_force()

    def run() -> Iterator[float]:
        began = time.monotonic()
        try:
            while is_open:
                now = time.monotonic()
                began = max(began, now - drive.member.t - _CATCH_UP)
                drive.steer(("Up" in held) - ("Down" in held), ("Left" in held) - ("Right" in held))
                while drive.member.t <= now - began:
                    if not drive.step():
                        return
                    yield drive.member.t
                picture = io.BytesIO()
                view.frame().save(picture, "PPM")
                photo.configure(data=picture.getvalue(), format="PPM")
                time.sleep(max(now + FRAME - time.monotonic(), 0.0))
                root.update()
            drive.fleet.end_here()
        finally:
            root.destroy()

    return run()
