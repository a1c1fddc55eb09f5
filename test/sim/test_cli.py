import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image

from hs_controller.scenario.files import bundled_folder
from hs_sim.report.summary import summarise
from hs_sim.report.trace import Trace

SHORT = ("--set", "duration=1")


def test_a_run_leaves_a_trace_a_summary_and_pictures(hs, tmp_path):
    status, out, _ = hs("simulate", "example1", *SHORT, "--animate", "--out", "out")
    trace = np.genfromtxt(tmp_path / "out/trace.csv", delimiter=",", names=True)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert status == 0
    assert "hard constraints: held for 1 s" in out
    assert np.diff(trace["t"]) == pytest.approx([0.005] * 200)
    assert summary["min_alpha_hard"] == pytest.approx(trace["alpha_hard"].min())
    assert Image.open(tmp_path / "out/animation.gif").n_frames > 3

    hs("simulate", "example1", *SHORT, "--continuous", "--no-plot", "--out", "out")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "summary.json",
        "trace.csv",
    ]
    assert len((tmp_path / "out/trace.csv").read_text().splitlines()) == 102


@pytest.mark.parametrize("name", ["clutter", "warehouse", "crowd", "fleet", "vessel", "turtlebot3"])
def test_every_kind_of_world_is_drawn(hs, tmp_path, name):
    assert hs("simulate", name, *SHORT)[0] == 0
    assert np.asarray(Image.open(tmp_path / "runs" / name / "plot.png")).std() > 10


def test_a_violation_is_status_1(hs):
    crush = ("--set=hard.west_wall=x + 4.5 - 9*t", "--set=robot.limits.speed=0.1")
    status, out, _ = hs("simulate", "example1", *SHORT, "--no-plot", *crush)
    assert (status, "VIOLATED" in out) == (1, True)


def test_a_slow_rate_draws_a_warning(hs):
    error = hs("simulate", "example1", *SHORT, "--no-plot", "--set=controller.rate=10")[2]
    assert "controller.rate makes the loop too slow" in error


def test_a_folder_that_cannot_be_made(hs, tmp_path):
    (tmp_path / "taken").write_text("mine")
    assert hs("simulate", "example1", "--out", "taken")[0] == 2
    assert (tmp_path / "taken").read_text() == "mine"


def test_the_summary_counts_losses_after_the_first_arrival():
    trace = Trace(["t", "alpha_hard", "alpha_soft"])
    for t, alpha in enumerate([-1, 1, -1, -1, 1, 1, -1, -1]):
        trace.add([t, 1, alpha])
    summary = summarise(trace)
    assert (summary["soft_reached"], summary["soft_lost"]) == (1, [[2, 4], [6, 7]])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_keeps_its_trace_and_halves_no_earlier_result(hs, tmp_path, number):
    hs("simulate", "example1", *SHORT, "--no-plot", "--out", "out")
    command = [sys.executable, "-m", "hs_sim", "simulate", "example1", "--set=duration=20000"]
    with subprocess.Popen(
        [*command, f"--out={tmp_path}/out"], cwd=bundled_folder().parent
    ) as process:
        while process.poll() is None and not any(
            f.stat().st_size > 1e5 for f in tmp_path.glob("out/*/*")
        ):
            time.sleep(0.05)
        process.send_signal(number)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    trace = np.genfromtxt(tmp_path / "out/trace.csv", delimiter=",", names=True)
    assert trace["t"][-1] == summary["duration"]
    assert summary["complete"] == (number == signal.SIGKILL)
    assert process.returncode == (-9 if number == signal.SIGKILL else 130)


def test_help_imports_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "hs_sim", "--help"]
    result = subprocess.run(
        command, capture_output=True, text=True, check=True, cwd=bundled_folder().parent
    )
    assert "simulate" in result.stdout
    assert not any(name in result.stderr for name in ("scipy", "sympy", "matplotlib", "numpy"))
