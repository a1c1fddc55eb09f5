"""The ``limits`` that a survey supports, each on the safe side, and what it could not show."""

from __future__ import annotations

import math
from collections.abc import Iterator

from hs_sim.bags.response import Axis
from hs_sim.bags.survey import Survey

_KEYS = ("speed", "acceleration", "min_speed"), ("turn_rate", "turn_acceleration", "min_turn_rate")
_GUESSES = (0.2, 0.3), (0.5, 0.8)  # the top and the acceleration, of travel and of turning
_LEAST_SEEN = 0.05  # m/s or rad/s; less is noise
_UNFITTED = "GUESS: half of the most that was seen, as no commands show what it always has"

Line = tuple[str, str]
"""A key with its value, and a comment."""


def rounded(value: float, up: bool = False) -> str:
    """Return a number to three decimals, rounded down unless `up`."""
    return f"{(math.ceil if up else math.floor)(round(value * 1000, 6)) / 1000:g}"


def limit_lines(survey: Survey) -> Iterator[Line]:
    """Yield the lines under ``robot.limits``."""
    for index, keys in enumerate(_KEYS):
        axis = survey.response.axis(index)
        if min(axis.top, axis.acceleration, axis.deceleration) < _LEAST_SEEN:
            for key, guess in zip(keys, _GUESSES[index], strict=False):
                yield f"{key}: {guess}", "GUESS: the bag shows too little such motion"
            continue
        yield f"{keys[0]}: {rounded(axis.top)}", "the most that was seen"
        yield from _accelerations(survey, index, axis)
        yield _deadband(survey, index)
    if survey.response.reverse >= _LEAST_SEEN:
        yield f"reverse_speed: {rounded(survey.response.reverse)}", "the most that was seen"
    else:
        yield "reverse_speed: 0.1", "GUESS: it never reversed"
    yield _turn_gain(survey), ""
    yield "# The bag cannot show how hard it may corner, nor another floor or load.", ""


def _accelerations(survey: Survey, index: int, axis: Axis) -> Iterator[Line]:
    """Turning has one limit for both directions. It is in units of the command."""
    held, traction = survey.response.held[index], survey.traction
    rates = {"acceleration": axis.acceleration, "deceleration": axis.deceleration}
    if index:
        rates = {"turn_acceleration": min(rates.values()) / max(held.gain or 1.0, 1.0)}
    for key, rate in rates.items():
        rate, source = (rate, "fitted to the commands") if axis.is_fitted else (rate / 2, _UNFITTED)
        if key == "deceleration" and axis.is_fitted and held.braking is None:
            source = "the most that was seen; it was never sent a sudden stop"
        if (confirmed := traction.confirmed(index, rate)) < rate:
            source = f"what the scans confirm; the wheels slip, and report {rate:.3g}"
            rate = confirmed
        elif not traction.is_checked:
            source += "; no scans confirm it"
        yield f"{key}: {rounded(rate)}", source


def _deadband(survey: Survey, index: int) -> Line:
    key, (ignored, followed) = _KEYS[index][2], survey.response.held[index].deadband()
    if ignored:
        least = rounded(min(followed, 1.5 * ignored), up=True)
        return (
            f"{key}: {least}",
            f"a deadband: it ignored {ignored:.2g}, and followed {followed:.2g}",
        )
    shown = f"no deadband down to {followed:.2g}" if followed < math.inf else "no held command"
    return f"# {key}: the bag shows {shown}; any deadband is learnt while driving.", ""


def _turn_gain(survey: Survey) -> str:
    gain, scale = survey.response.held[1].gain, survey.traction.turn_scale
    if gain is None:
        return "# The bag does not show the turn gain, which is learnt while driving."
    odometry = f" by the scans, and {gain:.2f} by the odometry" if scale != 1.0 else ""
    return f"# The turn gain is {gain * scale:.2f}{odometry}. It is learnt again while driving."
