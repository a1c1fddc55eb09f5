"""Fitting a `BaseModel` to a drive, and finding out which of its figures the drive pins down.

A figure's range is found by its profile: the figure is moved, those that could make up for that
are fitted again, and the model is rejected once it is clearly worse than the best.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.optimize import least_squares

from hs_sim.bags.base_model import BaseModel, Saturation

RATES = ("acceleration", "deceleration"), ("turn_acceleration", "turn_deceleration")

_STATIC = "speed_gain", "turn_gain", "top_speed", "top_turn_rate", "wheel_speed", "half_track"
_BOUNDS = dict.fromkeys((*RATES[0], *RATES[1]), (0.02, 200.0)) | {
    "latency": (1e-3, 1.5),
    "speed_gain": (0.2, 3.0),
    "turn_gain": (0.2, 3.0),
    "half_track": (0.03, 1.0),
    "timeout": (0.1, 3.0),
}
_ANY = 1e-3, 1e3
_LATENCIES, _RISE_TIMES = (0.03, 0.08, 0.15, 0.25, 0.4, 0.6), (0.1, 0.3, 1.0, 3.0)  # to start from
_USUAL_TIMEOUT = 0.5
_SIMPLER = 0.9  # of the cost that a model must come below, to be taken for one with fewer parts
_OUTLIER = 0.1  # of an axis's top, from which an error counts by its size and not its square
_LEAST_NOISE = 0.01  # of that top
_CORRELATED = 0.1  # seconds within which errors are not independent
_CLEARLY = 4.0  # variances by which the cost must rise: two standard deviations
_SMOOTHING = 0.4  # seconds over which the stated error is averaged, which takes out the noise
_LOWER = 0.97, 0.92, 0.85, 0.75, 0.6, 0.45, 0.3, 0.15
_LATER = 0.005, 0.01, 0.02, 0.04, 0.08, 0.15, 0.3
_SUDDEN, _SAMPLES = 0.4, 1.5  # the least of the top, and of the odometry's periods, in a ramp
_PINNED_RATE, _PINNED_GAIN = 1.4, 1.1  # factors by which a figure that is pinned cannot be off


class Drive(NamedTuple):
    """Commands as rows of time, speed and turn rate; and the odometry that answers them."""

    commands: np.ndarray
    times: np.ndarray
    measured: np.ndarray
    """A row of speeds, and one of turn rates."""


class Figure(NamedTuple):
    """The cautious end of the range that a drive allows, and whether that range is narrow."""

    value: float
    is_pinned: bool


class Fit:
    """`model` is the best for a drive. `tops` are about the most that each axis does in it."""

    def __init__(self, drive: Drive, tops: np.ndarray, deadbands: tuple[float, float]) -> None:
        self._drive = drive
        self._tops = np.maximum(tops, [0.05, 0.3])
        self._period = max(float(np.median(np.diff(drive.times))), 1e-3)
        first = self._first_guess(deadbands)
        self.model = self._best(first._replace(timeout=each) for each in self._timeouts(first))
        self.model = self._best(self._saturations(self.model))
        self.predicted = self._odometry(self.model)

    def error(self, axis: int, model: BaseModel | None = None) -> tuple[float, float]:
        """Return the RMS of the model's error while the base moves or should, and of its motion."""
        measured, predicted = self._drive.measured[axis], self._odometry(model or self.model)[axis]
        size = 1 + round(_SMOOTHING / self._period)
        errors, motion = (
            uniform_filter1d(median_filter(each, 3), size)
            for each in (measured - predicted, measured)
        )
        is_moving = np.maximum(np.abs(motion), np.abs(predicted)) > _OUTLIER * self._tops[axis]
        if not is_moving.any():
            return 0.0, 0.0
        return _rms(errors[is_moving]), _rms(motion[is_moving])

    def rate(self, name: str) -> Figure:
        """Return an acceleration or a deceleration.

        Only a large, sudden change of the command pins it, as any lag makes a small one seem slow.
        Nor does a ramp that is over between two samples of the odometry.
        """
        axis, best = int(name in RATES[1]), getattr(self.model, name)
        free, top = {"latency", "timeout", *RATES[axis]} - {name}, self._tops.item(axis)

        def is_rejected(share: float) -> bool:
            return self._rejects(self.model.changed({name: share * best}), free)

        share, resolved = next(filter(is_rejected, _LOWER), 0.0), top / (_SAMPLES * self._period)
        at_once = self._odometry(self.model.changed({name: _ANY[1]}))
        is_shown = np.abs(at_once - self.predicted)[axis].max() > _SUDDEN * top and best < resolved
        is_narrow = share > 1 / _PINNED_RATE and is_rejected(_PINNED_RATE)
        return Figure(min(share * best, resolved), bool(is_shown and is_narrow))

    def latency(self) -> Figure:
        """Return the latency."""
        model, free = self.model, ("timeout", *RATES[0], *RATES[1])

        def is_rejected(later: float) -> bool:
            other = model._replace(
                latency=model.latency + later, timeout=max(model.timeout - later, 0.1)
            )
            return self._rejects(other, free)

        later = next(filter(is_rejected, _LATER), math.inf)
        return Figure(model.latency + later, later <= max(0.1, self._period))

    def turn_gain(self) -> float | None:
        """Return the turn gain, unless another would do as well with some saturation."""
        for share in (_PINNED_GAIN, 1 / _PINNED_GAIN):
            other = self.model._replace(turn_gain=share * self.model.turn_gain)
            free = set(_STATIC) - {"turn_gain"}
            if not all(self._rejects(each, free) for each in self._saturations(other)):
                return None
        return self.model.turn_gain

    def _first_guess(self, deadbands: tuple[float, float]) -> BaseModel:
        speed, turn_rate = self._tops.tolist()
        guesses = (
            BaseModel(
                latency, *(top / time for top in (speed, speed, turn_rate, turn_rate))
            )._replace(top_speed=speed, top_turn_rate=turn_rate, deadbands=deadbands)
            for latency, time in product(_LATENCIES, _RISE_TIMES)
        )
        return min(guesses, key=self._cost)

    def _timeouts(self, model: BaseModel) -> list[float]:
        has_one = self._cost(model._replace(timeout=_USUAL_TIMEOUT)) < self._cost(model)
        return [math.inf, _USUAL_TIMEOUT] if has_one else [math.inf]

    def _saturations(self, model: BaseModel) -> list[BaseModel]:
        """Return a model with limits at the most that was seen, and with each kind of wheels."""
        speeds, turn_rates = np.abs(self._odometry(self.model))
        plain = model._replace(top_turn_rate=max(turn_rates.max(), _ANY[0]))
        wheel = np.percentile(np.abs(self._drive.measured).T @ [1.0, model.half_track], 95)
        free = model._replace(speed_gain=1.0, top_speed=2.0 * speeds.max() + _ANY[0])
        free = free._replace(wheel_speed=wheel + _ANY[0], top_turn_rate=2.0 * plain.top_turn_rate)
        return [plain, *(free._replace(saturation=kind) for kind in list(Saturation)[1:])]

    def _best(self, starts: Iterable[BaseModel]) -> BaseModel:
        """Return the best model from some starts, of which the first is the simplest."""
        names = "latency", "timeout", *RATES[0], *RATES[1], *_STATIC
        simplest, *others = (self._refined(each, names, 20) for each in starts)
        best = min(others, key=self._cost, default=simplest)
        return best if self._cost(best) < _SIMPLER * self._cost(simplest) else simplest

    def _refined(self, model: BaseModel, free: Iterable[str], steps: int) -> BaseModel:
        unused = _STATIC[-2:] if model.saturation is Saturation.NONE else ()
        names = [n for n in sorted(free) if n not in unused and getattr(model, n) < math.inf]
        bounds = np.log([_BOUNDS.get(name, _ANY) for name in names]).T

        def changed(logs: Sequence[float]) -> BaseModel:
            return model.changed(dict(zip(names, np.exp(logs).tolist(), strict=True)))

        found = least_squares(
            lambda logs: _softened(self._errors(changed(logs))).ravel(),
            np.log([getattr(model, name) for name in names]).clip(*bounds),
            bounds=bounds,
            ftol=1e-3,
            max_nfev=steps,
        )
        return changed(found.x)

    def _rejects(self, other: BaseModel, free: Iterable[str]) -> bool:
        """The noise is taken from where the two differ, so a poor fit there rejects little."""
        errors = _softened(self._errors(self.model))
        others = _softened(self._errors(self._refined(other, free, 5)))
        weights = (others - errors) ** 2 + 1e-18
        variance = max(np.average(errors**2, weights=weights), _LEAST_NOISE**2)
        rise = (others**2).sum() - (errors**2).sum()
        return bool(rise > _CLEARLY * variance * max(_CORRELATED / self._period, 1.0))

    def _odometry(self, model: BaseModel) -> np.ndarray:
        return model.odometry(self._drive.commands, self._drive.times)

    def _errors(self, model: BaseModel) -> np.ndarray:
        return np.asarray((self._odometry(model) - self._drive.measured) / self._tops[:, None])

    def _cost(self, model: BaseModel) -> float:
        return float((_softened(self._errors(model)) ** 2).sum())


def _softened(errors: np.ndarray) -> np.ndarray:
    """Return errors whose squares are the pseudo-Huber loss."""
    return np.asarray(errors * np.sqrt(2.0 / (1.0 + np.hypot(1.0, errors / _OUTLIER))))


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
