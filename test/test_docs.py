"""The manual against the product: its examples run, and what it names exists."""

import pkgutil
import re
import runpy
import shlex
from pathlib import Path

import pytest
import yaml

import hs_controller
import hs_sim
from hs_controller import Controller, load_scenario
from hs_controller.constraints.calculus import CONSTANTS, FUNCTIONS
from hs_controller.scenario.files import bundled_names
from hs_controller.scenario.schema import CONTROLLER, SCENARIO, published
from hs_controller.step.modes import MODES
from hs_sim import __version__

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in sorted((ROOT / "docs").glob("*/*.md"))}
PAGES |= {"README.md": ROOT / "README.md", "index": ROOT / "docs/README.md"}


def text(name):
    return PAGES[name].read_text("utf-8")


def blocks(name, *languages):
    return re.findall(rf"^```({'|'.join(languages)})\n(.*?)^```", text(name), re.S | re.M)


def source(*folders):
    return "".join(f.read_text("utf-8") for each in folders for f in (ROOT / each).rglob("*.py"))


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "yaml", "python", "sh")])
def test_the_examples_run(name, hs, tmp_path):
    """A scenario is saved under the name in its first line. Each Python block runs by itself."""
    for language, code in blocks(name, "yaml", "python", "sh"):
        if language == "python":
            exec(code, {})
        elif language == "yaml":
            file = tmp_path / (re.match(r"# (\w+\.yaml)", code) or [0, "example.yaml"])[1]
            file.write_text(code, "utf-8")
            assert Controller(file).status.mode == "waiting"
        else:
            for program, *arguments in (shlex.split(line, True) for line in code.splitlines()):
                status, out, error = hs(*arguments, *["--no-plot"] * ("simulate" in arguments))
                error = re.sub(
                    r"(?m)^(.*: [\d.]+ of [\d.]+ s|\d+ of \d+: .*)\n", "", error
                )  # progress
                assert (program, status, error) == ("hs", 0, "")
                assert "never reached" not in out


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_somewhere(name):
    for file, _, anchor in (link.partition("#") for link in re.findall(r"]\((.*?)\)", text(name))):
        target = PAGES[name].parent / file if file else PAGES[name]
        assert file.startswith("https://") or target.exists()
        if anchor:
            titles = re.findall("^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_the_index_lists_every_page():
    assert {*re.findall(r"]\([\w-]+/(.*?)\)", text("index")), "README.md", "index"} == set(PAGES)


def test_the_changelog_begins_with_this_version():
    assert (
        re.findall(r"^\d\S+", (ROOT / "CHANGELOG.rst").read_text("utf-8"), re.M)[0] == __version__
    )


def test_what_make_docs_writes_is_current():
    assert text("keys.md") == runpy.run_path(str(ROOT / "docs/keys.py"))["page"]()
    assert (ROOT / "config/scenario.schema.json").read_text("utf-8") == published()


def test_each_symbol_has_its_key_and_its_function():
    rows = re.findall(r"^\| .* \| (`.*`) \| `([\w.]+)` \|$", text("law.md"), re.M)
    assert len(rows) > 10
    for keys, code in rows:
        assert callable(pkgutil.resolve_name(f"hs_controller.{code}"))
        for parts in (key.split(".") for key in re.findall(r"`(.*?)`", keys)):
            form = SCENARIO if parts[0] in SCENARIO["properties"] else CONTROLLER
            for part in parts:
                form = form["properties"][part]


def test_every_mode_finding_function_and_public_name_is_explained():
    table = text("status.md").partition("| mode |")[2]
    assert set(MODES) == set(re.findall(r"^\| `(\w+)` \|", table, re.M))
    for kind in re.findall(r'Finding\(f?"([a-z ]+?) ?["({]', source("hs_sim/check")):
        assert kind in text("check.md")
    assert {*FUNCTIONS, *CONSTANTS} <= set(re.findall(r"\w+", text("scenarios.md")))
    assert all(f"`{name}" in text("python.md") for name in hs_controller.__all__)
    assert all(
        f"`hs_sim.{name}`" in text("python.md") for name in set(hs_sim.__all__) - {"__version__"}
    )


def test_each_mobile_scenario_has_a_launch_file_that_names_it():
    for name in bundled_names():
        if load_scenario(name)["robot"]["model"] != "general":
            assert f'describe("{name}"' in (ROOT / f"launch/{name}.launch.py").read_text()


def test_rviz_shows_the_topics_that_are_drawn():
    manager = yaml.safe_load((ROOT / "config/hs_sim.rviz").read_text())["Visualization Manager"]
    topics = {each["Topic"]["Value"] for each in manager["Displays"] if "Topic" in each}
    assert {"markers", "trail"} <= topics
    assert manager["Global Options"]["Fixed Frame"] == "odom"
