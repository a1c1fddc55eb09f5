"""The keys of signals and constraints."""

from __future__ import annotations

from hs_controller.constraints.shapes import SHAPES
from hs_controller.geometry.grid import OCCUPIED
from hs_controller.scenario.forms import (
    FLAG,
    FORMULA,
    NOT_NEGATIVE,
    NUMBER,
    POSITIVE,
    REQUIRED,
    TEXT,
    Schema,
    between,
    either,
    key,
    list_of,
    named,
    one_of,
    section,
)

_PAIR = either(list_of(FORMULA, 2, 2), TEXT) | {"title": "[x, y], or a signal's name"}
_SHAPE_FORMS = {
    "number": FORMULA,
    "pair": _PAIR,
    "pairs": list_of(_PAIR, 3) | {"title": "a list of 3 or more [x, y]"},
}
_NAME = "[A-Za-z_][A-Za-z0-9_]*"
TOPIC = TEXT | {
    "pattern": f"^(~?/)?{_NAME}(/{_NAME})*$",
    "maxLength": 200,
    "title": "a topic name",
}
_TIMEOUT = key(
    POSITIVE, 0.5, "Seconds of silence that make it stale. Default: longer if it is slow."
)
_FRAME = key(TEXT, None, "The frame of its numbers. Default: its message's, or the odometry's.")
_START = key(NUMBER, None, "The file's time at t = 0. Default: 0, or its first if that is a date.")
_ID = key(either(TEXT, NUMBER), None, "Whose track, if the file has several.")

SECTORS = list_of(list_of(NUMBER, 2, 2), 0) | {"title": "a list of [from, to]"}

MOUNT = section(
    x=key(NUMBER, 0, "Metres ahead of the axle's middle, as in the footprint."),
    y=key(NUMBER, 0, "Metres to its left."),
    heading=key(NUMBER, 0, "Radians from straight ahead."),
    flipped=key(FLAG, False, "Whether it hangs upside down."),
    z=key(NUMBER, 0, "Metres above the floor."),
    pitch=key(NUMBER, 0, "Radians by which it looks down."),
    roll=key(NUMBER, 0, "Radians by which its left side is raised."),
)

SIGNAL = section(
    value=key(
        either(FORMULA, list_of(FORMULA, 2, 3) | {"title": "[x, y] or [x, y, heading] of them"}),
        None,
        "A formula in t. With a `topic`, this is what the simulator publishes there.",
    ),
    file=key(TEXT, None, "A recorded track (CSV or TUM), in place of `value`."),
    id=_ID,
    start=_START,
    topic=key(TOPIC, None, "Where the controller node takes it from."),
    type=key(
        one_of("Odometry", "PoseStamped", "PointStamped", "Float64"),
        None,
        "The topic's message. Default: Float64 for a number, else Odometry.",
    ),
    timeout=_TIMEOUT,
    frame=_FRAME,
)

CONSTRAINT: Schema = {"$ref": "#/definitions/constraint"}
ZONE: Schema = {"$ref": "#/definitions/zone"}

MAX_SLOPE, MAX_DROP = 0.12, 0.08
"""The defaults of what a base can drive over: a rise over its run, and metres."""

MOST_WAYPOINTS, MOST_ZONES = 1000, 100


def _sensor(topic: str, kind: str, unseen: str) -> dict[str, Schema]:
    return {
        "topic": key(TOPIC, topic, f"A `{kind}` topic."),
        "mount": key(MOUNT, None, "Where it sits. Default: from tf, or else at the axle's middle."),
        "unseen": key(
            one_of("blocked", "free"), unseen, "What a place that no sensor has covered counts as."
        ),
        "memory": key(NOT_NEGATIVE, 2, "Seconds of beams without a return that clear a point."),
        "max_range": key(POSITIVE, None, "Metres beyond which its returns mark nothing."),
        "timeout": _TIMEOUT,
    }


_ACCELERATION = key(
    NOT_NEGATIVE, 0.5, "m/s² by which a moving obstacle may change its velocity. It may also stop."
)

_SENSORS: dict[str, dict[str, Schema]] = {
    "scan": _sensor("scan", "LaserScan", "blocked")
    | {
        "stamp": key(
            one_of("start", "end"),
            None,
            "The moment of a sweep that its stamp gives. Default: found.",
        ),
        "sweep": key(
            one_of("forward", "reverse"),
            None,
            "The order in which `ranges` was measured. Default: found.",
        ),
        "blind": key(
            SECTORS,
            [],
            "Sectors that count as unseen, each anticlockwise in the scan's own angles.",
        ),
        "zero": key(
            one_of("failed", "clear"),
            None,
            "What a range of zero says of its beam. Default: failed, unless measured otherwise.",
        ),
        "nan": key(one_of("failed", "clear"), None, "The same, for a range that is NaN."),
        "acceleration": _ACCELERATION,
        "lone_returns": key(
            one_of("kept", "ignored"), "kept", "For one beam alone: dust, but also a thin leg."
        ),
    },
    "cloud": _sensor("points", "PointCloud2", "free")
    | {
        "heights": key(
            list_of(NUMBER, 2, 2), [0.05, 2], "Metres above the ground at which points count."
        ),
        "range_min": key(
            NOT_NEGATIVE, 0.5, "Metres within which it cannot see that a point is gone."
        ),
        "max_slope": key(
            between(0, 0.5), MAX_SLOPE, "The steepest ground, as its rise over its run."
        ),
        "max_drop": key(
            either(POSITIVE, one_of("any")),
            MAX_DROP,
            "Metres from which a step down is an obstacle.",
        ),
    },
    "range": _sensor("range", "Range", "free"),
}

