"""Starts the controller as a filter under Nav2, with no simulator."""

from launch import LaunchDescription

from hs_sim.ros.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("nav2_filter", simulate=False)
