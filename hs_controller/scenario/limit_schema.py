"""The keys of a robot's limits, and of a plant's."""

from __future__ import annotations

from hs_controller.scenario.forms import NOT_NEGATIVE, POSITIVE, between, key, per_axis, section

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
    side_speed=key(POSITIVE, None, "Holonomic: m/s sideways. Default: `speed`."),
    steering_angle=key(between(0.01, 1.5), None, "Ackermann: the lock, in radians."),
    steering_rate=key(POSITIVE, None, "Ackermann: rad/s at which the steering angle changes."),
    force=key(
        per_axis(POSITIVE),
        None,
        "N. For a general model, the bound on each input, or one for each.",
    ),
    torque=key(POSITIVE, None, "N·m."),
)
