"""Checking the odometry against the scans, since neither wheels nor a gyro see a slide.

Each sweep is aligned with a recent one by point-to-line ICP. Where they disagree, what has been
remembered is moved to agree with the newest sweep, and the disagreement is the odometry's error.
"""

from __future__ import annotations

from cmath import rect
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from hs_controller.geometry.polygons import kd_tree, pairs
from hs_controller.geometry.poses import Pose, wrap
from hs_controller.tracking_error import TIMING, ErrorPeaks, OdometryError, Shares, slip_rate

_KEYFRAME = 0.5  # seconds for which one sweep is compared with, unless they disagree sooner
_SIGNIFICANT = 0.012  # metres, at the body or a metre from it; less is the matcher's own noise
_CELL = 0.06  # metres; the returns in a cell are averaged
_SAMPLES, _FEWEST = 100, 15
_SPREAD = 0.4  # metres; matches that lie closer together than this may all be one moving object
_KERNEL = 0.04  # metres of residual from which a match loses weight
_NEIGHBOURS, _ITERATIONS = 5, 8
_DAMPING = 1.5  # matched points that the odometry counts as, which keeps a corridor from sliding


class _Keyframe:
    """A sweep's points in the odometry's frame, and all the motion since it was taken."""

    def __init__(self, t: float, points: np.ndarray, sliding: float = 0.0) -> None:
        self.t, self._raw, self.motion, self.turn = t, points, np.zeros(3), 0.0
        self.sliding = sliding
        """Metres that the body slid just before, and may slide again on wheels that stand."""

    @cached_property
    def surface(self) -> tuple[np.ndarray, np.ndarray, cKDTree]:
        """The averaged points, their normals, and their tree."""
        points = _averaged(self._raw)
        tree = kd_tree(points)
        near = points[
            tree.query(pairs(points), min(_NEIGHBOURS, len(points)))[1].reshape(len(points), -1)
        ]
        offsets = near - near.mean(axis=1, keepdims=True)
        return points, 1j * np.exp(0.5j * np.angle((offsets * offsets).sum(axis=1))), tree


