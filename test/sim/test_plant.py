"""The keys under ``plant``: flaws, shapes, the pilot and events."""

import json
import math

import numpy as np
import pytest
import yaml

from benchmarks.experiments import events
from benchmarks.runner.driving import Stepper, simulate
from benchmarks.runner.records import plain
from hs_controller import ScenarioError, State, load_scenario
from hs_sim.simulation import Simulation

LIMITS = {"speed": 1, "turn_rate": 2, "acceleration": 2, "turn_acceleration": 6}
ROVER = {
    "hard": {"seen": {"outside": "scan"}},
    "soft": {},
    "robot": {"command": "twist", "footprint": 0.2, "limits": LIMITS},
    "controller": {"rate": 20},
}
WALL = {"center": [3, 0], "size": [0.2, 8]}


def simulation(**plant):
    return Simulation(load_scenario(ROVER | {"plant": plant}), is_traced=False)


def driven(twist, seconds, **plant):
    """Return the truth and the odometry, after a twist has gone straight to the base."""
    member = simulation(**plant)
    for step in range(round(20 * seconds)):
        member.apply(twist)
        member.advance((step + 1) / 20)
    return member.seat(), member.measure()


def scans(seconds, twist=(0, 0, 0), **plant):
    member, found = simulation(**{"shapes": [WALL]} | plant), []
    for step in range(round(20 * seconds)):
        found += [value for _, value in member.news()]
        member.apply(twist)
        member.advance((step + 1) / 20)
    return found


def test_an_ideal_base_drives_the_distance_of_its_ramp():
    true, reported = driven((1, 0, 0), 2)
    assert true.x == pytest.approx(1.75)
    assert reported == true


@pytest.mark.parametrize(
    ("flaws", "true_x", "reported_x"),
    [
        ({"jerk_time": 0.2}, 1.65, 1.65),
        ({"traction": 1, "odometry": "gyro"}, 1.5, 1.75),
        ({"odometry_scale": 1.1}, 1.75, 1.925),
        ({"wheel_track": 0.4, "wheel_deadband": 1.1}, 0, 0),
    ],
    ids=str,
)
def test_flaws_of_a_straight_drive(flaws, true_x, reported_x):
    true, reported = driven((1, 0, 0), 2, flaws=flaws)
    assert (true.x, reported.x) == pytest.approx((true_x, reported_x), abs=0.01)


@pytest.mark.parametrize(
    ("odometry", "gain", "slips"), [("exact", 1, 1), ("gyro", 1, 0), ("wheels", 2, 0)]
)
def test_what_each_odometry_misses(odometry, gain, slips):
    flaws = {"turn_gain": 0.5, "side_slip": 0.2, "odometry": odometry}
    true, reported = driven((1, 1, 0), 2, flaws=flaws)
    assert reported.heading == pytest.approx(gain * true.heading)
    assert (math.dist(true[:2], reported[:2]) < 1e-6) == slips


@pytest.mark.parametrize(
    ("event", "true_x", "reported_x"),
    [
        ({"kind": "hold"}, 2.75, 2.75),
        ({"kind": "lift"}, 2.75, 3.75),
        ({"kind": "shove", "twist": [-0.5, 0]}, 3.25, 3.75),
        ({"kind": "shove", "twist": [-0.5, 0], "felt": True}, 3.25, 3.25),
    ],
    ids=str,
)
def test_what_befalls_the_base_for_a_second(event, true_x, reported_x):
    true, reported = driven((1, 0, 0), 4, events=[event | {"at": 1, "duration": 1}])
    assert (true.x, reported.x) == pytest.approx((true_x, reported_x), abs=0.01)


