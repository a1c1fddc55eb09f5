"""The entry points of the nodes.

A node takes a second or more to import its libraries. A launch that is closed in that time sends
SIGINT, which must end the node quietly, so nothing heavy is imported before a handler is in place.
"""

from __future__ import annotations

import os
import signal
from importlib import import_module

MODULES = {
    "hs_sim": "hs_sim.ros.sim_node",
    "hs_controller": "hs_controller.ros.controller_node",
    "hs_viz": "hs_controller.ros.viz_node",
    "hs_watchdog": "hs_controller.ros.watchdog_node",
}
"""The module whose ``main`` each executable calls."""


def _run(executable: str) -> int:
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))  # nothing has been published or written
    return int(import_module(MODULES[executable]).main())


def simulator() -> int:
    """Run hs_sim."""
    return _run("hs_sim")


def controller() -> int:
    """Run hs_controller."""
    return _run("hs_controller")


def viz() -> int:
    """Run hs_viz."""
    return _run("hs_viz")


def watchdog() -> int:
    """Run hs_watchdog."""
    return _run("hs_watchdog")
