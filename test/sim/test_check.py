import pytest


def circle(x, y, radius, side="outside"):
    return f"{{{side}: circle, center: [{x}, {y}], radius: {radius}}}"


ROOM = "hard={room: {inside: box, center: [0, 0], size: [10, 8]}"
CASES = {
    "unbounded hard set": (["hard={a: y - 0.37*x, b: 5 + 0.37*x - y}"], "hard"),
    "unbounded soft set": (["soft={a: 1 - y^2}"], "soft"),
    "empty hard set": (["hard.arena=30 - 2*t - x^2 - y^2"], "hard.arena"),
    "empty soft set": (["soft={a: 1 - 0.1*t - x^2 - y^2}"], "soft.a"),
    "disconnected hard set": (
        [ROOM + ", wall: {outside: box, center: [1, 0], size: [0.5, 9]}}"],
        "hard.wall",
    ),
    "flat boundary": (["hard={cubed: (5 - sqrt(x^2 + y^2))^3}"], "hard.cubed"),
    "false maximum": (["soft={a: 'max(1 - (x - 2)^2 - y^2, -1 - (x + 2)^2 - y^2)'}"], "soft.a"),
    "thick band": (["controller.hard_band=1.5"], "controller.hard_band"),
    "closed gap": (
        [f"{ROOM}, a: {circle(1, 1.23, 1)}, b: {circle(1, -1.23, 1)}}}"],
        "controller.smoothing",
    ),
    "gain unfit for the start": (["controller.initial_bound=-2"], "controller.initial_bound"),
    "slow loop": (["controller.rate=10"], "controller.rate"),
    "unknown delay": (["plant.delay=0.02"], "controller.latency"),
    "long stop": (["robot.limits={speed: 5, acceleration: 0.5}"], "robot.limits.speed"),
    "fast obstacle": (
        ["robot.limits.speed=0.5", f"hard.a={circle('3*sin(t)', -1, 0.5)}"],
        "robot.limits.speed",
    ),
    "too little torque": (["robot.limits.torque=1"], "robot.limits.torque"),
    "bad guess": (["robot.mass_guess=30"], "robot.mass_guess"),
}
FAULTS = ("empty hard set", "fast obstacle", "too little torque")


@pytest.fixture(autouse=True)
def fewer_moments(monkeypatch):
    monkeypatch.setattr("hs_sim.check.report.SAMPLE_TIMES", 5)


@pytest.mark.parametrize("kind", CASES)
def test_each_finding_gives_when_where_and_the_key(hs, kind):
    settings, key = CASES[kind]
    status, out, _ = hs("check", "example1", *(f"--set={setting}" for setting in settings))
    lines = out.splitlines()
    (index,) = (i for i, line in enumerate(lines) if f": {kind}" in line)
    assert lines[index].startswith("fault" if kind in FAULTS else "warning")
    assert all(part in lines[index] for part in ("at t = ", "x = ", "y = "))
    assert lines[index + 1].endswith(f"Change {key}.")
    assert status == (kind in FAULTS)


def test_singular_kinematics(hs):
    assert (
        "singular kinematics"
        in hs("check", "actuated", "--set=robot.kinematics=[[1, 1], [1, 1]]")[1]
    )


def test_an_unsafe_start_is_bad_input(hs):
    status, _, error = hs("check", "example1", "--set", "plant.start.x=-9")
    assert status == 2
    assert "plant.start is outside the hard set: hard.west_wall" in error


def test_example_1_is_sound_and_example_4_is_flat(hs, monkeypatch):
    monkeypatch.setattr("hs_sim.check.report.SAMPLE_TIMES", 25)
    note = "note: the lowest rate is 20 Hz at this latency, and 40 Hz with one period of it\n"
    assert hs("check", "example1")[:2] == (0, note + "example1: all checks passed\n")
    status, out, _ = hs("check", "example4")
    assert (status, out.removeprefix(note)[:22]) == (0, "warning: flat boundary")
