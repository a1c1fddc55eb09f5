"""The ``hs`` command. It imports nothing slow until it knows what is asked."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from hs_sim import __version__

_EPILOG = (
    "Exit status: 0 done, 1 a hard constraint was violated, 2 bad input, 3 the run broke down."
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hs", description="Keep a robot inside hard and soft constraints.", epilog=_EPILOG
    )
    parser.add_argument("--version", action="version", version=f"hs_sim {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, purpose: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose, epilog=_EPILOG)
        command.add_argument("scenario", metavar="SCENARIO", help="a file, or a name from hs list")
        command.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY.PATH=VALUE",
            help="override a key with a YAML value; may be repeated",
        )
        return command

    run = add("run", "start the real ROS nodes, record the run, and stop them all")
    simulate = add("simulate", "run the same loop in one process, without ROS")
    add("check", "validate a scenario, and test the paper's assumptions on it")
    replay = add("replay", "show what the controller would have done on a recording")
    purpose = "print a scenario for the robot in a recording"
    measure = commands.add_parser("measure", help=purpose, description=purpose)
    purpose = "print a scenario for the robot in Nav2's parameter file"
    convert = commands.add_parser("convert", help=purpose, description=purpose)
    convert.add_argument("parameters", type=Path, metavar="FILE", help="such as nav2_params.yaml")
    convert.add_argument("--namespace", help="the robot, if the file has several")
    commands.add_parser("list", help="name the bundled scenarios")
    commands.add_parser("schema", help="print the scenario format as a JSON Schema, for editors")
    for command in (measure, replay):
        command.add_argument("recording", type=Path, metavar="BAG", help="a folder or a file")
        command.add_argument("--odom", metavar="TOPIC", help="the odometry, if the bag has several")
        command.add_argument("--commands", metavar="TOPIC", help="what the base got, likewise")
    measure.add_argument("--footprint", help="the corners, as [[x, y], ...], or a disc's radius")
    for command in (run, simulate, replay):
        command.add_argument("--out", type=Path, metavar="DIR", help="default: runs/SCENARIO")
        command.add_argument("--no-plot", action="store_true", help="write no plot")
    for command in (run, simulate):
        command.add_argument("--animate", action="store_true", help="also write animation.gif")
        command.add_argument(
            "--format", choices=("png", "pdf", "svg"), default="png", help="of the plot"
        )
    simulate.add_argument(
        "--sweep", metavar="KEY.PATH=A,B,C", help="run once for each value, and overlay the runs"
    )
    modes = simulate.add_mutually_exclusive_group()
    modes.add_argument("--continuous", action="store_true", help="solve the paper's ODE")
    modes.add_argument("--live", action="store_true", help="drive it by hand, in a window")
    for group in (run, modes):
        group.add_argument("--bag", action="store_true", help="also write a rosbag2, as DIR/bag")
    run.add_argument(
        "--pace",
        choices=("lockstep", "free", "fast"),
        default="lockstep",
        help="in step with the controller in real time (default), never waiting, or flat out",
    )
    run.add_argument("--network", action="store_true", help="let other machines see the nodes")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has α
    try:
        from hs_sim.commands import execute

        return execute(arguments)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as in hs schema | head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