@pytest.mark.parametrize(
    ("kind", "duration", "spoiled"),
    [
        ("blank", 0, [3]),
        ("garble", 0, [3]),
        ("blank", 0.3, [3, 4, 5]),
        ("late", 0.3, [6]),
        ("repeat", None, [3, 4, 5, 6, 7]),
    ],
)
def test_an_event_spoils_the_readings_in_its_time(kind, duration, spoiled):
    sound = scans(0.8, (1, 0, 0))
    found = scans(0.8, (1, 0, 0), events=[{"kind": kind, "at": 0.3, "duration": duration}])
    differs = [not np.array_equal(a.ranges, b.ranges) for a, b in zip(sound, found, strict=True)]
    assert np.flatnonzero(differs).tolist() == spoiled
    if kind in ("late", "repeat"):
        assert np.array_equal(found[6].ranges, sound[3 if kind == "late" else 2].ranges)


def test_a_late_sweep_measures_each_beam_at_its_own_time():
    lidar = {"sweep": "reverse", "delay": 0.1, "beams": 3, "field_of_view": 0.02}
    ranges = scans(1.05, (1, 0, 0), lidar=lidar, start={"speed": 1})[-1].ranges
    assert 2.9 - ranges == pytest.approx([0.8 + 0.2 / 3, 0.8 + 0.1 / 3, 0.8], abs=1e-3)


def test_a_shape_is_seen_where_and_while_it_is():
    moving = {
        "radius": 0.5,
        "center": [2, 0],
        "track": [[0.1, 0, 0], [0.3, 0.2, 0]],
        "vanishes": 0.45,
    }
    low = {"size": [0.1, 1], "center": [1, 0], "top": 0.1}
    late = {"corners": [[0, -1], [1, 0], [0, 1]], "center": [1, 0], "appears": 0.55}
    found = scans(0.7, shapes=[WALL, moving, low, late], lidar={"beams": 3})
    assert [scan.ranges[1] for scan in found] == pytest.approx([1.5, 1.5, 1.6, 1.7, 1.7, 2.9, 1])


def test_a_contact_between_two_rows_is_in_the_trace():
    wire = {"radius": 0.001, "center": [1.26, 0]}
    plant = {"shapes": [wire], "pilot": [[0, 1, 0]], "start": {"speed": 1}}
    keys = ROVER | {"hard": {"far": "x < 50"}, "plant": plant, "duration": 2}
    assert simulate(keys, {"robot.footprint": 0.003}).summary["min_clearance"] <= 0


def test_the_pilot_follows_its_rows_and_lets_go():
    keys = {"soft": {"goal": {"reach": "goal", "at": [0, 0]}}, "hard": {"far": "x < 50"}}
    plant = {"pilot": [[0, 0.5, "0.5 - heading"], [4]]}
    trace = simulate(ROVER | keys | {"plant": plant, "duration": 12}).trace
    assert trace["heading"][80] == pytest.approx(0.5, abs=0.03)
    assert trace["x"][80] > 1.5
    assert trace["alpha_soft"][-1] > 0


@pytest.mark.parametrize("extra", [[], ["--bag"]], ids=["plain", "through messages"])
def test_a_localiser_brings_a_drifting_base_to_its_goal_in_the_map(hs, tmp_path, extra):
    pytest.importorskip("rosbags", reason="the bags extra is not installed")
    plant = {
        "start": {"x": 5, "y": -2, "heading": 2},
        "localiser": True,
        "pilot": [[0, 0.3, 0], [1]],
    }
    plant["flaws"] = {"odometry_scale": 1.1}
    soft = {"goal": {"reach": "goal", "at": [2, 0], "frame": "map", "topic": "goal_pose"}}
    keys = ROVER | {"hard": {"far": "x < 50"}, "soft": soft, "plant": plant, "duration": 10}
    (tmp_path / "drift.yaml").write_text(yaml.safe_dump(keys))
    assert hs("simulate", "drift.yaml", "--no-plot", *extra)[0] == 0
    trace = np.genfromtxt(tmp_path / "runs/drift/trace.csv", delimiter=",", names=True)
    assert trace["speed"][18] == pytest.approx(0.3, abs=0.01)
    assert extra or math.hypot(trace["x"][-1] - 2, trace["y"][-1]) < 0.05


