"""hs measure, hs replay and --bag."""

import csv
import itertools
import json
import shutil
import sqlite3
import tracemalloc
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="the bags extra is not installed")

import random

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from benchmarks.experiments import careless
from benchmarks.experiments.recordings import ROBOTS, measured, record
from benchmarks.runner.driving import Stepper  # noqa: E402
from hs_controller import Controller, load_scenario
from hs_controller.ros.decoding import odometry
from hs_sim.bags import urdf
from hs_sim.bags.reading import Bag
from hs_sim.bags.writing import Tape

ROVER = ROBOTS["rover"]._replace(rate=20, late=1)
JAZZY = get_typestore(Stores.ROS2_JAZZY)


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return record(tmp_path_factory.mktemp("bags") / "drive", ROVER, 20)


def columns(path):
    with open(path, encoding="utf-8") as file:
        return {name: list(values) for name, *values in zip(*csv.reader(file), strict=True)}


def copy(source, writer, change=lambda topic, data: [(topic, data)]):
    connections = {}
    with rosbag2.Reader(source) as reader, writer:
        for connection, time, raw in reader.messages():
            for topic, data in change(connection.topic, raw):
                if topic not in connections:
                    connections[topic] = writer.add_connection(
                        topic, connection.msgtype, typestore=JAZZY
                    )
                writer.write(connections[topic], time, data)


@pytest.mark.parametrize("name", ROBOTS)
def test_a_known_robot_is_measured_and_then_drives_safely(tmp_path, name):
    machine = ROBOTS[name]
    scenario = load_scenario(measured(record(tmp_path / "bag", machine, 30), machine))
    keys, scan, limits = (
        scenario["controller"],
        scenario["hard"]["scan"],
        scenario["robot"]["limits"],
    )
    assert keys["rate"] == pytest.approx(machine.rate, rel=0.05)
    assert 0 <= keys["latency"] - machine.late / machine.rate <= 1 / machine.rate
    assert scan["mount"]["x"] == pytest.approx(machine.mount, abs=0.01)
    assert 0.5 < limits["acceleration"] / machine.acceleration < 1.05
    assert 0.5 < limits["turn_acceleration"] / machine.turn_acceleration < 1.05
    assert (
        careless.drive(Stepper(careless.in_room(machine, random.Random(3))), Controller(scenario))[
            "gap"
        ]
        > 0
    )


@pytest.mark.parametrize("name", ["playground", "example1", "crowd"])
def test_a_replay_gives_back_the_commands_of_a_run(hs, name):
    short = "--set", "duration=2", "--no-plot"
    assert hs("simulate", name, "--bag", "--out", "run", *short)[0] == 0
    assert hs("replay", name, "run/bag", "--out", "again", *short)[0] == 0
    before, after = columns("run/trace.csv"), columns("again/trace.csv")
    for part in ("force", "torque") if name == "example1" else ("cmd_speed", "cmd_turn_rate"):
        assert before[part] == after[part]
        assert any(map(float, after[part]))
    with Bag(Path("run/bag"), pytest.fail) as written:
        assert {"/odom", "/tf", "/markers"} <= written.types.keys()


def test_a_replay_says_where_and_why_it_would_have_slowed(hs, bag, tmp_path):
    (tmp_path / "wide.yaml").write_text(hs("measure", bag, "--footprint", "0.6")[1], "utf-8")
    _, out, _ = hs("replay", "wide.yaml", bag)
    summary = json.loads((tmp_path / "runs/wide/summary.json").read_text())
    assert sum(summary["modes"].values()) == pytest.approx(1)
    assert summary["slowed_share"] > 0.05
    assert "by hard.scan" in out
    assert (tmp_path / "runs/wide/plot.png").stat().st_size > 10_000


def test_a_replay_of_commands_that_are_sent_once_names_the_timeout(hs, bag, tmp_path):
    count = itertools.count()

    def seldom(topic, data):
        return [(topic, data)] * (topic != "/cmd_vel" or next(count) % 80 == 0)

    copy(bag, rosbag2.Writer(tmp_path / "keys", version=8), seldom)
    _, out, error = hs("replay", "turtlebot3", "keys", "--no-plot")
    assert "input_timeout" in out
    assert "of the bag was not driven" in error


