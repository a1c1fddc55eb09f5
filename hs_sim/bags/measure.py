"""``hs measure``: the scenario for the robot in a bag."""

from __future__ import annotations

import json
import math
import re
from argparse import Namespace
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
from scipy.spatial import ConvexHull

from hs_controller.geometry.body import Body
from hs_controller.scenario.document import Document
from hs_controller.scenario.files import ScenarioError
from hs_controller.scenario.footprint import read_footprint
from hs_controller.scenario.loading import load_scenario
from hs_controller.world.frames import Mount
from hs_controller.world.sensors.base import SKIN
from hs_sim.bags import urdf
from hs_sim.bags.limits import limit_lines, rounded
from hs_sim.bags.reading import Bag
from hs_sim.bags.streams import Stream
from hs_sim.bags.survey import Survey
from hs_sim.report.recorder import DONE

GUESSED_RADIUS, GUESSED_LATENCY = 0.35, 0.2

_KINDS = {"LaserScan": "scan", "PointCloud2": "cloud", "Range": "range"}
_SKEW = 0.15  # seconds between the ages of two topics' stamps, beyond the sensor's period
_ROAMED = 1.0  # metres and radians, after which what stays beside the lidar is the robot's own

Warn = Callable[[str], None]


def measure(arguments: Namespace, warn: Warn) -> int:
    """Print the scenario, and return the exit status."""
    declared = None
    if arguments.footprint:
        try:
            value = Document(arguments.footprint, "--footprint").data
            robot = {"footprint": value}
            declared = load_scenario({"hard": {"a": 1}, "soft": {}, "robot": robot}).body
        except ScenarioError as error:
            raise ScenarioError(
                str(error).replace("scenario: robot.footprint", "--footprint")
            ) from None
    with Bag(arguments.recording, warn) as bag:
        survey = Survey(bag, arguments.odom, arguments.commands)
    for remark in _remarks(survey):
        warn(remark)
    lines = [*_head(survey), *_hard(survey), *_robot(survey, declared, warn), *_controller(survey)]
    print(*lines, sep="\n")
    if count := sum("# GUESS" in line for line in lines):
        warn(f"{count} of the values are guesses, each marked GUESS; check them before driving")
    return DONE


def _line(text: str, comment: str = "") -> str:
    return f"{text}  # {' '.join(comment.split())}" if comment else text


def _head(survey: Survey) -> Iterator[str]:
    topics = {"odom": survey.odometry.topic, "cmd_vel": survey.commands or "/cmd_vel"}
    remaps = "".join(f" {name}:={topic}" for name, topic in topics.items() if topic != f"/{name}")
    yield " ".join(f"# Measured from {survey.bag.path.name}. To drive:".split())
    yield " ".join(f"# ros2 launch hs_sim robot.launch.py scenario:=THIS_FILE{remaps}".split())
    yield from ("version: 1", "")


def _hard(survey: Survey) -> Iterator[str]:
    yield "hard:"
    for topic, stream in survey.sensors.items():
        name = re.sub(r"\W+", "_", topic).strip("_")
        yield f"  {json.dumps(name) if name[:1].isdigit() else name}:"
        yield f"    outside: {_KINDS[survey.bag.types[topic]]}"
        yield f"    topic: {topic.lstrip('/')}"
        if mount := survey.mounts.get(topic):
            parts = {key: round(value, 4) + 0.0 for key, value in mount._asdict().items()}
            shown = [
                f"{key}: {'true' if key == 'flipped' else format(value, 'g')}"
                for key, value in parts.items()
                if value or key in ("x", "y", "heading")
            ]
            yield f"    mount: {{{', '.join(shown)}}}"
        else:
            yield _line(
                "    mount: {x: 0, y: 0, heading: 0}", "GUESS: tf does not say where it sits"
            )
        for text, reason in (
            survey.lidars[topic].keys(survey.turn) if topic in survey.lidars else ()
        ):
            yield _line(f"    {text}", reason)
        if not math.isnan(stream.period):
            timeout = rounded(stream.timeout(max(0.3, _oldest(survey, stream))), up=True)
            yield _line(f"    timeout: {timeout}", f"it comes at {1 / stream.period:.3g} Hz")
    if not survey.sensors:
        yield _line("  scan: {outside: scan}", "GUESS: the bag has no lidar, cloud or range sensor")
    yield from ("", "soft:", "  goal: {reach: goal, topic: goal_pose}", "")


def _lag(survey: Survey, stream: Stream) -> float:
    """Return how much older a sensor's messages are than the odometry's, when they come."""
    return stream.age - survey.odometry.age


def _skew(survey: Survey, stream: Stream) -> float:
    """Return how far a sensor's stamps are from the odometry's, if its sweep cannot explain it."""
    skew = -_lag(survey, stream)
    return skew if skew > _SKEW or skew < -_SKEW - 2 * stream.period else 0.0


def _oldest(survey: Survey, stream: Stream) -> float:
    """Return the age that a sensor's reading may have when the next one comes."""
    lag = _lag(survey, stream)
    return lag + 1.5 * stream.period if lag > 0.0 and not _skew(survey, stream) else 0.0


