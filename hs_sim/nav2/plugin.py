"""Nav2's controller plugin, and the kind of base that it and the planner imply."""

from __future__ import annotations

from typing import NamedTuple

from hs_sim.nav2.parameters import Parameters

SERVER, SMOOTHER, PLANNER = "controller_server", "velocity_smoother", "planner_server"

SIDEWAYS = "vy_max", "max_vel_y", "min_vel_y"

_FAMILIES = "MPPI", "DWB", "RegulatedPurePursuit", "Graceful"
_MPPI_RADIUS, _SMAC_RADIUS = 0.2, 0.4  # Nav2's defaults


class Limit(NamedTuple):
    """A value, and the parameter that it comes from or why it is a guess."""

    value: float
    source: str


class Model(NamedTuple):
    """As ``robot.model``, with the reason for it, and a car's least turning radius."""

    name: str
    source: str = ""
    radius: Limit | None = None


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
        self.family = next((family for family in _FAMILIES if family in self.kind), "")
        self._is_shimmed = any(kinds[:2])

    def key(self, name: str) -> str:
        """Return the whole name of one of its parameters."""
        keys = [prefix + name for prefix in self._prefixes]
        return next((key for key in keys if self._file.get(SERVER, key) is not None), keys[-1])

    def number(self, name: str) -> Limit | None:
        """Return one of its numbers, if the file has it."""
        value = self._file.number(SERVER, key := self.key(name))
        return None if value is None else Limit(value, key)

    def model(self) -> Model:
        """Return the base. Where nothing says that it can turn on the spot, a planner's turning
        radius makes it a car, as any base can drive like one."""
        if self.family == "MPPI":
            return self._of_mppi()
        if (radius := self.number("min_turning_radius")) and radius.value:  # as in TEB
            return Model("ackermann", radius.source, radius)
        if self._may_go_sideways():
            return self._holonomic()
        never_spins = self._get("use_rotate_to_heading") is False
        if self._is_shimmed or (self.family and not never_spins):
            return Model("unicycle")
        why = f"{self.key('use_rotate_to_heading')} is false" if never_spins else self.kind
        if radius := self._planners_radius():
            return Model("ackermann", f"GUESS: {why}, and the planner has a turning radius", radius)
        return Model("unicycle", f"GUESS: {why}, so it may be a car: ackermann")

    def _get(self, name: str) -> object:
        return self._file.get(SERVER, self.key(name))

    def _of_mppi(self) -> Model:
        name = str(self._get("motion_model") or "")
        kind = str(self._get(f"{name}.plugin") or name).lower()
        if "ackermann" not in kind:
            return self._holonomic() if "omni" in kind else Model("unicycle")
        own = self.number("AckermannConstraints.min_turning_r") or self.number(
            f"{name}.min_turning_r"
        )
        radius = own if own and own.value else self._planners_radius()
        default = Limit(_MPPI_RADIUS, "MPPI's default min_turning_r")
        return Model("ackermann", self.key("motion_model"), radius or default)

    def _may_go_sideways(self) -> bool:
        if self.family not in ("DWB", "") or self._get("differential_drive") is True:
            return False
        own = [each.value for each in map(self.number, SIDEWAYS) if each]
        if own or self.family:
            return any(own)
        return bool(self._file.number(SMOOTHER, "max_velocity", 1))

    def _holonomic(self) -> Model:
        if self._file.number(SMOOTHER, "max_velocity", 1) == 0.0:
            return Model("unicycle", f"GUESS: {SMOOTHER}.max_velocity allows nothing sideways")
        if (most := self.number("vy_max")) and not most.value:
            return Model("unicycle", f"{most.source} is zero")
        doubt = f"GUESS: {self.kind} has a sideways limit; else write unicycle"
        return Model("holonomic", "" if self.family else doubt)

    def _planners_radius(self) -> Limit | None:
        file = self._file
        for name in file.names(PLANNER, "planner_plugins") or ["GridBased"]:
            if radius := file.number(PLANNER, key := f"{name}.minimum_turning_radius"):
                return Limit(radius, key)
            if "Hybrid" in str(file.get(PLANNER, f"{name}.plugin")):
                return Limit(_SMAC_RADIUS, f"the default of {key}")
        return None
