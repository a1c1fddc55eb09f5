"""Formulas, differentiated exactly and compiled once into straight-line code.

Forward differentiation takes time in proportion to a formula's length and rewrites nothing, so no
formula can hang the loader or change its domain, as it could in a computer algebra system. The
compiled code is made of `calculus`'s templates, floats and numbered variables: none of the user's
text reaches it.
"""

from __future__ import annotations

import ast
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from hs_controller.constraints.base import UNDEFINED, Constraint, Reading, Timeline
from hs_controller.constraints.calculus import (
    CONSTANTS,
    FUNCTIONS,
    ON_ARRAYS,
    OPERATORS,
    SQUARE,
    Operation,
)
from hs_controller.constraints.spelling import suggest
from hs_controller.constraints.syntax import FormulaError, parse
from hs_controller.geometry.vectors import Column, Vector

_TIME = -1  # the direction of differentiation that is not a coordinate
_BUILTINS = {op.function.__name__: op.function for op in (*FUNCTIONS.values(), OPERATORS["Pow"])}


class Signal(Protocol):
    """A parameter of the constraints that changes with time."""

    fields: tuple[str, ...]
    """Such as ``("x", "y")``; a plain number has the one field ``""``."""

    def at(self, t: float) -> tuple[Sequence[float], Sequence[float]]:
        """Return the fields' values and their rates."""


class Scope(NamedTuple):
    """The names that a formula may use besides t."""

    coordinates: Sequence[str] = ()
    signals: Mapping[str, Signal] = {}


class _Term(NamedTuple):
    code: str
    derivatives: dict[int, str]
    constant: float | None = None


