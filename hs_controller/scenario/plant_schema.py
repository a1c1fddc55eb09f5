"""The keys under ``plant``, which only the simulator reads."""

from __future__ import annotations

from hs_controller.scenario.constraint_schema import MOUNT, SECTORS
from hs_controller.scenario.forms import (
    FLAG,
    FORMULA,
    NOT_NEGATIVE,
    NUMBER,
    POSITIVE,
    REQUIRED,
    TEXT,
    between,
    either,
    key,
    list_of,
    named,
    one_of,
    per_axis,
    section,
)
from hs_controller.scenario.limit_schema import LIMITS

_PAIR = list_of(NUMBER, 2, 2) | {"title": "[x, y]"}
_RING = list_of(_PAIR, 3, 10_000) | {"title": "a list of 3 to 10,000 [x, y]"}
_WRITTEN = one_of("nan", "zero", "inf", "-inf", "beyond")
_SHARE = between(0, 1)

_FLAWS = section(
    wheel_track=key(POSITIVE, None, "m between the wheels, which gives each wheel its own limits."),
    wheels_share=key(
        list_of(one_of("speed", "acceleration"), 0, 2),
        ["speed", "acceleration"],
        "The limits of each wheel, which driving and turning then share.",
    ),
    wheel_deadband=key(NOT_NEGATIVE, 0, "m/s below which a wheel does not turn."),
    jerk_time=key(between(0, 10), 0, "Seconds that it takes to reach its full acceleration."),
    traction=key(POSITIVE, None, "m/s² beyond which the wheels spin or skid."),
    turn_gain=key(between(0.1, 10), 1, "The true turn rate over the commanded one."),
    side_slip=key(between(0, 1), 0, "Radians of slip angle for each m/s² of cornering."),
    steering_start=key(NUMBER, 0, "Ackermann: the steering angle at the start."),
    steering_centres=key(FLAG, False, "Ackermann: whether a twist with no speed centres it."),
    jitter=key(between(0, 10), 0, "The most seconds by which a command is later than usual."),
    odometry=key(
        one_of("exact", "gyro", "wheels"),
        "exact",
        "With `gyro` it misses side slip and wheel spin, and with `wheels` the turn gain too.",
    ),
    odometry_scale=key(between(0.1, 10), 1, "The reported distance over the true one."),
    twist_filter=key(between(0, 10), 0, "Seconds over which the reported twist is averaged."),
)

SHAPE = section(
    radius=key(NOT_NEGATIVE, None, "Of a disc. Give this, or `size`, or `corners`."),
    size=key(list_of(POSITIVE, 2, 2), None, "Of a box."),
    corners=key(_RING, None, "Of a polygon, from its `center`."),
    holes=key(list_of(_RING, 0), [], "The corners of each hole in it, such as a room's inside."),
    center=key(_PAIR, [0, 0], "Where it is."),
    heading=key(NUMBER, 0, "Radians by which it is turned about its `center`."),
    bottom=key(NUMBER, None, "Metres above the floor from which sensors see it. Default: all."),
    top=key(NUMBER, None, "And up to which. The body must not touch it, whatever its heights."),
    appears=key(NUMBER, None, "The time from which it is there. Default: always."),
    vanishes=key(NUMBER, None, "The time until which it is there."),
    velocity=key(_PAIR, [0, 0], "m/s at which it moves."),
    track=key(
        list_of(list_of(NUMBER, 3, 3), 2, 100_000) | {"title": "a list of 2 or more [t, x, y]"},
        None,
        "How far it has moved from its `center` at each time.",
    ),
    file=key(TEXT, None, "A CSV of t, id, x, y. One such shape moves along each track."),
    start=key(
        NUMBER, None, "That file's time at t = 0. Default: 0, or its first if that is a date."
    ),
)

EVENT = section(
    kind=key(
        one_of(
            "hold",
            "lift",
            "shove",
            "blank",
            "repeat",
            "garble",
            "late",
            "keepout",
            "retune",
            "clear",
        ),
        REQUIRED,
        "What happens.",
    ),
    at=key(NOT_NEGATIVE, REQUIRED, "The time at which it begins."),
    duration=key(NOT_NEGATIVE, None, "Seconds. Default: for good. Zero spoils one reading."),
    twist=key(list_of(NUMBER, 2, 3), [0, 0], "`shove`: m/s ahead, rad/s, and m/s to the left."),
    felt=key(FLAG, False, "`shove`: whether the odometry shows it."),
    topic=key(TEXT, None, "The one sensor that fails, or the map that a `keepout` comes on."),
    written_as=key(_WRITTEN, None, "`blank`: what each measurement is. Default: `failed_as`."),
    center=key(_PAIR, [0, 0], "`keepout`: its middle, in the body's frame as it begins."),
    radius=key(between(0.01, 10), 0.5, "`keepout`: metres."),
    set=key({"type": "object", "title": "a mapping"}, {}, "`retune`: values by their dotted keys."),
)

_OWN_FAILURES = {
    "lost": key(_SHARE, None, "In place of `sensor_flaws.lost`."),
    "failed_as": key(_WRITTEN, None, "In place of `sensor_flaws.failed_as`."),
}
_OWN_RATE = key(POSITIVE, None, "Hz. Default: the lidar's.")

