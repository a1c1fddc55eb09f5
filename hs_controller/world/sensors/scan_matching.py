"""Measuring the odometry's error by the scans, since neither wheels nor a gyro see a slide.

Each sweep is aligned with a recent one. Where they disagree, what has been remembered is moved to
agree with the newest sweep. If the body's own motion can explain the disagreement, it is the
odometry's error. Otherwise the body has been pushed.
"""

from __future__ import annotations

import math
from cmath import rect
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hs_controller.geometry.poses import ORIGIN, Pose, wrap
from hs_controller.step.tracking_error import (
    TIMING,
    ErrorPeaks,
    Estimate,
    OdometryError,
    Shares,
    slip_rate,
)
from hs_controller.world.sensors.icp import KERNEL, Surface, align

_SPREAD = 0.4  # metres; matches that lie closer together than this may all be one moving object
_KEYFRAME = 0.5  # seconds for which one sweep is compared with, unless they disagree sooner
_PERIOD = 0.4  # the most seconds between two matches, while the odometry agrees
_SIGNIFICANT = 0.012  # metres, at the body or a metre from it; less is the matcher's own noise
_FADING = 2.0  # metres and radians of motion, over which a sum of such small disagreements fades
_SAMPLES, _FEWEST = 100, 15
_DAMPING = 1.5, 1.5
_MATCHED = 1.5 * KERNEL
_SECTORS = 36  # about a keyframe; returns are expected to match only where it had some
_POOR, _LOST = 0.75, 0.3  # of the share of returns that matched the time before
_WIDE_TURNS, _WIDE_DOUBT = np.linspace(-0.6, 0.6, 7), 0.5  # where a poor match is tried again from
_GAINED = 0.15  # of the returns, that must fit better for a push to be believed
_SCALES = 0.5, 2.0  # of the turn; beyond them the base is not driving, and nothing is learnt


class _Keyframe:
    """A sweep's points in the odometry's frame, and all the motion since it was taken."""

    def __init__(self, t: float, points: np.ndarray, pose: Pose, sliding: float = 0.0) -> None:
        self.t = t
        self._points = points
        self._position = pose.position
        self.motion = np.zeros(3)
        self.turn = 0.0
        self.sliding = sliding
        """Metres that the body slid just before, and may slide again on wheels that stand."""

    @cached_property
    def surface(self) -> Surface:
        return Surface.of(self._points)

    @cached_property
    def _has_returns(self) -> np.ndarray:
        has_returns = np.zeros(_SECTORS + 1, bool)
        has_returns[self._sectors(self.surface.points)] = True
        return has_returns

    def covers(self, places: np.ndarray) -> np.ndarray:
        """Return which places lie in a direction in which it had returns."""
        return self._has_returns[self._sectors(places)]

    def _sectors(self, places: np.ndarray) -> np.ndarray:
        rays = places - self._position
        return ((np.arctan2(rays.imag, rays.real) / math.tau + 0.5) * _SECTORS).astype(int)


class _Match(NamedTuple):
    """How far the body truly is from its odometry, and how much more it has turned."""

    shift: complex
    turn: float
    misses: np.ndarray


class _Fit(NamedTuple):
    errors: ErrorPeaks = ErrorPeaks()
    product: float = 0.01
    square: float = 0.01
    """The fading sums of the reported turn times the true one, and times itself."""

    @property
    def scale(self) -> float:
        return min(max(self.product / self.square, _SCALES[0]), _SCALES[1])