_WORLD: dict[tuple[str, str], dict[str, Schema]] = {
    ("outside", "map"): {
        "file": key(TEXT, None, "A map_server YAML file."),
        "topic": key(TOPIC, None, "A latched `OccupancyGrid` topic."),
        "unknown": key(one_of("occupied", "free"), "occupied", "What unmapped space counts as."),
        "occupied": key(
            between(1, 100, "integer"),
            OCCUPIED,
            "The least value of an obstacle. For a costmap, 100.",
        ),
    },
    ("outside", "tracks"): {
        "file": key(TEXT, None, "A CSV of t, id, x, y."),
        "start": _START,
        "topic": key(either(TOPIC, list_of(TOPIC)), None, "One topic, or several."),
        "type": key(one_of("MarkerArray", "Odometry"), "MarkerArray", "The topics' message."),
        "radius": key(NOT_NEGATIVE, None, "Of each, in metres. Default: a marker's size, or 0.3."),
        "memory": key(POSITIVE, 1, "Seconds for which one that is no longer reported is kept."),
        "speed": key(
            NOT_NEGATIVE, None, "m/s that each may also take up at once, in any direction."
        ),
        "acceleration": _ACCELERATION,
        "timeout": _TIMEOUT,
    },
    ("reach", "goal"): {
        "at": key(
            either(list_of(FORMULA, 2, 3), TEXT) | {"title": "[x, y], [x, y, heading] or a signal"},
            None,
            "Where it is. With a `topic`, this is what the simulator publishes there.",
        ),
        "topic": key(TOPIC, None, "A `PoseStamped` topic."),
        "action": key(
            TOPIC, None, "A Nav2 `NavigateToPose` to serve, with `navigate_through_poses`."
        ),
        "tolerance": key(POSITIVE, 0.05, "Metres, of the axle's middle."),
        "heading_tolerance": key(POSITIVE, 0.1, "Radians."),
        "through": key(
            list_of(list_of(NUMBER, 2, 3), 0, MOST_WAYPOINTS)
            | {"title": f"a list of up to {MOST_WAYPOINTS} [x, y] or [x, y, heading]"},
            [],
            "Places to pass in order before `at`, without stopping, and in any heading.",
        ),
        "repeat": key(FLAG, False, "Whether to begin `through` again, once it has arrived."),
        "approach": key(
            between(-100, 100),
            0,
            "Metres of line along its heading, to come in and leave by. Negative is in reverse.",
        ),
        "touch": key(
            either(FLAG, between(0, 100)),
            False,
            "Whether it may close on what is at the goal; or the metres for which it creeps.",
        ),
    },
    ("along", "path"): {
        "file": key(TEXT, None, "A CSV of x, y, and perhaps heading."),
        "topic": key(TOPIC, None, "A `Path` topic."),
        "action": key(TOPIC, None, "The name of a Nav2 `FollowPath` action to serve."),
        "width": key(POSITIVE, 1, "† The width of its lane, in metres. Corners are cut by half."),
        "speed": key(POSITIVE, None, "The disc's top speed. Default: the speed limit, or 1 m/s."),
        "tolerance": key(POSITIVE, None, "Metres from a planned path's end. Default: 0.1 or more."),
        "heading_tolerance": key(POSITIVE, 0.1, "Radians from its last heading, if it has one."),
    },
    ("along", "track"): {
        "file": key(TEXT, REQUIRED, "A CSV of t, x, y (and id), or a TUM trajectory."),
        "id": _ID,
        "start": _START,
        "width": key(POSITIVE, 1, "The diameter of the disc that follows it, in metres."),
    },
}
_SHAPES = {
    (side, kind): {
        name: key(_SHAPE_FORMS[form], REQUIRED if default is None else default, description)
        for name, (form, description, default) in shape.keys.items()
    }
    for kind, shape in SHAPES.items()
    for side in ("inside", "outside")
}

KINDS: dict[tuple[str, str], Schema] = {
    (word, kind): section(**{word: one_of(kind)}, **keys, frame=_FRAME)
    for (word, kind), keys in (_SHAPES | _WORLD).items()
} | {("outside", kind): section(outside=one_of(kind), **keys) for kind, keys in _SENSORS.items()}
"""The schema of each constraint that is a mapping, by its leading key and that key's value."""

ZONE_KEYS = {
    "speed": key(between(0.02), None, "m/s, while any part of the body is inside."),
    "direction": key(NUMBER, None, "Radians. A route goes against it only where it must."),
    "frame": key(TEXT, None, "The frame of its numbers. Default: the odometry's."),
}
ZONES = {
    kind: section(inside=one_of(kind), **_SHAPES["inside", kind], **ZONE_KEYS) for kind in SHAPES
}
"""The schema of a zone, by its shape."""

GROUPS = {
    word: section(**{word: named(CONSTRAINT) | {"minProperties": 1}}, frame=_FRAME)
    for word in ("any_of", "all_of")
}

FRAMED = section(formula=key(FORMULA, REQUIRED, "What must stay positive."), frame=_FRAME)
