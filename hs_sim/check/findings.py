"""What a check has to say."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Finding(NamedTuple):
    """A fault means that a hard constraint may well be violated; a warning, anything less."""

    kind: str
    text: str
    key: str
    """The one to change."""
    t: float = 0.0
    where: Sequence[float] | None = None
    """None for the start."""
    is_fault: bool = False
