"""Starts the controller for a real robot, with no simulator: scenario:=FILE."""

from launch import LaunchDescription

from hs_sim.ros.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe(None, simulate=False)