def test_sound_odometry_at_5_hz_is_seldom_stopped(hs, tmp_path):
    slow = record(tmp_path / "slow", ROBOTS["small"]._replace(rate=5, late=0), 30)
    hs("replay", "turtlebot3", slow, "--no-plot")
    modes = json.loads((tmp_path / "runs/turtlebot3/summary.json").read_text())["modes"]
    assert modes.get("stopped", 0) < 0.03 < modes["filtering"]


@pytest.mark.parametrize("mode", ["NONE", "FILE", "MESSAGE"])
@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])
def test_every_storage_as_a_folder_or_a_file(hs, bag, tmp_path, storage, mode):
    writer = rosbag2.Writer(
        tmp_path / "b", version=8, storage_plugin=rosbag2.StoragePlugin[storage]
    )
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    copy(bag, writer)
    (file,) = (file for file in (tmp_path / "b").iterdir() if file.suffix != ".yaml")
    for path in (tmp_path / "b", file):
        with Bag(path, pytest.fail) as opened:
            assert len(list(opened.records(["/odom"]))) == 400


def test_a_ros_1_bag_with_a_strange_type_no_tf_and_odometry_on_pose(hs, bag, tmp_path):
    """As a Pioneer's is."""
    old = get_typestore(Stores.ROS1_NOETIC)
    old.register(get_types_from_msg("bool on", "odd_msgs/msg/Motor"))
    with rosbag2.Reader(bag) as reader, rosbag1.Writer(tmp_path / "old.bag") as writer:
        odd = writer.add_connection("motor", "odd_msgs/msg/Motor", typestore=old)
        own = {
            c.id: writer.add_connection(c.topic.replace("odom", "pose"), c.msgtype, typestore=old)
            for c in reader.connections
            if c.topic in ("/odom", "/scan")
        }
        for connection, time, data in reader.messages():
            if connection.id in own:
                writer.write(own[connection.id], time, JAZZY.cdr_to_ros1(data, connection.msgtype))
                writer.write(odd, time, b"\x01")
    status, out, error = hs("measure", "old.bag")
    assert (status, "odom:=/pose" in out, "are guesses" in error) == (0, True, True)
    assert all("GUESS" in line for line in out.splitlines() if "mount" in line or "latency" in line)
    (tmp_path / "old.yaml").write_text(out, "utf-8")
    assert "filtering" in hs("replay", "old.yaml", "old.bag", "--no-plot")[1]


def test_several_topics_that_could_serve_are_listed(hs, bag, tmp_path):
    def twice(topic, data):
        return [(name, data) for name in (["/wheels", "/stereo"] if topic == "/odom" else [topic])]

    copy(bag, rosbag2.Writer(tmp_path / "two", version=8), twice)
    status, _, error = hs("measure", "two")
    assert (status, "/wheels, /stereo; choose one with --odom" in error) == (2, True)
    assert hs("measure", "two", "--odom", "wheels")[0] == 0


@pytest.mark.parametrize("suffix", ["mcap", "db3"])
def test_a_bag_cut_short_gives_what_it_has_or_the_cause(hs, bag, tmp_path, suffix):
    if suffix == "mcap":
        record(tmp_path / "cut", ROVER, 60)
    else:
        copy(bag, rosbag2.Writer(tmp_path / "cut", version=8))
    (tmp_path / "cut/metadata.yaml").unlink()
    (file,) = (tmp_path / "cut").iterdir()
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    status, out, error = hs("measure", "cut")
    assert "cut short" in error
    assert (status, "rate: 20" in out) == ((0, True) if suffix == "mcap" else (2, False))


def test_what_is_no_bag_is_one_line(hs, tmp_path):
    (tmp_path / "text.mcap").write_text("hello")
    for name in ("text.mcap", "missing", "."):
        status, _, error = hs("measure", name)
        assert (status, len(error.splitlines())) == (2, 1)


