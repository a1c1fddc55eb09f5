"""The runner's commands. The Makefile calls them as check, same, figures and docs."""

from __future__ import annotations

import argparse
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from benchmarks.runner import pages, picture, pool, records, same
from benchmarks.runner.experiment import SCRATCH, Sample, Skip
from benchmarks.runner.floors import read_floors
from benchmarks.runner.tables import table
from hs_controller import ScenarioError
from hs_controller.constraints.spelling import suggest

_MOST_FAILURES, _MOST_LINES = 8, 80  # that are listed, and of a scenario that is printed


def check(arguments: argparse.Namespace) -> int:
    """Run a few of each experiment's runs, and print what falls short of floors.yaml."""
    floors, began = read_floors(), time.monotonic()
    passed = failed = skipped = 0
    for report in pool.run_all(arguments.names or list(floors), Sample(None)):
        shortfalls = [
            each
            for floor in (floors.get(report.name, []) if report.figures else [])
            for each in floor.shortfalls(report.figures)
        ]
        for each in shortfalls:
            print(f"{report.name}: {each.text}", flush=True)
        is_short = bool(report.error) or not all(each.is_expected for each in shortfalls)
        _conclude(report, SCRATCH / "check", is_short)
        skipped, failed = skipped + bool(report.skipped), failed + is_short
        passed += not (report.skipped or is_short)
    seconds = time.monotonic() - began
    counts = f"{passed} experiments hold, {failed} fall short and {skipped} are skipped"
    print(f"{counts}, in {seconds:.0f} s")
    return int(failed > 0)


def run(arguments: argparse.Namespace) -> int:
    """Run some experiments, and print their tables and their failing runs."""
    has_broken, sample = False, Sample(arguments.share, arguments.seed)
    for name in _loaded(arguments.names):
        for report in pool.run_all([name], sample):
            if report.figures:
                print(f"{name}, in {report.seconds:.0f} s of runs\n{table(report.figures, True)}")
            _conclude(report, SCRATCH / "run", True)
            has_broken |= bool(report.error)
    return int(has_broken)


def figures(arguments: argparse.Namespace) -> int:
    """Run experiments whole, and put their figures in the docs. With no names, it takes all those
    whose figures are of other code, so a run that was cut off goes on where it was."""
    commit, has_broken = records.head(), False
    if not records.is_current(commit):
        raise ScenarioError("commit the changes to the code first, as each table names its commit")
    for name in _loaded(arguments.names or list(filter(_is_stale, pool.names()))):
        print(name, flush=True)
        for report in pool.run_all([name], Sample()):
            _conclude(report, records.RESULTS, True, commit)
            has_broken |= bool(report.error)
            if report.figures:
                pages.write_pages()
            if report.figures and name in picture.SOURCES:
                picture.draw_comparison()
    return int(has_broken)


def docs(arguments: argparse.Namespace) -> int:
    """Make the docs' tables and their picture anew from the JSON."""
    pages.write_pages()
    picture.draw_comparison()
    return 0


def compare(arguments: argparse.Namespace) -> int:
    """Compare the commands of some seeded runs with those of a commit's controller."""
    if records.git("cat-file", "-e", f"{arguments.commit}:hs_controller").returncode:
        raise ScenarioError(f"{arguments.commit}: is no commit of this project")
    texts = dict(same.differences(arguments.commit))
    for title, text in texts.items():
        if text:
            print(f"{title}: {text}")
    count = list(texts.values()).count("")
    print(f"{count} of {len(texts)} runs give the same commands as {arguments.commit}")
    return int(count < len(texts))


def _is_stale(name: str) -> bool:
    is_recorded = (records.RESULTS / f"{name}.json").exists()
    return not (is_recorded and records.is_current(records.read_record(name).commit))


def _loaded(names: list[str]) -> list[str]:
    for name in names:
        with suppress(Skip):  # which is reported in its turn
            pool.load(name)
    return names


def _conclude(report: pool.Report, folder: Path, lists_failures: bool, commit: str = "") -> None:
    """Write an experiment's figures and its failing runs, and say what went wrong."""
    if report.skipped:
        print(f"{report.name}: skipped, as {report.skipped}", flush=True)
        return
    if report.error:
        print(f"{report.name}: broke down\n{report.error}", flush=True)
    else:
        records.write_record(folder / f"{report.name}.json", report.figures, commit)
    failures = list(records.save_failures(report.name, report.results))
    if not lists_failures:
        return
    for text, path in failures[-_MOST_FAILURES:]:
        print(f"  {text}" + (f"\n    hs simulate {os.path.relpath(path)}" if path else ""))
    if len(failures) > _MOST_FAILURES:
        print(f"  and {len(failures) - _MOST_FAILURES} more")
    shortest = min((path.read_text("utf-8") for _, path in failures if path), key=len, default="")
    if 0 < shortest.count("\n") <= _MOST_LINES:
        print(f"\n{shortest}")
    sys.stdout.flush()


def _experiment(name: str) -> str:
    if name not in pool.names():
        raise argparse.ArgumentTypeError(f"{name} is no experiment; {suggest(name, pool.names())}")
    return name


def _share(text: str) -> float | None:
    if text != "check" and not 0.0 < float(text) <= 100.0:
        raise argparse.ArgumentTypeError("must be above 0 and at most 100")
    return None if text == "check" else float(text)


def main() -> int:
    """Return 1 if anything falls short, differs or breaks down, and 2 for bad input."""
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    functions = {"check": check, "run": run, "figures": figures, "docs": docs, "same": compare}
    own = {name: commands.add_parser(name, help=each.__doc__) for name, each in functions.items()}
    for name, function in functions.items():
        own[name].set_defaults(function=function)
    for name, count in (("check", "*"), ("run", "+"), ("figures", "*")):
        own[name].add_argument("names", nargs=count, type=_experiment, metavar="EXPERIMENT")
    own["run"].add_argument("--share", type=_share, default=1.0, help="of its runs, or `check`")
    own["run"].add_argument("--seed", type=int, default=0, help="the first")
    own["same"].add_argument("commit")
    arguments = parser.parse_args()
    try:
        return arguments.function(arguments)
    except ScenarioError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
