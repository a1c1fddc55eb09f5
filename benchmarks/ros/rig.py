"""A stand-in for a robot's drivers, talking to real nodes over DDS in a domain of its own."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rclpy
import yaml
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor

from hs_controller import State
from hs_controller.ros.qos import RELIABLE
from hs_sim.executables import MODULES
from hs_sim.messages import as_message
from hs_sim.ros.domains import local_environment, own_domain
from hs_sim.ros.runner import stop

PATIENCE = 60.0  # seconds; long, so that only a real failure runs into it


def odometry(t: float, state: Sequence[float], frame: str = "odom") -> Odometry:
    """Return the message for a state."""
    message = as_message("Odometry", State(*state), round(t * 1e9), frame)
    message.child_frame_id = "base_link"
    return message


class Rig:
    """`heard` holds the messages of each topic that it listens to."""

    def __init__(self, domain: int, folder: Path) -> None:
        self.environment = local_environment(domain)
        self.folder = folder
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, domain_id=domain)
        self.node = rclpy.create_node("rig", context=self._context, start_parameter_services=False)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.heard: dict[str, list[Any]] = defaultdict(list)
        self._processes: list[subprocess.Popen[bytes]] = []

    def start(self, executable: str, *arguments: str, **parameters: Any) -> subprocess.Popen[bytes]:
        """Start one of the package's executables, or any module."""
        module = MODULES.get(executable, executable)
        return self.launch([sys.executable, "-m", module], *arguments, **parameters)

    def launch(
        self, program: list[str], *arguments: str, **parameters: Any
    ) -> subprocess.Popen[bytes]:
        """Start any node."""
        command = [*program, "--ros-args", *arguments]
        for name, value in parameters.items():
            command += ["-p", f"{name}:={value}"]
        with (self.folder / f"{len(self._processes)}.log").open("wb") as log:
            process = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)
        self._processes.append(process)
        return process

    def file(self, name: str, content: Any) -> Path:
        """Return a YAML file that lasts as long as the rig."""
        (self.folder / name).write_text(yaml.safe_dump(content), "utf-8")
        return self.folder / name

    def log(self, process: subprocess.Popen[bytes]) -> str:
        """Return what a process has printed."""
        return (self.folder / f"{self._processes.index(process)}.log").read_text("utf-8")

    def listen(self, kind: Any, topic: str, quality: Any = RELIABLE) -> list[Any]:
        """Subscribe, and return the list that the messages go to."""
        self.node.create_subscription(kind, topic, lambda m: self.heard[topic].append(m), quality)
        return self.heard[topic]

    def offer(self, kind: Any, topic: str, quality: Any = RELIABLE) -> Any:
        """Return a publisher, once something listens to it."""
        publisher = self.node.create_publisher(kind, topic, quality)
        self.until(publisher.get_subscription_count)
        return publisher

    def call(self, kind: Any, name: str, **fields: Any) -> Any:
        """Return a service's response. The request is repeated if discovery loses it."""
        client = self.node.create_client(kind, name)
        futures: list[Any] = []
        self.until(client.service_is_ready)
        self.until(
            lambda: any(future.done() for future in futures),
            lambda: futures.append(client.call_async(kind.Request(**fields))),
            every=1.0,
        )
        return next(future.result() for future in futures if future.done())

    def until(
        self, is_done: Callable[[], Any], act: Callable[[], Any] = lambda: None, every: float = 0.05
    ) -> None:
        """Spin, and act now and then, until a condition holds. Raises TimeoutError."""
        deadline, acted = time.monotonic() + PATIENCE, 0.0
        while not is_done():
            if (now := time.monotonic()) > deadline:
                raise TimeoutError("\n".join(map(self.log, self._processes))[-3000:])
            if now > acted + every:
                acted = now
                act()
            self._executor.spin_once(min(every, 0.05))

    def pause(self, seconds: float) -> None:
        """Spin for a while."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0.0:
            self._executor.spin_once(left)

    def close(self) -> None:
        """End every process that it started."""
        stop(self._processes)
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()


@contextmanager
def rig() -> Iterator[Rig]:
    """Provide a rig, and clean up after it."""
    with own_domain() as domain, tempfile.TemporaryDirectory() as folder:
        made = Rig(domain, Path(folder))
        try:
            yield made
        finally:
            made.close()
