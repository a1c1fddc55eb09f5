"""Example 1's task on physics that we did not write: two wheels on a floor, in MuJoCo."""

from __future__ import annotations

import math
from functools import partial

import mujoco
import numpy as np

from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
)
from hs_controller import Controller, State, load_scenario

WHEEL, TRACK = 0.05, 0.3  # a wheel's radius, and the distance between the two
RATE, PHYSICS_RATE = 100, 1000

_WORLD = f"""
<mujoco>
  <option timestep="{1 / PHYSICS_RATE}" integrator="implicitfast" cone="elliptic"/>
  <default>
    <joint damping="0.001" armature="0.0002"/>
    <default class="wheel"><geom type="sphere" size="{WHEEL}" mass="0.15" friction="1"/></default>
    <default class="caster">
      <geom type="sphere" size="0.02" mass="0.02" condim="1" priority="1"/>
    </default>
  </default>
  <worldbody>
    <geom type="plane" size="20 20 0.1"/>
    <body name="chassis" pos="-2.7 1.3 {WHEEL}">
      <freejoint/>
      <geom type="box" size="0.15 0.12 0.02" mass="1.26"/>
      <geom class="caster" pos="0.14 0 -0.029"/>
      <geom class="caster" pos="-0.14 0 -0.029"/>
      <body name="payload" pos="-0.01 0 0.04"><geom type="box" size="0.1 0.1 0.02" mass="2"/></body>
      <body pos="0 {TRACK / 2} 0"><joint name="left" axis="0 1 0"/><geom class="wheel"/></body>
      <body pos="0 {-TRACK / 2} 0"><joint name="right" axis="0 1 0"/><geom class="wheel"/></body>
    </body>
  </worldbody>
  <actuator><motor joint="left"/><motor joint="right"/></actuator>
</mujoco>
"""


def drive(doubles_at: float = math.inf) -> Outcome:
    """Drive for 20 s, one period late. The controller is not told when the payload doubles."""
    limits = {"speed": 2, "force": 14, "torque": 1.5}  # what the tyres can pass on
    overrides = {"controller.rate": RATE, "controller.latency": 1 / RATE, "robot.limits": limits}
    controller = Controller(load_scenario("example1", overrides))
    model = mujoco.MjModel.from_xml_string(_WORLD)
    data, late, rows = mujoco.MjData(model), (0.0, 0.0), []
    for step in range(20 * RATE):
        t = step / RATE
        if t >= doubles_at:
            doubles_at, payload = math.inf, model.body("payload")
            payload.mass, payload.inertia = 2 * payload.mass, 2 * payload.inertia
            mujoco.mj_setConst(model, mujoco.MjData(model))
        state = _state(data)
        vcp = state.pose.place(0.2)
        rows.append(
            (controller.world.hard.read(t, vcp)[0], controller.world.soft.read(t, vcp)[0] > 0)
        )
        data.ctrl[:] = [WHEEL * (late[0] / 2 + side * late[1] / TRACK) for side in (-1, 1)]
        late = controller.step(t, state)[:2]
        mujoco.mj_step(model, data, PHYSICS_RATE // RATE)
    return {"least α_h": min(row[0] for row in rows), "soft share": np.mean(rows, axis=0)[1]}


def _state(data: mujoco.MjData) -> State:
    x, y, _, w, i, j, k = data.qpos[:7].tolist()
    heading = math.atan2(2 * (w * k + i * j), 1 - 2 * (j * j + k * k))
    east, north, *_, turn_rate = data.qvel[:6].tolist()
    return State(x, y, heading, east * math.cos(heading) + north * math.sin(heading), turn_rate)


def experiment(sample: Sample) -> Experiment:
    """With its payload as built, and doubled."""
    payloads = {"as built": math.inf, "doubled from the start": 0, "doubled at 6 s": 6}
    results = yield [
        Run(f"payload {row}", "", partial(drive, when)) for row, when in payloads.items()
    ]
    return results.table(Results.merged)
