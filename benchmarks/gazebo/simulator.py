"""Gazebo Harmonic, headless and in lock-step, in a network namespace of its own."""

from __future__ import annotations

import math
import os
import random
import signal
import subprocess
import tempfile
from cmath import rect
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from benchmarks.gazebo.models import Model, world
from benchmarks.testbed import Testbed
from hs_controller import Scan, State, Twist

PREFIX = Path(os.environ.get("HS_SIM_GAZEBO", Path(__file__).parents[2] / ".gazebo"))
"""The conda environment that ``make gazebo`` creates, with the lock-step system built into it."""

_GYRO_NOISE, _GYRO_BIAS = 0.005, 0.001  # rad/s
_SETTLING = 25  # periods in which the robot comes to rest on its wheels


class GazeboBase:
    """`state` is the truth, and `odometry` comes from the wheels, and perhaps from a gyro."""

    def __init__(self, model: Model, reader: IO[str], writer: IO[str], has_gyro: bool) -> None:
        self._model, self._reader, self._writer, self._has_gyro = model, reader, writer, has_gyro
        self._chance, self._dt, self._pending = random.Random(0), 1 / model.machine.rate, Twist()
        self.sweeps: list[tuple[float, np.ndarray]] = []
        """The lidar's, each with its age in seconds when it came."""
        self._last = self._read()
        self.state = self.odometry = State(*self._last[1:4].tolist())
        for _ in range(_SETTLING):
            list(self.advance(Twist()))
        self.sweeps.clear()

    def advance(self, command: Twist) -> Iterator[State]:
        """Send the command of one period ago, and yield the true state a period later."""
        print(*self._pending[:2], file=self._writer, flush=True)
        before, self._last, self._pending = self._last, self._read(), command
        model, dt, (_, dx, dy, turn, left, right) = (
            self._model,
            self._dt,
            (self._last - before).tolist(),
        )
        turn = math.remainder(turn, math.tau)
        own = complex(dx, dy) * rect(1.0, -self.state.heading - turn / 2) / dt
        x, y = self._last[1:3].tolist()
        self.state = State(x, y, self.state.heading + turn, own.real, turn / dt, own.imag)
        travel = float(model.wheel_radius * (left + right) / 2)
        if self._has_gyro:
            turn += self._chance.gauss(_GYRO_BIAS, _GYRO_NOISE) * dt
        else:
            track = 2 * model.half_track * model.separation_factor
            turn = float(model.wheel_radius * (right - left) / track)
        x, y, heading = self.odometry[:3]
        x, y = x + travel * math.cos(heading + turn / 2), y + travel * math.sin(heading + turn / 2)
        self.odometry = State(x, y, heading + turn, travel / dt, turn / dt)
        yield self.state

    def _read(self) -> np.ndarray:
        numbers = np.array(self._reader.readline().split(), float)
        if len(numbers) < 6:
            raise RuntimeError("Gazebo has ended; has make gazebo installed it?")
        if len(numbers) > 6:
            self.sweeps.append((float(numbers[0] - numbers[6]), numbers[7:]))
        return numbers[:6]


@contextmanager
def in_gazebo(bed: Testbed, model: Model, has_gyro: bool, has_gpu_lidar: bool) -> Iterator[None]:
    """Put Gazebo in the place of a testbed's base, and perhaps of its lidar."""
    (commands, to_gazebo), (from_gazebo, states) = os.pipe(), os.pipe()
    text = world(model, bed.state, bed.obstacles if has_gpu_lidar else None, (commands, states))
    with (
        tempfile.TemporaryDirectory() as folder,
        open(from_gazebo) as reader,
        open(to_gazebo, "w") as writer,
    ):
        Path(folder, "world.sdf").write_text(text)
        process = _start(Path(folder), (commands, states))
        try:
            bed.base = base = GazeboBase(model, reader, writer, has_gyro)
            if has_gpu_lidar:
                bed.scans = lambda: _scans(bed, base)  # type: ignore[method-assign]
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
        "GZ_SIM_SYSTEM_PLUGIN_PATH": str(PREFIX / "hs_sim"),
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


def _scans(bed: Testbed, base: GazeboBase) -> Iterator[tuple[float, Scan]]:
    view = math.radians(bed.machine.view)
    while base.sweeps:
        age, ranges = base.sweeps.pop(0)
        step = view / (len(ranges) - 1)
        yield bed.t - age, Scan(-view / 2, step, bed.machine.range_min, 10.0, ranges)
