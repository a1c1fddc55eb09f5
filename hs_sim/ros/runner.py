"""``hs run``: the nodes as child processes, none of which outlives it."""

from __future__ import annotations

import ctypes
import importlib.util
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from hs_controller.controller import Controller
from hs_controller.ros.interrupts import Interrupts
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.settings import require_mobile
from hs_sim.executables import MODULES
from hs_sim.fleet import Fleet
from hs_sim.report.recorder import BAD_INPUT, BROKEN, DONE, INTERRUPTED, VIOLATED
from hs_sim.ros.domains import local_environment, own_domain
from hs_sim.ros.plan import Start, simulated

_GRACE = 10.0  # seconds that a node has to end by itself
_PR_SET_PDEATHSIG = 1


def run(scenario: Scenario, arguments: Namespace) -> int:
    """Run a scenario through the real nodes, and return the exit status."""
    if arguments.bag:
        require_mobile(scenario)
    for member in Fleet(scenario).members:  # bad input is reported once, before anything starts
        Controller(member.scenario, topics=True)
    if importlib.util.find_spec("rclpy") is None:
        remedy = (
            "source ROS 2, or install this package with its ros extra; hs simulate needs neither"
        )
        raise ScenarioError(f"hs run needs rclpy: {remedy}")
    if "zenoh" in os.environ.get("RMW_IMPLEMENTATION", "") and not arguments.network:
        raise ScenarioError(
            "under rmw_zenoh the nodes meet only through a router, which hs run neither starts nor"
            " confines: run ros2 run rmw_zenoh_cpp rmw_zenohd and pass --network, or set"
            " RMW_IMPLEMENTATION=rmw_fastrtps_cpp"
        )
    results = {
        "out": str(arguments.out),
        "plot": not arguments.no_plot,
        "format": arguments.format,
        "animate": arguments.animate,
        "bag": arguments.bag,
    }
    plan = simulated(scenario, arguments.set, arguments.pace, **results)

    with ExitStack() as stack:
        environment = dict(os.environ)
        if not arguments.network:
            domain = os.environ.get("ROS_DOMAIN_ID") or stack.enter_context(own_domain())
            environment = local_environment(domain)
            print(f"{scenario.name}: on this machine alone, ROS_DOMAIN_ID={domain}", flush=True)
        interrupts = stack.enter_context(Interrupts())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        nodes = []
        for i, start in enumerate(plan):
            nodes.append(spawn(start, folder / f"{i}.yaml", environment))
        stack.callback(stop, nodes)
        while not interrupts.is_set():
            for start, node in zip(plan, nodes, strict=True):
                if (status := node.poll()) is not None:
                    if start is plan[0] and status in (DONE, VIOLATED, BAD_INPUT, BROKEN):
                        return status
                    print(f"{start.executable} died with status {status}", file=sys.stderr)
                    return BROKEN
            time.sleep(0.05)
        return INTERRUPTED


def spawn(start: Start, file: Path, environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    """Start a node in a session of its own. On Linux it ends even if this process is killed."""
    file.write_text(
        json.dumps({"/**": {"ros__parameters": start.parameters}}, ensure_ascii=False), "utf-8"
    )
    command = [
        sys.executable,
        "-m",
        MODULES[start.executable],
        "--ros-args",
        "--params-file",
        str(file),
    ]
    command += ["-r", f"__ns:=/{start.namespace}", "--log-level", "warn"]
    prctl = getattr(ctypes.CDLL(None), "prctl", None)
    return subprocess.Popen(
        command,
        env={"OPENBLAS_NUM_THREADS": "1", **environment},
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=prctl and (lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)),
    )


def stop(nodes: list[subprocess.Popen[bytes]]) -> None:
    """Ask every node to end, and kill those that do not."""
    for node in nodes:
        node.terminate()
    deadline = time.monotonic() + _GRACE
    for node in nodes:
        try:
            node.wait(max(deadline - time.monotonic(), 0.0))
        except subprocess.TimeoutExpired:
            node.kill()
            node.wait()
