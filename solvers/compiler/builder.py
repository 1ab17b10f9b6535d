"""One function in LLVM's assembly language, as it is being written."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class CompileError(Exception):
    """Code that no kernel can run as Python would."""


@dataclass(eq=False)
class BasicBlock:
    """Instructions that run in a row. Others can be added until the function is printed."""

    label: str
    lines: list[str] = field(default_factory=list)
    end: str = "unreachable"
    pure: dict[str, str] = field(default_factory=dict)  # the results of its pure instructions
    discarded: bool = False

    @property
    def exit(self) -> str:
        """The label from which it is left, which is that of its last check."""
        return next((line[:-1] for line in reversed(self.lines) if line.endswith(":")), self.label)


class Checkpoint(NamedTuple):
    block: BasicBlock
    lines: int
    pure: int
    blocks: int
    size: int


class Builder:
    def __init__(self, wraps: bool = True, checked: bool = False) -> None:
        self.wraps = wraps  # whether an index that is no constant may be negative, and count from the end
        self.checked = checked
        self.calls: list[str] = []  # the file and line of the statement at hand, after those of its callers
        self.faults: dict[str, str] = {}  # for each message, the label of the block that returns it
        self.names = self.size = 0
        self.blocks: list[BasicBlock] = []
        self.entry = self.block = self.new_block()
        self.reached = True  # false after a return, break or continue
        self.stack: list[str] = []
        self.declared: dict[str, None] = {}  # the lines outside the function, in order

    def name(self) -> str:
        self.names += 1
        return f"%v{self.names}"

    def new_block(self) -> BasicBlock:
        self.blocks.append(BasicBlock(self.name()[1:]))
        return self.blocks[-1]

    def enter(self, block: BasicBlock) -> None:
        self.block, self.reached = block, True

    def emit(self, instruction: str) -> None:
        self.size += 1
        self.block.lines.append(instruction)

    def get(self, instruction: str) -> str:
        """Returns the name of its result."""
        name = self.name()
        self.emit(f"{name} = {instruction}")
        return name

    def compute(self, instruction: str) -> str:
        """Likewise, for one that touches no memory, and so need not be repeated."""
        pure = self.block.pure
        if instruction not in pure:
            pure[instruction] = self.get(instruction)
        return pure[instruction]

    def check(self, holds: Callable[[], Any], fault: str) -> None:
        """In the checked mode, the kernel returns this message unless the test holds."""
        if not self.checked:
            return
        size, test = self.size, holds()
        name = getattr(test, "name", "true" if test is True else "false")
        if name != "true" and name not in self.block.pure:
            message = f"{fault}, at {', from '.join(reversed(self.calls))}"
            self.block.pure[name] = passed = self.name()[1:]
            failed = self.faults.setdefault(message, f"fault{len(self.faults)}")
            self.block.lines += [f"br i1 {name}, label %{passed}, label %{failed}", f"{passed}:"]
        self.size = size  # so that both modes unroll the same loops

    def reserve(self, kind: str, count: int) -> str:
        """Room on the stack."""
        name = self.name()
        self.stack.append(f"{name} = alloca [{count} x {kind}]")
        return name

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(
            self.block, len(self.block.lines), len(self.block.pure), len(self.blocks), self.size
        )

    def roll_back(self, to: Checkpoint) -> None:
        """Takes back all that was written since."""
        for block in self.blocks[to.blocks :]:
            block.discarded = True
        del self.blocks[to.blocks :], to.block.lines[to.lines :]
        while len(to.block.pure) > to.pure:
            to.block.pure.popitem()
        self.size = to.size
        self.enter(to.block)

    def text(self, head: str) -> str:
        lines = [*self.declared, f"define {head} nounwind {{", *self.stack, f"br label %{self.entry.label}"]
        for block in self.blocks:
            lines += [f"{block.label}:", *block.lines, block.end]
        messages = []
        for message, label in self.faults.items():
            text = message.encode(errors="replace") + b"\0"
            escaped = "".join(f"\\{byte:02x}" for byte in text)
            messages.append(f'@{label} = private constant [{len(text)} x i8] c"{escaped}"')
            lines += [f"{label}:", f"ret ptr @{label}"]
        return "\n".join([*messages, *lines, "}"])
