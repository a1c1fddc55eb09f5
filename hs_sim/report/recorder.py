"""Seeing a run through: progress, the output folder, the conclusion and the exit status."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeAlias

from hs_controller.scenario.files import ScenarioError
from hs_sim.fleet import Fleet
from hs_sim.plants.base import Diverged
from hs_sim.report.folder import BAG, staged
from hs_sim.report.result import Result
from hs_sim.report.summary import is_safe

DONE, VIOLATED, BAD_INPUT, BROKEN, INTERRUPTED = 0, 1, 2, 3, 130
"""Exit statuses."""

Loop: TypeAlias = Callable[[Any], Iterator[float]]
"""Given the open bag, or None, it gives what runs the fleet and yields the time."""

_FLUSH = 0.25  # seconds between writes of the trace


class Recorder:
    """With no folder `out`, it only says how the run went. `plot` is a format, or "" for none."""

    def __init__(
        self, fleet: Fleet, out: Path | None, plot: str, animate: bool, bag: bool = False
    ) -> None:
        self._fleet = fleet
        self._out = out
        self._plot = plot
        self._animate = animate
        self._bag = bag
        self._shown = time.monotonic()
        self._written = 0  # rows

    def record(self, loop: Loop, should_stop: Callable[[], bool], is_quiet: bool = False) -> int:
        """Consume a loop, write the results, say how it went, and return the exit status."""
        with ExitStack() as stack:
            stage, tape = stack.enter_context(staged(self._out)) if self._out else None, None
            if stage and self._bag:
                from hs_sim.bags.writing import taping

                tape = stack.enter_context(taping(stage / BAG))
            status = self._run(loop(tape), should_stop, stage)
            if not len(self._fleet.trace):
                return status
            result = Result(self._fleet)
            if not is_quiet:
                print("" if self._fleet.is_whole else "stopped early\n", result, sep="", flush=True)
            if stage:
                self._flush(stage)
                result.write_summary(stage)
                self._draw(stage, should_stop)
        if self._out and not is_quiet:
            print(f"results: {self._out}", flush=True)
        return status if is_safe(result.summary) else VIOLATED

    def _run(
        self, run: Iterator[float], should_stop: Callable[[], bool], stage: Path | None
    ) -> int:
        status, flushed = DONE, 0.0
        try:
            for t in run:
                if should_stop():
                    break
                if (now := time.monotonic()) > flushed + _FLUSH:
                    flushed = now
                    self._flush(stage)
                    self._show(t, now)
        except (Diverged, ScenarioError) as error:
            print(error, file=sys.stderr)
            status = BROKEN if isinstance(error, Diverged) else BAD_INPUT
        print("\r\033[K" * sys.stderr.isatty(), end="", file=sys.stderr, flush=True)
        return status or (DONE if self._fleet.is_whole else INTERRUPTED)

    def _flush(self, stage: Path | None) -> None:
        if stage:
            with (stage / "trace.csv").open("a", encoding="utf-8") as file:
                self._fleet.trace.write(file, self._written)
            self._written = len(self._fleet.trace)

    def _show(self, t: float, now: float) -> None:
        is_terminal = sys.stderr.isatty()
        if now > self._shown + (0.5 if is_terminal else 5.0):
            self._shown = now
            scenario = self._fleet.scenario
            line = f"{scenario.name}: {t:.1f} of {scenario['duration']:g} s"
            print(line, end="\r" if is_terminal else "\n", file=sys.stderr, flush=True)

    def _draw(self, stage: Path, should_stop: Callable[[], bool]) -> None:
        if (self._plot or self._animate) and not should_stop():
            from hs_sim.report import figures  # Matplotlib is slow to import

            if self._plot:
                figure = figures.figure_of(self._fleet, None, should_stop)
                if not should_stop():  # launch kills a node that takes long to end, results and all
                    figure.savefig(stage / f"plot.{self._plot}")
            if self._animate:
                figures.animate(self._fleet, stage / "animation.gif", should_stop)
