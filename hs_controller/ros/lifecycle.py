"""The states of a managed node, and the bond by which Nav2's lifecycle manager watches it."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from typing import Any

from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn
from rclpy.node import Node

from hs_controller.ros.qos import RELIABLE

try:
    from bond.msg import Status
except ImportError:
    Status = None

_BOND_PERIOD, _BOND_TIMEOUT = 0.1, 4.0  # seconds, as Nav2's servers have them


class Managed(LifecycleNodeMixin):
    """A part of a node. It has no lifecycle services until `manage` is called."""

    _bond: Bond | None = None

    def manage(self, on_change: Callable[[bool], None]) -> None:
        """Wait for transitions from now on, and call back with whether the node is active."""
        LifecycleNodeMixin.__init__(self)
        self._on_change, self._bond = on_change, Bond(self) if Status else None

    def keep_bond(self) -> None:
        """Call about ten times a second."""
        if self._bond:
            self._bond.beat()

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        """Begin to send commands."""
        return self._change(is_active=True)

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        """Stop the robot."""
        return self._change(is_active=False)

    on_shutdown = on_deactivate

    def _LifecycleNodeMixin__change_state(self, transition: int) -> Any:  # noqa: N802
        """Jazzy's rclpy would end the process at a transition that its state does not have."""
        try:
            return super()._LifecycleNodeMixin__change_state(transition)
        except RuntimeError:
            return TransitionCallbackReturn.ERROR

    def _change(self, is_active: bool) -> TransitionCallbackReturn:
        self._on_change(is_active)
        if self._bond:
            self._bond.set(is_active)
        return TransitionCallbackReturn.SUCCESS


class Bond:
    """One side of a bond: a heartbeat under the node's name. It never acts on the other side's."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(Status, "bond", RELIABLE)
        self._clock = node.get_clock()
        self._message = Status(id=node.get_name(), active=False)
        self._message.heartbeat_period, self._message.heartbeat_timeout = (
            _BOND_PERIOD,
            _BOND_TIMEOUT,
        )

    def set(self, is_active: bool) -> None:
        """Form a new bond, or break the present one."""
        if is_active:
            self._message.instance_id = str(uuid.uuid4())
        if is_active or self._message.active:
            self._message.active = is_active
            self._publish()

    def beat(self) -> None:
        """Show that the node is alive, while it is active."""
        if self._message.active:
            self._publish()

    def _publish(self) -> None:
        self._message.header.stamp = self._clock.now().to_msg()
        self._publisher.publish(self._message)
