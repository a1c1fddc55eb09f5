"""Example 1 running free, with a link that loses packets between simulator and controller.

It needs root, iproute2 and nftables. Both ends are network namespaces that it makes and removes,
joined to each other and to nothing else.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import ExitStack
from pathlib import Path

from benchmarks.runner.experiment import (
    Experiment,
    Outcome,
    Results,
    Run,
    Sample,
    Skip,
    require,
)
from hs_sim.executables import MODULES
from hs_sim.ros.domains import local_environment, own_domain
from hs_sim.ros.runner import stop

JOBS = 1
LOSS = 10  # per cent, each way
_RULES = f"""table inet loss {{ chain in {{ type filter hook input priority 0;
  iifname "wire" counter; iifname "wire" numgen random mod 100 < {LOSS} counter drop; }}; }}"""
_OWN_HOST = 'mount --bind "$0" /etc/machine-id && mount -t tmpfs none /dev/shm && exec "$@"'
"""Fast DDS goes round the link, through shared memory, to a peer with the same machine id.
``ip netns exec`` keeps these two mounts to the one process."""


def _run(line: str, text: str | None = None) -> str:
    return subprocess.run(
        line.split(), input=text, check=True, text=True, capture_output=True
    ).stdout


def _measure() -> Outcome:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the namespaces are removed
    hosts = [f"hs{os.getpid()}{end}" for end in "ab"]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for host in hosts:
            _run(f"ip netns add {host}")
            stack.callback(_run, f"ip netns delete {host}")
        _run(f"ip link add wire netns {hosts[0]} type veth peer name wire netns {hosts[1]}")
        for number, host in enumerate(hosts, 1):
            for step in (
                f"address add 10.77.0.{number}/24 dev wire",
                "link set wire up",
                "link set lo up",
            ):
                _run(f"ip -n {host} {step}")
            _run(f"ip netns exec {host} nft -f -", _RULES)
        while not all("state UP" in _run(f"ip -n {host} link show wire") for host in hosts):
            time.sleep(0.1)  # Fast DDS lists the interfaces once, and skips one that is coming up

        environment = local_environment(stack.enter_context(own_domain()))
        nodes: list[subprocess.Popen[bytes]] = []
        log = stack.enter_context((folder / "nodes.log").open("w"))
        stack.callback(stop, nodes)
        own = {
            "hs_sim": f"-p pace:=free -p plot:=false -p out:={folder}",
            "hs_controller": "-p use_sim_time:=true",
        }
        for host, peer, (executable, options) in zip(hosts, (2, 1), own.items(), strict=True):
            (identity := folder / host).write_text(f"{uuid.uuid4().hex}\n")
            command = ["ip", "netns", "exec", host, "sh", "-c", _OWN_HOST, str(identity)]
            command += [sys.executable, "-m", MODULES[executable]]
            command += f"--ros-args --log-level warn -p scenario:=example1 {options}".split()
            peers = {"ROS_STATIC_PEERS": f"10.77.0.{peer}"}
            nodes.append(subprocess.Popen(command, env=environment | peers, stdout=log, stderr=log))
        nodes[0].wait(150)
        if not (folder / "summary.json").exists():
            raise RuntimeError((folder / "nodes.log").read_text()[-3000:])
        rules = "".join(_run(f"ip netns exec {host} nft list ruleset") for host in hosts)
        counts = [int(count) for count in re.findall(r"packets (\d+)", rules)]
        summary = json.loads((folder / "summary.json").read_text())
        return {
            "share of packets lost": sum(counts[1::2]) / sum(counts[::2]),
            "least α_h": summary["min_alpha_hard"],
            "soft share": summary["soft_share"],
        }


def experiment(sample: Sample) -> Experiment:
    """One run."""
    require("rclpy")
    if os.geteuid() or not (shutil.which("ip") and shutil.which("nft")):
        raise Skip("it needs root, iproute2 and nftables")
    if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        raise Skip("this machine allows no network namespace")
    results = yield [Run("example1", "", _measure)]
    return results.table(Results.merged)
