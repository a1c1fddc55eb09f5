"""Run the commands in docs/benchmarks.md, and write what each prints below it.

Each is marked with the commit that it ran on. By default, only those run whose commit had another
controller, so a run that was cut off goes on where it was. The data is in ``$HS_SIM_DATA``.
"""

from __future__ import annotations

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]

_BLOCK = re.compile(r"^\$ python (-m benchmarks\.[^#\n]*?) *(?:# (\w+))?\n(.*?)^```", re.M | re.S)


def commands(page: str) -> dict[str, str]:
    """Return each command of a page, and the commit that it last ran on."""
    return {command: commit for command, commit, _ in _BLOCK.findall(page)}


def with_output(page: str, command: str, commit: str, output: str) -> str:
    """Return a page with new output for one of its commands."""
    block = f"$ python {command}    # {commit}\n{output.rstrip()}\n```"
    return _BLOCK.sub(lambda match: block if match[1] == command else match[0], page)


def _git(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True)


def _is_current(commit: str) -> bool:
    return bool(commit) and not _git("diff", "--quiet", commit, "--", "hs_controller").returncode


def _output(command: str) -> str | None:
    """Return what a program prints, or None if it breaks down. A contact is no breakdown."""
    arguments = [os.path.expandvars(word) for word in shlex.split(command)]
    with tempfile.NamedTemporaryFile("w+", prefix="figures_", suffix=".log") as log:
        print(f"  its progress is in {log.name}", flush=True)
        program = [sys.executable, *arguments]
        run = subprocess.run(program, cwd=ROOT, stdout=subprocess.PIPE, stderr=log, text=True)
        errors = Path(log.name).read_text("utf-8", "replace")
    if run.returncode in (0, 1) and "Traceback" not in errors:
        return run.stdout
    print(run.stdout, errors[-4000:], file=sys.stderr)
    return None


def main() -> int:
    """Return 1 if any program broke down. Its figures then stay as they were."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the commands that have one of these")
    parser.add_argument("--again", action="store_true", help="also those that are current")
    parser.add_argument("--list", action="store_true", help="only name those that would run")
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / "benchmarks.md")
    arguments = parser.parse_args()
    page, head = arguments.page, _git("rev-parse", "--short=7", "HEAD").stdout.strip()
    if not (arguments.list or _is_current(head)):
        parser.error("commit the changes to hs_controller first")
    known, has_failed = commands(page.read_text("utf-8")), False
    chosen = [command for word in arguments.words or [""] for command in known if word in command]
    for command in dict.fromkeys(chosen):
        if _is_current(known[command]) and not arguments.again:
            continue
        print(command, flush=True)
        if not arguments.list and (output := _output(command)) is not None:
            page.write_text(with_output(page.read_text("utf-8"), command, head, output), "utf-8")
        elif not arguments.list:
            has_failed = True
    return has_failed


if __name__ == "__main__":
    sys.exit(main())
