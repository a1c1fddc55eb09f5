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
from hs_controller.world.kinds import KINDS, shape, signal
from hs_controller.world.stock import Stock

Part = Constraint[Vector]


def build(scenario: Scenario, topics: bool) -> tuple[Stock, AllOf[Vector], AllOf[Vector]]:
    """Return the hard and the soft set, and all that is behind them."""
    stock = Stock(scenario, topics)
    for name, spec in scenario["signals"].items():
        stock.signals[name] = signal(stock, spec, ("signals", name))
    hard, soft = (_all_of(stock, scenario[each], (each,), None) for each in ("hard", "soft"))
    return stock, hard, soft


def _all_of(
    stock: Stock, specs: Mapping[str, Any], key: KeyPath, frame: str | None
) -> AllOf[Vector]:
    """Still circles are gathered into one array, which gives the same α faster."""
    parts = {name: _part(stock, spec, (*key, name), frame) for name, spec in specs.items()}
    circles = {
        name: part.shape
        for name, part in cast("dict[str, object]", parts).items()
        if isinstance(part, ShapeConstraint) and isinstance(part.shape, Circle) and not part.inside
    }
    if len(circles) > 1:
        centers = [circle.center for circle in circles.values()]
        radii = [circle.radius for circle in circles.values()]
        discs = Discs(centers, radii, stock.smoothing, None, list(circles), stock.margin(key))
        parts = {name: part for name, part in parts.items() if name not in circles}
        parts[""] = cast(Part, discs)
    return AllOf(parts, stock.smoothing)


def _part(stock: Stock, spec: Any, key: KeyPath, frame: str | None) -> Part:
    """A group's frame goes for each of its parts that names none."""
    with stock.scenario.blaming(*key):
        if not key[-1]:
            raise ValueError("needs a name")
        if not isinstance(spec, dict):
            spec = {"formula": spec, "frame": None}
        spec = spec | {"frame": spec.get("frame") or frame}
        if "formula" in spec:
            return _formula(stock, spec, key)
        if "all_of" in spec:
            return _all_of(stock, spec["all_of"], (*key, "all_of"), spec["frame"])
        if "any_of" in spec:
            parts = {
                name: _part(stock, inner, (*key, "any_of", name), spec["frame"])
                for name, inner in spec["any_of"].items()
            }
            return AnyOf(parts, stock.smoothing)
        if len(stock.coordinates) < 2:
            raise ValueError("needs a robot with two coordinates or more")
        kind = next(spec[word] for word in ("inside", "outside", "along", "reach") if word in spec)
        planar = (shape if kind in SHAPES else KINDS[kind])(stock, spec, key)
        return cast(Part, planar if len(stock.coordinates) == 2 else Extruded(planar))


def _formula(stock: Stock, spec: Mapping[str, Any], key: KeyPath) -> Part:
    formula, anchor = spec["formula"], stock.anchor(key, spec["frame"])
    parts: list[Part] = []
    if callable(formula):
        parts.append(Function(formula))
    else:
        for side in inequalities(formula) if isinstance(formula, str) else [formula]:
            program = Program(stock.scope(stock.coordinates, anchor)).add(side)
            stock.depend(program.signals_used, key)
            parts.append(Formula(program))
    whole = parts[0]
    if len(parts) > 1:
        whole = AllOf({str(i + 1): part for i, part in enumerate(parts)}, stock.smoothing)
    if anchor and len(stock.coordinates) != 2:
        raise ValueError("has a frame, which needs a robot with two coordinates")
    return cast(Part, stock.anchored(cast("Constraint[complex]", whole), anchor))
