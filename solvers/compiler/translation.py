"""Runs a plain function's syntax tree on values, which writes its instructions.

Whatever is known beforehand stays a Python object: tuples, functions, sizes, and the branches that those
decide. Every call is inlined.
"""

from __future__ import annotations

import ast
import builtins
import functools
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from ..kernels import shape
from .builder import Builder, CompileError
from .cache import source
from .flow import Edges, Loop, Scope, fork, repeat
from .functions import FUNCTIONS
from .values import INT, Value, are_bools, as_bool, kind_of, nonnegative, plain
from .views import View

# The instructions into which a loop of constant length may be unrolled, without branches and with.
# Its stack arrays then become registers.
STRAIGHT, BRANCHING = 2000, 300


def _sum(a: Any, b: Any) -> Any:
    if are_bools(a, b):
        raise TypeError("Python and NumPy add bools differently: write a | b, or int(a) + b")
    return a + b


OPERATORS: dict[type, Callable[..., Any]] = {
    **{getattr(ast, name): getattr(operator, name.lower()) for name in ("Sub", "Mod", "Pow")},
    **{getattr(ast, name): getattr(operator, name.lower()) for name in ("FloorDiv", "LShift", "RShift")},
    **{ast.Add: _sum, ast.Mult: operator.mul, ast.Div: operator.truediv, ast.USub: operator.neg},
    **{ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor},
    **{ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Not: lambda value: as_bool(value) ^ True},
    ast.Invert: lambda value: not value if type(value) is bool else ~value,
    ast.In: lambda value, options: functools.reduce(operator.or_, [value == each for each in options]),
}
# What may be called on constants. Another function would have its effects now, and not when the kernel runs.
PURE = (*FUNCTIONS, len, type, isinstance, round, sum, *filter(callable, vars(math).values()))


@dataclass(frozen=True)
class Intrinsic:
    """A function that is called as it is, and writes its own instructions."""

    call: Callable[..., Any]


@dataclass(frozen=True)
class _Range:
    first: Any
    end: Any
    step: int = 1

    def __post_init__(self) -> None:
        if {kind_of(self.first), kind_of(self.end)} != {INT} or type(self.step) is not int or not self.step:
            raise TypeError("a range takes integers, and a constant step other than zero")


class Translator:
    def __init__(self, ir: Builder, bound: Mapping[str, Any]) -> None:
        """`bound` replaces the stand-ins of `shape`."""
        self.ir, self.bound = ir, bound
        self.rolled: set[tuple[ast.For, int]] = set()  # the loops that were too long to unroll

    def call(self, function: Any, arguments: Sequence[Any]) -> Any:
        if isinstance(function, FunctionType):
            return _Frame(self, function).run(arguments)
        if isinstance(function, MethodType) and isinstance(function.__self__, tuple):  # of a record
            return self.call(function.__func__, [function.__self__, *arguments])
        if isinstance(function, Intrinsic):
            return function.call(*arguments)
        if function is range:
            return _Range(*arguments) if len(arguments) > 1 else _Range(0, *arguments)
        if function is len and isinstance(arguments[0], View):
            return arguments[0].shape[0]
        if function in FUNCTIONS and any(type(each) is Value for each in arguments):
            return FUNCTIONS[function](*arguments)
        record = isinstance(function, type) and issubclass(function, tuple)
        if not (record or isinstance(function, np.ufunc) or function in PURE):
            raise TypeError(f"kernels cannot call {getattr(function, '__name__', function)}")
        result = function(*arguments)
        return plain(result[()] if isinstance(result, np.ndarray) else result)


