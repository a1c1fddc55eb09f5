"""The bounds in floors.yaml, which the figures of ``make check`` must keep to."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.runner.experiment import ROOT, Figures
from benchmarks.runner.tables import shown
from hs_controller import ScenarioError
from hs_controller.scenario.document import MAX_BYTES, Document, dotted
from hs_controller.scenario.files import read_text
from hs_controller.scenario.forms import NUMBER, REQUIRED, TEXT, key, list_of, named, section
from hs_controller.scenario.validation import Fault, complete

FILE = ROOT / "benchmarks" / "floors.yaml"

_SCHEMA = named(
    list_of(
        section(
            figure=key(TEXT, REQUIRED, "A column."),
            row=key(TEXT, None, "Default: each row that has this column."),
            at_least=key(NUMBER, None, ""),
            at_most=key(NUMBER, None, ""),
            expected_to_fail=key(TEXT, None, "Why."),
        )
    )
)


class Shortfall(NamedTuple):
    """A figure on the wrong side of its floor."""

    text: str
    is_expected: bool = False


class Floor(NamedTuple):
    """One line of the file."""

    figure: str
    row: str | None
    at_least: float | None
    at_most: float | None
    expected_to_fail: str | None

    def shortfalls(self, figures: Figures) -> Iterator[Shortfall]:
        """A floor that no figure answers to falls short, and so does a stale expectation."""
        cells = {
            row: own[self.figure]
            for row, own in figures.items()
            if self.figure in own and self.row in (None, row)
        }
        short = [self._text(row, value) for row, value in cells.items() if not self._holds(value)]
        if not cells:
            yield Shortfall(f"{self.row or 'every row'}: there is no figure {self.figure}")
        elif not self.expected_to_fail:
            yield from map(Shortfall, short)
        elif short:
            yield Shortfall(f"{short[0]}, as expected: {self.expected_to_fail}", True)
        else:
            yield Shortfall(f"{self.figure} now holds, so remove its expected_to_fail")

    def _holds(self, value: float | None) -> bool:
        if value is None:
            return False
        is_high = self.at_least is None or value >= self.at_least
        return is_high and (self.at_most is None or value <= self.at_most)

    def _text(self, row: str, value: float | None) -> str:
        bounds = (("at least", self.at_least), ("at most", self.at_most))
        wanted = " and ".join(f"{word} {bound:g}" for word, bound in bounds if bound is not None)
        return f"{row}: {self.figure} is {shown(value, 5) or 'missing'}, and must be {wanted}"


def read_floors(path: Path = FILE) -> dict[str, list[Floor]]:
    """Return each experiment's floors. Raises `ScenarioError`."""
    try:
        written = complete(_SCHEMA, Document(read_text(path, MAX_BYTES), str(path)).data)
    except Fault as fault:
        raise ScenarioError(f"{path}: {dotted(fault.path)} {fault.cause}") from None
    floors = {name: [Floor(**keys) for keys in own] for name, own in written.items()}
    for name, own in floors.items():
        for i, floor in enumerate(own):
            if floor.at_least is None and floor.at_most is None:
                raise ScenarioError(f"{path}: {name}[{i}] needs at_least or at_most")
    return floors
