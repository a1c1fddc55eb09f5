"""The paper's six runs against a separate, model-written implementation, in test/reference."""

from __future__ import annotations

from functools import cache, partial
from itertools import takewhile
from typing import Any

import numpy as np

from benchmarks.runner.driving import bundled, simulate, summary_of
from benchmarks.runner.experiment import (
    ROOT,
    Experiment,
    Outcome,
    Run,
    Sample,
)

TRACKING = ["example1", "example1_global", "example2", "example4"]
ALL = [*TRACKING, "example3", "example3_escape"]


@cache
def reference(name: str) -> np.ndarray:
    """Return a run's reference trace."""
    file = ROOT / "test" / "reference" / f"{name}.csv"
    return np.genfromtxt(file, delimiter=",", names=True)


def errors(name: str, trace: Any) -> np.ndarray:
    """Return the VCP's distance from the reference's, at each of the reference's times."""
    known = reference(name)
    x, y = (np.interp(known["t"], trace["t"], trace[c]) - known[c] for c in ("vcp_x", "vcp_y"))
    return np.hypot(x, y)


def hardships(rate: float, periods_late: int, guess: float, seed: int = 0) -> dict[str, Any]:
    """Return overrides that make the paper's robot slow, late, noisy, limited and ill known."""
    return {
        "controller.rate": rate,
        "controller.latency": periods_late / rate,
        "plant.delay": periods_late / rate,
        "plant.noise": {"position": 0.005, "heading": 0.005, "velocity": 0.02, "seed": seed},
        "robot.limits": {"speed": 2, "force": 20, "torque": 8},
        "robot.mass_guess": 3.6 * guess,
        "robot.inertia_guess": 0.0405 * guess,
    }


def _continuous(name: str, keys: dict[str, Any]) -> Outcome:
    return {"continuous": 1e3 * errors(name, simulate(keys, continuous=True).trace).max()}


def _sampled(name: str, keys: dict[str, Any]) -> Outcome:
    return {
        str(keys["controller"]["rate"]): 1e3
        * np.sqrt(np.mean(errors(name, simulate(keys).trace) ** 2))
    }


def _hardship(name: str, keys: dict[str, Any]) -> Outcome:
    summary = summary_of(keys)
    gap = abs(summary["soft_share"] - np.mean(reference(name)["alpha_soft"] > 0))
    is_known = keys["robot"]["mass_guess"] == 3.6
    return summary | {"hardship": summary["min_alpha_hard"], "share": gap if is_known else None}


def _slow(late: int, keys: dict[str, Any]) -> Outcome:
    return {f"late {late}": summary_of(keys)["min_alpha_hard"]}


def _lowest_rate(name: str, guesses: tuple[float, ...]) -> Outcome:
    """Return the lowest rate from which every faster one of the ladder holds, a period late."""
    held = takewhile(
        lambda rate: all(
            summary_of(bundled(name, hardships(rate, 1, guess)))["min_alpha_hard"] > 0.0
            for guess in guesses
        ),
        (50, 40, 30, 25, 20),
    )
    return {f"lowest for {len(guesses)}": min(held, default=None)}


def experiment(sample: Sample) -> Experiment:
    """The errors of the continuous and of the sampled law, and how the latter bears hardships."""
    runs = [Run(name, "continuous", partial(_continuous, name), bundled(name)) for name in ALL]
    for name in TRACKING:
        for rate in sample.of((200, 5000), 1):
            keys = bundled(name, {"controller.rate": rate})
            runs.append(Run(name, f"{rate} Hz", partial(_sampled, name), keys))
        for rate in sample.of((50, 100, 200, 1000), 1):
            for guess in (0.5, 1, 2):
                keys = bundled(name, hardships(rate, 1, guess))
                runs.append(Run(name, f"{rate} Hz, guess {guess}", partial(_hardship, name), keys))
        for late in (0, 1):
            runs.append(
                Run(name, "20 Hz", partial(_slow, late), bundled(name, hardships(20, late, 1)))
            )
        for guesses in sample.of(((1,), (0.5, 1, 2)), 1):
            runs.append(Run(name, f"guesses {guesses}", partial(_lowest_rate, name, guesses)))
    results = yield runs
    columns = {
        "continuous: most mm off": "continuous",
        "200 Hz: mm RMS off": "200",
        "5,000 Hz: mm RMS off": "5000",
        "hardships: least α_h": "hardship",
        "hardships: soft share off by": "share",
        "20 Hz: least α_h": "late 0",
        "20 Hz, a period late: least α_h": "late 1",
        "holds, a period late, from (Hz)": "lowest for 1",
        "with any guess, from (Hz)": "lowest for 3",
    }
    return results.table(
        lambda own: {
            column: (own.least if "least" in column else own.most)(key)
            for column, key in columns.items()
            if own.values(key)
        }
    )
