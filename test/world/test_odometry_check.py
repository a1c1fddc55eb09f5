"""Whether two sweeps show that the body has stood while its odometry drove on."""

import numpy as np

from hs_controller.geometry.poses import Pose
from hs_controller.world.sensors.odometry_check import OdometryCheck
from hs_controller.world.sensors.view import View


def in_corridor(pose):
    """Someone walks ahead, and hides its far end."""
    bearings = pose.heading + np.radians(np.linspace(-135, 135, 541)) + 1e-6
    reaches = (np.copysign(0.8, np.sin(bearings)) - pose.position.imag) / np.sin(bearings)
    reaches[np.abs(bearings + 0.1) < 0.27] = 0.7
    reaches[reaches > 10] = np.inf
    hits = np.isfinite(reaches)
    points = pose.position + reaches[hits] * np.exp(1j * bearings[hits])
    return View(pose.position, bearings, reaches, 0.02, 10.0, points)


def test_to_straighten_out_in_a_bare_corridor_is_no_standstill():
    check = OdometryCheck(lambda shift: None, lambda: None)
    poses = [Pose(0.1316j, -0.0573), *(Pose(0.8 + i / 20 + 0.089j, -0.01) for i in range(20))]
    for i, pose in enumerate(poses):
        check.take(i / 10, in_corridor(pose), pose)
        assert not check.error.stood
