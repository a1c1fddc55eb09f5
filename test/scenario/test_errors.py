"""Bad input gets one line that names the file, the key and the cause, and exit status 2."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hs_controller import Controller, ScenarioError, load_scenario
from hs_controller.scenario.document import Document

GOOD = "hard:\n  wall: 3 - x\nsoft:\n  goal: 1 - x^2 - y^2\n"


def with_wall(wall):
    return GOOD.replace("3 - x", wall)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            GOOD + "controller:\n  hard_gian: 1",
            "6: controller.hard_gian is not a key; did you mean hard_gain?",
        ),
        (
            GOOD + "controller: {hard_gain: -1}",
            "5: controller.hard_gain must be a number above 0, not -1",
        ),
        (GOOD + "controller: {rate: .nan}", "5: controller.rate must be a number"),
        (
            GOOD + "controller: {deadline_shape: 1}",
            "5: controller.deadline_shape must be a number above 0 and",
        ),
        (
            GOOD + "controller: {funnel: {final: [1, 2, 3]}}",
            "controller.funnel.final has 3 entries; it needs 2",
        ),
        (GOOD + "hard: {other: x}", "5: hard is repeated; it is on line 1 too"),
        (GOOD + "---\nhard: {other: x}", "has a second document"),
        (GOOD + "version: 2", "5: version must be 1, not 2"),
        (
            GOOD + "plant: {start: {x: 4}}",
            "5: plant.start is outside the hard set: hard.wall gives",
        ),
        (GOOD + "plant: {start: {z: 4}}", "5: plant.start.z is not a key"),
        (GOOD + "plant: {obstacles: no.csv}", "5: plant.obstacles names a bad file"),
        (GOOD + "signals: {x: {value: 1}}", "5: signals.x must be a name"),
        (GOOD + "signals: {a: {topic: 'two words'}}", "5: signals.a.topic must be a topic name"),
        (GOOD + "\tduration: 1", "5: is not valid YAML: YAML is indented with spaces"),
        (with_wall("3 - z"), "2: hard.wall uses the unknown name z"),
        (with_wall(""), "2: hard.wall is empty"),
        (with_wall("x = 3"), "2: hard.wall has a comparison"),
        (with_wall("3 - 2x"), "2x is written 2*x"),
        (with_wall("3,5 - x"), "decimals take a point"),
        (with_wall("sine(x)"), "did you mean sin"),
        (with_wall("sqrt(x - 1)"), "2: hard.wall is undefined at the start"),
        (with_wall("__import__(chr(111)).system(1)"), "2: hard.wall may hold only"),
        (with_wall("x.__class__"), "unknown name x.__class__"),
        (with_wall("!!python/name:os.getcwd ''"), "only plain data is read"),
        (
            with_wall("{outside: cricle}"),
            "2: hard.wall.outside cannot be 'cricle'; did you mean circle?",
        ),
        (
            with_wall("{outsdie: circle}"),
            "2: hard.wall.outsdie is not a key; did you mean outside?",
        ),
        (with_wall("{outside: circle, center: [3, 0]}"), "2: hard.wall.radius is missing"),
        (
            with_wall("{outside: polygon, vertices: [[1, 1], [3, 3], [3, 1], [1, 3]]}"),
            "it crosses itself",
        ),
        (with_wall("{any_of: {}}"), "2: hard.wall.any_of is empty"),
        (with_wall("{outside: tracks, topic: people}"), "nothing publishes people"),
        ("soft: {}", "hard is missing"),
        ("", "is not a scenario"),
    ],
)
def test_one_line_names_file_key_and_cause(hs, tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    status, out, error = hs("simulate", "mine.yaml")
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert error.startswith("mine.yaml")
    assert message in error
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["exampel1"], "did you mean example1?"),
        (["example1", "--set", "duration"], "key.path=value"),
        (["example1", "--set", "controller.rat=5"], "(as overridden): controller.rat is not a key"),
        (["example1", "--set", "hard.arena="], "hard.arena is empty"),
        (["example1", "--set", "duration.x=1"], "duration has no key x"),
        (["example1", "--continuous", "--set", "controller.initial_bound=-1"], "must be below α_s"),
        (["clutter", "--continuous"], "hard.seen changes from sample to sample"),
    ],
)
def test_bad_arguments(hs, arguments, message):
    status, _, error = hs("simulate", *arguments)
    assert status == 2
    assert message in error


def is_clean(action):
    """Whether it works, or is refused in one line."""
    try:
        action()
    except ScenarioError as error:
        return "\n" not in str(error)
    return True


@settings(max_examples=300)
@given(st.text("xyt01e.+-*/^(), ²−sinco_[]'=", max_size=20) | st.text(max_size=10))
def test_any_text_is_a_formula_or_is_refused(text):
    assert is_clean(lambda: Controller({"hard": {"a": text}, "soft": {}}))


@settings(max_examples=300)
@given(st.text("ab1:-&*!{}[],'\"<#|>? \n", max_size=30) | st.text(max_size=10))
def test_any_text_is_a_document_or_is_refused(text):
    assert is_clean(lambda: Document(text, "name"))


def dotted_keys(tree, prefix=""):
    for key, value in tree.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from dotted_keys(value, f"{prefix}{key}.")


SECTIONS = ("signals", "hard", "soft", "robot", "controller")
KEYS = list(dotted_keys({section: load_scenario("holonomic")[section] for section in SECTIONS}))
junk = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from(["", "auto", "x", "1e-5"]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["x", "inside"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from(KEYS), junk)
def test_any_value_at_any_key_works_or_is_refused(key, value):
    assert is_clean(
        lambda: Controller(load_scenario("holonomic", {key: value})).step(0, (1, -1, 0))
    )
