"""The paper's figure, and the same as a film."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from hs_sim.fleet import Fleet
from hs_sim.report.scene import HARD, LEGEND, ROBOTS, SOFT, VIRTUAL, Scene

_FRAMES = 100


def plot(fleet: Fleet, path: Path, should_stop: Callable[[], bool]) -> None:
    """Write four snapshots of the plane, above α_s with ρ_s, and α_h, over time."""
    scene = Scene(fleet)
    size = scene.window.high - scene.window.low
    across = 2 if size.real > 1.4 * size.imag else 4
    height = min(12 / across * size.imag / size.real, 6.0) * 4 / across + 0.4
    figure = Figure(figsize=(12, height + 4.4), constrained_layout=True)
    panels = figure.add_gridspec(3, 1, height_ratios=[height, 1.8, 1.8])
    snapshots = panels[0].subgridspec(4 // across, across)
    rows = _moments(scene.robots[0]["alpha_soft"])
    for i, row in enumerate(rows):
        if should_stop():  # launch kills a node that takes long to end, results and all
            return
        axes = figure.add_subplot(snapshots[i])
        scene.draw(axes, row, 130)
        axes.set(xlabel=scene.axes[0], ylabel="".join(scene.axes[1:2]) if i % across == 0 else "")
    soft = figure.add_subplot(panels[1])
    hard = figure.add_subplot(panels[2], sharex=soft)
    _histories(soft, hard, scene, fleet)
    for t in scene.robots[0]["t"][rows]:
        soft.axvline(t, color="0.85", zorder=0)
        hard.axvline(t, color="0.85", zorder=0)
    figure.suptitle(fleet.scenario.name.replace("$", r"\$") + "\n\n", fontweight="bold")
    place = 0.5, 1 - 0.2 / (height + 4.4)
    figure.legend(handles=LEGEND, ncol=6, frameon=False, loc="upper center", bbox_to_anchor=place)
    figure.savefig(path, dpi=110)


def animate(fleet: Fleet, path: Path, should_stop: Callable[[], bool]) -> None:
    """Write a GIF of the plane that plays at twice real time, or in ten seconds at most."""
    scene = Scene(fleet)
    size, t = scene.window.high - scene.window.low, scene.robots[0]["t"]
    scale = 4.2 / max(size.real, size.imag)
    figure = Figure(figsize=(size.real * scale + 0.5, size.imag * scale + 0.6), dpi=90)
    canvas, axes = FigureCanvasAgg(figure), figure.add_subplot()
    frames: list[Any] = []
    for row in np.linspace(0, len(t) - 1, min(_FRAMES, int(5 * t[-1]) + 2)).astype(int):
        if should_stop():
            return
        axes.clear()
        scene.draw(axes, int(row), 70)
        if not frames:
            figure.tight_layout(pad=0.4)
        canvas.draw()
        frames.append(Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB"))
    palette = frames[min(len(frames) - 1, len(frames) * 2 // 5)].quantize(96)
    first, *rest = (frame.quantize(palette=palette, dither=0) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=100, loop=0)


def _moments(alpha_soft: np.ndarray) -> list[int]:
    """Return four rows: spread out, but with the depth of the conflict among them."""
    last = len(alpha_soft) - 1
    rows = [round(last * share) for share in (0.08, 0.35, 0.65, 1.0)]
    reached = int(np.argmax(alpha_soft > 0.0))
    deepest = reached + int(np.argmin(np.nan_to_num(alpha_soft[reached:])))
    if alpha_soft[deepest] < 0.0 and rows[0] < deepest < last:
        rows[1 if deepest < last / 2 else 2] = deepest
    return rows


def _histories(soft: Any, hard: Any, scene: Scene, fleet: Fleet) -> None:
    names = fleet.trace.robots
    for i, own in enumerate(scene.robots):
        color, label = (ROBOTS[i % 4], names[i]) if names else (None, "")
        soft.plot(own["t"], own["alpha_soft"], color=color or SOFT, label=label or r"$\alpha_s$")
        soft.plot(
            own["t"],
            own["soft_bound"],
            "--",
            color=color or VIRTUAL,
            label=None if i else r"$\rho_s$",
        )
        hard.plot(
            own["t"], own["alpha_hard"], color=color or HARD, label=None if i else r"$\alpha_h$"
        )
    band = fleet.scenario["controller"]["hard_band"]
    hard.axhline(band, color=HARD, linestyle=":", lw=0.8, label=r"$\delta_h$")
    lowest, highest = hard.get_ylim()
    hard.set(
        xlabel="t (s)", ylim=(min(lowest, -0.1 * band), min(highest, max(lowest, 0) + 10 * band))
    )
    for axes in (soft, hard):
        axes.axhline(0.0, color="black", lw=0.6)
        axes.margins(x=0)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
