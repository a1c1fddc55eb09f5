"""The pace a minute after each bad event, beside that of the same drive with none."""

from __future__ import annotations

import numpy as np

from benchmarks.experiments.events import KINDS, PACED, measure, scenario
from benchmarks.runner.experiment import (
    Experiment,
    Run,
    Sample,
)

_RECOVERY = 60.0  # seconds from the event's beginning


def experiment(sample: Sample) -> Experiment:
    """A pair in which either drive ends at a contact is left out."""
    results = yield [
        Run(
            KINDS[seed % len(KINDS)],
            f"seed {seed} {kind}",
            measure,
            scenario(seed, kind, _RECOVERY + PACED),
        )
        for seed in sample.seeds(90, 6)
        for kind in (KINDS[seed % len(KINDS)], "")
    ]
    pairs: dict[str, list[tuple[float, float]]] = {row: [] for row in (*KINDS, "all")}
    for (run, after), (_, calm) in zip(results[::2], results[1::2], strict=True):
        for row in () if after["contact"] or calm["contact"] else (run.row, "all"):
            pairs[row].append((after["pace"], calm["pace"]))
    means = {row: np.mean(own, axis=0) for row, own in pairs.items() if own}
    return {
        row: {"pairs": len(pairs[row]), "pace": after, "undisturbed": calm, "ratio": after / calm}
        for row, (after, calm) in means.items()
    }
