"""The limits that Nav2's controller and its velocity smoother put on a base. The least counts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from hs_sim.nav2.parameters import Parameters

SERVER, SMOOTHER = "controller_server", "velocity_smoother"

_KEYS = {
    "MPPI": {
        "speed": ["vx_max"],
        "reverse_speed": ["vx_min"],
        "turn_rate": ["wz_max"],
        "acceleration": ["ax_max"],
        "deceleration": ["ax_min"],
        "turn_acceleration": ["az_max"],
    },
    "DWB": {
        "speed": ["max_vel_x", "max_speed_xy"],
        "reverse_speed": ["min_vel_x"],
        "turn_rate": ["max_vel_theta"],
        "acceleration": ["acc_lim_x"],
        "deceleration": ["decel_lim_x"],
        "turn_acceleration": ["acc_lim_theta", "decel_lim_theta"],
    },
    "RegulatedPurePursuit": {
        "speed": ["desired_linear_vel", "max_linear_vel"],
        "turn_rate": ["max_angular_vel"],
        "acceleration": ["max_linear_accel"],
        "deceleration": ["max_linear_decel"],
        "turn_acceleration": ["max_angular_accel", "max_angular_decel"],
    },
}
_SMOOTHER_KEYS = {  # each with its place in the list: along x, or about z
    "speed": [("max_velocity", 0)],
    "reverse_speed": [("min_velocity", 0)],
    "turn_rate": [("max_velocity", -1), ("min_velocity", -1)],
    "acceleration": [("max_accel", 0)],
    "deceleration": [("max_decel", 0)],
    "turn_acceleration": [("max_accel", -1), ("max_decel", -1)],
}
_GUESSES = {"speed": 0.2, "turn_rate": 0.5, "acceleration": 0.5, "turn_acceleration": 1.0}


class Limit(NamedTuple):
    """A value, and the parameter that it comes from or why it is a guess."""

    value: float
    source: str


class Plugin:
    """The first controller plugin, or the one that a rotation shim hands over to."""

    def __init__(self, file: Parameters) -> None:
        self._file = file
        self.name, *self.others = file.names(SERVER, "controller_plugins") or ["FollowPath"]
        self._prefixes = [f"{self.name}.primary_controller.", f"{self.name}."]
        kinds = [
            file.get(SERVER, f"{self.name}.{key}")
            for key in ("primary_controller.plugin", "primary_controller", "plugin")
        ]
        self.kind = str(next(filter(None, kinds), "dwb_core::DWBLocalPlanner"))
        self.family = next((family for family in _KEYS if family in self.kind), "")

    def key(self, name: str) -> str:
        """Return the whole name of one of its parameters."""
        keys = [prefix + name for prefix in self._prefixes]
        return next((key for key in keys if self._file.get(SERVER, key) is not None), keys[-1])

    @property
    def model(self) -> str:
        """As ``robot.model``."""
        name = str(self._file.get(SERVER, self.key("motion_model")) or "")
        kind = str(self._file.get(SERVER, self.key(f"{name}.plugin")) or name).lower()
        sideways = self.family == "DWB" and self._file.number(SERVER, self.key("max_vel_y"))
        sideways = sideways and self._file.number(SMOOTHER, "max_velocity", 1) != 0.0
        if "ackermann" in kind:
            return "ackermann"
        return "holonomic" if "omni" in kind or sideways else "unicycle"

    @property
    def turning_radius(self) -> Limit | None:
        """Of a car."""
        for section in ("AckermannConstraints", self._file.get(SERVER, self.key("motion_model"))):
            if radius := self._file.number(SERVER, key := self.key(f"{section}.min_turning_r")):
                return Limit(abs(radius), key)
        return None

    def limits(self) -> dict[str, Limit]:
        """Return each limit that the file gives, and a guess for those that a robot must have."""
        limits = {}
        for name in _SMOOTHER_KEYS:
            found = [each for each in self._candidates(name) if each.value or "reverse" in name]
            if found:
                value, source = min(found)
                limits[name] = Limit(
                    value, source if value else f"{source}; this forbids BackUp too"
                )
            elif name in _GUESSES:
                limits[name] = self._guess(name)
        return limits

    def _candidates(self, name: str) -> Iterator[Limit]:
        file, keys = self._file, _KEYS[self.family or "DWB"].get(name, [])
        if self.model == "holonomic" and name == "speed":  # it has one speed for all directions
            keys = [*keys, "vy_max", "max_vel_y"]
        numbers = [(file.number(SERVER, self.key(key)), self.key(key)) for key in keys]
        for key, index in _SMOOTHER_KEYS[name]:
            numbers.append((file.number(SMOOTHER, key, index), f"{SMOOTHER}.{key}"))
        for number, source in numbers:
            if number is not None:
                yield Limit(max(0.0, -number) if name == "reverse_speed" else abs(number), source)

    def _guess(self, name: str) -> Limit:
        turning = self.key("rotate_to_heading_angular_vel")
        if name == "turn_rate" and (rate := self._file.number(SERVER, turning)):
            return Limit(abs(rate), turning)
        return Limit(_GUESSES[name], "GUESS: the file has no such limit; hs measure finds it")
