"""What each ``hs`` command does."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

from hs_controller.ros.interrupts import Interrupts
from hs_controller.scenario.cautions import cautions
from hs_controller.scenario.files import ScenarioError, bundled_folder, bundled_names
from hs_controller.scenario.loading import Scenario, load_scenario, parse_overrides
from hs_controller.scenario.schema import published
from hs_sim.fleet import Fleet
from hs_sim.loop import sampled_loop
from hs_sim.report.recorder import BAD_INPUT, DONE, Recorder


def execute(arguments: Namespace) -> int:
    """Run the command that the parsed arguments name, and return its exit status."""
    if arguments.command == "list":
        for name in bundled_names():
            with (bundled_folder() / f"{name}.yaml").open(encoding="utf-8") as file:
                print(f"{name:16} {file.readline().strip('# ')}", end="")
        return DONE
    if arguments.command == "schema":
        sys.stdout.buffer.write(published().encode())  # UTF-8, whatever the terminal's encoding
        return DONE
    try:
        scenario = load_scenario(arguments.scenario, parse_overrides(arguments.set))
        if arguments.command == "check":
            from hs_sim.check.report import check

            return check(scenario)
        arguments.out = arguments.out or Path("runs", scenario.name)
        if arguments.command == "run":
            from hs_sim.ros.runner import run

            return run(scenario, arguments)
        return _simulate(scenario, arguments)
    except ScenarioError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT


def _simulate(scenario: Scenario, arguments: Namespace) -> int:
    if arguments.continuous:
        from hs_sim.solver import RATE, continuous_loop

        fleet = Fleet(scenario, RATE)
        loop = continuous_loop(fleet)
    else:
        fleet = Fleet(scenario)
        loop = sampled_loop(fleet)
        for _, key, text in cautions(scenario):
            print(f"warning: {key} {text}", file=sys.stderr)
        for feed in fleet.members[0].truth.feeds:
            if feed.is_soft and feed.topic not in fleet.topics:
                print(
                    f"warning: the robot will wait, as nothing publishes {feed.topic}",
                    file=sys.stderr,
                )
    for warning in fleet.members[0].scenario.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    recorder = Recorder(fleet, arguments.out, not arguments.no_plot, arguments.animate)
    with Interrupts() as interrupts:
        return recorder.record(loop, interrupts.is_set)
