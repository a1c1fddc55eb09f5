"""Gazebo Harmonic, headless and in lock-step, in a network namespace of its own."""

from __future__ import annotations

import math
import os
import random
import signal
import subprocess
import tempfile
from cmath import rect
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from benchmarks.gazebo.models import Model, world
from benchmarks.runner.driving import Stepper
from hs_controller import Scan, State, Twist

PREFIX = Path(os.environ.get("HS_SIM_GAZEBO", Path(__file__).parents[2] / ".gazebo"))
"""The conda environment that ``make gazebo`` creates, with the lock-step system built into it."""

PLUGIN = PREFIX / "hs_sim" / "liblockstep.so"

_GYRO_NOISE, _GYRO_BIAS = 0.005, 0.001  # rad/s
_SETTLING = 25  # periods in which the robot comes to rest on its wheels


class GazeboPhysics:
    """`y` is the truth, and `reported` comes from the wheels, and perhaps from a gyro."""

    def __init__(
        self, model: Model, reader: IO[str], writer: IO[str], has_gyro: bool, viewer: Any | None
    ) -> None:
        self._model = model
        self._reader = reader
        self._writer = writer
        self._has_gyro = has_gyro
        self._chance = random.Random(0)
        self._dt = 1 / model.machine.rate
        self._pending = self._newest = Twist()
        self._sweeps: list[tuple[float, np.ndarray]] = []  # each with its age when it came
        self._viewer: Any = None
        self._last = self._read()
        self.reported = State(*self._last[1:4].tolist())
        self.y = list(self.reported)
        for _ in range(_SETTLING):
            list(self.advance(0.0, self._dt))
        self._viewer = viewer

    def apply(self, t: float, command: Sequence[float]) -> None:
        """Take a command, for the period after this one."""
        self._newest = Twist(*command)

    def advance(self, t: float, until: float) -> Iterator[float]:
        """Move on by one period."""
        print(*self._pending[:2], file=self._writer, flush=True)
        before = self._last
        self._last = self._read()
        self._pending = self._newest
        model, dt, (_, dx, dy, turn, left, right) = (
            self._model,
            self._dt,
            (self._last - before).tolist(),
        )
        turn = math.remainder(turn, math.tau)
        own = complex(dx, dy) * rect(1.0, -self.y[2] - turn / 2) / dt
        x, y = self._last[1:3].tolist()
        self.y = [x, y, self.y[2] + turn, own.real, turn / dt, own.imag]
        travel = float(model.wheel_radius * (left + right) / 2)
        if self._has_gyro:
            turn += self._chance.gauss(_GYRO_BIAS, _GYRO_NOISE) * dt
        else:
            track = 2 * model.half_track * model.separation_factor
            turn = float(model.wheel_radius * (right - left) / track)
        x, y, heading = self.reported[:3]
        x, y = x + travel * math.cos(heading + turn / 2), y + travel * math.sin(heading + turn / 2)
        self.reported = State(x, y, heading + turn, travel / dt, turn / dt)
        self._show_sweeps(until)
        yield until

    def _show_sweeps(self, t: float) -> None:
        view, least = math.radians(self._model.machine.view), self._model.machine.range_min
        for age, ranges in self._sweeps if self._viewer else ():
            scan = Scan(-view / 2, view / (len(ranges) - 1), least, 10.0, ranges)
            self._viewer.observe("scan", t - age, scan, None if age else self.reported)
        self._sweeps.clear()

    def _read(self) -> np.ndarray:
        numbers = np.array(self._reader.readline().split(), float)
        if len(numbers) < 6:
            raise RuntimeError("Gazebo has ended; has make gazebo installed it?")
        if len(numbers) > 6:
            self._sweeps.append((float(numbers[0] - numbers[6]), numbers[7:]))
        return numbers[:6]


@contextmanager
def in_gazebo(sim: Stepper, model: Model, has_gyro: bool, viewer: Any | None) -> Iterator[None]:
    """Put Gazebo in the place of a simulation's physics.

    A controller that is the `viewer` gets the scans of Gazebo's own lidar, in place of ours.
    """
    (commands, to_gazebo), (from_gazebo, states) = os.pipe(), os.pipe()
    solids = sim.simulation.scenery.still(0.0).solids if viewer else None
    text = world(model, sim.state, solids, (commands, states))
    with (
        tempfile.TemporaryDirectory() as folder,
        open(from_gazebo) as reader,
        open(to_gazebo, "w") as writer,
    ):
        Path(folder, "world.sdf").write_text(text)
        process = _start(Path(folder), (commands, states))
        try:
            sim.simulation.physics = GazeboPhysics(model, reader, writer, has_gyro, viewer)
            if viewer:
                sim.simulation.broadcasts.clear()
            yield
        finally:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _start(folder: Path, pipes: tuple[int, int]) -> subprocess.Popen[bytes]:
    """Gazebo discovers by multicast, so it gets a network with nothing but loopback."""
    script = """ip link set lo up && ip link set lo multicast on
for each in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$each"; done
exec gz sim -s -r --headless-rendering -v 1 world.sdf"""
    environment = {
        "PATH": f"{PREFIX}/bin:{os.environ['PATH']}:/usr/sbin",
        "HOME": str(folder),
        "CONDA_PREFIX": str(PREFIX),
        "GZ_IP": "127.0.0.1",
        "GZ_SIM_SYSTEM_PLUGIN_PATH": str(PLUGIN.parent),
        "__EGL_VENDOR_LIBRARY_DIRS": "/usr/share/glvnd/egl_vendor.d",
    }
    command = ["unshare", "--map-root-user", "--net", "bash", "-c", script]
    try:
        return subprocess.Popen(
            command, cwd=folder, env=environment, pass_fds=pipes, start_new_session=True
        )
    finally:
        for pipe in pipes:
            os.close(pipe)
