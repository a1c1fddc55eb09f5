"""Tables of numbers as spreadsheets and loggers save them."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hs_controller.scenario.document import as_number
from hs_controller.scenario.files import ScenarioError, read_text

MAX_BYTES = 50_000_000
MAX_ROWS = 500_000

TUM = ("t", "x", "y", "z", "qx", "qy", "qz", "qw")
_SYNONYMS = {"time": "t", "timestamp": "t", "stamp": "t", "tx": "x", "ty": "y", "r": "radius"}
_SYNONYMS |= {"yaw": "heading", "theta": "heading"}
_UNITS = {"", "m", "s", "rad", "sec"}
_UNIT_SUFFIX = re.compile(r"(?<=\w) ?[_/] ?([mck]?m|[mun]?s|sec|rad|deg|ft|px)$")
_COMMENT = re.compile(r"\s*#(?![A-Z][A-Z/0]+[!?]?[,;\t])")  # #N/A or #REF! is a broken value
_SEARCHED = 30  # lines in which the header, or the first row, must come


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, list[Any]]:
    """Return the named columns: numbers, except that ``id`` is text; and each row's ``line``.

    Columns are found by the header. Without one there must be exactly the required columns, in
    their order, or TUM's eight.
    """
    text = read_text(path, MAX_BYTES)
    if text.count("\n") > MAX_ROWS + _SEARCHED:
        raise ScenarioError(f"{path}: has too many rows; the limit is {MAX_ROWS}")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"\xa0')]
    first, delimiter, names = _layout(path, lines, required)
    expected = [name for name in (*required, *optional) if name in names]
    for name in expected:
        if names.count(name) > 1:
            raise ScenarioError(f"{path}: has two columns named {name}")
    columns: dict[str, list[Any]] = {name: [] for name in (*expected, "line")}
    for number, line in lines[first:]:
        if _COMMENT.match(line):
            continue
        cells = _split(line, delimiter)
        if len(cells) > len(names):
            cause = f"has {len(cells)} values for {len(names)} columns"
            raise ScenarioError(f"{path}:{number}: {cause}; decimal commas need ; between values")
        cells += [""] * (len(names) - len(cells))
        if [_name(cell)[0] for cell in cells[:1]] == names[:1] and _number(cells[0]) is None:
            continue  # the header again, where two files were joined
        for name in expected:
            cell = cells[names.index(name)]
            value = identity(cell) or None if name == "id" else _number(cell)
            if value is None and name == "id":
                raise ScenarioError(f"{path}:{number}: its id is empty")
            if value is None:
                raise ScenarioError(f"{path}:{number}: {name} must be a number, not {cell[:40]!r}")
            columns[name].append(value)
        columns["line"].append(number)
    if not columns[required[0]]:
        raise ScenarioError(f"{path}: has no rows")
    return columns


def identity(cell: object) -> str:
    """Return an id as text, so that 7, 7.0 and "7" are one."""
    return re.sub(r"^(\d+)[.,]0*$", r"\1", str(cell).strip())


def _layout(
    path: Path, lines: list[tuple[int, str]], required: Sequence[str]
) -> tuple[int, str, list[str]]:
    """Return the index of the first row, the delimiter, and the columns' names."""
    for index, (number, line) in enumerate(lines[:_SEARCHED]):
        for delimiter in ";\t, ":
            cells = _split(line.lstrip("#% "), delimiter)
            names, units = zip(*map(_name, cells), strict=True) if cells else ((), ())
            if set(required) <= set(names) and (
                delimiter != " " or _is_row(lines, index + 1, names)
            ):
                for name, unit in zip(names, units, strict=True):
                    if name in (*required, "heading") and unit not in _UNITS:
                        raise ScenarioError(
                            f"{path}:{number}: {name} is in {unit}; use m, s and rad"
                        )
                return index + 1, delimiter, list(names)
            if len(cells) > 1 and line[0] != "#" and all(_number(c) is not None for c in cells):
                if len(cells) == len(required) and not _has_header(lines[:index], delimiter, cells):
                    return index, delimiter, list(required)
                if len(cells) == len(TUM) and set(required) <= set(TUM):
                    return index, delimiter, list(TUM)
                cause = f"its {len(cells)} columns are ambiguous without a header that names"
                raise ScenarioError(f"{path}:{number}: {cause} {', '.join(required)}")
    raise ScenarioError(f"{path}: has no rows under a header that names {', '.join(required)}")


def _is_row(lines: list[tuple[int, str]], index: int, names: Sequence[str]) -> bool:
    """Whether this line has a value for each word of the last, which is then no mere title."""
    return index < len(lines) and len(lines[index][1].split()) == len(names)


def _has_header(before: list[tuple[int, str]], delimiter: str, cells: list[str]) -> bool:
    """Whether the line above names the columns, though not as they were asked for."""
    above = before[-1][1] if before else "#"
    return delimiter != " " and above[0] != "#" and len(_split(above, delimiter)) == len(cells)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def _name(cell: str) -> tuple[str, str]:
    """Split a heading such as ``X [m]`` or ``x_m`` into its name and its unit."""
    name, _, unit = _UNIT_SUFFIX.sub(r"(\1", cell.lower()).replace("[", "(").partition("(")
    return _SYNONYMS.get(name.strip(), name.strip()), unit.strip(")] ")


def _number(cell: str) -> float | None:
    value = as_number(cell.replace(",", "."))
    return float(value) if value is not None and math.isfinite(value) else None
