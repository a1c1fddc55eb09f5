"""Simulates the bundled scenario maze."""

from launch import LaunchDescription

from hs_sim.ros.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("maze")
