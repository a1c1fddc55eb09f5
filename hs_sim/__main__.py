"""``python -m hs_sim`` is the ``hs`` command."""

import sys

from hs_sim.cli import main

sys.exit(main())
