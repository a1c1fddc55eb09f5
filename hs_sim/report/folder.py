"""The folder of a run's results."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hs_controller.scenario.files import ScenarioError

FORMATS = "png", "pdf", "svg"
RESULTS = ("trace.csv", "summary.json", "animation.gif")
BAG = "bag"
"""The folder of a run's bag. A run without one leaves an earlier bag alone: it may be the input."""


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """Provide a folder ``unfinished-*`` inside `out`, whose results move up once all are whole.

    So an earlier result is replaced whole or not at all, and a run that is killed outright leaves
    its trace there.
    """
    try:
        out.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix="unfinished-", dir=out))
        yield stage
        if (stage / "summary.json").exists():
            for name in (*RESULTS, *(f"plot.{each}" for each in FORMATS)):
                if (stage / name).exists():
                    (stage / name).replace(out / name)
                else:  # it shows an earlier run
                    (out / name).unlink(missing_ok=True)
            for file in (stage / BAG).glob("*"):
                (out / BAG).mkdir(exist_ok=True)
                file.replace(out / BAG / file.name)
        shutil.rmtree(stage)
    except OSError as error:
        raise ScenarioError(f"{out}: cannot be written: {error.strerror}") from None
