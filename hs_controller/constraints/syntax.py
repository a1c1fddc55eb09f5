"""The grammar of formulas: text in, a checked tree out. Nothing here evaluates the text."""

from __future__ import annotations

import ast
import re
import warnings

MAX_LENGTH = 10_000
MAX_DEPTH = 200

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_TYPESET = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "‑": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/"}
)
_ALLOWED = (
    *(ast.BinOp, ast.UnaryOp, ast.Call, ast.Name, ast.Attribute, ast.Constant, ast.Load),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.UAdd, ast.USub),
)


class FormulaError(ValueError):
    """A formula is not mathematics that we know."""


def plain(text: str) -> str:
    """Replace the signs that come with pasting from a paper by those on a keyboard."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: f"^({power[0].translate(_SUPERSCRIPTS)})", text)
    return " ".join(text.translate(_TYPESET).split())


def inequalities(text: str) -> list[str]:
    """Return the formulas that a constraint keeps positive: b - a for each a < b in it."""
    sides = re.split("(<=?|>=?|≤|≥)", text) if len(text) <= MAX_LENGTH else [text]
    if len(sides) == 1:
        return sides
    for side in sides[::2]:
        parse(side)
    return [
        f"({b}) - ({a})" if sign[0] in "<≤" else f"({a}) - ({b})"
        for a, sign, b in zip(sides[::2], sides[1::2], sides[2::2], strict=False)
    ]


def parse(text: str) -> ast.expr:
    """Return the tree of a formula, which holds numbers, names, calls and + - * / ^ alone."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"has {len(text)} characters; the limit is {MAX_LENGTH}")
    source = plain(text)
    if re.search("[<>=≤≥]", source):
        raise FormulaError("has a comparison where none can stand; a constraint may be a < b")
    if foreign := re.search(r"[^\w .,()+\-*/^]", source):
        raise FormulaError(f"has the character {foreign[0]!r}, which no formula uses")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source.replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError) as error:
        if "too many nested" in str(error):
            raise _too_deep() from None
        raise FormulaError(f"cannot be read as a formula: {_hint(source)}") from None
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    _check(tree)
    return tree


def _check(tree: ast.expr) -> None:
    pending: list[tuple[ast.AST, int]] = [(tree, 0)]
    while pending:
        node, depth = pending.pop()
        if depth > MAX_DEPTH:
            raise _too_deep()
        if isinstance(node, ast.Tuple):
            raise FormulaError("has a comma outside a function; decimals take a point, as in 0.5")
        is_odd_constant = isinstance(node, ast.Constant) and type(node.value) not in (int, float)
        if is_odd_constant or not isinstance(node, _ALLOWED):
            raise FormulaError("may hold only numbers, names, functions and + - * / ^")
        pending += [(child, depth + 1) for child in ast.iter_child_nodes(node)]


def _too_deep() -> FormulaError:
    return FormulaError(f"is nested too deeply; the limit is {MAX_DEPTH} operations")


def _hint(source: str) -> str:
    if not source:
        return "it is empty"
    if source.count("(") != source.count(")"):
        return "its brackets do not match"
    return f"an operator is missing or misplaced in {source[:60]!r} (2x is written 2*x)"
