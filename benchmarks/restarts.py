"""Killing the controller: how soon the watchdog stops the base, and a new controller drives."""

from __future__ import annotations

import argparse
import time

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry

from benchmarks.ros_rig import odometry, rig

_SETTINGS = ["robot.command=twist_stamped", "signals.drone.topic=null"]
_DISCOVERY = 4.0  # seconds; Fast DDS can take 3 to connect the watchdog to a restarted node


def main() -> None:
    """Print the longest of each."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20)
    stops, starts = [], []
    with rig() as robot:
        robot.start("hs_watchdog")
        commands = robot.listen(TwistStamped, "cmd_vel")
        odometries = robot.node.create_publisher(Odometry, "odom", 10)

        def send() -> None:
            odometries.publish(odometry(time.time(), (-4, 0, 0, 0.01)))

        def speed() -> float:
            return abs(commands[-1].twist.linear.x) if commands else 0.0

        for _ in range(parser.parse_args().count):
            began = time.monotonic()
            node = robot.start("hs_controller", scenario="example3", set=_SETTINGS)
            robot.until(lambda: speed() > 0.0, send, 0.02)
            starts.append(time.monotonic() - began)
            for _ in range(round(_DISCOVERY / 0.02)):
                send()
                robot.pause(0.02)
            robot.until(lambda: speed() > 0.0, send, 0.02)
            node.kill()
            began = time.monotonic()
            robot.until(lambda: speed() == 0.0, send, 0.02)
            stops.append(time.monotonic() - began)
    print(f"zero within {max(stops):.2f} s of SIGKILL; driving again within {max(starts):.1f} s")


if __name__ == "__main__":
    main()
