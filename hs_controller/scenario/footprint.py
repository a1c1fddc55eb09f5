"""``robot.footprint``, and the settings that follow from it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

from hs_controller.geometry.body import Body
from hs_controller.scenario.document import as_number

LARGEST = 20.0
"""Metres from the axle. A footprint that reaches farther is taken to be in the wrong unit."""

USUAL_RATE = 20.0
"""Hz of odometry on a base that takes velocities, until the real rate is known."""

LATERAL_ACCELERATION = 2.0
"""m/s² of cornering by default: under half of what rubber holds on a smooth floor. A car, whose
wheels need not skid to turn, has twice that."""

_PREDICTED = 0.05  # seconds of latency beyond which prediction, and not a margin, makes up for it
_MOST_CORNERS = 1000
_PAIR = r"\[\s*([^\[\],]+?)\s*,\s*([^\[\],]+?)\s*\]"


def read_footprint(value: float | str | list[list[float]]) -> Body:
    """Return the body of a radius, a list of corners, or Nav2's string. Raises ValueError."""
    if isinstance(value, str):
        pairs = [[as_number(x), as_number(y)] for x, y in re.findall(_PAIR, value)]
        if len(pairs) > _MOST_CORNERS:
            raise ValueError(f"has {len(pairs)} corners; the limit for a text is {_MOST_CORNERS}")
        rest = re.sub(r"[\s,]", "", re.sub(_PAIR, "", value))
        if rest != "[]" or len(pairs) < 3 or any(None in pair for pair in pairs):
            raise ValueError(
                'must have three corners or more, as in "[[0.2, 0.1], [0.2, -0.1], …]"'
            )
        corners = [complex(x or 0.0, y or 0.0) for x, y in pairs]
    else:
        corners = [complex(x, y) for x, y in value] if isinstance(value, list) else []
    reach = max(map(abs, corners)) if corners else float(value)  # type: ignore[arg-type]
    if not reach <= LARGEST:
        raise ValueError(f"reaches {reach:.4g} m from the axle; is it in millimetres? Use metres")
    return Body(corners) if corners else Body(radius=reach)


def clearance(body: Body) -> float:
    """Return the gap that the guard keeps by default."""
    return min(max(body.half_width / 10, 0.03), 0.1)


def path_width(body: Body) -> float:
    """Return how wide a lane about its path the robot counts as following it in."""
    return _rounded(max(6.0 * body.half_width, 1.0))


def derive(data: Mapping[str, Any], body: Body, explicit: set[str]) -> dict[str, float]:
    """Return each length and gain by its dotted key. See docs/reference/derived.md."""
    robot, controller = data["robot"], data["controller"]
    is_wrench, is_car = robot["command"] == "wrench", robot["model"] == "ackermann"
    rate = controller["rate"] if is_wrench or "controller.rate" in explicit else USUAL_RATE
    speed = robot["limits"]["speed"] or 1.0
    latency = controller["latency"] if is_wrench else min(controller["latency"], _PREDICTED)
    gap, stride = robot["clearance"] or clearance(body), speed * (1 / rate + latency)
    nose = body.probes[-1].center.real
    settings = {
        "robot.clearance": gap,
        "robot.vcp_offset": max(nose, body.half_width / 2, (2.5 if is_wrench else 1.5) * stride),
        "controller.rate": rate,
        "controller.smoothing": 3.0 / gap,
        "controller.hard_band": max(body.overhang + 3.0 * gap, stride),
        "controller.hard_gain": speed * (1.5 * gap) ** 2,
        "controller.soft_gain": speed * max(speed, 1.0),
    }
    if not is_wrench and robot["limits"]["lateral_acceleration"] is None:
        settings["robot.limits.lateral_acceleration"] = LATERAL_ACCELERATION * (1 + is_car)
    return {key: _rounded(value) for key, value in settings.items() if key not in explicit}


def _rounded(value: float) -> float:
    """Round up to three digits, so that what `hs check` prints is what is used."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.3g}")
