"""Gives calls to the controller of another commit. It uses only the public API."""

from __future__ import annotations

import pickle
import sys
import time
from pathlib import Path
from typing import Any

import hs_controller


def packed(value: Any) -> tuple[str, Any]:
    """Return a value in a form that does not depend on which module its class is in."""
    name = type(value).__name__
    return (name, tuple(value)) if name in hs_controller.__all__ else ("", value)


def main() -> None:
    """Read a scenario from stdin, and then lists of calls. Answer each list with the commands of
    its steps, and with the CPU seconds that each method has taken so far."""
    if Path(sys.argv[1]) not in Path(hs_controller.__file__).parents:
        raise ImportError(f"hs_controller came from {hs_controller.__file__}")
    controller = hs_controller.Controller(pickle.load(sys.stdin.buffer), topics=True)
    spent: dict[str, float] = {}
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        commands = []
        for method, arguments in pickle.load(sys.stdin.buffer):
            values = [
                getattr(hs_controller, name)(*own) if name else own for name, own in arguments
            ]
            began = time.process_time()
            answer = getattr(controller, method)(*values)
            spent[method] = spent.get(method, 0.0) + time.process_time() - began
            if method == "step":
                commands.append([float(part) for part in answer])
        pickle.dump((commands, spent), sys.stdout.buffer)
        sys.stdout.flush()


if __name__ == "__main__":
    main()
