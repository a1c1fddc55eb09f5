"""The controller of any commit, in a process of its own. The commit needs only the public API."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from benchmarks.runner import replay
from benchmarks.runner.experiment import ROOT, Skip
from benchmarks.runner.records import plain
from hs_controller import State, Twist
from hs_controller.world.route import ReferencePath
from hs_controller.world.sensors.depth import Cloud
from hs_controller.world.signals import Sample as Signal
from hs_controller.world.tracks import Sightings


class RemoteError(Exception):
    """The other controller has raised. The text is the last line of its traceback."""


class Remote:
    """It can be driven like a `Controller` of a base that takes twists."""

    def __init__(self, process: subprocess.Popen[bytes], errors: IO[bytes]) -> None:
        self._process = process
        self._errors = errors
        self._calls: list[tuple[str, Sequence[Any]]] = []
        self.spent: dict[str, float] = {}
        """The CPU seconds of each method."""

    def observe(self, *arguments: Any) -> None:
        """Keep a reading for the next step."""
        self._calls.append(("observe", [*map(public, arguments)]))

    def step(self, *arguments: Any) -> Twist:
        """Return the command."""
        calls = self._calls
        self._calls = []
        return Twist(*self.commands([*calls, ("step", arguments)])[0])

    def commands(self, calls: Sequence[tuple[str, Sequence[Any]]]) -> list[list[float]]:
        """Make some calls, and return the command of each step among them."""
        assert self._process.stdout
        self.send([(method, [*map(replay.packed, arguments)]) for method, arguments in calls])
        try:
            commands, self.spent = pickle.load(self._process.stdout)
        except EOFError:
            self._process.wait()
            self._errors.seek(0)
            raise RemoteError(self._errors.read().decode().strip().rpartition("\n")[2]) from None
        return list(commands)

    def send(self, value: Any) -> None:
        """Write to the process. If it has ended, the next answer says why."""
        assert self._process.stdin
        with suppress(BrokenPipeError):
            pickle.dump(value, self._process.stdin)
            self._process.stdin.flush()


@contextmanager
def remote(tree: Path, scenario: dict[str, Any]) -> Iterator[Remote]:
    """Start the ``hs_controller`` that lies in a folder."""
    command, pipe = [sys.executable, replay.__file__, str(tree)], subprocess.PIPE
    environment = os.environ | {"PYTHONPATH": str(tree)}
    with (
        tempfile.TemporaryFile() as errors,
        suppress(BrokenPipeError),
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, env=environment) as child,
    ):
        controller = Remote(child, errors)
        controller.send(without_plant(scenario))
        yield controller


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """Yield a folder with a commit's ``hs_controller``. Raises `Skip` if the clone lacks it."""
    archive = subprocess.run(
        ["git", "archive", commit, "hs_controller"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        raise Skip(f"this clone lacks the commit {commit}")
    with tempfile.TemporaryDirectory() as tree:
        subprocess.run(["tar", "-x", "-C", tree], input=archive.stdout, check=True)
        yield Path(tree)


def without_plant(scenario: dict[str, Any]) -> dict[str, Any]:
    """Return the keys that a controller reads, in plain types."""
    return {key: plain(value) for key, value in scenario.items() if key != "plant"}


def public(value: Any) -> Any:
    """Return a value as docs/reference/python.md has `Controller.observe` take it."""
    if isinstance(value, Cloud | ReferencePath):
        return value.points
    if isinstance(value, Sightings):
        return [(e.name, e.position.real, e.position.imag, e.radius) for e in value.seen]
    if isinstance(value, Signal):
        if not value.rates:
            return list(value.values)
        (x, y, heading), (east, north, turn) = (
            (*part, 0.0)[:3] for part in (value.values, value.rates)
        )
        velocity = complex(east, north) * np.exp(-1j * heading)
        return State(x, y, heading, float(velocity.real), turn, float(velocity.imag))
    return value
