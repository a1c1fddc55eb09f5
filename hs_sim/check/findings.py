"""What a check has to say."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Finding(NamedTuple):
    """A fault means that a hard constraint may well be violated; a warning, anything less."""

    kind: str
    text: str
    key: str
    """The one to change."""
    t: float = 0.0
    where: np.ndarray | None = None
    """None for the start."""
    is_fault: bool = False
