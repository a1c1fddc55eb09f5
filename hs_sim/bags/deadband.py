"""A base's deadband, from the slow commands that were held."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from hs_sim.bags.fitting import Drive

_STEADY = 0.5  # seconds for which a command must be held


class Deadband(NamedTuple):
    """Of one axis."""

    ignored: float = 0.0
    """The largest command that it ignored."""
    followed: float = math.inf
    """The least that it followed."""


def find_deadband(drive: Drive, axis: int, latency: float) -> Deadband:
    """Return what the held commands of a drive show."""
    (commands, times, measured), period = drive, np.median(np.diff(drive.times))
    held = commands[(commands[:, 0].searchsorted(times - latency + 1e-6) - 1).clip(0), axis + 1]
    size = max(round(_STEADY / max(period, 1e-3)) | 1, 3)
    low, high = minimum_filter1d(held, size), maximum_filter1d(held, size)
    change = np.roll(measured[axis], size // 2) - np.roll(measured[axis], -(size // 2))
    is_steady = (high - low <= 0.05 * np.abs(high)) & (low * high > 0.0)
    is_steady &= np.abs(change) <= 0.1 * np.abs(high)
    asked = np.abs(high)[is_steady]
    answers = (uniform_filter1d(measured[axis], size) * np.sign(high))[is_steady]
    followed = float(asked[answers > 0.4 * asked].min(initial=math.inf))
    is_ignored = (np.abs(answers) < 0.1 * asked) & (asked < followed)
    is_shown = is_ignored.sum() >= 2 and followed < math.inf
    return Deadband(float(asked[is_ignored].max()) if is_shown else 0.0, followed)
