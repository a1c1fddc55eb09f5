"""An arm in MuJoCo, driven by the real node over DDS, with efforts and no model."""

from __future__ import annotations

from functools import partial

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from benchmarks.ros.rig import rig
from benchmarks.runner.experiment import Experiment, Outcome, Results, Run, Sample
from benchmarks.scenarios.six_joints import NAMES, RATE, SixJoints, scenario
from hs_controller.ros.encoding import set_stamp


def drive(payload: float, seconds: float = 21.0) -> Outcome:
    """The physics waits for each command. The message names the joints in reverse."""
    arm, message = SixJoints(payload), JointState(name=NAMES[::-1])
    with rig() as robot:
        robot.start("hs_controller", scenario=robot.file("arm.yaml", scenario()), lockstep=True)
        commands = robot.listen(Float64MultiArray, "commands")
        states = robot.offer(JointState, "joint_states")
        for step in range(round(seconds * RATE)):
            set_stamp(message.header.stamp, step * 1_000_000_000 // RATE)
            message.position, message.velocity = (
                each[::-1].tolist() for each in (arm.data.qpos, arm.data.qvel)
            )
            commands.clear()
            robot.until(lambda: commands, lambda: states.publish(message), every=1.0)
            arm.advance(commands[-1].data)
    return arm.outcome()


def experiment(sample: Sample) -> Experiment:
    """With an empty hand, and with a load that the controller is not told of."""
    loads = {"2 kg in its hand": 2.0, "an empty hand": 0.0}
    results = yield [Run(row, "", partial(drive, loads[row])) for row in sample.of(list(loads), 1)]
    return results.table(Results.merged)