_LIDAR = section(
    beams=key(between(2, 20_000, "integer"), 720, "How many."),
    field_of_view=key(between(0.01, 6.2832), 4.7124, "Radians."),
    range=key(between(0.1, 1000), 10, "Metres."),
    range_min=key(NOT_NEGATIVE, 0.05, "Metres within which it cannot measure."),
    rate=key(POSITIVE, 10, "Hz."),
    mount=key(MOUNT, None, "Where it truly sits. Default: where the scan's `mount` says."),
    sweep=key(
        one_of("instant", "forward", "reverse"),
        "instant",
        "The order in which its beams are measured, over one period.",
    ),
    starts_midway=key(FLAG, False, "Whether a sweep begins at the middle one of its `ranges`."),
    stamp=key(one_of("start", "end"), "start", "The moment of a sweep that its stamp gives."),
    delay=key(between(0, 10), 0, "Seconds from a sweep's end to its arrival."),
    veiling=key(_SHARE, 0, "The share of edges at which a return lies between the two surfaces."),
    specks=key(
        between(0, 1000, "integer"), 0, "False returns in each sweep, from 0.3 to 3 m, as of dust."
    ),
    no_return_as=key(_WRITTEN, "inf", "How a beam that meets nothing is written."),
    too_near_as=key(_WRITTEN, "-inf", "How one that ends within `range_min` is written."),
    masked_as=key(_WRITTEN, None, "How a masked one is written. Default: `failed_as`."),
    **_OWN_FAILURES,
)

_CAMERA = section(
    columns=key(between(2, 1920, "integer"), 120, "Pixels across its 87°."),
    rows=key(between(2, 1080, "integer"), 16, "Pixels down its 58°."),
    range=key(between(0.1, 1000), 5, "Metres of depth."),
    range_min=key(NOT_NEGATIVE, 0, "Metres of depth within which a pixel fails."),
    rate=_OWN_RATE,
    noise=key(NOT_NEGATIVE, 0, "m at a depth of 1 m. It grows with the square of the depth."),
    organised=key(FLAG, True, "Whether failed pixels are sent, and not left out."),
    **_OWN_FAILURES,
)

_SONAR = section(
    range=key(between(0.1, 1000), 3, "Metres, in a round cone of 0.5 rad."),
    range_min=key(NOT_NEGATIVE, 0.05, "Metres, as it states them."),
    rate=_OWN_RATE,
    **_OWN_FAILURES,
)

PLANT = section(
    model=key(
        one_of("point_mass", "vessel", "arm"), "point_mass", "The dynamics behind a general model."
    ),
    mass=key(POSITIVE, 3.6, "kg; of each link, for the arm."),
    inertia=key(POSITIVE, 0.0405, "kg·m² about the vertical."),
    damping=key(
        per_axis(NOT_NEGATIVE), None, "On each input's axis. Default: 0.3, and 0.04 to turn."
    ),
    disturbance=key(list_of(FORMULA, 0), [], "A formula in t to add to each force or torque."),
    lag=key(NOT_NEGATIVE, 0, "The time constant of a twist base, or of a point mass's actuator."),
    flaws=key(
        _FLAWS,
        {},
        "Of a real base that takes twists. A deadband and weak brakes go under `limits`.",
    ),
    current=key(list_of(FORMULA, 2, 2), [0, 0], "Vessel: the water's velocity, in t."),
    start=key(
        named(NUMBER), {}, "By the trace's column names, such as x, y and heading. Default: zeros."
    ),
    limits=key(LIMITS, {}, "Where the actuators saturate. Default: at `robot.limits`."),
    timeout=key(POSITIVE, 0.5, "Seconds without a command after which the base brakes."),
    delay=key(between(0, 10), 0, "Seconds before a command takes effect."),
    dropout=key(between(0, 1), 0, "The share of odometry and signal messages that are lost."),
    noise=key(
        section(
            position=key(NOT_NEGATIVE, 0, "m."),
            heading=key(NOT_NEGATIVE, 0, "rad."),
            velocity=key(NOT_NEGATIVE, 0, "m/s and rad/s."),
            range=key(NOT_NEGATIVE, 0, "m, of each beam, pixel and echo."),
            goal=key(NOT_NEGATIVE, 0, "m, of a goal that is sent on its topic, as by a detector."),
            seed=key(
                between(0, 2**63, "integer") | {"title": "a whole number"}, 0, "Of all chance."
            ),
        ),
        {},
        "Standard deviations of the measurements.",
    ),
    obstacles=key(
        either(TEXT, list_of(TEXT)),
        None,
        "What is really there: CSVs of x, y, radius, and maps' YAML files.",
    ),
    shapes=key(list_of(SHAPE, 0, 10_000), [], "More of what is really there, which may move."),
    ground=key(
        list_of(_PAIR, 0) | {"title": "a list of [x, height]"},
        [],
        "Ramps and steps along x. They tilt the cameras, and only the cameras see them.",
    ),
    pilot=key(
        list_of(list_of(FORMULA, 1, 4), 0, 100_000)
        | {"title": "a list of [t, speed, turn rate, side speed]"},
        [],
        "What an operator asks for from each time on, in t, x, y and heading. [t] alone lets go.",
    ),
    events=key(list_of(EVENT, 0), [], "What befalls the base, the sensors and the controller."),
    localiser=key(
        FLAG,
        False,
        "Whether the odometry starts at zero, and tf has the true pose in the frame map.",
    ),
    lidar=key(_LIDAR, {}, "The simulated lidars."),
    camera=key(_CAMERA, {}, "The simulated depth cameras."),
    sonar=key(_SONAR, {}, "The simulated sonars."),
    sensor_flaws=key(
        section(
            lost=key(between(0, 1), 0, "The share of beams, pixels and echoes that fail."),
            failed_as=key(
                _WRITTEN, "nan", "How a failed one is written; `beyond` is 1 m past its range."
            ),
            masked=key(SECTORS, [], "Sectors of each lidar and camera that always fail."),
            fail_at=key(NOT_NEGATIVE, None, "The time from which they all stop measuring."),
            fail_by=key(one_of("blank", "repeat"), "blank", "What they send from then on."),
        ),
        {},
        "Of the simulated sensors.",
    ),
)
