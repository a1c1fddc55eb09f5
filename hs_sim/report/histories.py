"""The panels that show the law's signals over time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from hs_controller.law.switches import shift
from hs_controller.scenario.settings import coordinates, order
from hs_sim.fleet import Fleet
from hs_sim.report.scene import HARD, ROBOTS, SOFT, VIRTUAL
from hs_sim.report.trace import Columns

Panel: TypeAlias = Callable[[Any], None]
"""Draws on some axes."""

_MOST_NAMED = 8  # lines of a panel that its legend names


def panels(fleet: Fleet, robots: list[Columns]) -> Iterator[Panel]:
    """Yield α_s with ρ_s, α_h, the inputs, and each step's errors if the trace has them."""
    yield partial(_soft, fleet, robots)
    yield partial(_hard, fleet, robots)
    yield partial(_inputs, fleet, robots[0])
    for step in range(2, order(fleet.scenario) + 1) if fleet.symbols else ():
        yield partial(_errors, fleet, robots[0], step)


def finish(axes: Any) -> None:
    """Give a panel its zero line and its legend."""
    axes.axhline(0.0, color="black", lw=0.6)
    axes.margins(x=0)
    handles, labels = (each[:_MOST_NAMED] for each in axes.get_legend_handles_labels())
    if handles:
        place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "ncol": 1 + (len(labels) > 5)}
        axes.legend(handles, labels, frameon=False, **place)


def plain(text: str) -> str:
    """Return a user's text so that Matplotlib shows it as it is."""
    return text.replace("$", r"\$")


def scaled_soft(fleet: Fleet, own: Columns) -> tuple[np.ndarray, str]:
    """Return what ρ_s bounds, and its symbol: η·α_s in the global scheme, and otherwise α_s."""
    settling_time = fleet.scenario["controller"]["settling_time"]
    if settling_time is None:
        return own["alpha_soft"], r"$\alpha_s$"
    by_time = own["alpha_soft"] * [shift(t, settling_time)[0] for t in own["t"].tolist()]
    return own[fleet.symbols["eta_alpha_s"]] if fleet.symbols else by_time, r"$\eta\,\alpha_s$"


def _soft(fleet: Fleet, robots: list[Columns], axes: Any) -> None:
    names = fleet.trace.robots
    for i, own in enumerate(robots):
        color, (values, symbol) = ROBOTS[i % 4] if names else None, scaled_soft(fleet, own)
        axes.plot(own["t"], values, color=color or SOFT, label=names[i] if names else symbol)
        label = None if i else r"$\rho_s$"
        axes.plot(own["t"], own["soft_bound"], "--", color=color or VIRTUAL, label=label)


def _hard(fleet: Fleet, robots: list[Columns], axes: Any) -> None:
    for i, own in enumerate(robots):
        color = ROBOTS[i % 4] if fleet.trace.robots else HARD
        axes.plot(own["t"], own["alpha_hard"], color=color, label=None if i else r"$\alpha_h$")
    band = fleet.scenario["controller"]["hard_band"]
    axes.axhline(band, color=HARD, linestyle=":", lw=0.8, label=r"$\delta_h$")
    lowest, highest = axes.get_ylim()
    axes.set_ylim(min(lowest, -0.1 * band), min(highest, max(lowest, 0) + 10 * band))


def _inputs(fleet: Fleet, own: Columns, axes: Any) -> None:
    names = fleet.members[0].plant.inputs
    for name in [each for each in names if own[each].any()] or names:
        axes.plot(own["t"], own[name], lw=0.9, label=name.removeprefix("cmd_").replace("_", " "))
    axes.set_ylabel("inputs" + "".join(f" of {name}" for name in fleet.trace.robots[:1]))


def _errors(fleet: Fleet, own: Columns, step: int, axes: Any) -> None:
    most = 0.0
    for index, axis in enumerate(coordinates(fleet.scenario), 1):
        errors, widths = (own[fleet.symbols[f"{name}{step}_{axis}"]] for name in ("e", "theta"))
        axes.plot(own["t"], errors, lw=0.9, label=f"$e_{{{step},{index}}}$")
        bounds = np.column_stack([widths, -widths])
        lines = axes.plot(own["t"], bounds, "--", color="0.4", lw=0.7)
        most = np.fmax.reduce([most, *np.abs(errors), 2.0 * np.fmin.reduce(widths)])
    lines[0].set_label(rf"$\pm\vartheta_{step}$")
    axes.set(ylim=(-1.3 * most, 1.3 * most) if most else None, ylabel=f"errors of step {step}")
