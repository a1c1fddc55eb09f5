"""One function for each kind of signal and constraint that is written as a mapping."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias, cast

import numpy as np

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.combine import AllOf
from hs_controller.constraints.formula import Program, Scope, Signal
from hs_controller.constraints.shapes import SHAPES
from hs_controller.constraints.shapes.base import ShapeConstraint
from hs_controller.constraints.shapes.circle import Circle
from hs_controller.constraints.spelling import suggest
from hs_controller.constraints.zones import Zone
from hs_controller.robots.building import stopping_range
from hs_controller.scenario.document import KeyPath, dotted
from hs_controller.scenario.loading import Bounds, Scenario
from hs_controller.scenario.maps import read_map
from hs_controller.scenario.recordings import read_headings, read_path, read_track, read_tracks
from hs_controller.scenario.settings import is_mobile
from hs_controller.world.anchors import Anchor, Anchored, AnchoredSignal
from hs_controller.world.context import BuildContext
from hs_controller.world.frames import Mount
from hs_controller.world.goal import Goal, Round
from hs_controller.world.maps import Map
from hs_controller.world.route import MovingDisc, PlannedPath, ReferencePath
from hs_controller.world.sensors.base import Sensor, Setting
from hs_controller.world.sensors.depth import Depth
from hs_controller.world.sensors.ground import Terrain
from hs_controller.world.sensors.lidar import Lidar, Quirks
from hs_controller.world.sensors.ranger import Ranger
from hs_controller.world.signals import FIELDS, ComputedSignal, LiveSignal, replay
from hs_controller.world.tracks import LiveTracks, RecordedTracks, TrackSettings, tracked_name

Spec: TypeAlias = Mapping[str, Any]
Planar: TypeAlias = Constraint[complex]

TRACK_RADIUS = 0.3


def signal(context: BuildContext, spec: Spec, key: KeyPath) -> Signal:
    """Return a signal, in the odometry's frame."""
    name, scenario, value = str(key[-1]), context.scenario, spec["value"]
    if not name.isidentifier() or name in ("t", "pi", *context.coordinates):
        raise scenario.error(key, "must be a name that formulas can use, and not yet taken")
    formulas = [] if value is None else value if isinstance(value, list) else [value]
    size = len(formulas) or {"Float64": 1, "PointStamped": 2}.get(spec["type"], 3)
    kind = spec["type"] or ("Float64" if size == 1 else "Odometry")
    if (kind == "Float64") != (size == 1) or (kind == "PointStamped" and size == 3):
        raise scenario.error((*key, "type"), f"cannot carry a value of {size} numbers")
    with scenario.blaming(*key, "value"):
        program = _program(formulas)
    own: Signal
    if context.is_live(key, spec, kind):
        own, anchor = LiveSignal(FIELDS[size]), context.moving_anchor(key, spec["frame"])
        context.listen(key, spec["topic"], kind, own, anchor)
        context.sources[key] = own
        return AnchoredSignal(own, anchor)
    if value is None:
        with scenario.blaming(*key, "file"):
            track = read_track(scenario, key)
        own = ComputedSignal(FIELDS[3], replay(track))
    else:
        own = ComputedSignal(FIELDS[size], program.timeline())
    context.sources[key], frame = own, context.anchor(key, spec["frame"])
    return AnchoredSignal(own, frame) if frame else own


def _program(formulas: list[Any]) -> Program:
    program = Program(Scope())
    for formula in formulas:
        program.add(formula)
    return program


def shape(context: BuildContext, spec: Spec, key: KeyPath) -> Planar:
    """Return the constraint to stay inside, or outside, a shape."""
    kind, anchor = spec.get("inside") or spec["outside"], context.anchor(key, spec["frame"])
    program = Program(context.scope((), anchor))
    for name, (form, _, _) in SHAPES[kind].keys.items():
        with context.scenario.blaming(*key, name):
            for item in spec[name] if form == "pairs" else [spec[name]]:
                if form != "number" and isinstance(item, str):
                    item = [f"{item}.x", f"{item}.y"]
                for formula in [item] if form == "number" else item:
                    program.add(formula)
    context.depend(program.signals_used, key)
    numbers = program.constants() or program.timeline()
    try:
        own = ShapeConstraint(SHAPES[kind], numbers, "inside" in spec, context.smoothing)
    except ValueError as error:
        raise ValueError(f"is no {kind}: {error}") from None
    return context.anchored(own, anchor)


