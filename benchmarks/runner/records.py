"""What is kept of a run: its figures as JSON, and its failing runs as scenarios."""

from __future__ import annotations

import json
import math
import os
import platform
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from benchmarks.runner.experiment import ROOT, SCRATCH, Figures, Results

RESULTS = ROOT / "benchmarks" / "results"
"""The figures that the docs show."""

_CODE = (
    "hs_controller",
    "hs_sim",
    "benchmarks",
    ":!benchmarks/results",
    ":!benchmarks/floors.yaml",
)


class Record(NamedTuple):
    """An experiment's figures, and what they were measured on."""

    commit: str
    machine: str
    figures: Figures


def git(*arguments: str) -> subprocess.CompletedProcess[str]:
    """Run git in this repository."""
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True)


def head() -> str:
    """Return the commit that is checked out."""
    return git("rev-parse", "--short=7", "HEAD").stdout.strip()


def is_current(commit: str) -> bool:
    """Whether the code that figures depend on is as a commit has it."""
    return bool(commit) and not git("diff", "--quiet", commit, "--", *_CODE).returncode


def read_record(name: str) -> Record:
    """Return the figures that the docs show of an experiment."""
    return Record(**json.loads((RESULTS / f"{name}.json").read_text("utf-8")))


def write_record(path: Path, figures: Figures, commit: str) -> None:
    """Write figures that were measured on this machine."""
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = models[0] if models else platform.machine()
    machine = f"{os.cpu_count()} cores ({processor}), Python {platform.python_version()}"
    rounded = {
        row: {c: _rounded(value) for c, value in own.items()} for row, own in figures.items()
    }
    text = json.dumps(Record(commit, machine, rounded)._asdict(), indent=1, ensure_ascii=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text + "\n", "utf-8")


def _rounded(value: Any) -> float | None:
    value = plain(value)
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return None if value is None else int(value)


def plain(value: Any) -> Any:
    """Return a value in the types that JSON and YAML have."""
    if isinstance(value, dict):
        return {name: plain(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def save_failures(
    name: str, results: Results, folder: Path = SCRATCH
) -> Iterator[tuple[str, Path | None]]:
    """Yield a line on each failing run, and the file of its scenario if it has one."""
    shutil.rmtree(folder := folder / "failures" / name, ignore_errors=True)
    for run, outcome in results.where(lambda outcome: outcome.get("failure")):
        title, path = ", ".join(filter(None, (run.row, run.name))), None
        if run.scenario is not None:
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / (re.sub(r"[^\w.]+", "_", title).strip("_") + ".yaml")
            keys = yaml.safe_dump(
                plain(run.scenario), default_flow_style=None, sort_keys=False, width=100
            )
            path.write_text(f"# {name}, {title}: {outcome['failure']}\n{keys}", "utf-8")
        yield f"{title}: {outcome['failure']}", path
