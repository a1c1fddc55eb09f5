"""An experiment is a generator that yields runs, is sent their results, and returns figures."""

from __future__ import annotations

import importlib.util
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

ROOT = Path(__file__).parents[2]
SCRATCH = ROOT / "runs" / "benchmarks"
"""Failing runs are saved here, and so are the maps and tracks that scenarios name."""

Item = TypeVar("Item")

Outcome: TypeAlias = dict[str, Any]
"""What was measured in one run. A text under ``failure`` says why the run went wrong."""

Figures: TypeAlias = dict[str, dict[str, Any]]
"""A table of numbers, by row and then by column. None stands for one that there is not."""


class Run(NamedTuple):
    """It is done in another process, so `measure` must be a module's function or a partial."""

    row: str
    name: str
    measure: Callable[..., Outcome]
    """It is given the scenario, if there is one."""
    scenario: dict[str, Any] | None = None

    def execute(self) -> Outcome:
        """Do it here."""
        return self.measure() if self.scenario is None else self.measure(self.scenario)


class Results(list[tuple[Run, Outcome]]):
    """Runs with their outcomes. Each statistic leaves out those that lack its key or have None."""

    def where(self, is_chosen: Callable[[Outcome], Any]) -> Results:
        """Return those whose outcome meets a condition."""
        return Results(each for each in self if is_chosen(each[1]))

    def rows(self) -> Iterator[tuple[str, Results]]:
        """Yield each row's name, with its own results."""
        for row in dict.fromkeys(run.row for run, _ in self):
            yield row, Results(each for each in self if each[0].row == row)

    def table(self, figures: Callable[[Results], dict[str, Any]]) -> Figures:
        """Return the same figures of each row."""
        return {row: figures(own) for row, own in self.rows()}

    def merged(self) -> dict[str, Any]:
        """Return all the outcomes as one, for runs whose outcomes are figures already."""
        return {k: value for _, outcome in self for k, value in outcome.items() if k != "failure"}

    def values(self, key: str) -> list[Any]:
        """Return each run's."""
        return [outcome[key] for _, outcome in self if outcome.get(key) is not None]

    def total(self, key: str) -> Any:
        """Return the sum, which for flags is their count."""
        return sum(self.values(key))

    def mean(self, key: str) -> float | None:
        """Return the mean."""
        return float(np.mean(values)) if (values := self.values(key)) else None

    def least(self, key: str) -> float | None:
        """Return the least."""
        return min(self.values(key), default=None)

    def most(self, key: str) -> float | None:
        """Return the greatest."""
        return max(self.values(key), default=None)

    def failures(self) -> int:
        """Return how many runs went wrong."""
        return sum(map(bool, self.values("failure")))


Experiment: TypeAlias = Generator[list[Run], Results, Figures]


class Skip(Exception):
    """Something that the experiment needs is absent."""


@dataclass(frozen=True)
class Sample:
    """How much of an experiment to run."""

    share: float | None = 1.0
    """Of its runs. With None it is the few that ``make check`` takes."""
    first_seed: int = 0

    def count(self, whole: int, checked: int) -> int:
        """Return how many of something to take, given the number for the docs and the check's."""
        return checked if self.share is None else max(round(whole * self.share), 1)

    def seeds(self, whole: int, checked: int) -> range:
        """Return so many seeds."""
        return range(self.first_seed, self.first_seed + self.count(whole, checked))

    def of(self, items: Sequence[Item], checked: int) -> list[Item]:
        """Return so many of some items, evenly spread."""
        count = min(self.count(len(items), checked), len(items))
        return [items[i * len(items) // count] for i in range(count)]


def data(name: str, variable: str = "HS_SIM_DATA") -> Path:
    """Return a file or a folder of other people's data. Raises `Skip`."""
    folder = os.environ.get(variable)
    if not (folder and Path(folder, name).exists()):
        raise Skip(f"${variable} names no folder that holds {name}")
    return Path(folder, name).resolve()


def require(*modules: str) -> None:
    """Raise `Skip` unless some modules are installed."""
    for module in modules:
        if not importlib.util.find_spec(module):
            raise Skip(f"{module} is not installed")