def zone(context: BuildContext, spec: Spec, key: KeyPath) -> Zone:
    """Return a zone."""
    with context.scenario.blaming(*key):
        region = shape(context, spec, key)
    rules = spec["speed"] or math.inf, spec["direction"]
    if isinstance(placed := region, Anchored):
        inner = cast(ShapeConstraint, placed.inner)
        return Zone(dotted(key), inner, *rules, lambda: placed.anchor.pose)
    return Zone(dotted(key), cast(ShapeConstraint, region), *rules)


def _sensor(
    context: BuildContext,
    spec: Spec,
    key: KeyPath,
    kind: str,
    make: Callable[[Setting], Sensor[Any]],
) -> Planar:
    """Every sensor marks seen space, if any of them says that unseen space is blocked."""
    scenario = context.scenario
    is_wary = is_mobile(scenario) and any(
        isinstance(each, dict) and each.get("unseen") == "blocked"
        for each in (spec, *scenario["hard"].values())
    )
    seen = context.seen_space() if is_wary and key[0] == "hard" else None
    mount = Mount(**spec["mount"]) if spec["mount"] else None
    ranges = stopping_range(scenario), spec["max_range"] or math.inf
    setting = Setting(
        scenario.body, mount, spec["memory"], seen, *ranges, spec.get("acceleration", 0.0)
    )
    sensor = context.sources[key] = make(setting)
    context.listen(key, spec["topic"], kind, sensor, None)
    return sensor


def _scan(context: BuildContext, spec: Spec, key: KeyPath) -> Planar:
    quirks = Quirks(*(spec[name] for name in Quirks._fields))
    return _sensor(context, spec, key, "LaserScan", lambda setting: Lidar(setting, quirks))


def _cloud(context: BuildContext, spec: Spec, key: KeyPath) -> Planar:
    low, high = spec["heights"]
    if low >= high:
        raise context.scenario.error((*key, "heights"), "must have the lower height first")
    terrain = Terrain(
        spec["max_slope"], math.inf if spec["max_drop"] == "any" else spec["max_drop"]
    )
    make = partial(Depth, heights=(low, high), range_min=spec["range_min"], terrain=terrain)
    return _sensor(context, spec, key, "PointCloud2", make)


def _range(context: BuildContext, spec: Spec, key: KeyPath) -> Planar:
    return _sensor(context, spec, key, "Range", Ranger)


def _map(context: BuildContext, spec: Spec, key: KeyPath) -> Planar:
    walls = context.sources[key] = Map(spec["unknown"] == "free", spec["occupied"])
    if context.is_live(key, spec, "OccupancyGrid"):
        anchor = context.moving_anchor(key, spec["frame"])
        context.listen(key, spec["topic"], "OccupancyGrid", walls, anchor)
    else:
        anchor = context.moving_anchor(key, spec["frame"], guess="map")
        warn = None if walls.unknown_is_free else context.scenario.warner(key)
        walls.receive(0.0, read_map(context.scenario.file(spec["file"]), warn))
    return context.anchored(walls, anchor)


def _tracks(context: BuildContext, spec: Spec, key: KeyPath) -> Planar:
    are_robots = spec["type"] == "Odometry"
    radius = TRACK_RADIUS if spec["radius"] is None else spec["radius"]
    settings = TrackSettings(radius, context.smoothing, spec["speed"] or 0.0, spec["acceleration"])
    if not context.is_live(key, spec, spec["type"]):
        recorded = context.sources[key] = RecordedTracks(
            read_tracks(context.scenario, key), settings
        )
        return context.anchored(recorded, context.anchor(key, spec["frame"]))
    parts = {}
    for topic in spec["topic"] if isinstance(spec["topic"], list) else [spec["topic"]]:
        if topic != f"/{context.scenario.namespace}/odom":  # a robot is no obstacle to itself
            own = settings if are_robots else settings._replace(radius=spec["radius"])
            tracks, anchor = (
                LiveTracks(own, spec["memory"]),
                context.moving_anchor(key, spec["frame"]),
            )
            context.listen(key, topic, spec["type"], tracks, anchor)
            parts[tracked_name(topic)] = context.anchored(tracks, anchor)
    everyone = context.sources[key] = AllOf(parts, context.smoothing)
    return everyone


