"""The life of a node's process."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from hs_controller.constraints.base import explain
from hs_controller.ros.interrupts import Interrupts
from hs_controller.scenario.files import ScenarioError

_LOG_PERIOD = 5.0  # seconds between two lines about exceptions
_KEPT_BYTES = 2**24
"""Once a block this large has been freed, glibc keeps smaller ones for reuse. Otherwise each scan's
arrays are mapped afresh, page by page."""


@contextmanager
def surviving(node: Node, respond: Callable[[str], None] = lambda cause: None) -> Iterator[None]:
    """Log an exception, and `respond` to its cause, so that no message can end the node.

    Some come from rclpy itself, such as one for text that cannot be decoded.
    """
    try:
        yield
    except Exception as error:
        if not rclpy.ok():
            raise
        cause = explain(error)
        respond(cause)
        node.get_logger().error(f"carrying on after {cause}", throttle_duration_sec=_LOG_PERIOD)


def run_node(build: Callable[[], Any]) -> int:
    """Build a node, call its ``run(executor, should_stop)``, and return the exit status.

    The signals are ours, not rclpy's, whose handler would close the context before a last zero
    command could be sent.
    """
    np.empty(_KEPT_BYTES, np.uint8)
    with Interrupts() as interrupts:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        try:
            node, executor = build(), SingleThreadedExecutor()
            executor.add_node(node)
            status = node.run(executor, interrupts.is_set)
            executor.shutdown()
            node.destroy_node()
            return status
        except ScenarioError as error:
            print(error, file=sys.stderr)
            return 2
        finally:
            interrupts.set()
            rclpy.try_shutdown()