class ScanMatcher:
    """`shift` is called with each transform that the remembered world must be moved by."""

    def __init__(self, shift: Callable[[Pose], None], significant: float = _SIGNIFICANT) -> None:
        self._shift, self._significant, self._errors = shift, significant, ErrorPeaks()
        self._turns = np.full(2, 0.01)  # the sums of odometry × truth, and of odometry²
        self.error = OdometryError(self._errors.shares)
        self.restart()

    def restart(self) -> None:
        """Compare nothing across this instant."""
        self._keyframe: _Keyframe | None = None
        self._recent: list[tuple[float, ...]] = []  # each keyframe's time, errors and motion
        self._last = 0.0, Pose(), 0.0, 0.0  # the time, pose, speed and turn rate at the last sweep

    def take(self, t: float, points: np.ndarray, pose: Pose) -> None:
        """Take in a sweep's points, and the body's pose in the middle of it."""
        keyframe, (then, before, speed, turn_rate) = self._keyframe, self._last
        dt, turn = t - then, wrap(pose.heading - before.heading)
        if keyframe is None or not 0.0 < dt < 1.0 or len(points) < _FEWEST:
            self._keyframe = _Keyframe(t, points) if len(points) >= _FEWEST else None
            self._last = t, pose, 0.0, 0.0
            return
        travel = abs(pose.position - before.position)
        self._last = t, pose, travel / dt, turn / dt
        keyframe.turn += turn
        keyframe.motion += (
            travel + TIMING * abs(travel / dt - speed),
            abs(turn) + TIMING * abs(turn / dt - turn_rate),
            dt * slip_rate(travel / dt, abs(turn) / dt),
        )
        self.error = self.error._replace(checked=t)
        has_moved = keyframe.motion[0] + keyframe.motion[1] + keyframe.sliding > _SIGNIFICANT
        found = self._correction(keyframe, points, pose) if has_moved else None
        is_off = found is not None and abs(found[0]) + abs(found[1]) > self._significant
        if not is_off and t - keyframe.t < _KEYFRAME - 1e-6:
            return
        self._keyframe = _Keyframe(t, points, abs(found[0]) if found and is_off else 0.0)
        if found is not None:
            self._learn(keyframe, found[0] * rect(1.0, -pose.heading), found[1])
        if found is not None and is_off:
            truth = Pose(pose.position + found[0], pose.heading + found[1])
            self._shift(pose.compose(truth.inverse()))

    def _learn(self, keyframe: _Keyframe, slide: complex, turn: float) -> None:
        reported = keyframe.turn
        self._turns *= np.exp(-abs(reported) / 10.0)
        self._turns += reported * np.array([reported + turn, reported])
        scale = min(max(self._turns.item(0) / self._turns.item(1), 0.4), 2.0)
        errors = slide.real, turn - (scale - 1.0) * reported, slide.imag
        recent = [each for each in self._recent if each[0] >= self._last[0] - _KEYFRAME - 1e-6]
        self._recent = [*recent, (keyframe.t, *errors, *keyframe.motion.tolist())]
        sums = np.sum(self._recent, axis=0).tolist()
        self._errors.note(Shares(*sums[1:4]), Shares(*sums[4:]), 1.0 / len(self._recent))
        scale = scale if abs(scale - 1.0) > 0.03 else 1.0
        self.error = OdometryError(self._errors.shares, scale, self.error.checked)

    def _correction(
        self, keyframe: _Keyframe, points: np.ndarray, pose: Pose
    ) -> tuple[complex, float] | None:
        """Return how far the body truly is from its odometry, and how much more it has turned.

        Returns None if the sweeps do not say, or say more than the body's own motion can explain.
        """
        targets, normals, tree = keyframe.surface
        local = _averaged(points) - pose.position
        local, (travel, turned, _) = local[:: len(local) // _SAMPLES + 1], keyframe.motion.tolist()
        shift, turn = 0j, (self.error.turn_scale - 1.0) * keyframe.turn
        doubts = 0.1 * (travel + turned * np.abs(local))
        for _ in range(_ITERATIONS):
            arms = local * rect(1.0, turn)
            placed = arms + (pose.position + shift)
            distances, nearest = tree.query(pairs(placed))
            normal = normals[nearest]
            residuals = ((placed - targets[nearest]) * normal.conj()).real
            misses = np.maximum(np.abs(residuals), distances - _CELL)
            weights = (1.0 + (misses / (_KERNEL + doubts)) ** 2) ** -2
            rows = np.array([normal.real, normal.imag, (arms.conj() * normal).imag])
            so_far = _DAMPING * np.array([shift.real, shift.imag, turn])
            weighted = rows * weights
            step = np.linalg.solve(
                weighted @ rows.T + _DAMPING * np.eye(3), -weighted @ residuals - so_far
            )
            shift, turn, doubts = shift + complex(*step[:2]), turn + step.item(2), doubts / 2
            if np.abs(step).sum() < _SIGNIFICANT / 3:
                break
        matched = placed[misses < 1.5 * _KERNEL]
        is_sure = len(matched) >= max(_FEWEST, len(local) / 3) and matched.std() > _SPREAD
        reach = travel + keyframe.sliding
        is_own = abs(shift) < 1.2 * reach + 0.3 * turned and abs(turn) < turned + 0.3 * reach
        return (shift, turn) if is_sure and is_own else None


def _averaged(points: np.ndarray) -> np.ndarray:
    """Return the mean of each run of returns that share a cell."""
    cells = np.floor(points.real / _CELL) + 1j * np.floor(points.imag / _CELL)
    firsts = np.append(0, (cells[1:] != cells[:-1]).nonzero()[0] + 1)
    return np.add.reduceat(points, firsts) / np.diff(firsts, append=len(points))
