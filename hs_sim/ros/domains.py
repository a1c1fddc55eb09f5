"""Keeping a run's ROS traffic to this machine, and apart from other runs."""

from __future__ import annotations

import fcntl
import os
import random
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_IDS = range(20, 101)  # above 101, DDS's ports fall among Linux's ephemeral ones


@contextmanager
def own_domain() -> Iterator[int]:
    """Hold a ROS domain id that no other holder on this machine has."""
    for number in random.sample(_IDS, len(_IDS)):
        path = Path(tempfile.gettempdir(), f"hs_sim-domain-{number}.lock")
        with suppress(OSError):
            lock = os.open(path, os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o644)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except OSError:
                os.close(lock)
    else:
        raise OSError("every ROS domain id is taken")
    try:
        yield number
    finally:
        os.close(lock)


def local_environment(domain: int | str) -> dict[str, str]:
    """Return this process's environment, with discovery kept to this machine and to a domain."""
    remote = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")
    environment = {name: value for name, value in os.environ.items() if name not in remote}
    if environment.get("ROS_DISTRO") == "humble":  # which knows no discovery range
        environment["ROS_LOCALHOST_ONLY"] = "1"
    return environment | {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": str(domain),
    }
