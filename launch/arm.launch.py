"""Simulates the bundled scenario arm."""

from launch import LaunchDescription

from hs_sim.ros.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("arm")
