"""hs simulate --live."""

import csv
import os
import shutil
import subprocess
import sys
import time

import pytest

from hs_controller import load_scenario
from hs_sim.live.drive import Drive
from hs_sim.live.view import View


def run(drive, seconds):
    for _ in range(round(seconds * drive.fleet.rate)):
        drive.step()
    return drive.member.seat().pose.position


def test_a_click_sets_the_goal_and_a_pillar_can_be_dragged_but_not_onto_the_robot():
    drive = Drive(load_scenario("playground"))
    start = run(drive, 1)
    assert start == 1.2 + 1.2j
    drive.press(2.9 + 1.9j)
    for place in (3.5 + 1.2j, start):
        drive.drag(place)
    drive.release()
    assert drive.member.scenery.obstacles[1].solid.outline.centers[0] == 3.5 + 1.2j
    drive.press(5 + 1.5j)
    assert abs(run(drive, 9) - (5 + 1.5j)) < 0.05
    assert drive.fleet.trace.by_robot()[0]["clearance"].min() > 0


def test_a_click_gives_a_goal_to_a_scenario_that_has_none():
    drive = Drive(load_scenario("warehouse"))
    view = View(drive)
    assert view.place(*view.pixels([1 + 2j])[0]) == pytest.approx(1 + 2j)
    drive.press(1.2 + 3j)
    assert abs(run(drive, 10) - (1.2 + 3j)) < 0.05
    assert len(view.frame().getcolors(10**6)) > 5


def test_no_display_is_one_line(hs, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    status, _, error = hs("simulate", "playground", "--live")
    assert (status, len(error.splitlines()), error.startswith("--live needs")) == (2, 1, True)


@pytest.fixture
def screen():
    pytest.importorskip("tkinter")
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1000x850x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def test_real_keys_drive_it_at_a_wall_and_it_stops_short(screen, tmp_path):
    from PIL import Image

    pytest.importorskip("Xlib")
    from Xlib import XK, X, display
    from Xlib.ext import xtest

    def rows():
        lines = [file.read_text() for file in tmp_path.rglob("trace.csv")] or [""]
        return list(csv.DictReader(lines[0].splitlines()[:-1]))

    def until(is_done):
        deadline = time.monotonic() + 90
        while not is_done(rows()):
            assert time.monotonic() < deadline
            assert window.poll() is None
            time.sleep(0.1)

    def key(event, name):
        xtest.fake_input(server, event, server.keysym_to_keycode(XK.string_to_keysym(name)))
        server.sync()

    start = "plant.start={x: 1.5, y: 2.2, heading: -1.5708}"
    command = [sys.executable, "-m", "hs_sim", "simulate", "playground", "--live", "--no-plot"]
    command += ["--set", start, "--set", "controller.filter=slow", "--out", tmp_path]
    server, window = (
        display.Display(screen),
        subprocess.Popen(command, env=os.environ | {"DISPLAY": screen}),
    )
    try:
        until(lambda rows: len(rows) > 10)
        key(X.KeyPress, "Up")
        until(
            lambda rows: float(rows[-1]["y"]) < 1 and not any(float(r["speed"]) for r in rows[-20:])
        )
        pixels = server.screen().root.get_image(0, 0, 1000, 850, X.ZPixmap, 0xFFFFFFFF).data
        shot = Image.frombytes("RGB", (1000, 850), pixels, "raw", "BGRX")
        shot.save(tmp_path / "screenshot.png")
        key(X.KeyRelease, "Up")
        key(X.KeyPress, "Escape")
        assert window.wait(60) == 0
    finally:
        window.kill()
        server.close()
    assert max(float(row["speed"]) for row in rows()) > 0.9
    assert 0 < min(float(row["clearance"]) for row in rows()) < 0.1
    assert (230, 126, 34) in [color for _, color in shot.getcolors(10**6)]  # the lidar's returns
