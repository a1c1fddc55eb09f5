"""``hs simulate --sweep``: one run for each value of a key, in one table and one figure."""

from __future__ import annotations

import csv
import json
import re
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from hs_controller.ros.interrupts import Interrupts
from hs_controller.scenario.document import Document
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.loading import Scenario
from hs_sim.fleet import Fleet
from hs_sim.offline import prepare
from hs_sim.report.folder import staged
from hs_sim.report.recorder import BROKEN, DONE, INTERRUPTED, VIOLATED, Recorder
from hs_sim.report.result import Result

MOST_VALUES = 20

_WORDS = {DONE: "held", VIOLATED: "VIOLATED", BROKEN: "broke down", INTERRUPTED: "interrupted"}
_HEADINGS = "hard constraints", "least α_h", "soft reached (s)", "soft share", "largest input"


def parse_sweep(text: str) -> tuple[str, list[Any]]:
    """Read ``key.path=a,b,c``, where each value is YAML."""
    key, equals, values = (part.strip() for part in text.partition("="))
    if not (equals and values and all(key.split("."))):
        raise ScenarioError(f"--sweep {text}: must have the form key.path=a,b,c")
    found = Document(f"[{values}]", f"--sweep {key}").data
    if len(found) > MOST_VALUES:
        raise ScenarioError(f"--sweep {key}: has {len(found)} values; the limit is {MOST_VALUES}")
    return key, found


def sweep(scenario: Scenario, arguments: Namespace, warn: Callable[[str], None]) -> int:
    """Run each value into a folder of its own, and return the worst exit status."""
    key, values = parse_sweep(arguments.sweep)
    labels = [each if isinstance(each, str) else json.dumps(each) for each in values]
    runs = [prepare(scenario.changed({key: each}), arguments.continuous) for each in values]
    statuses, rows, done = [], [], []
    with Interrupts() as interrupts:
        for number, (label, (fleet, loop, remarks)) in enumerate(zip(labels, runs, strict=True), 1):
            print(f"{number} of {len(runs)}: {key} = {label}", file=sys.stderr, flush=True)
            for remark in remarks:
                warn(remark)
            name = f"{number}_" + re.sub(r"[^\w.-]+", "_", label)[:40]
            recorder = Recorder(fleet, arguments.out / name, "", arguments.animate, arguments.bag)
            statuses.append(recorder.record(loop, interrupts.is_set, is_quiet=True))
            rows.append([label, _WORDS.get(statuses[-1], "bad input"), *_figures(fleet)])
            done += [(label, fleet)] * bool(len(fleet.trace))
            if interrupts.is_set():
                break
    table = [[key, *_HEADINGS], *rows]
    _write(table, done, arguments)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    print(f"results: {arguments.out}")
    return max(statuses)


def _figures(fleet: Fleet) -> list[str]:
    if not len(fleet.trace):
        return [""] * 4
    result = Result(fleet)
    summary, inputs = result.summary, fleet.members[0].plant.inputs
    reached = summary["soft_reached"]
    return [
        f"{summary['min_alpha_hard']:.3g}",
        "never" if reached is None else f"{reached:.2f}",
        f"{summary['soft_share']:.3f}",
        f"{max(abs(result[name]).max() for name in inputs):.3g}",
    ]


def _write(table: list[list[str]], runs: list[tuple[str, Fleet]], arguments: Namespace) -> None:
    """The names are the sweep's own, so a single run's results in the folder stay."""
    with staged(arguments.out) as stage:
        with (stage / "sweep.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(table)
        if runs and not arguments.no_plot:
            from hs_sim.report.figures import overlay  # Matplotlib is slow to import

            overlay(table[0][0], runs).savefig(stage / f"sweep.{arguments.format}")
        for each in list(stage.iterdir()):
            each.replace(arguments.out / each.name)