class Program:
    """Straight-line code for some formulas, built up one operation at a time."""

    def __init__(self, scope: Scope) -> None:
        self.signals_used: list[str] = []
        self._scope = scope
        self._lines: list[str] = []
        self._variables: dict[str, str] = {}  # by the code that computes each
        self._of_values: set[str] = set()  # the variables that are more than a derivative
        self._results: list[_Term] = []
        self._names = {name: _constant(value) for name, value in CONSTANTS.items()}
        self._names["t"] = _Term("t", {_TIME: "1.0"})
        for i, name in enumerate(scope.coordinates):
            self._names[name] = _Term(f"x{i}", {i: "1.0"})
        if len(scope.coordinates) == 2:
            self._lines.append("x0 = x.real; x1 = x.imag")
        elif scope.coordinates:
            self._lines.append(f"{_listed('x', len(scope.coordinates))} = x.items")

    def add(self, formula: str | float) -> Program:
        """Append a formula, or a plain number, to the results."""
        is_text = isinstance(formula, str)
        self._results.append(self._visit(parse(str(formula))) if is_text else _constant(formula))
        return self

    def constants(self) -> list[float] | None:
        """Return the results, if none of them depends on anything."""
        values = [term.constant for term in self._results if term.constant is not None]
        return values if len(values) == len(self._results) else None

    def reader(self) -> Callable[[float, Vector], Reading[Vector]]:
        """Compile the one result with its gradient and rate."""
        ((code, derivatives, _),) = self._results
        size = len(self._scope.coordinates)
        parts = ", ".join(derivatives.get(i, "0.0") for i in range(size))
        gradient = f"complex({parts})" if size == 2 else f"Column(({parts},))"
        return self._compile("t, x", f"{code}, {gradient}, {derivatives.get(_TIME, '0.0')}")

    def timeline(self) -> Timeline:
        """Compile the results, which depend on time alone, with their rates."""
        rates = "".join(f"{term.derivatives.get(_TIME, '0.0')}, " for term in self._results)
        return self._compile("t", f"{self._values()}, ({rates})")

    def values(self) -> Callable[[float, Vector | None], tuple[float, ...]]:
        """Compile the results alone."""
        return self._compile("t, x", self._values())

    def array_reader(self) -> Callable[[float, np.ndarray], np.ndarray | float]:
        """Compile the one result alone, for many places of the plane at once."""
        unneeded = set(self._variables.values()) - self._of_values
        lines = [line for line in self._lines if line.partition(" ")[0] not in unneeded]
        return self._compile("t, x", self._results[0].code, lines, ON_ARRAYS)

    def _values(self) -> str:
        return "(" + "".join(f"{term.code}, " for term in self._results) + ")"

    def _compile(
        self,
        arguments: str,
        result: str,
        lines: Sequence[str] = (),
        functions: Mapping[str, Any] = _BUILTINS,
    ) -> Any:
        namespace: dict[str, Any] = {"__builtins__": {}, "complex": complex, "Column": Column}
        namespace |= functions
        for i, name in enumerate(self.signals_used):
            namespace[f"signal{i}"] = self._scope.signals[name].at
        body = "\n    ".join([*(lines or self._lines), f"return {result}"])
        exec(f"def formula({arguments}):\n    {body}", namespace)
        return namespace["formula"]

    def _visit(self, node: ast.expr) -> _Term:
        match node:
            case ast.Constant(value=int() | float() as value):
                return _constant(value)
            case ast.Name(id=name):
                return self._lookup(name, "")
            case ast.Attribute(value=ast.Name(id=name), attr=field):
                return self._lookup(name, field)
            case ast.BinOp(left=left, op=ast.Pow(), right=ast.Constant(value=2)):
                return self._apply(SQUARE, [self._visit(left)])
            case ast.BinOp(left=left, op=op, right=right):
                operands = [self._visit(left), self._visit(right)]
                return self._apply(OPERATORS[type(op).__name__], operands)
            case ast.UnaryOp(op=sign, operand=operand):
                return self._apply(OPERATORS[type(sign).__name__], [self._visit(operand)])
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._call(name, [self._visit(argument) for argument in arguments])
        raise FormulaError("may hold only numbers, names, functions and + - * / ^")

    def _call(self, name: str, arguments: list[_Term]) -> _Term:
        if name not in FUNCTIONS:
            raise FormulaError(f"calls {name}, which is not a function; {suggest(name, FUNCTIONS)}")
        operation = FUNCTIONS[name]
        while name in ("min", "max", "hypot") and len(arguments) > 2:
            arguments = [self._apply(operation, arguments[:2]), *arguments[2:]]
        if len(arguments) != len(operation.partials):
            count = len(operation.partials)
            raise FormulaError(f"gives {name} {len(arguments)} arguments; it takes {count}")
        return self._apply(operation, arguments)

    def _lookup(self, name: str, field: str) -> _Term:
        if name in self._scope.signals and name not in self.signals_used:
            self._load_signal(name)
        full_name = _dotted(name, field)
        if full_name not in self._names:
            known = ["t", "pi", *self._scope.coordinates]
            known += [_dotted(n, f) for n, s in self._scope.signals.items() for f in s.fields]
            raise FormulaError(f"uses the unknown name {full_name}; {suggest(full_name, known)}")
        return self._names[full_name]

    def _load_signal(self, name: str) -> None:
        i, fields = len(self.signals_used), self._scope.signals[name].fields
        self.signals_used.append(name)
        values, rates = _listed(f"s{i}_", len(fields)), _listed(f"r{i}_", len(fields))
        self._lines.append(f"{values}, {rates} = signal{i}(t)")
        for j, field in enumerate(fields):
            self._names[_dotted(name, field)] = _Term(f"s{i}_{j}", {_TIME: f"r{i}_{j}"})

    def _apply(self, operation: Operation, arguments: list[_Term]) -> _Term:
        """Emit one operation, and the chain rule through it."""
        if all(argument.constant is not None for argument in arguments):
            try:
                return _constant(operation.function(*(term.constant for term in arguments)))
            except UNDEFINED:
                raise FormulaError("has a part that is undefined or too large") from None
        codes = [argument.code for argument in arguments]
        result = self._assign(operation.code.format(*codes))
        self._of_values.add(result)
        sums: dict[int, list[str]] = {}
        for argument, partial in zip(arguments, operation.partials, strict=True):
            if argument.derivatives:
                outer = self._assign(partial.format(*codes, v=result))
                for direction, inner in argument.derivatives.items():
                    factors = [factor for factor in (outer, inner) if factor != "1.0"]
                    sums.setdefault(direction, []).append(" * ".join(factors) or "1.0")
        return _Term(result, {key: self._assign(" + ".join(terms)) for key, terms in sums.items()})

    def _assign(self, code: str) -> str:
        if " " not in code and "(" not in code:
            return code
        if code not in self._variables:  # what a formula repeats is computed once
            self._variables[code] = f"v{len(self._lines)}"
            self._lines.append(f"{self._variables[code]} = {code}")
        return self._variables[code]


def _constant(number: Any) -> _Term:
    if not abs(number) < 1e300 or math.isnan(number):
        raise FormulaError("has a number that is too large")
    return _Term(f"({float(number)!r})", {}, float(number))


def _listed(prefix: str, count: int) -> str:
    return "(" + "".join(f"{prefix}{i}, " for i in range(count)) + ")"


def _dotted(name: str, field: str) -> str:
    return f"{name}.{field}" if field else name


class Formula(Constraint[Vector]):
    """A constraint written as a formula in t, the coordinates and the signals."""

    def __init__(self, program: Program) -> None:
        self._read = program.reader()
        self._read_many = program.array_reader()
        self.read = self._read  # type: ignore[method-assign, assignment]  # saves a call

    def read(self, t: float, x: Vector) -> Reading[Vector]:
        return self._read(t, x)

    def values(self, t: float, places: np.ndarray) -> np.ndarray:
        try:
            with np.errstate(all="ignore"):
                values = self._read_many(t, places) + np.zeros(len(places))
        except UNDEFINED:
            return np.full(len(places), -math.inf)
        return np.where(np.isfinite(values), values, -math.inf)
