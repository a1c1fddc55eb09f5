"""Seeing a run through: progress, the output folder, the conclusion and the exit status."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeAlias

from hs_controller.scenario.files import ScenarioError
from hs_sim.fleet import Fleet
from hs_sim.plants.drivetrain import Diverged
from hs_sim.report.folder import BAG, staged
from hs_sim.report.summary import conclusion, is_safe, summarise

DONE, VIOLATED, BAD_INPUT, BROKEN, INTERRUPTED = 0, 1, 2, 3, 130
"""Exit statuses."""

Loop: TypeAlias = Callable[[Any], Iterator[float]]
"""Given the open bag, or None, it gives what runs the fleet and yields the time."""

_FLUSH = 0.25  # seconds between writes of the trace


class Recorder:
    """With no folder `out`, it only says how the run went."""

    def __init__(
        self, fleet: Fleet, out: Path | None, plot: bool, animate: bool, bag: bool = False
    ) -> None:
        self._fleet, self._out, self._plot, self._animate, self._bag = (
            fleet,
            out,
            plot,
            animate,
            bag,
        )
        self._shown = time.monotonic()

    def record(self, loop: Loop, should_stop: Callable[[], bool]) -> int:
        """Consume a loop, write the results, say how it went, and return the exit status."""
        if self._out is None:
            return self._record(loop(None), should_stop, None)
        with staged(self._out) as stage, ExitStack() as stack:
            tape = None
            if self._bag:
                from hs_sim.bags.writing import taping

                tape = stack.enter_context(taping(stage / BAG))
            status = self._record(loop(tape), should_stop, stage)
        if len(self._fleet.trace):
            print(f"results: {self._out}", flush=True)
        return status

    def _record(
        self, run: Iterator[float], should_stop: Callable[[], bool], stage: Path | None
    ) -> int:
        fleet, status, flushed = self._fleet, DONE, 0.0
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
        is_whole = len(fleet.trace) == (fleet.steps + 1) * len(fleet.members)
        status = status or (DONE if is_whole else INTERRUPTED)
        print("\r\033[K" * sys.stderr.isatty(), end="", file=sys.stderr, flush=True)
        if not len(fleet.trace):
            return status
        summary = {"scenario": fleet.scenario.name, "complete": is_whole} | summarise(fleet.trace)
        print("" if is_whole else "stopped early\n", conclusion(summary), sep="", flush=True)
        if stage:
            self._flush(stage)
            (stage / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
            self._draw(stage, should_stop)
        return status if is_safe(summary) else VIOLATED

    def _flush(self, stage: Path | None) -> None:
        if stage:
            with (stage / "trace.csv").open("a", encoding="utf-8") as file:
                self._fleet.trace.write(file)

    def _show(self, t: float, now: float) -> None:
        is_terminal = sys.stderr.isatty()
        if now > self._shown + (0.5 if is_terminal else 5.0):
            self._shown, scenario = now, self._fleet.scenario
            line = f"{scenario.name}: {t:.1f} of {scenario['duration']:g} s"
            print(line, end="\r" if is_terminal else "\n", file=sys.stderr, flush=True)

    def _draw(self, stage: Path, should_stop: Callable[[], bool]) -> None:
        if (self._plot or self._animate) and not should_stop():
            from hs_sim.report import figures  # Matplotlib is slow to import

            if self._plot:
                figures.plot(self._fleet, stage / "plot.png", should_stop)
            if self._animate:
                figures.animate(self._fleet, stage / "animation.gif", should_stop)
