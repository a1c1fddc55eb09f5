"""The law's inner signals at one instant, for a trace."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple


class StepError(NamedTuple):
    """Of one of the steps 2 to r, with an entry for each axis."""

    errors: Sequence[float]
    """eᵢ = xᵢ − sᵢ₋₁."""
    widths: Sequence[float]
    """ϑᵢ. In the global scheme it is ϑᵢ/η, which is what bounds eᵢ there."""


class Signals(NamedTuple):
    """Under the paper's symbols. NaN stands for one that the law did not work out."""

    eta: float = math.nan
    gamma: float = math.nan
    phi_h: float = math.nan
    steps: Sequence[StepError] = ()
