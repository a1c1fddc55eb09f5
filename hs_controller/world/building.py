"""From a scenario's ``signals``, ``hard`` and ``soft`` to the objects that they describe."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

from hs_controller.constraints.base import Constraint
from hs_controller.constraints.combine import AllOf, AnyOf
from hs_controller.constraints.discs import Discs
from hs_controller.constraints.formula import Formula, Program
from hs_controller.constraints.function import Function
from hs_controller.constraints.planar import Extruded
from hs_controller.constraints.shapes import SHAPES
from hs_controller.constraints.shapes.base import ShapeConstraint
from hs_controller.constraints.shapes.circle import Circle
from hs_controller.constraints.syntax import inequalities
from hs_controller.geometry.vectors import Vector
from hs_controller.scenario.document import KeyPath
from hs_controller.scenario.loading import Scenario
from hs_controller.world.context import BuildContext
from hs_controller.world.kinds import KINDS, shape, signal, zone

Part = Constraint[Vector]


def build(scenario: Scenario, topics: bool) -> tuple[BuildContext, AllOf[Vector], AllOf[Vector]]:
    """Return the hard and the soft set, and all that is behind them."""
    context = BuildContext(scenario, topics)
    for name, spec in scenario["signals"].items():
        context.signals[name] = signal(context, spec, ("signals", name))
    hard, soft = (_all_of(context, scenario[each], (each,), None) for each in ("hard", "soft"))
    context.zones = [zone(context, own, ("zones", n)) for n, own in scenario["zones"].items()]
    return context, hard, soft


def _all_of(
    context: BuildContext, specs: Mapping[str, Any], key: KeyPath, frame: str | None
) -> AllOf[Vector]:
    """Still circles are gathered into one array, which gives the same α faster."""
    parts = {name: _part(context, spec, (*key, name), frame) for name, spec in specs.items()}
    circles = {
        name: part.shape
        for name, part in cast("dict[str, object]", parts).items()
        if isinstance(part, ShapeConstraint) and isinstance(part.shape, Circle) and not part.inside
    }
    if len(circles) > 1:
        centers = [circle.center for circle in circles.values()]
        radii = [circle.radius for circle in circles.values()]
        discs = Discs(centers, radii, context.smoothing, None, list(circles))
        parts = {name: part for name, part in parts.items() if name not in circles}
        parts[""] = cast(Part, discs)
    return AllOf(parts, context.smoothing)


def _part(context: BuildContext, spec: Any, key: KeyPath, frame: str | None) -> Part:
    """A group's frame goes for each of its parts that names none."""
    with context.scenario.blaming(*key):
        if not key[-1]:
            raise ValueError("needs a name")
        if not isinstance(spec, dict):
            spec = {"formula": spec, "frame": None}
        spec = spec | {"frame": spec.get("frame") or frame}
        if "formula" in spec:
            return _formula(context, spec, key)
        if "all_of" in spec:
            return _all_of(context, spec["all_of"], (*key, "all_of"), spec["frame"])
        if "any_of" in spec:
            parts = {
                name: _part(context, inner, (*key, "any_of", name), spec["frame"])
                for name, inner in spec["any_of"].items()
            }
            return AnyOf(parts, context.smoothing)
        if len(context.coordinates) < 2:
            raise ValueError("needs a robot with two coordinates or more")
        kind = next(spec[word] for word in ("inside", "outside", "along", "reach") if word in spec)
        planar = (shape if kind in SHAPES else KINDS[kind])(context, spec, key)
        return cast(Part, planar if len(context.coordinates) == 2 else Extruded(planar))


def _formula(context: BuildContext, spec: Mapping[str, Any], key: KeyPath) -> Part:
    formula, anchor = spec["formula"], context.anchor(key, spec["frame"])
    parts: list[Part] = []
    if callable(formula):
        parts.append(Function(formula, context.smoothing))
    else:
        for side in inequalities(formula) if isinstance(formula, str) else [formula]:
            program = Program(context.scope(context.coordinates, anchor)).add(side)
            context.depend(program.signals_used, key)
            parts.append(Formula(program))
    whole = parts[0]
    if len(parts) > 1:
        whole = AllOf({str(i + 1): part for i, part in enumerate(parts)}, context.smoothing)
    if anchor and len(context.coordinates) != 2:
        raise ValueError("has a frame, which needs a robot with two coordinates")
    return cast(Part, context.anchored(cast("Constraint[complex]", whole), anchor))
