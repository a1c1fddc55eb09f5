"""A CBF-QP on DAQP that filters a twist by a live lidar, with the robot's true footprint.

Each return within 2 m gives one row: the gap h between it and the outline may shrink no faster than
GAIN · h. The returns are thinned to one in 4 cm, as our law's are.
"""

from __future__ import annotations

from cmath import rect

import daqp
import numpy as np
import shapely

from benchmarks.scenarios.machines import Machine
from hs_controller import Scan, State, Twist

REACH, CELL, CLEARANCE = 2.0, 0.04, 0.05
GAIN = 1.0


class LidarQP:
    """It has the two methods of a `Controller` that a testbed uses. Its body is a rectangle."""

    def __init__(self, machine: Machine) -> None:
        left, bottom, right, top = shapely.bounds(machine.outline()).tolist()
        self._low = complex(left, bottom)
        self._high = complex(right, top)
        self._mount = machine.mount
        self._limits = np.array([machine.speed, machine.turn_rate])
        self._cost = np.diag([1.0, machine.circumscribed_radius**2])
        self._points = np.empty(0, complex)
        self._beams = np.empty(0, complex)

    def observe(self, topic: str, t: float, scan: Scan, state: State, frame: str) -> None:
        """Place the near returns, once for each scan."""
        ranges = np.asarray(scan.ranges)
        if len(ranges) != len(self._beams):
            self._beams = np.exp(
                1j * (scan.angle_min + scan.angle_increment * np.arange(len(ranges)))
            )
        is_near = (ranges > scan.range_min) & (ranges < REACH)
        local = ranges[is_near] * self._beams[is_near] + self._mount
        cells = np.floor(local.real / CELL) * 1e6 + np.floor(local.imag / CELL)
        local = local[np.append(True, cells[1:] != cells[:-1])[: len(local)]]
        self._points = complex(state.x, state.y) + local * rect(1.0, state.heading)

    def step(self, t: float, state: State, nominal: Twist) -> Twist:
        """Return the nearest twist that keeps every row; or zero, if there is none."""
        if not len(self._points):
            return nominal
        points = (self._points - complex(state.x, state.y)) * rect(1.0, -state.heading)
        x, y, low, high = points.real, points.imag, self._low, self._high
        dx = x - np.minimum(np.maximum(x, low.real), high.real)
        dy = y - np.minimum(np.maximum(y, low.imag), high.imag)
        gaps = np.hypot(dx, dy) + 1e-9
        rows = np.empty((len(gaps), 2))
        rows[:, 0], rows[:, 1] = dx / gaps, (x * dy - y * dx) / gaps
        upper = np.concatenate([self._limits, GAIN * (gaps - CLEARANCE)])
        lower = np.full(len(upper), -1e30)
        lower[:2] = -self._limits
        linear = np.array([-nominal.speed, -nominal.turn_rate * self._cost[1, 1]])
        twist, _, flag, _ = daqp.solve(
            self._cost, linear, rows, upper, lower, np.zeros(len(upper), np.int32)
        )
        if flag < 1:
            return Twist()
        speed, turn_rate = twist.tolist()
        is_same = abs(speed - nominal.speed) + abs(turn_rate - nominal.turn_rate) < 1e-9
        return nominal if is_same else Twist(speed, turn_rate)
