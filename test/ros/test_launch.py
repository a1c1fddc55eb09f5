"""The launch files, under launch_testing."""

import json
import os
import tempfile
import unittest
from pathlib import Path

import pytest

REASON = "needs ROS 2's launch_testing, which PyPI lacks, and this package built by colcon"
launch_testing = pytest.importorskip("launch_testing", reason=REASON)

from ament_index_python.packages import get_packages_with_prefixes  # noqa: E402
from launch import LaunchDescription  # noqa: E402
from launch.actions import IncludeLaunchDescription  # noqa: E402
from launch_testing.actions import ReadyToTest  # noqa: E402
from launch_testing.asserts import assertExitCodes  # noqa: E402

from hs_sim.ros.domains import local_environment  # noqa: E402

RUNS = [("example1", {}), ("example2", {}), ("scenario", {"scenario": "holonomic"})]
RUNS += [("fleet", {}), ("fleet", {"namespace": "demo"})]


@pytest.mark.launch_test
@pytest.mark.skipif("hs_sim" not in get_packages_with_prefixes(), reason=REASON)
@launch_testing.parametrize("name, arguments", RUNS)
def generate_test_description(name, arguments):
    os.environ.update(local_environment(os.environ.get("ROS_DOMAIN_ID", "19")))
    out = tempfile.TemporaryDirectory()
    arguments |= {"rviz": "false", "pace": "fast", "out": out.name}
    duration = 20 if name == "fleet" else 12  # its robots can take nearly 12 s to pass each other
    arguments["set"] = f"duration={duration}; plant.noise={{position: 1e-4}}"
    file = Path(get_packages_with_prefixes()["hs_sim"], "share/hs_sim/launch", f"{name}.launch.py")
    include = IncludeLaunchDescription(str(file), launch_arguments=arguments.items())
    return LaunchDescription([include, ReadyToTest()]), {"out": out, "duration": duration}


class TestRun(unittest.TestCase):
    def test_the_conclusion_is_printed(self, proc_output, duration):
        conclusion = f"hard constraints: held for {duration} s"
        proc_output.assertWaitFor(conclusion, timeout=120, stream="stdout")
        proc_output.assertWaitFor("results:", timeout=120, stream="stdout")


@launch_testing.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_every_node_ends_well(self, proc_info):
        assertExitCodes(proc_info)

    def test_the_soft_set_was_reached_safely(self, out):
        with out:
            summary = json.loads(Path(out.name, "summary.json").read_text())
            self.assertTrue(Path(out.name, "plot.png").is_file())
        self.assertGreater(summary["min_alpha_hard"], 0)
        self.assertGreater(summary["soft_share"], 0.1)
