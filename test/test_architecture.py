"""Imports point one way, as docs/concepts/architecture.md says."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = [
    "geometry",
    "constraints",
    "scenario",
    "step",
    "law",
    "robots",
    "world",
    "references",
    "planner",
    "guard",
    "diagnostics",
    "controller",
    "continuous",
    "ros",
]
FORBIDDEN = {"guard": {"planner", "references", "world"}, "planner": {"guard"}}


def test_each_part_imports_only_those_before_it():
    for file in (ROOT / "hs_controller").rglob("*.py"):
        part = file.relative_to(ROOT / "hs_controller").parts[0].removesuffix(".py")
        imported = set(re.findall(r"^\s*from hs_(?:controller\.)?(\w+)", file.read_text(), re.M))
        if part != "__init__":
            allowed = set(LAYERS[: LAYERS.index(part) + 1]) - FORBIDDEN.get(part, set())
            assert imported <= allowed, file


def test_the_sensors_and_the_judge_share_no_code_with_the_controller():
    files = [
        *ROOT.glob("hs_sim/sensors/*.py"),
        *ROOT.glob("hs_sim/scenery/*.py"),
        ROOT / "hs_sim/events.py",
    ]
    own = ("hs_sim.sensors.", "hs_sim.scenery.", "hs_sim.events")
    for file in (each for each in files if each.name != "loading.py"):
        for module, names in re.findall(
            r"^\s*(?:from|import) (hs_\S+)(.*)", file.read_text(), re.M
        ):
            are_values = set(re.findall(r"\w+", names)) <= {
                "import",
                "Grid",
                "Range",
                "Scan",
                "State",
            }
            assert module.startswith(own) or (module == "hs_controller" and are_values), file
            assert not module.endswith("loading"), file


def test_a_module_that_skips_itself_does_not_skip_the_rest_under_launch_testing(tmp_path):
    """launch_testing's plugin imports each module while it is being collected, as this one does."""
    (tmp_path / "conftest.py").write_text((ROOT / "test/conftest.py").read_text())
    (tmp_path / "importing.py").write_text(
        "def pytest_pycollect_makemodule(module_path):\n    exec(module_path.read_text())\n"
    )
    (tmp_path / "test_a.py").write_text("import pytest\npytest.importorskip('no_such_module')\n")
    (tmp_path / "test_b.py").write_text("def test_it():\n    assert True\n")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "importing"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path + [str(ROOT)])}
    result = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
    )
    assert "1 passed, 1 skipped" in result.stdout
