import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from hs_sim.cli import main
from hs_sim.ros.domains import local_environment, own_domain

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("quick")


def pytest_configure(config):
    """Whatever a test starts keeps to this machine, and to a domain that no other run has."""
    stack = ExitStack()
    config.add_cleanup(stack.close)
    environment = local_environment(stack.enter_context(own_domain()))
    os.environ.clear()
    os.environ.update(environment)


def _plain_module(file, parent, **where):
    """launch_testing imports every module to look for a launch description, and one module's
    importorskip then skips them all. So it is shown the launch tests alone."""
    is_launch_test = Path(file).name == "test_launch.py"
    return None if is_launch_test else pytest.Module.from_parent(parent, **where)


if int(pytest.__version__.split(".")[0]) >= 7:

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makemodule(module_path, parent):
        return _plain_module(module_path, parent, path=module_path)
else:

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makemodule(path, parent):
        return _plain_module(path, parent, fspath=path)


@pytest.fixture
def data():
    """The folder of third-party data that HS_SIM_DATA names."""
    if not Path(os.environ.get("HS_SIM_DATA", ""), "barn").is_dir():
        pytest.skip(
            "HS_SIM_DATA names no folder of third-party data; see docs/reference/benchmarks.md"
        )
    return Path(os.environ["HS_SIM_DATA"])


@pytest.fixture
def hs(capsys, tmp_path, monkeypatch):
    """Runs the hs command in an empty folder, and returns its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
