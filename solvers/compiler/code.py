"""One function in LLVM's assembly language, as it is being written."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass(eq=False)
class Block:
    """Instructions that run in a row. Others can be added until the function is printed."""

    label: str
    lines: list[str] = field(default_factory=list)
    end: str = "unreachable"
    known: dict[str, str] = field(default_factory=dict)  # the results of its pure instructions
    undone: bool = False


class Mark(NamedTuple):
    block: Block
    lines: int
    known: int
    blocks: int
    size: int


class Code:
    def __init__(self, wraps: bool = True) -> None:
        self.wraps = wraps  # whether an index that is no constant may be negative, and count from the end
        self.names = self.size = 0
        self.blocks: list[Block] = []
        self.entry = self.block = self.new_block()
        self.reached = True  # false after a return, break or continue
        self.stack: list[str] = []
        self.declared: dict[str, None] = {}  # the lines outside the function, in order

    def name(self) -> str:
        self.names += 1
        return f"%v{self.names}"

    def new_block(self) -> Block:
        self.blocks.append(Block(self.name()[1:]))
        return self.blocks[-1]

    def enter(self, block: Block) -> None:
        self.block, self.reached = block, True

    def do(self, instruction: str) -> None:
        self.size += 1
        self.block.lines.append(instruction)

    def get(self, instruction: str) -> str:
        """Returns the name of its result."""
        name = self.name()
        self.do(f"{name} = {instruction}")
        return name

    def compute(self, instruction: str) -> str:
        """Likewise, for one that touches no memory, and so need not be repeated."""
        known = self.block.known
        if instruction not in known:
            known[instruction] = self.get(instruction)
        return known[instruction]

    def reserve(self, kind: str, count: int) -> str:
        """Room on the stack."""
        name = self.name()
        self.stack.append(f"{name} = alloca [{count} x {kind}]")
        return name

    def mark(self) -> Mark:
        return Mark(self.block, len(self.block.lines), len(self.block.known), len(self.blocks), self.size)

    def undo(self, mark: Mark) -> None:
        """Takes back all that was written since."""
        for block in self.blocks[mark.blocks :]:
            block.undone = True
        del self.blocks[mark.blocks :], mark.block.lines[mark.lines :]
        while len(mark.block.known) > mark.known:
            mark.block.known.popitem()
        self.size = mark.size
        self.enter(mark.block)

    def text(self, head: str) -> str:
        lines = [*self.declared, f"define {head} nounwind {{", *self.stack, f"br label %{self.entry.label}"]
        for block in self.blocks:
            lines += [f"{block.label}:", *block.lines, block.end]
        return "\n".join([*lines, "}"])
