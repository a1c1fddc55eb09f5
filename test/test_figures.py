"""The docs' tables and the README's figures, against the JSON in benchmarks/results."""

import re
import textwrap

import pytest

from benchmarks.runner import pages, pool
from benchmarks.runner.driving import Stepper
from benchmarks.runner.experiment import ROOT, Results, Run, Sample
from benchmarks.runner.records import RESULTS, read_record
from benchmarks.scenarios.machines import BODIES
from benchmarks.scenarios.worlds import room


def test_each_experiment_has_its_figures_and_one_table_that_shows_them():
    texts = [page.read_text("utf-8") for page in pages.PAGES]
    assert sorted(name for text in texts for name in pages.BLOCK.findall(text)) == pool.names()
    assert sorted(file.stem for file in RESULTS.iterdir()) == pool.names()
    assert [pages.filled(text) for text in texts] == texts


def column(name, figure, rows=""):
    """Return a figure of each row whose name matches a pattern."""
    figures = read_record(name).figures
    return [own[figure] for row, own in figures.items() if re.match(rows, row) and figure in own]


def one(name, figure, rows=""):
    (value,) = column(name, figure, rows)
    return value


def headlines():
    """Yield each phrase that the README must have, or whether a claim in its words is true."""
    nav2, ours = "against_nav2", ".*hs_sim"
    yield f"as real nodes on {one(nav2, 'runs', 'ideal, hs_sim')} BARN worlds"
    yield f"arrives in all {sum(column(nav2, 'arrived', ours))} runs untouched"
    yield column(nav2, "arrived", ours) == column(nav2, "runs", ours) and not any(
        column(nav2, "contacts", ours)
    )
    yield "scores {:.2f} and {:.2f} of a possible 0.5".format(*column(nav2, "score", ours))
    ideal, flawed = (max(column(nav2, "score", f"{base}, Nav2")) for base in ("ideal", "flawed"))
    yield f"The best Nav2 settings score {ideal:.2f} and {flawed:.2f}"
    cpu, memory = (
        sum(column(nav2, figure, ours)) / sum(column(nav2, figure, ".*tuned"))
        for figure in ("share of a core", "memory (MB)")
    )
    yield f"needs {cpu:.0%} of tuned MPPI's CPU and {memory:.0%} of its memory"
    lean, own = (column(nav2, "share of a core", rows) for rows in (".*lean", ours))
    yield f"{own[0] / lean[0]:.1f} and {own[1] / lean[1]:.1f} times the CPU of a lean MPPI"

    yield f"keeps {min(column('small_computer', 'commands (Hz)')):.0f} Hz, and arrives"
    yield all(column("small_computer", "arrived"))

    runs, failed, score = (
        one("gazebo", key, "jackal, BARN") for key in ("runs", "failed", "score")
    )
    yield f"crosses {runs - failed} of {runs} BARN worlds by lidar alone"
    yield f"with no contact, and scores {score:.2f}"
    runs, failed = (one("gazebo", key, "jackal with no gyro") for key in ("runs", "failed"))
    yield f"Without a gyro it arrives in {runs - failed} of {runs}"
    yield f"touches nothing in {min(column('gazebo', 'runs', '.*careless'))} runs each"
    yield not any(column("gazebo", "contacts"))

    yield f"that pilot touches nothing in {one('careless_flaws', 'runs'):,} runs"
    yield not one("careless_flaws", "contacts") and not any(column("flaws", "failed"))
    failed, runs = (sum(column("flaws", key)) for key in ("failed", "runs"))
    yield f"{failed} of {runs} further runs fail"

    seen, runs = (sum(column("sensors", key)) for key in ("touched what was in view", "runs"))
    yield f"has had in view in {seen} of {runs:,} runs"
    yield f"were touched in {sum(column('sensors', 'what never was'))} of those runs"

    runs, failed, score = (one("barn", key, "no path") for key in ("runs", "failed", "score"))
    yield f"crosses all {runs} that we have of the 300 BARN worlds"
    yield f"by lidar alone, and scores {score:.3f}"
    yield not failed
    runs, failed = (sum(column("goal_poses", key)) for key in ("runs", "failed"))
    yield f"reach {runs - failed} of {runs} random goal poses untouched"

    share, runs = (one("soft_rooms", key, "all") for key in ("share that meet both bars", "runs"))
    yield f"in {share:.0%} of {runs} random rooms"
    ideal, cheap = (max(column("paths", "farthest off (m)", r)) for r in ("[^,]*$", ".*cheap"))
    yield f"within {100 * ideal:.1f} cm on an ideal base, and {100 * cheap:.1f} cm on a cheap one"

    yield f"within {max(column('paper', 'continuous: most mm off')):.3f} mm of a separate"
    yield f"{max(column('paper', '200 Hz: mm RMS off')) / 10:.1f} cm RMS at 200 Hz"

    yield f"takes about {one('peer_lidar', 'a step with its scans (µs)', 'hs_sim') / 1e3:.1f} ms"
    yield f"[about {round(1 / one('peer_lidar', 'its ratio', 'DAQP'), -1):.0f} times quicker]"
    contacts, runs = (one("peer_safety", key, "DAQP") for key in ("contacts", "runs"))
    yield f"touches things in {contacts} of {runs} runs"
    own, theirs = column("peer_safety", "safe commands unchanged")
    yield f"passes {theirs:.0%} of safe commands unchanged, and our filter {own:.0%}"

    cross, follow = (
        one("pedestrians", "touched", r) / one("pedestrians", "runs", r)
        for r in ("cross", "follow")
    )
    yield f"in {cross:.0%} of its runs as it crosses their routes"
    yield f"in {follow:.0%} as it follows"
    arrived, runs = (sum(column("dynabarn", key)) for key in ("arrived", "runs"))
    yield f"arrives untouched in {arrived} of {runs} runs"

    runs, failed = (sum(column("docking", key)) for key in ("runs", "failed"))
    off = 100 * max(column("docking", "farthest off (m)"))
    yield f"docks within {off:.1f} cm in {runs - failed} of {runs} runs"
    yield f"In {one('shift', 'hours'):.0f} simulated hours"
    yield f"drives {one('shift', 'rounds')} rounds unaided"
    yield f"touch it {one('shift', 'touched by a walker')} times"
    yield f"misses a goal in {one('shift', 'missed a goal')} of those rounds"


@pytest.mark.parametrize("claim", list(headlines()), ids=lambda claim: str(claim)[:40])
def test_the_readmes_figures_are_the_measured_ones(claim):
    assert claim is True or (
        claim and claim in " ".join((ROOT / "README.md").read_text("utf-8").split())
    )


def test_the_experiment_in_the_manual_runs():
    page = (ROOT / "docs/how-to/contributing.md").read_text("utf-8")
    names = {"Stepper": Stepper, "Run": Run, "BODIES": BODIES, "room": room}
    exec(textwrap.dedent(re.search(r"   ```python\n(.*?)   ```", page, re.S)[1]), names)
    steps = names["experiment"](Sample(0.01))
    with pytest.raises(StopIteration) as end:
        steps.send(Results((run, run.execute()) for run in next(steps)))
    assert end.value.value["rover"]["contacts"] == 0
    assert end.value.value["rover"]["x (m)"] > 2
