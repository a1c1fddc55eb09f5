"""Stands in for the world: as `simulate`, as the ``hs`` command, and as the ``hs_sim`` node."""

from importlib import import_module, metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

if TYPE_CHECKING:
    from hs_sim.offline import SimulationError, simulate
    from hs_sim.report.result import Result

_MANIFEST = Path(__file__).parents[1] / "package.xml"  # which only a clone has here

__version__ = (
    ElementTree.parse(_MANIFEST).findtext("version", "")
    if _MANIFEST.exists()
    else metadata.version("hs_sim")
)
__all__ = ["Result", "SimulationError", "__version__", "simulate"]


def __getattr__(name: str) -> Any:
    """The names are imported when they are first used, so that ``hs --help`` is quick."""
    if name not in __all__:
        raise AttributeError(f"module 'hs_sim' has no attribute '{name}'")
    return getattr(import_module("hs_sim.offline"), name)
