"""The keys of signals and constraints."""

from __future__ import annotations

from hs_controller.constraints.shapes import SHAPES
from hs_controller.scenario.forms import (
    FLAG,
    FORMULA,
    NOT_NEGATIVE,
    NUMBER,
    POSITIVE,
    REQUIRED,
    TEXT,
    Schema,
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
_TOPIC = TEXT | {
    "pattern": f"^(~?/)?{_NAME}(/{_NAME})*$",
    "maxLength": 200,
    "title": "a topic name",
}
_TIMEOUT = key(POSITIVE, 0.5, "Seconds of silence on the topic after which it is stale.")
_START = key(NUMBER, None, "The file's time at t = 0. Default: 0, or its first if that is a date.")
_ID = key(either(TEXT, NUMBER), None, "Whose track, if the file has several.")

MOUNT = section(
    x=key(NUMBER, 0, "Metres ahead of the robot's centre."),
    y=key(NUMBER, 0, "Metres to its left."),
    heading=key(NUMBER, 0, "Radians from straight ahead."),
    flipped=key(FLAG, False, "Whether it hangs upside down."),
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
    topic=key(_TOPIC, None, "Where the controller node takes it from."),
    type=key(
        one_of("Odometry", "PoseStamped", "PointStamped", "Float64"),
        None,
        "The topic's message. Default: Float64 for a number, else Odometry.",
    ),
    timeout=_TIMEOUT,
)

CONSTRAINT: Schema = {"$ref": "#/definitions/constraint"}

_WORLD: dict[tuple[str, str], dict[str, Schema]] = {
    ("outside", "scan"): {
        "topic": key(_TOPIC, "scan", "A `LaserScan` topic."),
        "mount": key(
            MOUNT, None, "Where the lidar sits. Default: from tf2, or else at the centre."
        ),
        "memory": key(NOT_NEGATIVE, 2, "Seconds for which a point out of view is kept."),
        "timeout": _TIMEOUT,
    },
    ("outside", "map"): {
        "file": key(TEXT, None, "A map_server YAML file."),
        "topic": key(_TOPIC, None, "A latched `OccupancyGrid` topic."),
        "unknown": key(one_of("occupied", "free"), "occupied", "What unmapped space counts as."),
    },
    ("outside", "tracks"): {
        "file": key(TEXT, None, "A CSV of t, id, x, y."),
        "start": _START,
        "topic": key(either(_TOPIC, list_of(_TOPIC)), None, "One topic, or several."),
        "type": key(one_of("MarkerArray", "Odometry"), "MarkerArray", "The topics' message."),
        "radius": key(NOT_NEGATIVE, None, "Of each, in metres. Default: a marker's size, or 0.3."),
        "memory": key(POSITIVE, 1, "Seconds for which one that is no longer reported is kept."),
        "timeout": _TIMEOUT,
    },
    ("along", "path"): {
        "file": key(TEXT, None, "A CSV of x, y."),
        "topic": key(_TOPIC, None, "A `Path` topic."),
        "width": key(POSITIVE, 1, "The diameter of the disc that runs along it, in metres."),
        "speed": key(POSITIVE, None, "The disc's top speed. Default: the speed limit, or 1 m/s."),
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
    (word, kind): section(**{word: one_of(kind)}, **keys)
    for (word, kind), keys in (_SHAPES | _WORLD).items()
}
"""The schema of each constraint that is a mapping, by its leading key and that key's value."""

GROUPS = {
    word: section(**{word: named(CONSTRAINT) | {"minProperties": 1}})
    for word in ("any_of", "all_of")
}
