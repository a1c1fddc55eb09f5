"""The tables in the docs, which are made from the JSON in benchmarks/results."""

from __future__ import annotations

import re

from benchmarks.runner.experiment import ROOT
from benchmarks.runner.records import read_record
from benchmarks.runner.tables import table

PAGES = [ROOT / "docs/reference/benchmarks.md", ROOT / "docs/reference/comparison.md"]

BLOCK = re.compile(r"^<!-- results: (\w+) -->\n.*?^<!-- end -->$", re.M | re.S)
"""Where a page shows an experiment's table."""


def filled(page: str) -> str:
    """Return a page with each of its tables made anew."""
    return BLOCK.sub(lambda match: _block(match[1]), page)


def _block(name: str) -> str:
    commit, _, figures = read_record(name)
    source = f"The experiment `{name}`, on commit {commit}."
    return f"<!-- results: {name} -->\n{table(figures)}\n\n{source}\n<!-- end -->"


def write_pages() -> None:
    """Bring the pages up to date."""
    for page in PAGES:
        page.write_text(filled(page.read_text("utf-8")), "utf-8")
