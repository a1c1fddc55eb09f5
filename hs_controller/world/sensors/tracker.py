"""The tracker of what moves in a lidar's sweeps. docs/concepts/movers.md explains it."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from hs_controller.constraints.solid import NO_OBSTACLES, Obstacles
from hs_controller.geometry.polygons import kd_tree, pairs
from hs_controller.geometry.poses import Pose
from hs_controller.world.kalman import KalmanFilter
from hs_controller.world.sensors.motion import ChangeDetector, Changes
from hs_controller.world.sensors.segments import DIRECTIONS, Detection, Segments, covering_discs
from hs_controller.world.sensors.view import View

SLOWEST, FASTEST = 0.15, 3.5
"""m/s. Anything slower is taken to stand, and anything faster to be two bodies."""

_LARGEST = 10.0  # metres across
_LEG, _STRIDE = 0.3, 0.8  # metres: the widest leg, and the most between two of one person
_PERSON = 0.28  # metres of radius, of the body above the legs
_STEP = 0.6  # seconds for which one leg may hide the other, or merge with it
_NOISE, _LEG_NOISE = 0.015, 0.06  # metres, of a measured place, besides the gap between beams
_GATE = 0.25  # metres from its forecast, besides its size and its doubt, within which it is matched
_SIGHTINGS = 2, 4  # before it counts as moving, if the lidar is steady and if it flickers
_EVIDENT = 1.5  # seconds for which evidence lasts, of a track that was moving just now
_COASTING = 3.0  # seconds for which a track that is hidden, or out of view, is kept
_MISSED = 0.25  # the same, for one that is seen through
_TRAIL = 1.5  # seconds for which the places of a mover's returns are kept
_PROVEN = 0.5  # metres of travel, which no error of the odometry gives a still thing
_PAUSE = 1.0  # seconds for which a mover that has stopped is still given room
_RESTING = 5.0  # seconds for which a mover that has stopped is still tracked


class Movement(NamedTuple):
    """What moves, at the time of a view."""

    is_moving: np.ndarray | bool = False
    """Which of the view's points do. The others belong to the still world."""
    has_stood: np.ndarray | bool = True
    """Which of them cannot be a mover that has yet to show its motion."""
    points: Obstacles = NO_OBSTACLES
    """The returns of each mover, moved on from its last sighting."""
    bodies: Obstacles = NO_OBSTACLES
    """Discs that stand for each whole mover."""
    trail: np.ndarray = NO_OBSTACLES.centers
    """Where the movers that the view shows have lately been."""
    doubted: np.ndarray = NO_OBSTACLES.centers
    """Returns that have just left the view, of tracks whose motion may be the odometry's error."""


