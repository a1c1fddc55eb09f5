"""The picture in docs/reference/comparison.md."""

from __future__ import annotations

from matplotlib.figure import Figure

from benchmarks.runner.experiment import ROOT
from benchmarks.runner.records import read_record

SOURCES = ("peer_discs", "peer_quality")
"""The experiments that it shows."""

_COLORS = {"hs_sim": "#1f4e9c", "DAQP": "#e67e22", "cbfpy": "#1e8449", "MPC": "#7d3c98"}


def draw_comparison() -> None:
    """Write the picture."""
    times, quality = (read_record(name).figures for name in SOURCES)
    figure = Figure(figsize=(11, 3.8), constrained_layout=True)
    left, right = figure.subplots(1, 2, width_ratios=[1, 2])
    for i, (name, color) in enumerate(_COLORS.items()):
        steps = {int(row.split()[0]): own for row, own in times.items() if row.endswith(name)}
        if steps:
            medians = [own["median (µs)"] for own in steps.values()]
            left.semilogx(list(steps), medians, "-o", c=color, label=name)
        scores = {
            row.split(", ")[1]: own
            for row, own in quality.items()
            if row.startswith("random") and row.endswith(name)
        }
        places = [j + 0.2 * i - 0.3 for j in range(len(scores))]
        shares = [own["soft share"] for own in scores.values()]
        bars = right.bar(places, shares, 0.18, color=color, label=name)
        right.bar_label(bars, [own["violated"] or "" for own in scores.values()], color="red")
        right.set_xticks(range(len(scores)), list(scores))
    left.set(xlabel="discs", ylabel="median µs", ylim=(0, None), title="One step")
    left.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    right.set(ylim=(0, 1.15), ylabel="soft share", title="Random scenarios (red: runs violated)")
    right.legend(frameon=False, ncol=4, loc="upper center")
    figure.savefig(ROOT / "docs" / "pictures" / "comparison.png", dpi=100)