class _Frame:
    """One call."""

    def __init__(self, translator: Translator, function: FunctionType) -> None:
        self.translator, self.ir, self.function = translator, translator.ir, function
        self.names: Scope = {}
        self.returns, self.loop, self.callers = Edges(), Loop(), self.ir.calls

    def run(self, arguments: Sequence[Any]) -> Any:
        compiled = self.function.__code__
        self.names = dict(zip(compiled.co_varnames[: compiled.co_argcount], arguments, strict=True))
        definition = _definitions(compiled.co_filename).get(compiled.co_firstlineno)
        if definition is None or definition.name != compiled.co_name:
            raise CompileError(
                f"{compiled.co_filename}: {compiled.co_name} is not at the top level, or the file has "
                "changed since it was imported. If so, start Python again."
            )
        self.block(definition.body)
        self.ir.calls = self.callers
        self.returns.add(self.ir, None)
        return self.returns.join(self.ir)

    def block(self, statements: Iterable[ast.stmt], names: Scope | None = None) -> Scope:
        """From a copy of `names`, if given."""
        if names is not None:
            self.names = dict(names)
        for node in statements:
            if not self.ir.reached:
                break
            place = f"{self.function.__code__.co_filename}:{node.lineno}"
            self.ir.calls = [*self.callers, place]
            try:
                self.statement(node)
            except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
                raise CompileError(f"{place}: {error}") from error
        return self.names

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                self.names[name] = self.value(value)
            case ast.Assign(targets, value):
                result = self.value(value)
                for target in targets:
                    self.assign(target, result)
            case ast.AugAssign(ast.Subscript(array, index), operation, value):
                view, place = self.array(array), self.value(index)
                view[place] = OPERATORS[type(operation)](view[place], self.value(value))
            case ast.AugAssign(target, operation, value):
                self.assign(target, OPERATORS[type(operation)](self.value(target), self.value(value)))
            case ast.Expr(value):
                self.value(value)
            case ast.If(test, body, otherwise):
                self.branch(self.value(test), body, otherwise)
            case ast.For(orelse=[]):
                self.count(node, self.value(node.iter))
            case ast.While(test, body, []):
                self.repeat(
                    node, (), lambda: self.branch(self.value(test), body, [ast.Break(lineno=node.lineno)])
                )
            case ast.Return(value):
                self.returns.add(self.ir, self.value(value))
            case ast.Break():
                self.loop.breaks.add(self.ir, self.names)
            case ast.Continue():
                self.loop.continues.add(self.ir, self.names)
            case ast.Pass():
                pass
            case _:
                raise TypeError(f"kernels have no {type(node).__name__}")

    def assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self.names[name] = value
            case ast.Subscript(array, index):
                self.array(array)[self.value(index)] = value
            case ast.Tuple(parts) if isinstance(value, tuple):
                for part, each in zip(parts, value, strict=True):
                    self.assign(part, each)
            case _:
                raise TypeError(f"kernels cannot set {ast.unparse(target)}")

    def array(self, node: ast.expr) -> View:
        if not isinstance(view := self.value(node), View):
            raise TypeError("a constant cannot be written")
        return view

    def branch(self, test: Any, yes: list[ast.stmt], no: list[ast.stmt]) -> None:
        before = self.names
        self.names = fork(self.ir, test, lambda: self.block(yes, before), lambda: self.block(no, before))

    def repeat(self, node: ast.stmt, counters: tuple[str, ...], once: Callable[[], None]) -> None:
        def body(names: Scope, loop: Loop) -> None:
            self.names, self.loop = names, loop
            once()
            loop.continues.add(self.ir, self.names)

        outer = self.loop
        self.names = repeat(self.ir, self.names, {*_assigned(node), *counters}, body)
        self.loop = outer

    def count(self, node: ast.For, items: Any) -> None:
        if isinstance(items, tuple):
            self.unroll(node, items, limited=False)
            return
        span = _Range(0, items.shape[0]) if isinstance(items, View) else items
        if items is span and type(span.first) is type(span.end) is int:
            numbers = range(span.first, span.end, span.step)
            if (node, len(numbers)) not in self.translator.rolled and self.unroll(
                node, numbers, limited=True
            ):
                return
            self.translator.rolled.add((node, len(numbers)))
        counter = f"line {node.lineno}"

        def once() -> None:
            number = self.names[counter]
            number.nonnegative = span.step > 0 and nonnegative(span.first)
            self.branch(
                number < span.end if span.step > 0 else number > span.end, [], [ast.Break(lineno=node.lineno)]
            )
            self.names[counter] = number + span.step
            self.assign(node.target, number if items is span else items[number])
            self.block(node.body)

        self.names[counter] = span.first
        self.repeat(node, (counter,), once)

    def unroll(self, node: ast.For, items: Sequence[Any], limited: bool) -> bool:
        """False, with nothing written, if it would be too long."""
        ir, checkpoint, before, outer, out = self.ir, self.ir.checkpoint(), self.names, self.loop, Edges()
        self.names = dict(before)
        for done, item in enumerate(items, 1):
            self.loop = Loop(breaks=out)
            self.assign(node.target, item)
            self.loop.continues.add(ir, self.block(node.body))
            self.names = self.loop.continues.join(ir)
            if not ir.reached:
                break
            most = STRAIGHT if len(ir.blocks) == checkpoint.blocks else BRANCHING
            if limited and done < len(items) and (ir.size - checkpoint.size) * len(items) > most * done:
                ir.roll_back(checkpoint)
                self.names, self.loop = before, outer
                return False
        out.add(ir, self.names)
        self.names, self.loop = out.join(ir), outer
        return True

    def value(self, node: ast.expr | None) -> Any:
        match node:
            case ast.Name(name):
                return self.names[name] if name in self.names else self.outside(name)
            case ast.Constant(constant):
                return constant
            case ast.Subscript(sequence, index):
                items, place = self.value(sequence), self.value(index)
                parts = place if type(place) is tuple else (place,)
                if not isinstance(items, View) and any(type(part) is Value for part in parts):
                    items = View.constant(self.ir, np.asarray(items))
                return plain(items[place])
            case ast.Tuple(parts):
                return self.values(parts)
            case ast.BinOp(left, operation, right) if type(operation) in OPERATORS:
                return OPERATORS[type(operation)](self.value(left), self.value(right))
            case ast.Attribute(record, name):
                return getattr(self.value(record), name)
            case ast.Call(function, arguments, []):
                return self.translator.call(self.value(function), self.values(arguments))
            case ast.Compare(left, operations, rest) if all(type(each) in OPERATORS for each in operations):
                return self.compare(self.value(left), operations, rest)
            case ast.UnaryOp(operation, argument) if type(operation) in OPERATORS:
                return OPERATORS[type(operation)](self.value(argument))
            case ast.IfExp(test, yes, no):
                return fork(self.ir, self.value(test), lambda: self.value(yes), lambda: self.value(no))
            case ast.BoolOp(operation, [head, *rest]):
                first = self.value(head)
                sides = (lambda: first), lambda: self.value(ast.BoolOp(operation, rest))
                return (
                    fork(self.ir, first, *sides[:: 1 if type(operation) is ast.Or else -1]) if rest else first
                )
            case ast.Slice(first, end, None):
                return slice(self.value(first), self.value(end))
            case None:
                return None
        raise TypeError(f"kernels cannot compute {ast.unparse(node)}")

    def values(self, nodes: list[ast.expr]) -> tuple[Any, ...]:
        found: list[Any] = []
        for node in nodes:
            found += (
                tuple.__iter__(self.value(node.value)) if type(node) is ast.Starred else [self.value(node)]
            )
        return tuple(found)

    def compare(self, left: Any, operations: list[ast.cmpop], rest: list[ast.expr]) -> Any:
        right = self.value(rest[0])
        holds = OPERATORS[type(operations[0])](left, right)
        if len(rest) == 1:
            return holds
        return fork(self.ir, holds, lambda: self.compare(right, operations[1:], rest[1:]), lambda: False)

    def outside(self, name: str) -> Any:
        if name in self.function.__code__.co_varnames:
            raise TypeError(f"{name} is not set on every path here, or is not the same array on each")
        found = (
            self.function.__globals__[name] if name in self.function.__globals__ else getattr(builtins, name)
        )
        return plain(self.translator.bound.get(name, found) if found is vars(shape).get(name) else found)


@functools.cache
def _definitions(file: str) -> dict[int, ast.FunctionDef]:
    """A module's functions and methods, by their first line."""
    nodes = ast.parse(source(file)).body
    nodes += [method for node in nodes if isinstance(node, ast.ClassDef) for method in node.body]
    functions = [node for node in nodes if isinstance(node, ast.FunctionDef)]
    return {min([node.lineno, *(each.lineno for each in node.decorator_list)]): node for node in functions}


@functools.cache
def _assigned(node: ast.stmt) -> frozenset[str]:
    return frozenset(
        each.id for each in ast.walk(node) if type(each) is ast.Name and type(each.ctx) is ast.Store
    )