class _Track:
    """One body. Its `points` and its discs are as they were when it was last `seen`."""

    def __init__(self, t: float, detection: Detection, view: View) -> None:
        self.filter = KalmanFilter(t, detection.middle, _NOISE)
        self.evident = t
        """When it last gave evidence of motion."""
        self.confirmed = -math.inf
        """When it was last seen to move, beyond doubt."""
        self.hidden = -math.inf
        """When it was last hidden, or out of view."""
        self.trail: deque[tuple[float, np.ndarray]] = deque()
        self._sightings = 1
        self._unmeasured = 0  # sightings in a row
        self.points = np.empty(0, complex)
        self.middle = detection.middle
        self.width = 0.0
        self.centers = np.empty(0, complex)
        self.radius = 0.0
        self._place = detection.middle  # as it was last measured
        self._start: complex | None = detection.middle  # until it has moved well away from there
        self._shape = np.full(len(DIRECTIONS), np.nan)  # its supports about that place
        self._paired = -math.inf  # when it last showed two legs
        self._adopt(t, detection, view)

    def moved(self, t: float, places: np.ndarray | complex) -> np.ndarray:
        """Return where some of its places will be."""
        return np.asarray(places + self.filter.velocity * (t - self.seen))

    @property
    def is_moving(self) -> bool:
        """Whether it moved when it was last seen. Otherwise its returns are of the still world."""
        return self.confirmed == self.seen and abs(self.filter.velocity) >= SLOWEST

    @property
    def may_stand(self) -> bool:
        """Whether it has travelled too little to prove that it is a mover."""
        return self._start is not None

    @property
    def may_coast(self) -> bool:
        """Whether its velocity is known well enough to be trusted out of sight."""
        return self.is_moving and self._sightings > _SIGHTINGS[0]

    def correct(self, t: float, detection: Detection, view: View, steady_range: float) -> None:
        """Measure its place, by the supports that it has shown before and shows now.

        Legs keep no shape, so they are measured by their middle.
        """
        place, distance = self.filter.at(t), abs(detection.middle - view.origin)
        noise = distance * view.spacing / 4
        residuals = detection.supports - self._shape - (place * DIRECTIONS.conj()).real
        (shown,) = np.isfinite(residuals).nonzero()
        has_legs = max(self.width, detection.width) < _LEG or t - self._paired < _STEP
        if has_legs := has_legs or detection.is_pair:
            place, noise = self._place + detection.middle - self.middle, noise + _LEG_NOISE
        else:
            noise += _NOISE
            doubt = 3.0 * math.hypot(self.filter.spread(t), noise)
            place += _shift(DIRECTIONS[shown], residuals[shown], doubt)
        self._unmeasured += 1
        if has_legs or len(shown):
            self._unmeasured = 0
            self.filter.correct(t, place, noise)
            self._sightings += 1
        is_known = self._sightings >= _SIGHTINGS[distance > steady_range]
        is_known &= self._unmeasured <= _SIGHTINGS[0]  # a piece of wall shows no support to measure
        lasting = _EVIDENT if t - self.confirmed < _STEP else _MISSED
        if is_known and self.filter.is_moving and t - self.evident < lasting:
            self.confirmed = t
        self.centers = self.centers + (place - self._place)
        self._place = place
        if self._start is not None and abs(place - self._start) > _PROVEN:
            self._start = None
        self._adopt(t, detection, view)
        if has_legs:
            self.centers = np.array([self.filter.place])
            self.radius = _PERSON

    def shift(self, transform: Pose) -> None:
        """Move it with the frame."""
        self.filter.shift(transform)
        self.points = transform.place(self.points)
        self.centers = transform.place(self.centers)
        self.trail = deque((t, transform.place(points)) for t, points in self.trail)
        self.middle = transform.place(self.middle)
        self._place = transform.place(self._place)
        self._start = None if self._start is None else transform.place(self._start)

    def _adopt(self, t: float, detection: Detection, view: View) -> None:
        self.seen = t
        self.points = view.points[detection.indices]
        self.middle = detection.middle
        self.trail.append((t, self.points[:: len(self.points) // 8 + 1]))
        while t - self.trail[0][0] > _TRAIL:
            self.trail.popleft()
        self._paired = t if detection.is_pair else self._paired
        shape = detection.supports - (self._place * DIRECTIONS.conj()).real
        self._shape = np.where(np.isnan(shape), self._shape, shape)
        if detection.is_whole or detection.width >= self.width:
            self.width = detection.width
            self.centers, self.radius = covering_discs(self.points, view.origin)


class Tracker:
    """A track begins at evidence of motion, so a still room costs a few comparisons for each sweep.

    `reach` is the radius about the lidar that the robot's own body fills.
    """

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._detector = ChangeDetector()
        self._tracks: list[_Track] = []
        self._changes: Changes | None = None
        self._unproven = NO_OBSTACLES.centers  # the recent returns of the tracks that may stand

    def restart(self) -> None:
        """Compare nothing across this instant."""
        self._detector.restart()
        self._tracks = []
        self._changes = None

    def relocate(self, jump: Pose) -> None:
        """Keep the returns of what may stand at both places that a jump of the pose allows."""
        self._unproven = np.append(self._unproven, jump.place(self._unproven))

    def shift(self, transform: Pose) -> None:
        """Move all that it remembers."""
        self._detector.shift(transform)
        self._changes = None
        self._unproven = transform.place(self._unproven)
        for track in self._tracks:
            track.shift(transform)

    def is_still(self, view: View) -> bool:
        """Whether nothing is tracked, the last update showed no change, and nothing has come."""
        was_quiet = self._changes is not None and self._changes.is_quiet
        return was_quiet and not self._tracks and self._detector.shows_nothing_new(view)

    def changes(self, t: float, view: View, heading: float) -> Changes:
        """Return how a sweep differs from the earlier ones. They hold until the next shift."""
        self._changes = self._detector.changes(t, view, heading)
        return self._changes

    def update(self, t: float, view: View, heading: float) -> Movement:
        """Take in a sweep, and the body's heading at its middle."""
        changes = self._changes
        if changes is None or changes.view is not view:
            changes = self.changes(t, view, heading)
        self._detector.remember(t, view, heading)
        doubted, self._unproven = _out_of_view(self._unproven, view), NO_OBSTACLES.centers
        if not self._tracks and changes.is_quiet:
            return Movement(doubted=doubted)
        self._tracks = [each for each in self._tracks if 0.0 < t - each.seen <= _COASTING]
        is_moving, has_stood = np.zeros(len(view.points), bool), np.ones(len(view.points), bool)
        if len(view.points) and (self._tracks or not changes.is_quiet):
            for track, detection in self._match(t, view, changes):
                is_moving[detection.indices] = track.is_moving
                has_stood[detection.indices] = False
        self._tracks = [each for each in self._tracks if not self._has_ended(each, t, view)]
        shown = [each for each in self._tracks if each.seen == t and t - each.confirmed < _RESTING]
        trail = np.concatenate(
            [NO_OBSTACLES.centers, *(p for each in shown for _, p in each.trail)]
        )
        for track in (each for each in shown if each.may_stand):
            earlier = (points for _, points in track.trail)
            self._unproven = np.concatenate([self._unproven, track.points, *earlier])
        return self.forecast(t)._replace(
            is_moving=is_moving, has_stood=has_stood, trail=trail, doubted=doubted
        )

    def forecast(self, t: float) -> Movement:
        """Return the movers at a time, without a new sweep."""
        lately = [each for each in self._tracks if abs(t - each.confirmed) <= _COASTING]
        lately = [each for each in lately if each.seen - each.confirmed < _PAUSE]
        movers = [each for each in lately if each.is_moving]
        return Movement(
            points=_joined(t, movers, [each.points for each in movers]),
            bodies=_joined(t, lately, [each.centers for each in lately]),
        )

    def _match(self, t: float, view: View, changes: Changes) -> list[tuple[_Track, Detection]]:
        """Correct the tracks, and begin one at each other detection that has evidence of motion."""
        tracks, segments = self._tracks, Segments(view)
        forecasts = np.array([each.moved(t, each.middle) for each in tracks], complex)
        gates = np.array([_gate(each, t) for each in tracks])
        is_evident = _has_evidence(segments, changes)
        reaches = gates[:, None] + segments.widths / 2
        is_near = np.abs(forecasts[:, None] - segments.middles) < reaches
        is_resting = np.array(
            [t - each.confirmed < _RESTING and not each.is_moving for each in tracks], bool
        )
        is_fresh = segments.sums(changes.has_stood) < 0.8 * segments.counts
        is_expected = (is_near & (is_fresh | is_resting[:, None])).any(axis=0)
        groups = _paired(segments, (is_evident | is_expected) & (segments.widths < _LARGEST))
        detections = [segments.detection(group) for group in groups]

        distances = np.abs(forecasts[:, None] - np.array([each.middle for each in detections]))
        widths = np.array([each.width for each in detections])
        have_moved = np.array([is_evident[group].any() for group in groups], bool)
        may_be = have_moved | _could_be(t, tracks, widths)
        may_be &= distances < gates[:, None] + widths / 4
        costs = np.where(may_be, distances + gates[:, None] / 4, _LARGEST)
        rows, columns = linear_sum_assignment(costs)
        owners = {
            j: tracks[i] for i, j in zip(rows, columns, strict=True) if costs[i, j] < _LARGEST
        }
        matches = []
        for j, detection in enumerate(detections):
            if track := owners.get(j):
                track.evident = t if have_moved[j] else track.evident
                track.correct(t, detection, view, changes.steady_range)
            elif have_moved[j]:
                tracks.append(track := _Track(t, detection, view))
            if track:
                matches.append((track, detection))
        return matches

    def _has_ended(self, track: _Track, t: float, view: View) -> bool:
        """A track that was not matched goes on only if it moves, and could be hidden."""
        if abs(track.filter.velocity) > FASTEST:
            return True
        if t - track.seen < _MISSED:
            return False
        if not track.may_coast:
            return True
        points = track.moved(t, track.points)
        if np.abs(points - view.origin).min() < self._reach:
            return True
        distances, reaches = view.look(points)
        if np.mean(reaches > distances - _GATE) <= 0.5:
            track.hidden = t
        return t - track.hidden >= _MISSED


def _gate(track: _Track, t: float) -> float:
    return min(_GATE + 2.0 * track.filter.spread(t), 1.0) + track.width / 4


def _could_be(t: float, tracks: list[_Track], widths: np.ndarray) -> np.ndarray:
    """Return which detections each track may take, though they show no motion.

    One that is much wider is a wall. And the first sliver of what comes out of hiding is left for
    the next sweep, as it would make the track seem to have stopped.
    """
    widest = np.array([each.width + _STRIDE if t - each.seen < _STEP else -1.0 for each in tracks])
    return np.asarray(widths < widest[:, None])


def _has_evidence(segments: Segments, changes: Changes) -> np.ndarray:
    """Return which segments have come, or are the nearest to places that have been left."""
    signs = changes.has_come.astype(int)
    (fresh,) = (~changes.has_stood).nonzero()
    if len(changes.gone) and len(fresh):
        distances, nearest = kd_tree(segments.points[fresh]).query(pairs(changes.gone))
        signs += np.bincount(fresh[nearest[distances < FASTEST / 2]], minlength=len(signs))
    return np.asarray(segments.sums(signs) >= np.maximum(2, segments.counts / 10))


def _paired(segments: Segments, is_chosen: np.ndarray) -> list[list[int]]:
    """Return the chosen segments, each by itself or with the other leg of a pair."""
    is_leg = is_chosen & (segments.widths < _LEG) & segments.are_edges.any(axis=0)
    groups = [[i] for i in (is_chosen & ~is_leg).nonzero()[0].tolist()]
    legs = is_leg.nonzero()[0].tolist()
    distances = np.abs(segments.middles[legs, None] - segments.middles[legs])
    near = zip(*np.triu(distances < _STRIDE, 1).nonzero(), strict=True)
    single = set(legs)
    for i, j in sorted(near, key=distances.__getitem__):
        if single >= {legs[i], legs[j]}:
            single -= {legs[i], legs[j]}
            groups.append([legs[i], legs[j]])
    return groups + [[i] for i in sorted(single)]


def _shift(directions: np.ndarray, residuals: np.ndarray, doubt: float) -> complex:
    """Return the shift that best explains some changes of support. Any far beyond `doubt` count
    little, as the body has changed its shape there. Along a flat face the shift is zero."""
    weights = (1.0 + (residuals / doubt) ** 2) ** -2
    total, skew = float(weights.sum()) + 0.1, complex(weights @ directions**2)
    pull = 2.0 * complex((weights * residuals) @ directions)
    return (total * pull - skew * pull.conjugate()) / (total * total - abs(skew) ** 2)


def _joined(t: float, tracks: list[_Track], parts: list[np.ndarray]) -> Obstacles:
    """Return some places of each track, moved on to a time, with its radius and its velocity."""
    if not tracks:
        return NO_OBSTACLES
    centers = np.concatenate([each.moved(t, own) for each, own in zip(tracks, parts, strict=True)])
    counts = [len(own) for own in parts]
    velocities = np.repeat([each.filter.velocity for each in tracks], counts)
    return Obstacles(centers, np.repeat([each.radius for each in tracks], counts), 0.0, velocities)


def _out_of_view(points: np.ndarray, view: View) -> np.ndarray:
    return points[np.isnan(view.bridged().look(points)[1])] if len(points) else points