def test_a_retune_lasts_for_its_time_and_a_keepout_appears_by_the_body():
    zone = {
        "kind": "keepout",
        "topic": "zones",
        "at": 5,
        "duration": 3,
        "center": [2, 0],
        "radius": 1,
    }
    slow = {"kind": "retune", "at": 1, "duration": 2, "set": {"robot.limits.speed": 0.4}}
    hard = {"zones": {"outside": "map", "topic": "zones", "unknown": "free"}}
    plant = {"events": [slow, zone], "pilot": [[0, 1, 0]]}
    keys = ROVER | {"hard": hard, "plant": plant, "duration": 10}
    speeds = simulate(keys, {"controller.filter": "slow"}).trace["speed"]
    assert speeds[[55, 95, 155, 199]] == pytest.approx([0.4, 1, 0, 1], abs=0.03)


@pytest.mark.parametrize("seed", [2, 9, 14])
def test_a_saved_run_is_the_same_under_hs_simulate(hs, tmp_path, seed):
    keys = events.scenario(seed, events.KINDS[seed % 9], afterward=2)
    (tmp_path / "saved.yaml").write_text(yaml.safe_dump(plain(keys)))
    steps = list(Stepper(keys).drive())
    hs("simulate", "saved.yaml", *["--no-plot"] * (seed > 2))
    trace = np.genfromtxt(tmp_path / "runs/saved/trace.csv", delimiter=",", names=True)
    states = np.column_stack([trace[name] for name in State._fields])[1:]
    assert states == pytest.approx(np.array([step.state for step in steps]), abs=1e-8)
    assert json.loads((tmp_path / "runs/saved/summary.json").read_text())["complete"]


@pytest.mark.parametrize(
    ("plant", "text"),
    [
        (
            {"shapes": [WALL, {"center": [1, 1]}]},
            "plant.shapes[1] needs exactly one of radius, size",
        ),
        ({"shapes": [{"radius": 1, "hight": 2}]}, "plant.shapes[0].hight is not a key"),
        ({"shapes": [WALL | {"bottom": 1, "top": 1}]}, "must have bottom below top"),
        ({"shapes": [{"corners": [[1, 1], [2, 2], [2, 1], [1, 2]]}]}, "is no simple polygon"),
        ({"shapes": [WALL | {"track": [[1, 0, 0], [1, 1, 0]]}]}, "whose times do not increase"),
        ({"shapes": [WALL | {"file": "nobody.csv"}]}, "plant.shapes[0] names a bad file"),
        (
            {"shapes": [{"size": [9, 9]}]},
            "plant.start is outside the hard set: it touches plant.shapes",
        ),
        ({"shapes": [WALL] * 10_001}, "plant.shapes has 10001 entries; the limit is 10000"),
        ({"pilot": [[1, 0], [1, 1]]}, "plant.pilot[1] must begin with a time that is later"),
        ({"pilot": [[0, "z"]]}, "plant.pilot[0] uses the unknown name z"),
        ({"events": [{"kind": "hold"}]}, "plant.events[0].at is missing"),
        (
            {"events": [{"kind": "blank", "at": 0, "topic": "scam"}]},
            "topic must be that of a sensor",
        ),
        ({"events": [{"kind": "keepout", "at": 0}]}, "must be that of a map with no file"),
        ({"events": [{"kind": "retune", "at": 0, "set": {"duration": 1}}]}, "cannot change while"),
        ({"flaws": {"wheel_deadband": 0.1}}, "plant.flaws.wheel_deadband needs wheel_track"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_bad_key_is_named_with_its_cause(plant, text):
    with pytest.raises(ScenarioError) as caught:
        simulation(**plant)
    assert text in str(caught.value)
