"""Every key of a scenario. ``hs schema`` prints it for editors."""

from __future__ import annotations

import json

from hs_controller.scenario.constraint_schema import (
    CONSTRAINT,
    FRAMED,
    GROUPS,
    KINDS,
    MOST_ZONES,
    SIGNAL,
    TOPIC,
    ZONE,
    ZONES,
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
from hs_controller.scenario.limit_schema import LIMITS
from hs_controller.scenario.plant_schema import PLANT

_AUTO = one_of("auto")
_FRACTION = between(0, 1) | {"exclusiveMinimum": 0, "exclusiveMaximum": 1}

_FOOTPRINT = either(list_of(list_of(NUMBER, 2, 2), 3, 100), between(0.001), TEXT) | {
    "title": "a list of 3 to 100 corners [x, y], the same as text, or a disc's radius"
}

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
    odom_topic=key(TOPIC, "odom", "Where the node reads the odometry."),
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
    when_cornered=key(
        one_of("escape", "stop"),
        "escape",
        "Under a task, whether it may drive on where a stop would be hit by a mover.",
    ),
    keep=key(one_of("right", "left"), "right", "The side that it takes when it meets someone."),
    odometry_timeout=key(
        POSITIVE,
        0.25,
        "Seconds without good odometry before a stop. Default: longer if it is slow.",
    ),
    input_timeout=key(POSITIVE, 0.5, "Seconds for which a command on `cmd_vel_in` holds."),
)

SCENARIO = section(
    version=key(one_of(1), 1, "Of the format."),
    duration=key(POSITIVE, 20, "Seconds to simulate."),
    signals=key(named(SIGNAL), {}, "The constraints' parameters, by name."),
    hard=key(named(CONSTRAINT) | {"minProperties": 1}, REQUIRED, "What must always hold, by name."),
    soft=key(named(CONSTRAINT), REQUIRED, "What should hold, by name; `{}` for a filter alone."),
    zones=key(
        named(ZONE) | {"maxProperties": MOST_ZONES}, {}, "Slow zones and one-way aisles, by name."
    ),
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
    definitions = {"constraint": constraint, "zone": {"anyOf": list(ZONES.values())}}
    whole = head | SCENARIO | head | {"definitions": definitions}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"
