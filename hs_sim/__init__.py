"""Stands in for the world. Its interface is the ``hs`` command and the ``hs_sim`` node."""

from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

_MANIFEST = Path(__file__).parents[1] / "package.xml"  # which only a clone has here

__version__ = (
    ElementTree.parse(_MANIFEST).findtext("version", "")
    if _MANIFEST.exists()
    else metadata.version("hs_sim")
)
__all__ = ["__version__"]
