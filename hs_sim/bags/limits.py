"""The ``limits`` that a survey supports, each on the safe side, and what it could not show."""

from __future__ import annotations

import math
from collections.abc import Iterator

from hs_sim.bags.deadband import Deadband
from hs_sim.bags.fitting import RATES, Figure
from hs_sim.bags.response import Findings
from hs_sim.bags.survey import Survey

_KEYS = ("speed", "acceleration", "min_speed"), ("turn_rate", "turn_acceleration", "min_turn_rate")
_GUESSES = (0.2, 0.3), (0.5, 0.8)  # the top and the acceleration, of travel and of turning
_LEAST_SEEN = 0.05  # m/s or rad/s; less is noise
_MOTIONS = ("travel", "m/s"), ("turning", "rad/s")
_MANOEUVRES = {
    "acceleration": "sudden starts straight ahead, to full speed",
    "deceleration": "sudden stops from full speed, straight ahead",
    "turn_acceleration": "sudden starts and stops of a fast turn on the spot",
}

Line = tuple[str, str]
"""A key with its value, and a comment."""


def rounded(value: float, up: bool = False) -> str:
    """Return a number to three decimals, rounded down unless `up`."""
    return f"{(math.ceil if up else math.floor)(round(value * 1000, 6)) / 1000:g}"


def limit_lines(survey: Survey) -> Iterator[Line]:
    """Yield the lines under ``robot.limits``."""
    response, findings = survey.response, survey.response.findings
    reverse = response.reverse
    for axis, keys in enumerate(_KEYS):
        top = float(response.tops[axis])
        if top < _LEAST_SEEN:
            for key, guess in zip(keys, _GUESSES[axis], strict=False):
                yield f"{key}: {guess}", f"GUESS: record {_MANOEUVRES[keys[1]]}"
            continue
        if not (findings and findings.explains(axis)):
            yield (
                f"{keys[0]}: {rounded(top)}",
                "GUESS: the most that was seen; no commands explain it",
            )
            rate = max(response.slopes[axis] / 2, _LEAST_SEEN)
            why = f"half of the most that was seen; record the commands of {_MANOEUVRES[keys[1]]}"
            yield f"{keys[1]}: {rounded(rate)}", f"GUESS: {why}"
            continue
        predicted = findings.fit.predicted[axis]
        reverse = reverse if axis else min(reverse, -predicted.min())
        yield f"{keys[0]}: {rounded(min(top, abs(predicted).max()))}", "the most that it kept up"
        yield from _accelerations(survey, findings, axis)
        yield _deadband(keys[2], findings.deadbands[axis])
    if reverse >= _LEAST_SEEN:
        yield f"reverse_speed: {rounded(reverse)}", "the most that was seen"
    else:
        yield "reverse_speed: 0.1", "GUESS: record it reversing"
    yield from ((f"# {text}", "") for text in _remarks(survey, findings))


def _accelerations(survey: Survey, findings: Findings, axis: int) -> Iterator[Line]:
    """Turning has one limit for both directions. It is in units of the command."""
    fit, traction = findings.fit, survey.traction
    figures = {name: fit.rate(name) for name in RATES[axis]}
    if axis:
        least = min(figures.values())
        figures = {
            RATES[1][0]: Figure(least.value / max(fit.model.turn_gain, 1.0), least.is_pinned)
        }
    for key, (rate, is_pinned) in figures.items():
        source = "fitted to the commands"
        if not is_pinned:
            shown = f"the bag shows at least {rate:.2g}" if rate else "the bag does not show it"
            source = f"GUESS: {shown}; record {_MANOEUVRES[key]}"
            rate = rate or _GUESSES[axis][1]
        if (confirmed := traction.confirmed(axis, rate)) < rate:
            source += f"; what the scans confirm, as the wheels slip and report {rate:.3g}"
            rate = confirmed
        elif is_pinned and not traction.is_checked:
            source += "; no scans confirm it"
        yield f"{key}: {rounded(max(rate, 0.01))}", source


def _deadband(key: str, deadband: Deadband) -> Line:
    ignored, followed = deadband
    if ignored:
        least = rounded(min(followed, 1.5 * ignored), up=True)
        return (
            f"{key}: {least}",
            f"a deadband: it ignored {ignored:.2g}, and followed {followed:.2g}",
        )
    shown = f"no deadband down to {followed:.2g}" if followed < math.inf else "no held command"
    return f"# {key}: the bag shows {shown}; any deadband is learnt while driving.", ""


def _remarks(survey: Survey, findings: Findings | None) -> Iterator[str]:
    gain = findings.fit.turn_gain() if findings and findings.explains(1) else None
    if gain is None:
        yield "The bag does not show the turn gain, which is learnt while driving."
    else:
        scale = survey.traction.turn_scale
        odometry = f" by the scans, and {gain:.2f} by the odometry" if scale != 1.0 else ""
        yield f"The turn gain is {gain * scale:.2f}{odometry}. It is learnt again while driving."
    for axis, (name, unit) in enumerate(_MOTIONS):
        error, motion = findings.fit.error(axis) if findings else (0.0, 0.0)
        if motion:
            yield (
                f"Run on the bag's commands, the model's {name} is off by {error:.2g} {unit} RMS,"
                f" which is {error / motion:.0%}."
            )
    yield "The bag cannot show how hard it may corner, nor another floor or load."
