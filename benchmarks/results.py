"""The page and the figure that ``make bench`` writes."""

from __future__ import annotations

import os
import platform
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benchmarks.quality import Score

OURS = "hs_sim"
Times = Mapping[str, Sequence[float]]
"""Each contender's times, in microseconds."""

Figures = Mapping[str, Any]
"""What each part of the run found."""


def write(figures: Figures, folder: Path) -> None:
    """Write comparison.md and its picture."""
    (folder / "pictures").mkdir(parents=True, exist_ok=True)
    (folder / "comparison.md").write_text("\n\n".join(_page(figures)) + "\n", "utf-8")
    _figure(figures).savefig(folder / "pictures" / "comparison.png", dpi=100)


def _page(figures: Figures) -> Iterator[str]:
    yield "# Side by side"
    yield (
        "`make bench` writes this page, by the method in"
        f" [benchmarks.md](benchmarks.md#against-the-alternatives).\n{figures['machine']}"
    )
    yield "![Step times and soft shares](pictures/comparison.png)"
    yield "## Under a careless pilot"
    yield _table(
        ["filter", "runs", "runs with contact", "safe commands unchanged"],
        (
            [name, runs, hit, f"{share:.0%}"]
            for name, (runs, hit, share) in figures["careless"].items()
        ),
    )
    yield "## On a live lidar"
    yield "Microseconds. A ratio is the peer's time over ours: below 1, the peer wins."
    heads = "median step", "99th percentile", "a scan", "a step with its share of the scans"
    yield _table(
        ["filter", *(cell for head in heads for cell in (head, "ratio"))],
        _times(figures["lidar"], OURS),
    )
    yield "## Among discs"
    yield _table(
        ["discs", "controller", "median", "ratio", "99th percentile", "ratio"],
        (
            [f"{int(n):,}", *row]
            for n, times in figures["discs"].items()
            for row in _times(times, OURS)
        ),
    )
    yield "## From odometry to command"
    yield "Microseconds for the round trip over DDS. A ratio is to the constant node's."
    yield _table(
        ["node", "median", "ratio", "99th percentile", "ratio"], _times(figures["node"], "constant")
    )
    yield "## Ten times as much"
    yield _table(
        ["of", "costs"],
        ([name, f"{ratio:.1f} times"] for name, ratio in figures["scaling"].items()),
    )
    steps, sizes = figures["memory"]
    yield (
        f"The node holds {sizes[0]:.1f} MB after {steps // 10:,} steps,"
        f" and {sizes[-1]:.1f} MB after {steps:,}."
    )
    for group, conditions in _quality(figures).items():
        yield f"## Quality on {group}"
        yield "Bold is the best in its column among those with no violation."
        yield _table(
            ["condition", "controller", "runs violated", "least ψ", "soft share", "effort (N)"],
            ([name, *row] for name, scores in conditions.items() for row in _scores(scores)),
        )


def _quality(figures: Figures) -> dict[str, dict[str, dict[str, Score]]]:
    return {
        group: {
            condition: {name: Score(*score) for name, score in scores.items()}
            for condition, scores in conditions.items()
        }
        for group, conditions in figures["quality"].items()
    }


def _figure(figures: Figures) -> Figure:
    figure, steps = Figure(figsize=(11, 3.8), constrained_layout=True), figures["discs"]
    left, right = figure.subplots(1, 2, width_ratios=[1, 2])
    for name in next(iter(steps.values())):
        medians = {int(n): times[name][0] for n, times in steps.items() if name in times}
        left.semilogx(list(medians), list(medians.values()), "-o", c=_color(name), label=name)
    left.set(xlabel="discs", ylabel="median µs", ylim=(0, None), title="One step")
    left.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))

    group, conditions = list(_quality(figures).items())[-1]
    for i, name in enumerate(next(iter(conditions.values()))):
        own = [scores[name] for scores in conditions.values()]
        places = [j + 0.2 * i - 0.3 for j in range(len(own))]
        shares = [score.soft_share for score in own]
        bars = right.bar(places, shares, 0.18, color=_color(name), label=name)
        right.bar_label(bars, [score.violations or "" for score in own], color="red")
    right.set_xticks(range(len(conditions)), list(conditions))
    right.set(ylim=(0, 1.15), ylabel="soft share", title=f"{group} (red: runs violated)")
    right.legend(frameon=False, ncol=4, loc="upper center")
    return figure


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table in Markdown."""
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (head, ["-"] * len(head), *rows))


def _times(times: Times, base: str) -> Iterator[list[str]]:
    for name, figures in times.items():
        row = [name]
        for own, unit in zip(figures, times[base], strict=True):
            row += [
                f"{own:.1f}" if own < 100 else f"{own:,.0f}",
                f"{own / unit:.2f}" * (name != base),
            ]
        yield row


def _scores(scores: dict[str, Score]) -> Iterator[list[object]]:
    safe = [score for score in scores.values() if not score.violations]
    columns = (("clearance", max, ".3f"), ("soft_share", max, ".3f"), ("effort", min, ".1f"))
    for name, score in scores.items():
        row: list[object] = [name, score.violations]
        for field, best, form in columns:
            text = format(getattr(score, field), form)
            wins = score in safe and text == format(best(getattr(s, field) for s in safe), form)
            row.append(f"**{text}**" if wins else text)
        yield row


def _color(name: str) -> str:
    return {OURS: "#1f4e9c", "DAQP": "#e67e22", "MPC": "#7d3c98"}.get(name, "#1e8449")


def machine() -> str:
    """Say what the figures are measured on."""
    processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    peers = ", ".join(f"{name} {version(name)}" for name in ("daqp", "cbfpy", "jax", "casadi"))
    return (
        f"Measured on {os.cpu_count()} cores ({(processor or [platform.machine()])[0]}),"
        f" with Python {platform.python_version()}, {peers}."
    )