def test_what_is_amiss_is_named_and_the_robots_own_parts_are_covered(hs, tmp_path):
    def spoil(post):
        if post.topic == "scan":
            post.message.header.stamp.sec += 1
            post.message.ranges[100:104] = 0.4
        if post.topic == "odom":
            post.message.twist.twist.linear.x *= -1
        return post

    status, out, error = hs(
        "measure", record(tmp_path / "bad", ROVER, 20, spoil), "--footprint", "0.3"
    )
    for words in (
        "clocks disagree",
        "contradicts its poses",
        "4 beams always hit the robot itself",
    ):
        assert words in error
    (tmp_path / "s.yaml").write_text(out, "utf-8")
    assert load_scenario("s.yaml").body.gap(0.15 + 0.4 * np.exp(1j * np.radians(-84))) < 0


def test_a_copy_of_the_scan_is_named_and_one_in_a_world_frame_is_left_out(hs, bag, tmp_path):
    def with_copies(topic, data):
        yield topic, data
        if topic == "/scan":
            yield "/scan_filtered", data
            message = JAZZY.deserialize_cdr(data, "sensor_msgs/msg/LaserScan")
            message.header.frame_id = "odom"
            yield "/projected", JAZZY.serialize_cdr(message, message.__msgtype__)

    copy(bag, rosbag2.Writer(tmp_path / "copies", version=8), with_copies)
    _, out, error = hs("measure", "copies")
    assert "/projected is left out" in error and "projected" not in out
    assert "/scan and /scan_filtered both come from" in error and "topic: scan_filtered" in out


def test_a_lidar_that_is_always_late_gets_a_timeout_that_covers_its_delay(hs, tmp_path):
    def delay(post):
        if post.topic == "scan":
            stamp = post.message.header.stamp
            stamp.sec, stamp.nanosec = divmod(stamp.sec * 10**9 + stamp.nanosec - 3 * 10**8, 10**9)
        return post

    late = record(tmp_path / "late", ROVER, 5, delay)
    assert 0.4 < load_scenario(measured(late, ROVER))["hard"]["scan"]["timeout"] < 0.5


def test_a_link_that_bunches_its_messages_has_its_gaps_named(hs, bag, tmp_path):
    with rosbag2.Reader(bag) as reader, rosbag2.Writer(tmp_path / "wifi", version=8) as writer:
        own = {
            c.id: writer.add_connection(c.topic, c.msgtype, typestore=JAZZY)
            for c in reader.connections
        }
        for connection, time, data in reader.messages():
            is_held = 5e9 < time - reader.start_time < 5.7e9
            writer.write(
                own[connection.id], reader.start_time + 5_700_000_000 if is_held else time, data
            )
    assert "/odom has gaps that would stop the robot: 1, up to 0.7 s" in hs("measure", "wifi")[2]


def test_a_footprint_topic_in_a_world_frame(hs, bag, tmp_path):
    with Bag(bag, pytest.fail) as opened:
        first = next(opened.records(["/odom"]))
    types, corners = JAZZY.types, np.array([-0.2 - 0.1j, 0.3 - 0.1j, 0.3 + 0.1j, -0.2 + 0.1j])
    points = [
        types["geometry_msgs/msg/Point32"](p.real, p.imag, 0)
        for p in odometry(first.message).pose.place(corners)
    ]
    header, kind = Tape.kit.new("Header"), "geometry_msgs/msg/PolygonStamped"
    header.frame_id = "odom"
    polygon = JAZZY.serialize_cdr(
        types[kind](header, types["geometry_msgs/msg/Polygon"](points)), kind
    )
    writer = rosbag2.Writer(tmp_path / "nav2", version=8)
    with rosbag2.Reader(bag) as reader, writer:
        own = {
            c.id: writer.add_connection(c.topic, c.msgtype, typestore=JAZZY)
            for c in reader.connections
        }
        outline = writer.add_connection("/local_costmap/published_footprint", kind, typestore=JAZZY)
        for connection, time, data in reader.messages():
            writer.write(own[connection.id], time, data)
        writer.write(outline, first.time + 1, polygon)
    assert (
        "footprint: [[-0.2, -0.1], [0.3, -0.1], [0.3, 0.1], [-0.2, 0.1]]  # from"
        in hs("measure", "nav2")[1]
    )


