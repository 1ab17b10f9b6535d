"""Branches and loops. Where edges meet, whatever differs between them becomes a phi node."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from .builder import BasicBlock, Builder
from .values import BOOL, Value, as_bool, common, kind_of, operand

Scope = dict[str, Any]  # a function's variables


class Edges(list[tuple[BasicBlock, Any]]):
    """The blocks that lead to one place, each with what it brings there."""

    def add(self, ir: Builder, incoming: Any) -> None:
        if ir.reached:
            self.append((ir.block, incoming))
            ir.reached = False

    def join(self, ir: Builder) -> Any:
        """Goes on at that place, with all that they bring as one."""
        edges = [edge for edge in self if not edge[0].discarded]
        if len(edges) == 1:
            ir.enter(edges[0][0])
        if len(edges) <= 1:
            return edges[0][1] if edges else None
        blocks, incoming = zip(*edges, strict=True)
        successor = ir.new_block()
        for block in blocks:
            block.end = f"br label %{successor.label}"
        merged = _merged(ir, successor, blocks, incoming)
        ir.enter(successor)
        return merged


def _merged(ir: Builder, successor: BasicBlock, blocks: Sequence[BasicBlock], incoming: Sequence[Any]) -> Any:
    first = incoming[0]
    if all(
        each is first or (type(each) is type(first) in (int, bool) and each == first) for each in incoming
    ):
        return first
    if isinstance(first, dict):
        names = {}
        for name in first:
            with suppress(KeyError, TypeError):  # it is then unset, which matters only if it is read
                names[name] = _merged(ir, successor, blocks, [each[name] for each in incoming])
        return names
    if all(type(each) is tuple for each in incoming):
        return tuple(_merged(ir, successor, blocks, parts) for parts in zip(*incoming, strict=True))
    merged = Value(ir, common(*map(kind_of, incoming)), ir.name())
    _phi(merged, successor, blocks, incoming)
    return merged


def _phi(merged: Value, successor: BasicBlock, blocks: Sequence[BasicBlock], incoming: Sequence[Any]) -> None:
    choices = []
    for block, value in zip(blocks, incoming, strict=True):
        merged.ir.block = block
        choices.append(f"[{operand(value, merged.kind)}, %{block.exit}]")
    successor.lines.insert(0, f"{merged.name} = phi {merged.kind} {', '.join(choices)}")


def fork(ir: Builder, test: Any, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
    """Writes both sides and joins their results; or one alone, where the test is a constant."""
    if type(test := as_bool(test)) is not Value:
        return yes() if test else no()
    if test.kind != BOOL:
        raise TypeError("the agents in a register cannot branch apart")
    edges, sides = Edges(), (ir.new_block(), ir.new_block())
    ir.block.end = f"br i1 {test.name}, label %{sides[0].label}, label %{sides[1].label}"
    for block, side in zip(sides, (yes, no), strict=True):
        ir.enter(block)
        edges.add(ir, side())
    return edges.join(ir)


@dataclass
class Loop:
    continues: Edges = field(default_factory=Edges)
    breaks: Edges = field(default_factory=Edges)


def repeat(ir: Builder, names: Scope, changed: Collection[str], body: Callable[[Scope, Loop], None]) -> Any:
    """Writes a loop whose body may set the `changed` names, and returns the names after it.

    Only numbers last from one pass to the next. If one comes back wider, the loop is written again for that.
    """
    kept = {name: value for name, value in names.items() if name not in changed}
    kinds = {name: kind for name in names if name in changed and (kind := kind_of(names[name]))}
    while True:
        checkpoint, head, loop = ir.checkpoint(), ir.new_block(), Loop()
        carried = {name: Value(ir, kind, ir.name()) for name, kind in kinds.items()}
        ir.enter(head)
        body(kept | carried, loop)
        edges = [(checkpoint.block, names), *(edge for edge in loop.continues if not edge[0].discarded)]
        found = {name: [kind_of(each.get(name)) for _, each in edges] for name in kinds}
        wider = {name: common(kinds[name], *each) for name, each in found.items() if None not in each}
        if wider == kinds:
            break
        kinds = wider
        ir.roll_back(checkpoint)
    blocks = [block for block, _ in edges]
    for block in blocks:
        block.end = f"br label %{head.label}"
    for name, value in carried.items():
        _phi(value, head, blocks, [each[name] for _, each in edges])
    return loop.breaks.join(ir)
