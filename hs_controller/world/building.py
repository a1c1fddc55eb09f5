"""Building the hard and the soft set that a scenario describes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.combine import AllOf, AnyOf
from hs_controller.constraints.discs import Discs
from hs_controller.constraints.formula import Formula, Program, Scope
from hs_controller.constraints.function import Function
from hs_controller.constraints.planar import Extruded, Section
from hs_controller.constraints.shapes import SHAPES
from hs_controller.constraints.shapes.base import ShapeConstraint
from hs_controller.constraints.shapes.circle import Circle
from hs_controller.geometry.vectors import Vector, components
from hs_controller.scenario.document import KeyPath
from hs_controller.scenario.loading import Scenario
from hs_controller.scenario.maps import read_map
from hs_controller.scenario.recordings import read_path, read_track, read_tracks
from hs_controller.scenario.settings import body_margin, coordinates
from hs_controller.world.feeds import Feed
from hs_controller.world.maps import Map
from hs_controller.world.route import Route
from hs_controller.world.scans import Mount, ScanPoints
from hs_controller.world.signals import FIELDS, ComputedSignal, LiveSignal, replay
from hs_controller.world.tracks import LiveTracks, RecordedTracks, Tracks

TRACK_RADIUS = 0.3


class Sets:
    """α_h and α_s, with the signals and the feeds behind them.

    With `topics`, whatever has a topic is taken from there alone. Without, a value or a file is
    used where there is one.
    """

    def __init__(self, scenario: Scenario, topics: bool = False) -> None:
        self._scenario, self._topics = scenario, topics
        self._smoothing = scenario["controller"]["smoothing"]
        self._coordinates = coordinates(scenario)
        self.feeds: list[Feed] = []
        self.sources: dict[KeyPath, Any] = {}  # the signals, scans, maps, tracks and routes
        self.offers: list[tuple[KeyPath, str, str]] = []  # key, topic and type, if not listened to
        self.tracks: list[Tracks] = []  # those that must always be kept clear of
        self.followed: set[str] = set()  # the signals that the soft set depends on
        self.signals = {
            name: self._signal(name, spec) for name, spec in scenario["signals"].items()
        }
        self.hard = self._all_of(scenario["hard"], ("hard",))
        self.soft = self._all_of(scenario["soft"], ("soft",))
        robots = [f for f in self.feeds if f.type == "Odometry" and f.key[0] == "hard"]
        peers = {feed.topic: feed.receiver for feed in robots if len(self._coordinates) == 2}
        self.peers = AllOf(peers, self._smoothing)
        self.routes = [source for source in self.sources.values() if isinstance(source, Route)]

    def deliver(self, topic: str, t: float, value: Any) -> None:
        """Pass a message, as a plain value, to the feeds of its topic."""
        for feed in self.feeds:
            if feed.topic == topic:
                feed.receive(t, value)

    def advance(self, t: float, x: Vector) -> None:
        """Move on the sets that travel with the robot."""
        for route in self.routes:
            route.advance(t, complex(*components(x)[:2]), Section(self.hard, x))

    def resmooth(self, smoothing: float) -> None:
        """Change ν throughout."""
        pending: list[Any] = [self.hard, self.soft]
        for part in pending:
            pending += part.parts.values() if isinstance(part, AllOf) else ()
            if hasattr(part, "smoothing"):
                part.smoothing = smoothing

    def culprit(self, section: str, t: float, x: Vector) -> str:
        """Return the dotted name of the constraint that decides α_h, or α_s, here."""
        return ".".join([section, *getattr(self, section).tightest(t, x)])

    def require_safe_start(self, x: Vector, key: KeyPath) -> None:
        """Raise an error of this key unless x is in the hard set, and α_s has a value, at t = 0."""
        for section in ("hard", "soft"):
            alpha = getattr(self, section).peek(0.0, x)[0]
            culprit = self.culprit(section, 0.0, x)
            if alpha == -math.inf:
                raise self._scenario.error(tuple(culprit.split(".")), "is undefined at the start")
            if alpha <= 0.0 and section == "hard":
                cause = f"is outside the hard set: {culprit} gives α_h = {alpha:.3g}"
                raise self._scenario.error(key, cause if key else f"the start {cause}")

    def _is_live(self, key: KeyPath, spec: Mapping[str, Any], kind: str) -> bool:
        given = [name for name in ("value", "file") if spec.get(name) is not None]
        if len(given) > 1 or not (given or spec["topic"]):
            choices = " or a ".join(name for name in ("value", "file") if name in spec)
            raise self._scenario.error(key, f"needs a {choices}, or a topic")
        if spec["topic"] and given and not self._topics:
            if not isinstance(spec["topic"], str) or (key[0] != "signals" and kind == "Odometry"):
                raise self._scenario.error(
                    (*key, "file"), "can be played on one MarkerArray topic only"
                )
            self.offers.append((key, spec["topic"], kind))
        return bool(spec["topic"]) and (self._topics or not given)

    def _listen(self, key: KeyPath, topic: str, kind: str, receiver: Any, timeout: float) -> None:
        is_hard, is_soft = key[0] == "hard", key[0] == "soft"
        if any(feed.topic == topic and feed.type != kind for feed in self.feeds):
            raise self._scenario.error((*key, "topic"), "is also used with another type")
        self.feeds.append(Feed(key, topic, kind, receiver, timeout, is_hard, is_soft))

    def _signal(self, name: str, spec: Mapping[str, Any]) -> ComputedSignal | LiveSignal:
        key, scenario, value = ("signals", name), self._scenario, spec["value"]
        if not name.isidentifier() or name in ("t", "pi", *self._coordinates):
            raise scenario.error(key, "must be a name that formulas can use, and not yet taken")
        formulas = value if isinstance(value, list) else [value]
        size = (
            {"Float64": 1, "PointStamped": 2}.get(spec["type"], 3)
            if value is None
            else len(formulas)
        )
        kind = spec["type"] or ("Float64" if size == 1 else "Odometry")
        if (kind == "Float64") != (size == 1) or (kind == "PointStamped" and size == 3):
            raise scenario.error((*key, "type"), f"cannot carry a value of {size} numbers")
        signal: ComputedSignal | LiveSignal
        with scenario.blaming(*key, "value"):
            program = Program(Scope())
            for formula in formulas if value is not None else ():
                program.add(formula)
        if self._is_live(key, spec, kind):
            signal = LiveSignal(FIELDS[size])
            self._listen(key, spec["topic"], kind, signal, spec["timeout"])
        elif value is None:
            with scenario.blaming(*key, "file"):
                track = read_track(scenario.file(spec["file"]), spec["id"], spec["start"])
            signal = ComputedSignal(FIELDS[3], replay(track))
        else:
            signal = ComputedSignal(FIELDS[size], program.timeline())
        self.sources[key] = signal
        return signal

    def _all_of(self, specs: Mapping[str, Any], key: KeyPath) -> AllOf:
        """Still circles are gathered into one array, which gives the same α faster."""
        parts = {name: self._part(spec, (*key, name)) for name, spec in specs.items()}
        circles = {
            name: part.shape
            for name, part in parts.items()
            if isinstance(part, ShapeConstraint)
            and isinstance(part.shape, Circle)
            and not part.inside
        }
        if len(circles) > 1:
            centers = [circle.center for circle in circles.values()]
            radii = [circle.radius + self._margin(key) for circle in circles.values()]
            parts = {name: part for name, part in parts.items() if name not in circles}
            parts[""] = Discs(centers, radii, self._smoothing, names=list(circles))
        return AllOf(parts, self._smoothing)

    def _margin(self, key: KeyPath) -> float:
        return body_margin(self._scenario) if key[0] == "hard" else 0.0

    def _part(self, spec: Any, key: KeyPath) -> Constraint:
        with self._scenario.blaming(*key):
            if not key[-1]:
                raise ValueError("needs a name")
            if callable(spec):
                return Function(spec)
            if not isinstance(spec, dict):
                program = Program(Scope(self._coordinates, self.signals)).add(spec)
                self._depend(program, key)
                return Formula(program)
            if "all_of" in spec:
                return self._all_of(spec["all_of"], (*key, "all_of"))
            if "any_of" in spec:
                parts = {n: self._part(s, (*key, "any_of", n)) for n, s in spec["any_of"].items()}
                return AnyOf(parts, self._smoothing)
            if len(self._coordinates) < 2:
                raise ValueError("needs a robot with two coordinates or more")
            kind = spec.get("inside") or spec.get("outside") or spec["along"]
            if kind in SHAPES:
                planar = self._shape(kind, spec, key)
            else:
                build: Callable[[Mapping[str, Any], KeyPath], Constraint] = getattr(
                    self, f"_{kind}"
                )
                planar = self.sources[key] = build(spec, key)
            return planar if len(self._coordinates) == 2 else Extruded(planar)

    def _depend(self, program: Program, key: KeyPath) -> None:
        self.followed.update(program.signals_used if key[0] == "soft" else ())
        for feed in self.feeds if program.signals_used else ():
            if feed.key[0] == "signals" and feed.key[1] in program.signals_used:
                feed.is_hard |= key[0] == "hard"
                feed.is_soft |= key[0] == "soft"
                feed.receiver.estimates_rates = feed.is_hard

    def _shape(self, kind: str, spec: Mapping[str, Any], key: KeyPath) -> Constraint:
        program = Program(Scope((), self.signals))
        for name, (form, _, _) in SHAPES[kind].keys.items():
            with self._scenario.blaming(*key, name):
                for item in spec[name] if form == "pairs" else [spec[name]]:
                    if form != "number" and isinstance(item, str):
                        item = [f"{item}.x", f"{item}.y"]
                    for formula in [item] if form == "number" else item:
                        program.add(formula)
        self._depend(program, key)
        numbers = program.constants() or program.timeline()
        try:
            inside, margin = "inside" in spec, self._margin(key)
            return ShapeConstraint(SHAPES[kind], numbers, inside, margin, self._smoothing)
        except ValueError as error:
            raise ValueError(f"is no {kind}: {error}") from None

    def _scan(self, spec: Mapping[str, Any], key: KeyPath) -> Constraint:
        mount = Mount(**spec["mount"]) if spec["mount"] else None
        points = ScanPoints(mount, spec["memory"], self._margin(key))
        self._listen(key, spec["topic"], "LaserScan", points, spec["timeout"])
        return points

    def _map(self, spec: Mapping[str, Any], key: KeyPath) -> Constraint:
        walls = Map(spec["unknown"] == "free", self._margin(key))
        if self._is_live(key, spec, "OccupancyGrid"):
            self._listen(key, spec["topic"], "OccupancyGrid", walls, math.inf)
        else:
            walls.receive(0.0, read_map(self._scenario.file(spec["file"])))
        return walls

    def _tracks(self, spec: Mapping[str, Any], key: KeyPath) -> Constraint:
        radius = TRACK_RADIUS if spec["radius"] is None else spec["radius"]
        if not self._is_live(key, spec, spec["type"]):
            tracks = read_tracks(self._scenario.file(spec["file"]), spec["start"])
            recorded = RecordedTracks(tracks, radius + self._margin(key), self._smoothing)
            self.tracks += [recorded] * (key[0] == "hard" and "any_of" not in key)
            return recorded
        topics = spec["topic"] if isinstance(spec["topic"], list) else [spec["topic"]]
        parts = {}
        for topic in topics:
            if topic != f"/{self._scenario.namespace}/odom":  # a robot is no obstacle to itself
                size = radius if spec["type"] == "Odometry" else spec["radius"]
                parts[topic] = LiveTracks(size, spec["memory"], self._margin(key), self._smoothing)
                self._listen(key, topic, spec["type"], parts[topic], spec["timeout"])
        self.tracks += list(parts.values()) * (key[0] == "hard" and "any_of" not in key)
        return AllOf(parts, self._smoothing)

    def _path(self, spec: Mapping[str, Any], key: KeyPath) -> Constraint:
        speed = spec["speed"] or self._scenario["robot"]["limits"]["speed"] or 1.0
        if key[0] == "hard":
            raise ValueError("follows a path, which only a soft constraint can")
        route = Route(spec["width"], speed)
        if self._is_live(key, spec, "Path"):
            self._listen(key, spec["topic"], "Path", route, math.inf)
        else:
            route.receive(0.0, read_path(self._scenario.file(spec["file"])))
        return route

    def _track(self, spec: Mapping[str, Any], key: KeyPath) -> Constraint:
        at = replay(read_track(self._scenario.file(spec["file"]), spec["id"], spec["start"]))

        def disc(t: float) -> tuple[list[float], list[float]]:
            pose, rates = at(t)
            return [*pose[:2], spec["width"] / 2], [*rates[:2], 0.0]

        return ShapeConstraint(Circle, disc, True, self._margin(key), self._smoothing)
