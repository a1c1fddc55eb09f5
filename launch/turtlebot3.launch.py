"""Starts the controller for a real TurtleBot 3, with no simulator."""

from launch import LaunchDescription

from hs_sim.ros.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("turtlebot3", simulate=False)