def test_a_description_gives_the_outline_and_names_its_meshes():
    """A TurtleBot 4's has a mesh for its bumper."""
    text = """<robot><link name="base_link"><collision><origin xyz="0.1 0 0"/>
      <geometry><box size="0.6 0.4 0.2"/></geometry></collision></link>
      <link name="wheel"><collision>
        <geometry><cylinder radius="0.1" length="0.06"/></geometry></collision></link>
      <link name="bumper"><collision>
        <geometry><mesh filename="bumper.dae"/></geometry></collision></link>
      <joint><parent link="base_link"/><child link="wheel"/>
        <origin xyz="0 0.25 0" rpy="1.5708 0 0"/></joint>
    </robot>"""
    points, meshes = urdf.outline(text, "rover/base_link")
    assert (points.real.max(), points.imag.max(), meshes) == (
        pytest.approx(0.4),
        pytest.approx(0.28, abs=1e-4),
        ["bumper"],
    )
    with pytest.raises(ValueError, match="not XML"):
        urdf.outline("<robot", "base_link")


def test_memory_does_not_grow_with_the_bag(hs, bag, tmp_path):
    """A long bag is the same file many times over, so its clock jumps back at each."""
    peaks = []
    for count in (4, 12):
        (tmp_path / str(count)).mkdir()
        for i in range(count):
            shutil.copy(next(bag.glob("*.mcap")), tmp_path / str(count) / f"part_{i}.mcap")
        with Bag(tmp_path / str(count), pytest.fail) as opened:
            tracemalloc.start()
            assert sum(1 for _ in opened.records(["/scan"])) == 200 * count
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def odometries(path):
    with Bag(path, lambda text: None) as bag:
        return len(list(bag.records(bag.of_type("Odometry"))))


def test_an_unclosed_database_is_read_and_left_unchanged(bag, tmp_path):
    copy(bag, rosbag2.Writer(tmp_path / "closed", version=9))
    (closed,) = (tmp_path / "closed").glob("*.db3")
    cut = tmp_path / "cut"
    with (
        closing(sqlite3.connect(closed)) as source,
        closing(sqlite3.connect(tmp_path / "a.db3")) as live,
    ):
        live.executescript("PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0;")
        live.executescript("\n".join(source.iterdump()))
        cut.mkdir()
        for file in tmp_path.glob("a.db3*"):
            shutil.copy(file, cut)
    before = {file.name: file.read_bytes() for file in cut.iterdir()}
    assert len(before["a.db3-wal"]) > len(before["a.db3"])
    assert odometries(cut) == odometries(bag) > 0
    assert {file.name: file.read_bytes() for file in cut.iterdir()} == before


@pytest.mark.parametrize("storage", list(rosbag2.StoragePlugin))
def test_a_topic_with_an_unknown_schema_is_skipped(bag, tmp_path, storage):
    writer = rosbag2.Writer(tmp_path / "odd", version=9, storage_plugin=storage)
    copy(bag, writer)
    (file,) = (each for each in (tmp_path / "odd").iterdir() if each.suffix != ".yaml")
    if file.suffix == ".mcap":
        known = b"sensor_msgs/msg/LaserScan\x07\x00\x00\x00ros2msg"
        assert known in file.read_bytes()
        file.write_bytes(file.read_bytes().replace(known, known.replace(b"ros2msg", b"unknown")))
    else:
        with closing(sqlite3.connect(file)) as database, database:
            database.execute("UPDATE message_definitions SET encoding = 'unknown' WHERE id = 2")
    before = file.read_bytes()
    assert odometries(file) == odometries(bag)
    assert file.read_bytes() == before
