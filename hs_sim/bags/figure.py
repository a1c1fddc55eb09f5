"""A replay's plot: where and why the robot would have been held, beside what it really did."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hs_controller.scenario.loading import Scenario
from hs_controller.step.modes import Mode
from hs_sim.bags.row import Row

_COLORS = ("#e67e22", "#c0392b", "#7d3c98", "#138d90", "#b7950b")


def plot(rows: list[Row], points: list[np.ndarray], scenario: Scenario, path: Path) -> None:
    """Write the track beside the speeds, with the same colour for each cause in both."""
    figure = Figure(figsize=(14, 6.5), constrained_layout=True)
    axes = figure.subplot_mosaic(
        [["plane", "speed"], ["plane", "turn"]], gridspec_kw={"width_ratios": [2, 3]}
    )
    t, states = np.array([row.t for row in rows]), np.array([row.state for row in rows])
    plane, times = axes["plane"], (axes["speed"], axes["turn"])
    for each in points:
        plane.plot(each.real, each.imag, ".", color="0.6", ms=1)
    plane.plot(states[:, 0], states[:, 1], color="#1f4e9c", lw=1)
    plane.set(xlabel="x (m)", ylabel="y (m)")
    plane.set_aspect("equal", "datalim")
    for i, (own, unit) in enumerate(zip(times, ("speed (m/s)", "turn rate (rad/s)"), strict=True)):
        own.plot(t, states[:, 3 + i], color="#1f4e9c", lw=1, label=None if i else "what it did")
        own.plot(t, [row.asked[i] for row in rows], ":", color="0.3", label=None if i else "asked")
        if scenario["robot"]["command"] != "wrench":
            sent = [row.command[i] for row in rows]
            own.plot(t, sent, color="#1e8449", lw=1, label=None if i else "would have sent")
        own.set(ylabel=unit, xlabel="t (s)" if i else "")
    causes = np.array(
        [
            row.text.partition(";")[0]
            if row.is_slowed or row.mode in (Mode.STOPPED, Mode.VIOLATED)
            else ""
            for row in rows
        ]
    )
    names, counts = np.unique(causes[causes != ""], return_counts=True)
    for name, color in zip(names[np.argsort(-counts)], _COLORS, strict=False):
        is_it = causes == name
        plane.plot(
            *states[is_it, :2].T, "o", color=color, ms=4, label=name[:90].replace("$", r"\$")
        )
        for own in times:
            shade: dict[str, Any] = {
                "color": color,
                "alpha": 0.2,
                "lw": 0,
                "transform": own.get_xaxis_transform(),
            }
            own.fill_between(t, 0, 1, where=is_it | np.append(False, is_it[:-1]), **shade)
    times[0].legend(frameon=False, ncol=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    if len(names):
        plane.legend(frameon=False, loc="upper left", bbox_to_anchor=(0, -0.1), fontsize=8)
    figure.savefig(path, dpi=100)
