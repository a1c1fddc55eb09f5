"""Answering an unknown name with the known ones."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


def suggest(word: str, known: Iterable[str]) -> str:
    """Return the end of a sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    if close := difflib.get_close_matches(word.lower()[:100], names[:1000], n=1):
        return f"did you mean {close[0]}?"
    return "choose from " + ", ".join(names[:25]) + (", …" if len(names) > 25 else "")