class ScanMatcher:
    """`shift` is called with each transform that the remembered world must be moved by.

    `lose` is called when the view has changed so much that no transform is found.
    """

    def __init__(
        self,
        shift: Callable[[Pose], None],
        significant: float = _SIGNIFICANT,
        lose: Callable[[], None] = lambda: None,
    ) -> None:
        self._shift = shift
        self._significant = significant
        self._lose = lose
        self._fit = Estimate(_Fit())
        self._checked = math.inf
        self._displaced = -math.inf
        self._displacement = 0.0
        self.restart()

    @property
    def error(self) -> OdometryError:
        """All that has been found."""
        fit = self._fit.value
        scale = fit.scale if abs(fit.scale - 1.0) > 0.03 else 1.0
        push = self._displaced, self._displacement
        return OdometryError(fit.errors.shares, scale, self._checked, 0.0, *push)

    def restart(self) -> None:
        """Compare nothing across this instant."""
        self._keyframe: _Keyframe | None = None
        self._recent: list[tuple[float, ...]] = []  # each keyframe's time, errors and motion
        self._last = 0.0, Pose(), 0.0, 0.0  # the time, pose, speed and turn rate at the last sweep
        self._pending = ORIGIN  # the corrections that were too small to make, as one transform
        self._usual = 0.0  # the share of the returns that matched the last time
        self._has_missed = False
        self.interval = 0.0
        """Seconds from the last match to the next."""
        self._matched = -math.inf
        self._agreed = math.inf  # the time since which every match has agreed with the odometry

    def suspend(self, t: float) -> None:
        """Take back what was just learnt, as the base is not responding."""
        self._fit.suspend(t)
        self._fit.value = self._fit.value._replace(errors=self._fit.value.errors.cautious())

    def is_due(self, t: float) -> bool:
        """Whether a sweep must be matched, even if nothing in it seems to have changed.

        The odometry goes unchecked for as long as it has already agreed, up to a limit.
        """
        return not self._last[0] < t < self._matched + self.interval - 1e-6

    def follow(self, t: float, pose: Pose) -> None:
        """Take in the pose in the middle of a sweep that need not be matched."""
        if self._keyframe:
            self._add_motion(self._keyframe, t, pose)

    def take(self, t: float, points: np.ndarray, pose: Pose) -> None:
        """Take in a sweep's points, and the body's pose in the middle of it."""
        keyframe = self._keyframe
        if keyframe is None or not 0.0 < t - self._last[0] < 1.0 or len(points) < _FEWEST:
            self.restart()
            self._keyframe = _Keyframe(t, points, pose) if len(points) >= _FEWEST else None
            self._last = t, pose, 0.0, 0.0
            return
        self._add_motion(keyframe, t, pose)
        self._matched = t
        self.interval = 0.0
        arms = points[:: len(points) // _SAMPLES + 1] - pose.position
        found, share = self._best_match(keyframe, arms, pose.position)
        if share < _LOST * self._usual:
            self._miss(t, points, pose)
            return
        self._usual = share
        self._has_missed = False
        self._checked = t
        matched = arms[found.misses < _MATCHED]
        is_sure = len(matched) >= max(_FEWEST, len(arms) / 3) and _spread(matched) > _SPREAD
        is_off = is_sure and abs(found.shift) + abs(found.turn) > self._significant
        is_own = is_sure and _is_own(keyframe, found)
        if is_off and not is_own:
            unmoved = keyframe.surface.match(arms + pose.position)[2]
            is_off = _is_better(found.misses, unmoved, arms)
            if is_off:
                self._note_displacement(t, abs(found.shift) + abs(found.turn))
        self._agreed = min(self._agreed, t) if is_sure and not is_off else math.inf
        self.interval = min(max(t - self._agreed, 0.0), _PERIOD)
        if not is_off and t + max(self.interval, 2e-6) - keyframe.t < _KEYFRAME + 1e-6:
            return
        self._keyframe = _Keyframe(t, points, pose, abs(found.shift) * (is_off and is_own))
        if is_own:
            self._learn(t, keyframe, found.shift * rect(1.0, -pose.heading), found.turn)
        if is_off or is_own:
            self._correct(keyframe, pose, found, is_off)

    def _correct(self, keyframe: _Keyframe, pose: Pose, found: _Match, is_off: bool) -> None:
        """Shift the memory once the matches since the last shift add up to more than noise.

        A slow base errs too little in each keyframe, but as much in each metre as a fast one. So
        the sum fades with motion, and not with time.
        """
        truth = Pose(pose.position + found.shift, pose.heading + found.turn)
        whole = pose.compose(truth.inverse()).compose(self._pending)
        shift, turn = whole.place(pose.position) - pose.position, wrap(whole.heading)
        if is_off or abs(shift) + abs(turn) > self._significant:
            self._pending = ORIGIN
            self._shift(whole)
        else:
            kept = math.exp(-sum(keyframe.motion[:2].tolist()) / _FADING)
            faded = Pose(pose.position + kept * shift, kept * turn)
            self._pending = faded.compose(Pose(-pose.position))

    def _add_motion(self, keyframe: _Keyframe, t: float, pose: Pose) -> None:
        then, before, speed, turn_rate = self._last
        dt, turn = t - then, wrap(pose.heading - before.heading)
        travel = abs(pose.position - before.position)
        self._last = t, pose, travel / dt, turn / dt
        keyframe.turn += turn
        keyframe.motion += (
            travel + TIMING * abs(travel / dt - speed),
            abs(turn) + TIMING * abs(turn / dt - turn_rate),
            dt * slip_rate(travel / dt, abs(turn) / dt),
        )

    def _best_match(
        self, keyframe: _Keyframe, arms: np.ndarray, position: complex
    ) -> tuple[_Match, float]:
        """Return a match, and the share of the expected returns that it fits.

        It starts from the odometry. If that fits poorly, it starts from several turns, too.
        """
        travel, turned, _ = keyframe.motion.tolist()
        surface, doubts = keyframe.surface, 0.1 * (travel + turned * np.abs(arms))
        shifts, turns, misses = align(surface, np.array([position]), arms[None], doubts, _DAMPING)
        found = _Match(shifts.item(0), turns.item(0), misses[0])
        expected = max(int(np.count_nonzero(keyframe.covers(arms + position))), _FEWEST)
        if np.count_nonzero(found.misses < _MATCHED) < _POOR * self._usual * expected:
            starts, centers = np.exp(1j * _WIDE_TURNS)[:, None], np.full(len(_WIDE_TURNS), position)
            shifts, turns, misses = align(surface, centers, arms * starts, _WIDE_DOUBT, _DAMPING)
            best = np.minimum(misses, _MATCHED).sum(axis=1).argmin()
            if _is_better(misses[best], found.misses, arms):
                turn = turns.item(best) + _WIDE_TURNS.item(best)
                found = _Match(shifts.item(best), turn, misses[best])
        return found, min(int(np.count_nonzero(found.misses < _MATCHED)) / expected, 1.0)

    def _miss(self, t: float, points: np.ndarray, pose: Pose) -> None:
        """One sweep that matches nothing may be garbled. After two, the body is somewhere else."""
        if self._has_missed:
            self._keyframe = _Keyframe(t, points, pose)
            self._usual = 0.0
            self._pending = ORIGIN
            self._note_displacement(t, math.inf)
            self._lose()
        self._has_missed = not self._has_missed

    def _note_displacement(self, t: float, size: float) -> None:
        goes_on = abs(t - self._displaced) < _KEYFRAME
        self._displaced = t
        self._displacement = size + (self._displacement if goes_on else 0.0)

    def _learn(self, t: float, keyframe: _Keyframe, slide: complex, turn: float) -> None:
        old, reported = self._fit.value, keyframe.turn
        if not keyframe.motion.any():
            return
        kept, fit = math.exp(-abs(reported) / 10.0), old
        if abs(reported + turn) > _SCALES[0] * abs(reported) - _SIGNIFICANT:
            product = kept * old.product + reported * (reported + turn)
            fit = _Fit(old.errors, product, kept * old.square + reported**2)
        errors = slide.real, turn - (fit.scale - 1.0) * reported, slide.imag
        recent = [each for each in self._recent if each[0] >= t - _KEYFRAME - 1e-6]
        self._recent = [*recent, (keyframe.t, *errors, *keyframe.motion.tolist())]
        sums = np.sum(self._recent, axis=0).tolist()
        peaks = old.errors.noting(Shares(*sums[1:4]), Shares(*sums[4:]), 1.0 / len(self._recent))
        self._fit.update(t, fit._replace(errors=peaks.doubting(old.scale, fit.scale)))


def _is_own(keyframe: _Keyframe, found: _Match) -> bool:
    """Whether the motion since a keyframe can explain a match."""
    travel, turned, _ = keyframe.motion.tolist()
    reach = travel + keyframe.sliding
    return abs(found.shift) < 1.2 * reach + 0.3 * turned and abs(found.turn) < turned + 0.3 * reach


def _is_better(misses: np.ndarray, others: np.ndarray, arms: np.ndarray) -> bool:
    """Whether one match fits more returns than another, too many to be of one moving object."""
    gained, lost = others - misses > KERNEL / 2, misses - others > KERNEL / 2
    gained, lost = gained & (misses < KERNEL), lost & (others < KERNEL)
    lead = np.count_nonzero(gained) - np.count_nonzero(lost)
    return bool(lead > _GAINED * len(arms) and _spread(arms[gained]) > _SPREAD)


def _spread(points: np.ndarray) -> float:
    offsets = points - points.sum() / len(points)
    return math.sqrt(np.vdot(offsets, offsets).real / len(points))
