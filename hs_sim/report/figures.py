"""The paper's figure: of one run, of several, and as a film."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from hs_controller.constraints.contours import Window
from hs_sim.fleet import Fleet
from hs_sim.report.histories import finish, panels, plain, scaled_soft
from hs_sim.report.scene import LEGEND, PLAN, Scene

_FRAMES, _MOST_SNAPSHOTS = 100, 24
_PANEL = 1.7  # inches


def figure_of(
    fleet: Fleet,
    times: Sequence[float] | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Figure:
    """Return snapshots of the plane at some times, above the law's signals over time."""
    scene = Scene(fleet)
    t, size = scene.robots[0]["t"], scene.window.high - scene.window.low
    rows = _moments(scene.robots[0]["alpha_soft"])
    if times is not None:
        if not 0 < len(times) <= _MOST_SNAPSHOTS:
            raise ValueError(f"times has {len(times)} entries; the limit is 1 to {_MOST_SNAPSHOTS}")
        rows = [int(np.abs(t - each).argmin()) for each in times]
    across = min(2 if size.real > 1.4 * size.imag and len(rows) <= 4 else 4, len(rows))
    down, histories = -(-len(rows) // across), list(panels(fleet, scene.robots))
    height = (min(11 / across * size.imag / size.real, 6.0) + 0.4) * down
    figure, top, below = _layout(height, len(histories))
    snapshots = top.subgridspec(down, across)
    for i, row in enumerate(rows):
        if not should_stop():
            axes = figure.add_subplot(snapshots[i])
            scene.draw(axes, row, 130)
            axes.set(xlabel=scene.axes[0], ylabel="".join(scene.axes[1:2]) * (i % across == 0))
    for axes, panel in zip(below, histories, strict=True):
        panel(axes)
        finish(axes)
        for moment in t[rows]:
            axes.axvline(moment, color="0.85", zorder=0)
    figure.suptitle(plain(fleet.scenario.name) + "\n\n", fontweight="bold")
    place = 0.5, 1 - 0.2 / figure.get_figheight()
    has_stop = any(line.get_color() == PLAN for axes in figure.axes for line in axes.lines)
    handles = LEGEND if has_stop else LEGEND[:-1]
    figure.legend(handles=handles, ncol=6, frameon=False, loc="upper center", bbox_to_anchor=place)
    return figure


def overlay(key: str, runs: Sequence[tuple[str, Fleet]]) -> Figure:
    """Return several runs in one figure, each labelled by its value of a key."""
    scenes = [Scene(fleet) for _, fleet in runs]
    figure, top, (soft, hard, inputs) = _layout(4.5, 3)
    plane, first = figure.add_subplot(top), scenes[0]
    first.window = Window.about(np.concatenate([list(each.window) for each in scenes]), 0.0)
    first.draw(plane, len(first.robots[0]["t"]) - 1, 130)
    plane.set(xlabel=first.axes[0], ylabel="".join(first.axes[1:2]))
    for (label, fleet), scene in zip(runs, scenes, strict=True):
        own, trail, names = scene.robots[0], scene.trails[0], fleet.members[0].plant.inputs
        (line,) = plane.plot(trail.real, trail.imag, label=plain(f" {label}"), zorder=6)
        style, (values, symbol) = {"color": line.get_color(), "lw": 1}, scaled_soft(fleet, own)
        soft.plot(own["t"], values, **style)
        soft.plot(own["t"], own["soft_bound"], "--", **style)
        hard.plot(own["t"], own["alpha_hard"], **style)
        inputs.plot(own["t"], np.linalg.norm([own[name] for name in names], axis=0), **style)
    labels = symbol + r", and $\rho_s$ dashed", r"$\alpha_h$", r"$\|u\|$"
    for axes, label in zip((soft, hard, inputs), labels, strict=True):
        axes.set_ylabel(label)
        finish(axes)
    plane.legend(title=plain(key), loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.suptitle(plain(runs[0][1].scenario.name), fontweight="bold")
    return figure


def _layout(height: float, count: int) -> tuple[Figure, Any, list[Any]]:
    """Return a figure, the place at its top, and some axes over time below that."""
    figure = Figure(figsize=(12, height + 0.8 + _PANEL * count), dpi=110, constrained_layout=True)
    grid = figure.add_gridspec(1 + count, 1, height_ratios=[height] + [_PANEL] * count)
    below = [figure.add_subplot(grid[1])]
    below += [figure.add_subplot(grid[1 + i], sharex=below[0]) for i in range(1, count)]
    below[-1].set_xlabel("t (s)")
    return figure, grid[0], below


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
