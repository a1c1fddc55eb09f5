"""The limits that Nav2's controller and its velocity smoother put on a base. The least counts."""

from __future__ import annotations

from operator import itemgetter

from hs_sim.nav2.parameters import Parameters
from hs_sim.nav2.plugin import SIDEWAYS, SMOOTHER, Limit, Plugin

_X, _Y, _Z = 0, 1, -1

# The names in MPPI, DWB, Regulated Pure Pursuit, Graceful, TEB and Neobotix's plugin. Makers
# borrow them for their own. A name that begins with a dash counts only where it is not positive.
_PLUGIN_KEYS = {
    "speed": "vx_max max_vel_x max_speed_xy desired_linear_vel max_linear_vel v_linear_max"
    " max_trans_vel max_vel_trans",
    "reverse_speed": "-vx_min -min_vel_x -min_linear_vel max_vel_x_backwards",
    "side_speed": " ".join(SIDEWAYS),
    "turn_rate": "wz_max max_vel_theta max_angular_vel -min_angular_vel v_angular_max max_rot_vel"
    " -min_rot_vel rotate_to_heading_angular_vel",
    "acceleration": "ax_max acc_lim_x max_linear_accel acc_lim_trans",
    "deceleration": "ax_min decel_lim_x max_linear_decel deceleration_max",
    "turn_acceleration": "az_max acc_lim_theta decel_lim_theta max_angular_accel max_angular_decel",
}
_SMOOTHER_KEYS = {
    "speed": [("max_velocity", _X)],
    "reverse_speed": [("min_velocity", _X)],
    "side_speed": [("max_velocity", _Y), ("min_velocity", _Y)],
    "turn_rate": [("max_velocity", _Z), ("min_velocity", _Z)],
    "acceleration": [("max_accel", _X)],
    "deceleration": [("max_decel", _X)],
    "turn_acceleration": [("max_accel", _Z), ("max_decel", _Z)],
}
_SIDEWAYS_TOO = {  # a holonomic base has one of each for all directions
    "acceleration": ("ay_max acc_lim_y", "max_accel"),
    "deceleration": ("ay_min decel_lim_y", "max_decel"),
}
_DEFAULTS = {
    "MPPI": {"speed": 0.5, "reverse_speed": 0.35, "side_speed": 0.5, "turn_rate": 1.9},
    "RegulatedPurePursuit": {"speed": 0.5},
    "Graceful": {"speed": 0.5, "turn_rate": 1.0},
}
_GUESSES = {"speed": 0.2, "acceleration": 0.5}
_TURNING_GUESSES = {"turn_rate": 0.5, "turn_acceleration": 1.0}  # a car's follow from its steering


def limits(file: Parameters, plugin: Plugin, model: str) -> dict[str, Limit]:
    """Return each limit that the file gives, and a guess for those that a robot must have."""
    found, guesses = {}, _GUESSES if model == "ackermann" else _GUESSES | _TURNING_GUESSES
    for name in (each for each in _PLUGIN_KEYS if each != "side_speed" or model == "holonomic"):
        own = _of_plugin(plugin, _PLUGIN_KEYS[name]) or _default(plugin, name)
        smoothed = _of_smoother(file, _SMOOTHER_KEYS[name])
        if model == "holonomic" and name in _SIDEWAYS_TOO:
            own += _of_plugin(plugin, _SIDEWAYS_TOO[name][0])
            smoothed += _of_smoother(file, [(_SIDEWAYS_TOO[name][1], _Y)])
        if name == "reverse_speed" and own + smoothed:
            found[name] = _reverse(own, smoothed)
        elif candidates := [each for each in own + smoothed if each.value]:
            found[name] = min(candidates)
        elif name in guesses:
            why = "GUESS: the file has no such limit; hs measure finds it"
            found[name] = Limit(guesses[name], why)
    if "reverse_speed" in found:
        found["reverse_speed"] = min(found["reverse_speed"], found["speed"], key=itemgetter(0))
    for name, axis in (("min_speed", _X), ("min_turn_rate", _Z)):
        for deadband in _of_smoother(file, [("deadband_velocity", axis)]):
            found |= {name: deadband} if deadband.value else {}
    return found


def _reverse(own: list[Limit], smoothed: list[Limit]) -> Limit:
    """The behaviours pass only the smoother, so ``BackUp`` works under a controller's zero."""
    least = min(own + smoothed)
    if least.value:
        return least
    if smoothed and (allowed := min(smoothed)).value:
        return allowed._replace(source=f"{allowed.source}, for BackUp; {least.source} is zero")
    return Limit(0.0, f"GUESS: {least.source} is zero, which here forbids BackUp too")


def _of_plugin(plugin: Plugin, names: str) -> list[Limit]:
    pairs = ((name, plugin.number(name.lstrip("-"))) for name in names.split())
    return [
        Limit(0.0 if name[0] == "-" and each.value > 0.0 else abs(each.value), each.source)
        for name, each in pairs
        if each
    ]


def _of_smoother(file: Parameters, keys: list[tuple[str, int]]) -> list[Limit]:
    pairs = ((key, file.number(SMOOTHER, key, axis)) for key, axis in keys)
    return [Limit(abs(value), f"{SMOOTHER}.{key}") for key, value in pairs if value is not None]


def _default(plugin: Plugin, name: str) -> list[Limit]:
    value = _DEFAULTS.get(plugin.family, {}).get(name)
    return [Limit(value, f"the default of {plugin.family}")] if value else []
