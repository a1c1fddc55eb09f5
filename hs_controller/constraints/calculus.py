"""The closed list of operations that a formula may use, each with its derivatives."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Operation(NamedTuple):
    """A function, and code for it and for its derivative in each argument.

    In the code, ``{0}`` and ``{1}`` are the arguments and ``{v}`` is the result. Where a function
    has a value but no derivative (√x at 0), the derivative counts as zero.
    """

    function: Callable[..., float]
    code: str
    partials: tuple[str, ...]


def _named(function: Callable[..., float], *partials: str) -> Operation:
    arguments = ", ".join(f"{{{i}}}" for i in range(len(partials)))
    return Operation(function, f"{function.__name__}({arguments})", partials)


OPERATORS = {
    "Add": Operation(operator.add, "{0} + {1}", ("1.0", "1.0")),
    "Sub": Operation(operator.sub, "{0} - {1}", ("1.0", "-1.0")),
    "Mult": Operation(operator.mul, "{0} * {1}", ("{1}", "{0}")),
    "Div": Operation(operator.truediv, "{0} / {1}", ("1.0 / {1}", "-{v} / {1}")),
    "UAdd": Operation(operator.pos, "{0}", ("1.0",)),
    "USub": Operation(operator.neg, "-{0}", ("-1.0",)),
    "Pow": _named(
        math.pow,
        "{1} * pow({0}, {1} - 1.0) if {0} or {1} >= 1.0 else 0.0",
        "{v} * log({0}) if {0} else 0.0",
    ),
}
SQUARE = Operation(lambda a: a * a, "{0} * {0}", ("2.0 * {0}",))

FUNCTIONS = {
    "sin": _named(math.sin, "cos({0})"),
    "cos": _named(math.cos, "-sin({0})"),
    "tan": _named(math.tan, "1.0 + {v} * {v}"),
    "asin": _named(math.asin, "1.0 / sqrt(1.0 - {0} * {0}) if {0} * {0} < 1.0 else 0.0"),
    "acos": _named(math.acos, "-1.0 / sqrt(1.0 - {0} * {0}) if {0} * {0} < 1.0 else 0.0"),
    "atan": _named(math.atan, "1.0 / (1.0 + {0} * {0})"),
    "atan2": _named(
        math.atan2, "{1} / ({0} * {0} + {1} * {1} or 1.0)", "-{0} / ({0} * {0} + {1} * {1} or 1.0)"
    ),
    "sinh": _named(math.sinh, "cosh({0})"),
    "cosh": _named(math.cosh, "sinh({0})"),
    "tanh": _named(math.tanh, "1.0 - {v} * {v}"),
    "exp": _named(math.exp, "{v}"),
    "log": _named(math.log, "1.0 / {0}"),
    "ln": _named(math.log, "1.0 / {0}"),
    "sqrt": _named(math.sqrt, "0.5 / {v} if {v} else 0.0"),
    "hypot": _named(math.hypot, "{0} / ({v} or 1.0)", "{1} / ({v} or 1.0)"),
    "abs": _named(abs, "({0} > 0.0) - ({0} < 0.0)"),
    "min": _named(min, "1.0 * ({0} <= {1})", "1.0 * ({0} > {1})"),
    "max": _named(max, "1.0 * ({0} >= {1})", "1.0 * ({0} < {1})"),
}

ON_ARRAYS = {
    "pow": np.power,
    "min": np.minimum,
    "max": np.maximum,
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan", "atan2")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "hypot", "abs")},
}
"""What stands for each function's name in code that is run on arrays."""

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
