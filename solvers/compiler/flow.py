"""Branches and loops. Where ways meet, whatever differs between them becomes a new value."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from .code import Block, Code
from .values import TRUTH, Value, common, kind_of, truth, written

Names = dict[str, Any]  # a function's variables


class Ways(list[tuple[Block, Any]]):
    """The blocks that lead to one place, each with what it brings there."""

    def add(self, code: Code, brought: Any) -> None:
        if code.reached:
            self.append((code.block, brought))
            code.reached = False

    def join(self, code: Code) -> Any:
        """Goes on at that place, with all that they bring as one."""
        ways = [way for way in self if not way[0].undone]
        if len(ways) == 1:
            code.enter(ways[0][0])
        if len(ways) <= 1:
            return ways[0][1] if ways else None
        blocks, brought = zip(*ways, strict=True)
        meeting = code.new_block()
        for block in blocks:
            block.end = f"br label %{meeting.label}"
        merged = _merged(code, meeting, blocks, brought)
        code.enter(meeting)
        return merged


def _merged(code: Code, meeting: Block, blocks: Sequence[Block], brought: Sequence[Any]) -> Any:
    first = brought[0]
    if all(each is first or (type(each) is type(first) in (int, bool) and each == first) for each in brought):
        return first
    if isinstance(first, dict):
        names = {}
        for name in first:
            with suppress(KeyError, TypeError):  # it is then unset, which matters only if it is read
                names[name] = _merged(code, meeting, blocks, [each[name] for each in brought])
        return names
    if all(type(each) is tuple for each in brought):
        return tuple(_merged(code, meeting, blocks, parts) for parts in zip(*brought, strict=True))
    merged = Value(code, common(*map(kind_of, brought)), code.name())
    _choose(merged, meeting, blocks, brought)
    return merged


def _choose(merged: Value, meeting: Block, blocks: Sequence[Block], brought: Sequence[Any]) -> None:
    choices = []
    for block, value in zip(blocks, brought, strict=True):
        merged.code.block = block
        choices.append(f"[{written(value, merged.kind)}, %{block.label}]")
    meeting.lines.insert(0, f"{merged.name} = phi {merged.kind} {', '.join(choices)}")


def fork(code: Code, test: Any, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
    """Writes both sides and joins their results; or one alone, where the test is a constant."""
    if type(test := truth(test)) is not Value:
        return yes() if test else no()
    if test.kind != TRUTH:
        raise TypeError("the agents in a register cannot branch apart")
    ways, sides = Ways(), (code.new_block(), code.new_block())
    code.block.end = f"br i1 {test.name}, label %{sides[0].label}, label %{sides[1].label}"
    for block, side in zip(sides, (yes, no), strict=True):
        code.enter(block)
        ways.add(code, side())
    return ways.join(code)


@dataclass
class Loop:
    again: Ways = field(default_factory=Ways)
    out: Ways = field(default_factory=Ways)


def repeat(code: Code, names: Names, changed: Collection[str], body: Callable[[Names, Loop], None]) -> Any:
    """Writes a loop whose body may set the `changed` names, and returns the names after it.

    Only numbers last from one pass to the next. If one comes back wider, the loop is written again for that.
    """
    kept = {name: value for name, value in names.items() if name not in changed}
    kinds = {name: kind for name in names if name in changed and (kind := kind_of(names[name]))}
    while True:
        mark, head, loop = code.mark(), code.new_block(), Loop()
        carried = {name: Value(code, kind, code.name()) for name, kind in kinds.items()}
        code.enter(head)
        body(kept | carried, loop)
        ways = [(mark.block, names), *(way for way in loop.again if not way[0].undone)]
        found = {name: [kind_of(each.get(name)) for _, each in ways] for name in kinds}
        wider = {name: common(kinds[name], *each) for name, each in found.items() if None not in each}
        if wider == kinds:
            break
        kinds = wider
        code.undo(mark)
    blocks = [block for block, _ in ways]
    for block in blocks:
        block.end = f"br label %{head.label}"
    for name, value in carried.items():
        _choose(value, head, blocks, [each[name] for _, each in ways])
    return loop.out.join(code)
