"""Holding a process to a share of one core, by letting it run for only that share of the time.

Unlike a quota, this saves nothing up while the process is idle, so it is like a slow computer.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_RUN = 0.005  # seconds at a time; much less would go on stopping and waking its twenty threads


@contextmanager
def throttled(pid: int, share: float) -> Iterator[None]:
    """Throttle one of our own processes. Another process keeps the time, free of our GIL."""
    for task in Path(f"/proc/{pid}/task").iterdir():
        os.sched_setaffinity(int(task.name), {max(os.sched_getaffinity(0))})
    with subprocess.Popen([sys.executable, __file__, str(pid), str(share)]) as pacer:
        try:
            yield
        finally:
            pacer.kill()
    os.kill(pid, signal.SIGCONT)


def _pace(pid: int, share: float) -> None:
    with suppress(ProcessLookupError):
        while True:
            began = time.monotonic()
            time.sleep(_RUN)
            os.kill(pid, signal.SIGSTOP)
            time.sleep((time.monotonic() - began) * (1.0 / share - 1.0))
            os.kill(pid, signal.SIGCONT)


if __name__ == "__main__":
    _pace(int(sys.argv[1]), float(sys.argv[2]))
