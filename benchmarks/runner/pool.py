"""Running experiments side by side on all cores."""

from __future__ import annotations

import importlib
import os
import pkgutil
import time
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass, field
from multiprocessing import get_context
from types import ModuleType

from benchmarks import experiments
from benchmarks.runner.experiment import Experiment, Figures, Outcome, Results, Run, Sample, Skip
from benchmarks.runner.progress import Progress

_NICENESS = 10  # of the workers that keep a core busy, so that real nodes come first


@dataclass
class Report:
    """How one experiment went. It has figures, or was skipped, or broke down."""

    name: str
    figures: Figures = field(default_factory=dict)
    results: Results = field(default_factory=Results)
    skipped: str = ""
    error: str = ""
    seconds: float = 0.0
    """That its runs took, in all."""


def names() -> list[str]:
    """Return the name of every experiment."""
    return sorted(each.name for each in pkgutil.iter_modules(experiments.__path__))


def load(name: str) -> ModuleType:
    """Return an experiment's module. Raises `Skip` if it needs a package that is absent.

    Load them all before any other work: PyPI's rclpy restarts the interpreter as it is imported.
    """
    try:
        return importlib.import_module(f"{experiments.__name__}.{name}")
    except ModuleNotFoundError as error:
        if (error.name or "").startswith(("benchmarks", "hs_")):
            raise
        raise Skip(f"{error.name} is not installed") from None


class _Running:
    """An experiment, and the runs that it is waiting for."""

    def __init__(self, name: str, steps: Experiment, pool: ProcessPoolExecutor) -> None:
        self.report = Report(name)
        self._steps = steps
        self._pool = pool
        self.futures: list[tuple[Run, Future[tuple[Outcome, float]]]] = []

    def go_on(self, is_first: bool = False) -> bool:
        """Send it its results, and start its next runs. Return False once it has ended."""
        try:
            runs = next(self._steps) if is_first else self._steps.send(self._results())
            self.futures = [(run, self._pool.submit(_timed, run)) for run in runs]
            return True
        except StopIteration as end:
            self.report.figures = end.value
        except Skip as reason:
            self.report.skipped = str(reason)
        except Exception:
            self.report.error = traceback.format_exc()
        return False

    def _results(self) -> Results:
        results = Results()
        for run, future in self.futures:
            if error := future.exception():
                self.report.results.append((run, {"failure": f"it raised {error!r}"}))
            outcome, seconds = future.result()
            results.append((run, outcome))
            self.report.seconds += seconds
        self.report.results += results
        return results


def _timed(run: Run) -> tuple[Outcome, float]:
    began = time.monotonic()
    return run.execute(), time.monotonic() - began


def run_all(chosen: Sequence[str], sample: Sample) -> Iterator[Report]:
    """Yield each experiment's report as it ends.

    One whose module sets `JOBS` runs in real time or measures time. All such take turns, with no
    more runs at once than the least of those numbers.
    """
    modules = {}
    for name in chosen:
        try:
            modules[name] = load(name)
        except Skip as reason:
            yield Report(name, skipped=str(reason))
    jobs = min((module.JOBS for module in modules.values() if hasattr(module, "JOBS")), default=1)
    with ExitStack() as stack:
        spawn = get_context("spawn")  # neither JAX nor DDS survives a fork
        cores = len(os.sched_getaffinity(0))
        busy = ProcessPoolExecutor(cores, spawn, os.nice, (_NICENESS,))
        timed = ProcessPoolExecutor(jobs, spawn)
        for pool in (busy, timed):
            stack.callback(pool.shutdown, cancel_futures=True)
        progress = Progress()
        running = []
        for name, module in sorted(modules.items(), key=lambda each: not hasattr(each[1], "JOBS")):
            own = _Running(
                name, module.experiment(sample), timed if hasattr(module, "JOBS") else busy
            )
            if own.go_on(is_first=True):
                running.append(own)
                progress.expect(len(own.futures))
            else:
                yield own.report
        yield from _finish(running, progress)


def _finish(running: list[_Running], progress: Progress) -> Iterator[Report]:
    while running:
        pending = [future for own in running for _, future in own.futures if not future.done()]
        progress.show(len(pending))
        ready = [own for own in running if all(future.done() for _, future in own.futures)]
        if not ready:
            wait(pending, 1.0, FIRST_COMPLETED)
        for own in ready:
            if own.go_on():
                progress.expect(len(own.futures))
            else:
                running.remove(own)
                progress.clear()
                yield own.report
