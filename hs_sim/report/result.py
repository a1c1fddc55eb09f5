"""A run's result: its arrays by name, its summary, its figure and its files."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hs_controller.constraints.spelling import suggest
from hs_sim.fleet import Fleet
from hs_sim.report.folder import FORMATS, staged
from hs_sim.report.summary import conclusion, summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SYMBOLS = {
    "alpha_h": "alpha_hard",
    "alpha_s": "alpha_soft",
    "rho_s": "soft_bound",
    "rho_s_r": "relaxation",
}


class Result(Mapping[str, np.ndarray]):
    """Each array has a row for each instant: ``result["alpha_h"]``, or ``result.alpha_h``.

    docs/tutorials/research.md lists the names. Of a fleet, these are the first robot's.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        plant = fleet.members[0].plant
        self.robots: dict[str, dict[str, np.ndarray]] = {}
        """Each robot's arrays, by its name."""
        for name, own in zip(fleet.trace.robots or [""], fleet.trace.by_robot(), strict=True):
            more = {symbol: own[column] for symbol, column in _SYMBOLS.items()}
            more["state"] = np.column_stack([own[each] for each in plant.names])
            more["u"] = np.column_stack([own[each] for each in plant.inputs])
            self.robots[name] = own | {k: v for k, v in more.items() if k not in own}
        self._arrays = next(iter(self.robots.values()))
        self.summary: dict[str, Any] = {"scenario": fleet.scenario.name, "complete": fleet.is_whole}
        """As in summary.json."""
        self.summary |= summarise(fleet.trace) if len(fleet.trace) else {}

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._arrays:
            raise KeyError(f"{name} is no array of the result; {suggest(str(name), self._arrays)}")
        return self._arrays[name]

    def __getattr__(self, name: str) -> np.ndarray:
        if name not in vars(self).get("_arrays", ()):
            raise AttributeError(f"the result has no array {name}")
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        return conclusion(self.summary) if len(self._fleet.trace) else "a run with no rows"

    def plot(self, file: str | Path | None = None, times: Sequence[float] | None = None) -> Figure:
        """Return the run's figure, and write it to any file, in the format of its suffix.

        It shows the plane at some `times`, by default four, above the law's signals.
        """
        from hs_sim.report.figures import figure_of  # Matplotlib is slow to import

        if not len(self._fleet.trace):
            raise ValueError("the run has no rows to plot")
        figure = figure_of(self._fleet, times)
        if file is not None:
            figure.savefig(file)
        return figure

    def save(self, folder: str | Path, format: str | None = "png") -> None:
        """Write trace.csv, summary.json and the plot, as ``hs simulate`` does. With no `format`,
        there is no plot."""
        if format not in (*FORMATS, None):
            raise ValueError(f"format must be {', '.join(FORMATS)} or None, not {format}")
        with staged(Path(folder)) as stage:
            with (stage / "trace.csv").open("w", encoding="utf-8") as file:
                self._fleet.trace.write(file)
            self.write_summary(stage)
            if format and len(self._fleet.trace):
                self.plot(stage / f"plot.{format}")

    def write_summary(self, folder: Path) -> None:
        """Write summary.json alone."""
        (folder / "summary.json").write_text(json.dumps(self.summary, indent=2) + "\n")
