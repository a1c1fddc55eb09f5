"""Runs hs_controller in place of Nav2's controller server."""

from launch import LaunchDescription

from hs_sim.ros.nav2_launching import describe_nav2


def generate_launch_description() -> LaunchDescription:
    return describe_nav2("nav2_filter")
