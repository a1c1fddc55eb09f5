"""hs run."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS is not installed; nor is the ros extra")

from benchmarks.experiments.paper import errors, reference
from benchmarks.runner.driving import simulate

ROOT = Path(__file__).parents[2]


def start(name, out, *arguments):
    environment = {key: value for key, value in os.environ.items() if key != "ROS_DOMAIN_ID"}
    command = [sys.executable, "-m", "hs_sim", "run", name, "--no-plot", f"--out={out}", *arguments]
    return subprocess.Popen(command, env=environment, cwd=ROOT, stderr=subprocess.PIPE, text=True)


def run(name, out, *arguments):
    with start(name, out, *arguments) as process:
        try:
            error = process.communicate(timeout=200)[1]
        finally:
            process.kill()
    assert process.returncode == 0, error
    trace = np.genfromtxt(out / "trace.csv", delimiter=",", names=True)
    return trace, json.loads((out / "summary.json").read_text())


def test_the_nodes_follow_the_reference(tmp_path):
    name = "example1"
    trace, summary = run(name, tmp_path, "--pace=fast")
    assert np.sqrt(np.mean(errors(name, trace) ** 2)) < 0.05
    assert summary["min_alpha_hard"] > 0
    assert trace["relaxation"].max() == pytest.approx(reference(name)["relaxation"].max(), rel=0.2)


@pytest.mark.parametrize("name", ["clutter", "holonomic"])
def test_the_nodes_do_what_the_offline_loop_does(name, tmp_path):
    trace, summary = run(name, tmp_path, "--pace=fast", "--set=duration=8")
    offline = simulate(name, {"duration": 8}).trace
    assert summary["min_alpha_hard"] > 0
    assert np.hypot(trace["x"][-1] - offline["x"][-1], trace["y"][-1] - offline["y"][-1]) < 0.2


def test_the_nodes_park_a_car(tmp_path):
    trace, summary = run("parking", tmp_path, "--pace=fast", "--set=duration=25")
    assert summary["min_clearance"] > 0
    assert trace["alpha_soft"][-1] > 0


def test_a_fleet_swaps_places(tmp_path):
    trace, summary = run("fleet", tmp_path, "--pace=fast")
    assert summary["min_alpha_hard"] > 0
    assert (trace["alpha_soft"][-4:] > 0).all()


def children(parent):
    pids = sorted(int(path.name) for path in Path("/proc").glob("[0-9]*"))
    return [pid for pid in pids if f"PPid:\t{parent}\n" in status(pid)]


def status(pid):
    try:
        return Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return "gone"


def is_alive(pid):
    return "gone" not in status(pid) and "zombie" not in status(pid)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("end", ["Ctrl-C", "a node dies", "it is killed"])
def test_no_process_is_left_behind(end, tmp_path):
    with start("example1", tmp_path, "--set=duration=100") as process:
        while process.poll() is None and not any(tmp_path.glob("*/trace.csv")):
            time.sleep(0.05)
        nodes = children(process.pid)
        assert (
            b"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"
            in Path(f"/proc/{nodes[0]}/environ").read_bytes()
        )
        if end == "a node dies":
            os.kill(nodes[1], signal.SIGKILL)
        else:
            process.send_signal(signal.SIGINT if end == "Ctrl-C" else signal.SIGKILL)
        error = process.communicate(timeout=60)[1]  # its pipe closes when the last node has ended
    assert process.returncode == {"Ctrl-C": 130, "a node dies": 3, "it is killed": -9}[end]
    assert "Traceback" not in error
    assert (tmp_path / "trace.csv").exists()
    for _ in range(100):
        time.sleep(0.05 * any(map(is_alive, nodes)))
    assert not any(map(is_alive, nodes))


def test_the_bag_of_a_run_replays_to_its_commands(hs):
    pytest.importorskip("rosbags", reason="the bags extra is not installed")
    short = "--set", "duration=3", "--no-plot"
    assert hs("run", "example1", "--bag", "--pace", "fast", "--out", "run", *short)[0] == 0
    assert hs("replay", "example1", "run/bag", "--out", "again", *short)[0] == 0
    before, after = (
        np.genfromtxt(f"{each}/trace.csv", delimiter=",", names=True, usecols=range(15))
        for each in ("run", "again")
    )
    assert (
        np.median(np.abs(before["force"] - after["force"])) < 0.05 * np.abs(before["force"]).mean()
    )


def test_the_nodes_drive_an_arm_as_the_offline_loop_does(tmp_path):
    trace, _ = run("arm", tmp_path, "--pace=fast", "--set=duration=1.5")
    offline = simulate("arm", {"duration": 1.5}).trace
    for name in ("q1", "q2"):
        assert trace[name] == pytest.approx(offline[name], abs=1e-3)
