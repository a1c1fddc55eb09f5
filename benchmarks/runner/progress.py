"""How many runs are done: one line on a terminal, and elsewhere a line now and then."""

from __future__ import annotations

import sys
import time

_INTERVAL = 30.0  # seconds between two lines of a log


class Progress:
    """It writes to stderr."""

    def __init__(self) -> None:
        self._began = self._shown = time.monotonic()
        self._total = 0
        self._is_terminal = sys.stderr.isatty()

    def expect(self, count: int) -> None:
        """Note that more runs have been started."""
        self._total += count

    def show(self, left: int) -> None:
        """Say how many are done, given how many are not."""
        now = time.monotonic()
        if self._is_terminal or now > self._shown + _INTERVAL:
            self._shown = now
            line = f"{self._total - left} of {self._total} runs, {now - self._began:.0f} s"
            print(line, end="\r" if self._is_terminal else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Make room for other output."""
        print("\033[K" * self._is_terminal, end="", file=sys.stderr, flush=True)
