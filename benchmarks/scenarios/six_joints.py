"""An arm of six joints under gravity, in MuJoCo, and the scenario that its owner would write."""

from __future__ import annotations

from typing import Any

import mujoco
import numpy as np

RATE, PHYSICS_RATE = 500, 2000

NAMES = ["pan", "lift", "elbow", "roll", "pitch", "twist"]
RANGES = np.array([(-0.9, 0.9), (-1.5, 0.2), (0.5, 2.4), (-1.5, 1.5), (-1.5, 1.5), (-1.5, 1.5)])
EFFORTS = [60.0, 120.0, 60.0, 15.0, 15.0, 8.0]
START = [0.0, -0.9, 1.6, 0.0, 0.3, 0.0]

_RADIUS, _BALL, _BALL_RADIUS = 0.04, (0.62, 0.28, 0.42), 0.1

# Neither limits nor contacts act, so nothing but the controller holds the arm back.
WORLD = f"""
<mujoco>
  <option timestep="{1 / PHYSICS_RATE}"><flag contact="disable"/></option>
  <default>
    <joint armature="0.1" damping="0.5" frictionloss="0.1"/>
    <geom type="capsule" size="{_RADIUS}"/>
  </default>
  <worldbody>
    <geom name="table" type="plane" size="2 2 0.1"/>
    <geom name="ball" type="sphere" size="{_BALL_RADIUS}" pos="{" ".join(map(str, _BALL))}"/>
    <body pos="0 0 0.3">
      <joint name="pan" axis="0 0 1"/><geom type="sphere" size="0.07" mass="3"/>
      <body>
        <joint name="lift" axis="0 1 0"/><geom fromto="0 0 0 0.4 0 0" mass="4"/>
        <body pos="0.4 0 0">
          <joint name="elbow" axis="0 1 0"/><geom fromto="0 0 0 0.35 0 0" mass="2"/>
          <body pos="0.35 0 0">
            <joint name="roll" axis="1 0 0"/><geom type="sphere" mass="0.6"/>
            <body>
              <joint name="pitch" axis="0 1 0"/><geom fromto="0 0 0 0.1 0 0" mass="0.6"/>
              <body pos="0.1 0 0">
                <joint name="twist" axis="1 0 0"/><geom fromto="0 0 0 0 0.05 0" mass="0.5"/>
                <site name="tip" pos="0 0.05 0"/>
              </body>
            </body>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
</mujoco>
"""

_TARGET = ["0.62*cos(1.1*sin(0.3*t))", "0.62*sin(1.1*sin(0.3*t))", "0.25 + 0.17*cos(0.9*t - 1.2)"]
_TOLERANCE = 0.08


def _pitched(point: list[str], angle: str) -> list[str]:
    x, y, z = point
    return [
        f"(({x})*cos({angle}) + ({z})*sin({angle}))",
        y,
        f"(({z})*cos({angle}) - ({x})*sin({angle}))",
    ]


def _on_forearm(point: list[str]) -> list[str]:
    """Return the formulas of a point that is given in the forearm's frame."""
    x, y, z = _pitched(point, "lift + elbow")
    reach = f"({x} + 0.4*cos(lift))"
    return [
        f"({reach}*cos(pan) - ({y})*sin(pan))",
        f"({reach}*sin(pan) + ({y})*cos(pan))",
        f"({z} + 0.3 - 0.4*sin(lift))",
    ]


def _on_hand(offset: float) -> list[str]:
    x, y, z = _pitched(["0.1", f"{offset}*cos(twist)", f"{offset}*sin(twist)"], "pitch")
    rolled = f"{y}*cos(roll) - {z}*sin(roll)", f"{y}*sin(roll) + {z}*cos(roll)"
    return _on_forearm([f"0.35 + {x}", *rolled])


def _square(point: list[str], other: Any) -> str:
    return " + ".join(f"({a} - {b})^2" for a, b in zip(point, other, strict=True))


def scenario() -> dict[str, Any]:
    """Return it. Spheres along the forearm and the hand cover what can reach the ball."""
    points = {f"forearm{i}": _on_forearm([f"{0.07 * i:.2f}", "0", "0"]) for i in range(1, 6)}
    points |= {"hand": _on_hand(0.0), "tip": _on_hand(0.05)}
    gap = _BALL_RADIUS + _RADIUS + 0.01  # the last is for what lies between two spheres
    hard = {f"ball_{k}": f"4*(sqrt({_square(at, _BALL)}) - {gap:.2f})" for k, at in points.items()}
    hard |= {f"table_{k}": f"4*({points[k][2]} - {_RADIUS})" for k in ("forearm5", "hand", "tip")}
    for name, (low, high) in zip(NAMES, RANGES, strict=True):
        hard |= {f"{name}_low": f"{name} - ({low})", f"{name}_high": f"{high} - {name}"}
    near = f"40*({_TOLERANCE}^2 - ({_square(points['tip'], ['aim_x', 'aim_y', 'aim_z'])}))"
    return {
        "signals": {f"aim_{k}": {"value": each} for k, each in zip("xyz", _TARGET, strict=True)},
        "hard": hard,
        "soft": {"on_target": near},
        "robot": {
            "model": "general",
            "coordinates": NAMES,
            "mass_guess": [1.0, 0.8, 0.3, 0.1, 0.1, 0.1],
            "limits": {"force": EFFORTS, "speed": 2},
        },
        "controller": {
            "rate": RATE,
            "latency": 1 / RATE,
            "smoothing": 30,
            "deadline": 2,
            "hard_band": 0.15,
            "hard_gain": 0.02,
            "soft_gain": 0.1,
            "funnel": {"initial": 1, "final": 0.2, "decay": 2},
        },
    }


class SixJoints:
    """The arm, whose efforts act one period late. It is judged by MuJoCo's own geometry."""

    def __init__(self, payload: float) -> None:
        self._model = model = mujoco.MjModel.from_xml_string(WORLD)
        model.body_mass[-1] += payload
        self.data = mujoco.MjData(model)
        mujoco.mj_setConst(model, self.data)
        self.data.qpos[:] = START
        self._rows: list[tuple[Any, ...]] = []

    def advance(self, efforts: Any) -> None:
        """Move on by one period, and then apply some efforts as they are."""
        model, data = self._model, self.data
        mujoco.mj_step(model, data, PHYSICS_RATE // RATE)
        data.qfrc_applied[:] = efforts
        ball, table = (
            min(mujoco.mj_geomDistance(model, data, i, k, 1.0, None) for k in range(2, model.ngeom))
            for i in (model.geom("ball").id, model.geom("table").id)
        )
        room = np.minimum(data.qpos - RANGES[:, 0], RANGES[:, 1] - data.qpos).min()
        miss = np.linalg.norm(data.site("tip").xpos - _target(data.time))
        self._rows.append((ball, table, room, np.abs(np.divide(efforts, EFFORTS)).max(), miss))

    def outcome(self) -> dict[str, Any]:
        """Return how near it came to each hard constraint, and how well it followed."""
        ball, table, room, effort, miss = np.transpose(self._rows)
        return {
            "least gap to the ball (m)": ball.min(),
            "to the table (m)": table.min(),
            "to a joint's limit (rad)": room.min(),
            "most effort, of its bound": effort.max(),
            "share on target": np.mean(miss < _TOLERANCE),
        }


def _target(t: float) -> tuple[float, float, float]:
    bearing = 1.1 * np.sin(0.3 * t)
    return 0.62 * np.cos(bearing), 0.62 * np.sin(bearing), 0.25 + 0.17 * np.cos(0.9 * t - 1.2)
