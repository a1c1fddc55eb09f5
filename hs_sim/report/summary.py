"""A run in a few numbers, and in a few words."""

from __future__ import annotations

from typing import Any

import numpy as np

from hs_sim.report.trace import Columns, Trace


def summarise(trace: Trace) -> dict[str, Any]:
    """Return summary.json's figures. A fleet's are the worst, with each under ``robots``."""
    each = [_figures(columns) for columns in trace.by_robot()]
    if not trace.robots:
        return each[0]
    worst = min(each, key=lambda figures: figures["soft_share"])
    least = {key: min(own[key] for own in each) for key in worst if key.startswith("min_")}
    return worst | least | {"robots": dict(zip(trace.robots, each, strict=True))}


def is_safe(summary: dict[str, Any]) -> bool:
    """Whether the hard constraints held throughout, and nothing was touched."""
    return summary["min_alpha_hard"] > 0.0 and summary.get("min_clearance", 1.0) > 0.0


def conclusion(summary: dict[str, Any]) -> str:
    """Return two lines: on the hard constraints, and on the soft ones."""
    hard = f"held for {summary['duration']:g} s" if is_safe(summary) else "VIOLATED"
    least = f"least α_h {summary['min_alpha_hard']:.3g}"
    if "min_clearance" in summary:
        least += f", least clearance {summary['min_clearance']:.3f} m"
    soft, reached, lost = "never reached", summary["soft_reached"], summary["soft_lost"]
    if reached is not None:
        soft = f"reached at {reached:.1f} s, met {summary['soft_share']:.0%} of the time"
    if len(lost) > 3:
        soft += f", lost {len(lost)} times"
    elif lost:
        soft += ", lost " + ", ".join(f"{start:.1f} to {end:.1f} s" for start, end in lost)
    return f"hard constraints: {hard} ({least})\nsoft constraints: {soft}"


def _figures(columns: Columns) -> dict[str, Any]:
    t, is_in = columns["t"], columns["alpha_soft"] > 0.0
    changes = t[1:][is_in[1:] != is_in[:-1]].tolist()
    changes = [float(t[0])] * bool(is_in[0]) + changes + [float(t[-1])]
    figures = {
        "duration": float(t[-1]),
        "min_alpha_hard": max(float(np.min(columns["alpha_hard"])), -1e9),
        "soft_share": float(is_in.mean()),
        "soft_reached": changes[0] if is_in.any() else None,
        "soft_lost": [changes[i : i + 2] for i in range(1, len(changes) - 1, 2)],
    }
    if "clearance" in columns:
        figures["min_clearance"] = float(columns["clearance"].min())
    return figures
