"""Stands in for the world. Its interface is the ``hs`` command and the ``hs_sim`` node."""

__version__ = "0.1.0"
__all__ = ["__version__"]
