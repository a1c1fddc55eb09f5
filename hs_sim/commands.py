"""What each ``hs`` command does."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

from hs_controller.ros.interrupts import Interrupts
from hs_controller.scenario.files import ScenarioError, bundled_folder, bundled_names
from hs_controller.scenario.loading import Scenario, load_scenario, parse_overrides
from hs_controller.scenario.schema import published
from hs_controller.scenario.settings import require_mobile
from hs_sim.offline import Prepared, prepare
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
        return _execute(arguments)
    except ScenarioError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def _execute(arguments: Namespace) -> int:
    if arguments.command == "measure":
        from hs_sim.bags.measure import measure

        return measure(arguments, _warn)
    if arguments.command == "convert":
        from hs_sim.nav2.convert import convert

        return convert(arguments.parameters, arguments.namespace, _warn)
    overrides = parse_overrides(arguments.set)
    scenario = load_scenario(arguments.scenario, overrides)
    if arguments.command == "check":
        from hs_sim.check.report import check

        return check(scenario)
    arguments.out = arguments.out or Path("runs", scenario.name)
    if arguments.command == "replay":
        from hs_sim.bags.replay import replay

        return replay(scenario, arguments, _warn)
    if arguments.bag:
        require_mobile(scenario)
        import hs_sim.bags  # noqa: F401  # says what is missing, before anything starts
    if arguments.command == "run":
        from hs_sim.ros.runner import run

        return run(scenario, arguments)
    if arguments.sweep:
        from hs_sim.sweep import sweep

        if arguments.live:
            raise ScenarioError("--sweep cannot go with --live, which drives one run by hand")
        return sweep(scenario, arguments, _warn)
    is_endless = "duration" not in overrides
    ready = (
        _live(scenario, is_endless) if arguments.live else prepare(scenario, arguments.continuous)
    )
    for warning in ready.warnings:
        _warn(warning)
    plot = arguments.format * (not arguments.no_plot)
    recorder = Recorder(ready.fleet, arguments.out, plot, arguments.animate, arguments.bag)
    with Interrupts() as interrupts:
        return recorder.record(ready.loop, interrupts.is_set)


def _live(scenario: Scenario, is_endless: bool) -> Prepared:
    from hs_sim.live.drive import Drive
    from hs_sim.live.window import windowed_loop

    drive = Drive(scenario, is_endless)
    shown = windowed_loop(drive)
    return Prepared(drive.fleet, lambda tape: shown, drive.fleet.members[0].scenario.warnings)
