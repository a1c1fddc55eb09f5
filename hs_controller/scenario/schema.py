"""Every key of a scenario. ``hs schema`` prints it for editors."""

from __future__ import annotations

import json

from hs_controller.scenario.constraint_schema import (
    CONSTRAINT,
    FRAMED,
    GROUPS,
    KINDS,
    MOUNT,
    SECTORS,
    SIGNAL,
)
from hs_controller.scenario.forms import (
    FLAG,
    FORMULA,
    LARGEST,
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

_AUTO = one_of("auto")
_FRACTION = between(0, 1) | {"exclusiveMinimum": 0, "exclusiveMaximum": 1}

_FOOTPRINT = either(list_of(list_of(NUMBER, 2, 2), 3, 100), between(0.001), TEXT) | {
    "title": "a list of 3 to 100 corners [x, y], the same as text, or a disc's radius"
}

LIMITS = section(
    speed=key(POSITIVE, None, "m/s."),
    turn_rate=key(POSITIVE, None, "rad/s."),
    acceleration=key(POSITIVE, None, "m/s², while speeding up."),
    deceleration=key(POSITIVE, None, "m/s², while braking. Default: `acceleration`."),
    turn_acceleration=key(POSITIVE, None, "rad/s², speeding up and braking alike."),
    lateral_acceleration=key(POSITIVE, None, "† m/s²: the most speed × turn rate."),
    min_speed=key(NOT_NEGATIVE, None, "m/s below which the base does not move. Default: learnt."),
    min_turn_rate=key(NOT_NEGATIVE, None, "rad/s, likewise."),
    reverse_speed=key(NOT_NEGATIVE, None, "m/s. Default: `speed`. Zero forbids reversing."),
    steering_angle=key(between(0.01, 1.5), None, "Ackermann: the lock, in radians."),
    steering_rate=key(POSITIVE, None, "Ackermann: rad/s at which the steering angle changes."),
    force=key(POSITIVE, None, "N. For a general model, the bound on each input."),
    torque=key(POSITIVE, None, "N·m."),
)

ROBOT = section(
    model=key(
        one_of("unicycle", "holonomic", "ackermann", "general"), "unicycle", "The kind of machine."
    ),
    wheelbase=key(
        between(0.01, 20), None, "Ackermann: metres from the rear axle to the front one."
    ),
    footprint=key(
        _FOOTPRINT, None, "The body about the axle's middle, in metres. Keys marked † follow it."
    ),
    footprint_topic=key(
        TEXT, None, "A `Polygon` or `PolygonStamped` in the body frame, which replaces `footprint`."
    ),
    clearance=key(POSITIVE, None, "The gap that the guard keeps. Default: 0.03 to 0.1 m, by size."),
    vcp_offset=key(between(0.001, 100), 0.2, "† L: metres from a unicycle's axle to its VCP."),
    radius=key(NOT_NEGATIVE, 0, "In place of `footprint`: a disc that derives no settings."),
    command=key(
        one_of("wrench", "twist", "twist_stamped"),
        "wrench",
        "What a mobile base takes. Ackermann: twist.",
    ),
    input_command=key(
        one_of("twist", "twist_stamped"), None, "What `cmd_vel_in` is first read as."
    ),
    mass_guess=key(per_axis(POSITIVE), None, "kg, within a factor of 2. Default: 2.9; general, 1."),
    inertia_guess=key(
        POSITIVE, None, "kg·m², within a factor of 2. Default: from mass and radius."
    ),
    limits=key(LIMITS, {}, "What the robot can do. One left out is unlimited."),
    coordinates=key(list_of(TEXT, 1, 50), ["x", "y"], "General: the names of x₁'s n components."),
    order=key(between(1, 6, "integer"), 2, "General: r."),
    kinematics=key(list_of(list_of(FORMULA)), None, "General: the rows of G₁. Default: identity."),
    input_sign=key(one_of(1, -1), 1, "General: −1 if G_r is negative definite."),
    lag_guess=key(POSITIVE, 0.1, "General: seconds that each level after the second lags by."),
)

FUNNEL = section(
    initial=key(either(per_axis(POSITIVE), _AUTO), "auto", "ϑ⁰."),
    final=key(per_axis(POSITIVE), 0.1, "ϑ^∞."),
    decay=key(per_axis(POSITIVE), 1, "l, per second."),
    gain=key(POSITIVE, 1, "k."),
    transformation=key(one_of("log", "tan"), "log", "𝒯."),
)

CONTROLLER = section(
    rate=key(between(0.1, 100_000), 200, "† Hz: how often odometry is expected at first."),
    latency=key(between(0, 10), 0, "The most seconds from a measurement to its command's effect."),
    smoothing=key(POSITIVE, 10, "† ν: larger is closer to the true minimum, and sharper."),
    deadline=key(POSITIVE, 4, "T: seconds in which to reach the soft set."),
    deadline_shape=key(_FRACTION | {"title": "a number above 0 and below 1"}, 0.3, "β."),
    initial_bound=key(
        either(between(-LARGEST, 0) | {"title": "a number from 0 down"}, _AUTO),
        "auto",
        "ρ₀: below α_s at the start.",
    ),
    hard_gain=key(POSITIVE, 1, "† k_h."),
    soft_gain=key(POSITIVE, 1, "† k_s."),
    hard_band=key(POSITIVE, 0.5, "† δ_h: the hard term acts where α_h is below this."),
    conflict_band=key(POSITIVE, 10, "δ_γ: larger relaxes the soft set later."),
    recovery_rate=key(POSITIVE, 1.5, "k_ρ: how fast a relaxed soft set shrinks back, per second."),
    settling_time=key(POSITIVE, None, "T_s: a number selects the global scheme."),
    soft_floor=key(POSITIVE, 0.05, "The least e_s; the soft set is relaxed to keep it."),
    barrier=key(one_of("reciprocal", "log"), "reciprocal", "The form of ε_h and ε_s."),
    funnel=key(FUNNEL, {}, "The funnel of step 2, and of later steps that have none of their own."),
    later_funnels=key(list_of(FUNNEL, 0), [], "Funnels for steps 3 to r, with the same keys."),
    escape_deadlocks=key(
        FLAG, True, "Whether the planner leads to a soft set that the law cannot reach."
    ),
    escape_speed=key(
        POSITIVE, 1, "How fast, in m/s. A mobile base has its speed limit, unless this is given."
    ),
    filter=key(
        one_of("steer", "slow"), "steer", "Whether a command's curve may change, or only its pace."
    ),
    when_idle=key(
        one_of("stand", "evade"),
        "stand",
        "Whether a base that is sent zero evades what approaches.",
    ),
    odometry_timeout=key(
        POSITIVE,
        0.25,
        "Seconds without good odometry before a stop. Default: longer if it is slow.",
    ),
    input_timeout=key(POSITIVE, 0.5, "Seconds for which a command on `cmd_vel_in` holds."),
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
        section(
            wheel_track=key(
                POSITIVE, None, "m. Both axes then share each wheel's speed and acceleration."
            ),
            turn_gain=key(between(0.1, 10), 1, "The true turn rate over the commanded one."),
            side_slip=key(between(0, 1), 0, "Radians of slip angle for each m/s² of cornering."),
            jitter=key(
                between(0, 10), 0, "The most seconds by which a command is later than usual."
            ),
            twist_filter=key(
                between(0, 10), 0, "Seconds over which the reported twist is averaged."
            ),
        ),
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
            range=key(NOT_NEGATIVE, 0, "m, of each lidar beam."),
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
    lidar=key(
        section(
            beams=key(between(2, 20_000, "integer"), 720, "How many."),
            field_of_view=key(between(0.01, 6.2832), 4.7124, "Radians."),
            range=key(between(0.1, 1000), 10, "Metres."),
            rate=key(POSITIVE, 10, "Hz."),
            mount=key(MOUNT, None, "Where it truly sits. Default: where the scan's `mount` says."),
            sweep=key(
                one_of("instant", "forward", "reverse"),
                "instant",
                "The order in which its beams are measured, over one period.",
            ),
            stamp=key(one_of("start", "end"), "start", "The moment of that which its stamp gives."),
        ),
        {},
        "The simulated lidar.",
    ),
    sensor_flaws=key(
        section(
            lost=key(between(0, 1), 0, "The share of beams, pixels and echoes that fail."),
            failed_as=key(one_of("nan", "zero", "inf"), "nan", "How a failed one is written."),
            masked=key(SECTORS, [], "Sectors of each lidar and camera that always fail."),
            fail_at=key(NOT_NEGATIVE, None, "The time from which they all stop measuring."),
            fail_by=key(one_of("blank", "repeat"), "blank", "What they send from then on."),
        ),
        {},
        "Of the simulated sensors.",
    ),
)

SCENARIO = section(
    version=key(one_of(1), 1, "Of the format."),
    duration=key(POSITIVE, 20, "Seconds to simulate."),
    signals=key(named(SIGNAL), {}, "The constraints' parameters, by name."),
    hard=key(named(CONSTRAINT) | {"minProperties": 1}, REQUIRED, "What must always hold, by name."),
    soft=key(named(CONSTRAINT), REQUIRED, "What should hold, by name; `{}` for a filter alone."),
    robot=key(ROBOT, {}, "All that the controller knows of the machine."),
    controller=key(CONTROLLER, {}, "The law's gains."),
    plant=key(PLANT, {}, "The simulator's alone."),
    fleet=key(
        named({"type": "object", "title": "a mapping"}),
        {},
        "Several robots: for each namespace, the dotted keys in which it differs.",
    ),
)


def published() -> str:
    """Return the JSON Schema that config/scenario.schema.json holds."""
    constraint = {"anyOf": [FORMULA, FRAMED, *KINDS.values(), *GROUPS.values()]}
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "hs_sim scenario"}
    whole = head | SCENARIO | head | {"definitions": {"constraint": constraint}}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"
