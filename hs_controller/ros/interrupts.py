"""Ending in good order on SIGINT, SIGTERM and SIGHUP."""

from __future__ import annotations

import signal
from typing import Any


class Interrupts:
    """Within this context the signals raise nothing: they set a flag, for a loop to look at."""

    def __init__(self) -> None:
        self._is_set = False
        self._before: dict[signal.Signals, Any] = {}

    def __enter__(self) -> Interrupts:
        for number in (signal.SIGINT, signal.SIGTERM):
            self._before[number] = signal.signal(number, self.set)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
            self._before[signal.SIGHUP] = signal.signal(signal.SIGHUP, self.set)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, signal.SIG_IGN if self._is_set else handler)  # often sent twice

    def set(self, *_: object) -> None:
        """Note that the process is ending. No later signal cuts that short."""
        self._is_set = True

    def is_set(self) -> bool:
        """Whether one has come."""
        return self._is_set
