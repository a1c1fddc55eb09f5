"""Gives noted calls to the controller of another commit. It uses only the public API."""

from __future__ import annotations

import pickle
import sys
from pathlib import Path
from typing import Any

import hs_controller


def packed(value: Any) -> tuple[str, Any]:
    """Return a value in a form that does not depend on which module its class is in."""
    name = type(value).__name__
    return (name, tuple(value)) if name in hs_controller.__all__ else ("", value)


def main() -> None:
    """Read a scenario and its calls from stdin, and write each step's command to stdout."""
    if Path(sys.argv[1]) not in Path(hs_controller.__file__).parents:
        raise ImportError(f"hs_controller came from {hs_controller.__file__}")
    scenario, calls = pickle.load(sys.stdin.buffer)
    controller, commands = hs_controller.Controller(scenario, topics=True), []
    for method, arguments in calls:
        values = [getattr(hs_controller, name)(*own) if name else own for name, own in arguments]
        answer = getattr(controller, method)(*values)
        if method == "step":
            commands.append([float(part) for part in answer])
    pickle.dump(commands, sys.stdout.buffer)


if __name__ == "__main__":
    main()
