"""The checked mode stops a kernel where Python would raise, and before it does harm."""

import numpy as np
import pytest

from robodeploy.solvers.compiler import CheckError, Kernels, intrinsics, kernel
from robodeploy.solvers.kernels.shape import latest
from robodeploy.solvers.models import UNICYCLE


@pytest.mark.parametrize(
    ("body", "good", "bad", "words"),
    [
        ("grid[n, 0] = 1", 1, 2, "out of bounds"),
        ("grid[n, 0] = 1", -2, -3, "out of bounds"),
        ("grid[0, n] = 1", 2, 3, "out of bounds"),  # which is still inside the array's memory
        ("return grid[0, :n][1]", 2, 1, "out of bounds"),
        ("return (1.5, 2.5)[n]", 1, 2, "out of bounds"),
        ("if n: return stack(2)[2]\n return 0.0", 0, 1, "out of bounds"),
        ("return latest(frozen, n)", 0, 1, "out of bounds"),
        ("if n: frozen[:1][0] = 1", 0, 1, "read-only"),
        ("if n: count_up(frozen, 0, 1)", 0, 1, "read-only"),
        ("grid[0, 0] = n", 127, 128, "overflows int8"),
        ("return 7 % n", 1, 0, "divided by zero"),
        ("return int(1.0 / n)", 1, 0, "too large"),
        ("return len(across(stack(2, 5)[:, :n]))", 4, 5, "elements"),
    ],
)
def test_a_fault_is_raised_with_its_line_and_nothing_is_written(body, good, bad, words, module_of):
    source = f"from robodeploy.solvers.kernels.shape import *\ndef risky(n, grid, frozen):\n {body}"
    risky, memory = kernel(module_of(source)["risky"]), np.zeros((4, 3), np.int8)
    frozen = np.zeros(1, np.int64)
    frozen.flags.writeable = False
    with pytest.raises(CheckError, match=rf"{words}.*written.py:3"):
        risky(bad, memory[1:3], frozen)
    assert not memory.any() and not frozen.any()
    risky(good, memory[1:3], frozen)


def item(row, i):
    return row[i]


def ends(row, i):
    return item(row, i), row[-1], len(row[-i:])


def test_a_models_kernel_may_not_compute_a_negative_index():
    row = np.arange(5.0)
    assert kernel(ends)(row, -2) == ends(row, -2)
    assert Kernels(UNICYCLE)(ends)(row, 2) == ends(row, 2)
    with pytest.raises(CheckError, match=r"negative.*test_checks.py:\d+, from .*test_checks.py:\d+$"):
        Kernels(UNICYCLE)(ends)(row, -2)


def spin(flag):
    while latest(flag, 0) == 0:
        pass


def test_a_thread_does_not_wait_for_ever(monkeypatch):
    monkeypatch.setattr(intrinsics, "MOST_READS", 1000)
    with pytest.raises(CheckError, match="has stopped"):
        kernel(spin)(np.zeros(1, np.int64))


def test_the_unchecked_mode_has_no_checks(unchecked):
    assert kernel(item)(np.arange(5.0)[:2], 3) == 3.0
