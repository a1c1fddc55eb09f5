"""What ``hs measure`` makes of the public bags in docs/reference/benchmarks.md."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.experiments.recordings import printed_for
from benchmarks.runner.experiment import Experiment, Outcome, Results, Run, Sample, data
from hs_controller.scenario.document import Document
from hs_sim.bags.reading import Bag
from hs_sim.bags.survey import Survey

_FIELDS = {  # of the model, that each printed key stands for
    "speed": ["top_speed"],
    "turn_rate": ["top_turn_rate"],
    "acceleration": ["acceleration"],
    "deceleration": ["deceleration"],
    "turn_acceleration": ["turn_acceleration", "turn_deceleration"],
    "latency": ["latency"],
}


def measure(path: Path) -> Outcome:
    """Put each printed figure that is no guess into the model, and run that on the commands."""
    text = printed_for(Namespace(recording=path, footprint="0.2", odom=None, commands=None))
    lines = (line.strip() for line in text.splitlines() if "GUESS" not in line)
    figures = Document("\n".join(n for n in lines if n.partition(":")[0] in _FIELDS), "").data or {}
    with Bag(path, lambda _: None) as bag:
        findings = Survey(bag, None, None).response.findings
    braking = Document(text, "hs measure").data["robot"]["limits"].get("deceleration")
    outcome: Outcome = {"figures": len(figures), "braking": braking}
    if findings:
        model = findings.fit.model.changed({f: v for k, v in figures.items() for f in _FIELDS[k]})
        for axis, name in enumerate(("speed", "turn_rate")):
            error, motion = findings.fit.error(axis, model)
            if name in figures:
                outcome |= {name: error, "share": max(error / motion, outcome.get("share", 0.0))}
    return outcome


def _figures(own: Results) -> dict[str, object]:
    shares, brakings = own.values("share"), [each for each in own.values("braking") if each]
    return {
        "bags": len(own),
        "figures that are no guess, of 6 a bag": own.total("figures"),
        "worst error of speed (m/s)": own.most("speed"),
        "of turn rate (rad/s)": own.most("turn_rate"),
        "error over motion: median": float(np.median(shares)) if shares else None,
        "worst": own.most("share"),
        "least braking, guesses too (m/s²)": min(brakings, default=None),
    }


def experiment(sample: Sample) -> Experiment:
    """``$HS_SIM_BAGS`` has a folder for each robot."""
    bags = sorted(data(".", "HS_SIM_BAGS").glob("*/*"))
    results = yield [Run(bag.parent.name, bag.name, partial(measure, bag)) for bag in bags]
    return results.table(_figures)