def _robot(survey: Survey, declared: Body | None, warn: Warn) -> Iterator[str]:
    yield "robot:"
    if survey.commands:
        is_stamped = survey.bag.types[survey.commands] == "TwistStamped"
        yield f"  command: {'twist_stamped' if is_stamped else 'twist'}"
    else:
        yield _line("  command: twist", "GUESS: the bag has no commands")
    yield _line(*_footprint(survey, declared, warn))
    yield "  limits:"
    yield from (_line(f"    {text}", comment) for text, comment in limit_lines(survey))
    yield ""


def _footprint(survey: Survey, declared: Body | None, warn: Warn) -> tuple[str, str]:
    body, source = (declared, "as given") if declared else _recorded_body(survey, warn)
    own = np.empty(0, complex)
    if survey.travel > _ROAMED and survey.turn > _ROAMED:
        parts = [skin.points(survey.mounts.get(t, Mount())) for t, skin in survey.skins.items()]
        own = np.concatenate([own, *parts])
    if len(own):
        outside = own[body.gaps(own) > -SKIN]
        warn(
            f"{len(own)} beams always hit the robot itself,"
            f" {len(outside)} of them outside its outline"
        )
        if len(outside):
            about = (
                outside[:, None] + 3 * SKIN * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
            ).ravel()
            body = _hull(np.append(body.outline(), about))
            source += "; widened to cover the parts of the robot that the lidar sees"
    if body.is_round:
        return f"  footprint: {body.radius:g}", source
    corners = [[round(c.real, 3) + 0.0, round(c.imag, 3) + 0.0] for c in body.corners.tolist()]
    return f"  footprint: {json.dumps(corners)}", source


def _recorded_body(survey: Survey, warn: Warn) -> tuple[Body, str]:
    try:
        if survey.footprint:
            topic, corners = survey.footprint
            return read_footprint([[c.real, c.imag] for c in np.round(corners, 3)]), f"from {topic}"
    except ValueError as error:
        warn(f"the recorded footprint is not used: it {error}")
    try:
        if survey.description:
            points, meshes = urdf.outline(survey.description, survey.frames.body or "base_link")
            if meshes:
                cause = f"it cannot know the size of the meshes of {', '.join(meshes[:4])}"
                warn(f"{cause}, so the footprint may be too small; give --footprint")
                ring = Body(radius=GUESSED_RADIUS).outline()
                return _hull(np.append(1.5 * points, ring)), f"GUESS: {cause}; measure the body"
            return _hull(points), "from robot_description"
    except (ValueError, RuntimeError) as error:
        warn(f"robot_description is not used: {str(error).splitlines()[0]}")
    return Body(radius=GUESSED_RADIUS), "GUESS: measure the body, or give --footprint"


def _hull(points: np.ndarray) -> Body:
    points = np.unique(np.round(points, 3))
    corners = points[ConvexHull(np.column_stack([points.real, points.imag])).vertices]
    if len(corners) > 24:  # the tangents in 24 directions bound it, with fewer corners
        normals = np.exp(1j * math.tau * np.arange(24) / 24)
        reaches, turn = (corners * normals[:, None].conj()).real.max(axis=1), math.tau / 24
        beside = (np.roll(reaches, -1) - reaches * math.cos(turn)) / math.sin(turn)
        return _hull(normals * (reaches + 1j * beside))
    return read_footprint([[corner.real, corner.imag] for corner in corners])


def _controller(survey: Survey) -> Iterator[str]:
    stream, findings = survey.odometry, survey.response.findings
    is_explained = findings and (findings.explains(0) or findings.explains(1))
    latency, is_pinned = findings.fit.latency() if findings and is_explained else (math.inf, False)
    yield from ("controller:", f"  rate: {1 / stream.period:.3g}")
    if is_pinned:
        yield _line(f"  latency: {rounded(latency, up=True)}", "from a command to the odometry")
    else:
        guess = rounded(
            latency if latency < math.inf else max(GUESSED_LATENCY, stream.period), True
        )
        yield _line(f"  latency: {guess}", "GUESS: record while driving it by sudden commands")
    yield f"  odometry_timeout: {rounded(stream.timeout(0.25), up=True)}"


def _remarks(survey: Survey) -> Iterator[str]:
    odometry = survey.odometry
    yield from odometry.remarks(0.25)
    if remark := survey.doubt or survey.odometer.remark:
        yield remark.replace("odom", odometry.topic, 1)
    for topic in survey.derived:
        yield f"{topic} is left out: it is in a world frame, and not in its sensor's own"
    for a, b in combinations(survey.sensors.values(), 2):
        if shared := a.frames & b.frames - {"", survey.frames.body}:
            yield f"{a.topic} and {b.topic} both come from {min(shared)}; one of them may be enough"
    for topic, stream in survey.sensors.items():
        yield from stream.remarks(0.3)
        if skew := _skew(survey, stream):
            yield (
                f"the clocks disagree: the stamps on {topic} are {skew:+.2f} s from those on"
                f" {odometry.topic}; set both computers' clocks by one source"
            )
        if len(stream.frames) > 1:
            frames = ", ".join(sorted(stream.frames))
            yield f"{topic} carries the frames {frames}; give each a topic"