def _may_be_task(context: BuildContext, key: KeyPath) -> bool:
    """The planner leads a mobile base to one task, which stands directly under ``soft``."""
    is_first = not any(
        isinstance(source, Goal | PlannedPath) for source in context.sources.values()
    )
    return is_first and is_mobile(context.scenario) and key[:-1] == ("soft",)


def path_settings(scenario: Scenario, key: KeyPath) -> tuple[float, float]:
    """Return the width of the path under a key, and the speed to drive it at."""
    spec = scenario.get(key)
    return spec["width"], spec["speed"] or scenario["robot"]["limits"]["speed"] or 1.0


def _path(context: BuildContext, spec: Spec, key: KeyPath) -> Planar:
    scenario = context.scenario
    if key[0] == "hard":
        raise ValueError("follows a path, which only a soft constraint can")
    is_planned = bool(scenario.bounds is Bounds.FOOTPRINT or spec["action"]) and _may_be_task(
        context, key
    )
    if spec["action"] and (spec["topic"] or spec["file"] or not is_planned):
        raise ValueError("has an action, so it takes no topic or file, and must be the only task")
    kind = PlannedPath if is_planned else MovingDisc
    route = kind(*path_settings(scenario, key), context.moving_anchor(key, spec["frame"]))
    if isinstance(route, PlannedPath):
        route.tolerance, route.heading_tolerance = spec["tolerance"], spec["heading_tolerance"]
    if spec["action"]:
        context.listen(key, spec["action"], "Path", route, route.anchor)
    elif context.is_live(key, spec, "Path"):
        context.listen(key, spec["topic"], "Path", route, route.anchor)
    else:
        points = read_path(file := scenario.file(spec["file"]))
        headings = read_headings(file, scenario.warner(key)) if is_planned else None
        route.receive(0.0, ReferencePath(points, None, headings))
    context.sources[key] = route
    return route


def _track(context: BuildContext, spec: Spec, key: KeyPath) -> Planar:
    at = replay(read_track(context.scenario, key))

    def disc(t: float) -> tuple[list[float], list[float]]:
        pose, rates = at(t)
        return [*pose[:2], spec["width"] / 2], [*rates[:2], 0.0]

    own = ShapeConstraint(Circle, disc, inside=True, smoothing=context.smoothing)
    return context.anchored(own, context.anchor(key, spec["frame"]))


def _goal(context: BuildContext, spec: Spec, key: KeyPath) -> Planar:
    if not _may_be_task(context, key):
        raise ValueError("must be a mobile base's only goal or path, directly under soft")
    place: Signal
    live, anchor = None, None
    if spec["action"] and not spec["topic"]:
        spec = {**spec, "topic": spec["action"]}
    if isinstance(name := spec["at"], str):
        if spec["action"]:
            raise ValueError("has an action, so it cannot be at a signal")
        if name not in context.signals or len(context.signals[name].fields) < 2:
            cause = f"is no signal with an x and a y; {suggest(name, context.signals)}"
            raise context.scenario.error((*key, "at"), cause)
        context.depend([name], key)
        place, source = context.signals[name], context.sources["signals", name]
        live = source if isinstance(source, LiveSignal) else None
    elif context.is_live(key, spec, "PoseStamped"):
        live, anchor = LiveSignal(FIELDS[3]), context.moving_anchor(key, spec["frame"])
        context.listen(key, spec["topic"], "PoseStamped", live, anchor)
        place = AnchoredSignal(live, anchor)
    else:
        with context.scenario.blaming(*key, "at"):
            place = ComputedSignal(FIELDS[len(spec["at"])], _program(spec["at"]).timeline())
        frame = context.anchor(key, spec["frame"])
        place = AnchoredSignal(place, frame) if frame else place
    places = np.array([complex(*pose[:2]) for pose in spec["through"]], complex)
    frame = context.anchor(key, spec["frame"]) if len(places) else None
    written = Round(places, frame or anchor or Anchor(None), spec["repeat"])
    tolerances = spec["tolerance"], spec["heading_tolerance"]
    goal = context.sources[key] = Goal(place, live, tolerances, written, anchor)
    return goal


KINDS: dict[str, Callable[[BuildContext, Spec, KeyPath], Planar]] = {
    "scan": _scan,
    "cloud": _cloud,
    "range": _range,
    "map": _map,
    "tracks": _tracks,
    "path": _path,
    "track": _track,
    "goal": _goal,
}
