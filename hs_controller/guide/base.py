"""The guide that leaves the soft set where the scenario puts it."""

from __future__ import annotations

import numpy as np

from hs_controller.stages import Account, Aim, Moment
from hs_controller.world.world import World


class Guide:
    """With this one, the law is the paper's alone."""

    way = np.empty(0, complex)

    def __init__(self, world: World) -> None:
        self._world, self._plain = world, Aim(world.soft)

    def aim(self, moment: Moment, last: Account | None) -> Aim:
        """Return what the law is to pursue, given how the last step went."""
        return self._plain

    def restart(self) -> None:
        """Note that the robot was stopped, or led by someone else."""

    def think(self) -> None:
        """Do one step's share of any slow work. It gives the same result whenever it is called."""
