"""A kernel is plain Python, so Python itself says what each must give."""

import math
import random
from typing import NamedTuple

import numpy as np
import pytest

from robodeploy.solvers.compiler import CompileError, kernel
from robodeploy.solvers.kernels.splitmix import seed_random, uniform

TABLE = (2.5, -1.0, 4.0)


class Record(NamedTuple):
    numbers: np.ndarray
    pair: tuple
    nothing: None = None


def wholes(a, b):
    bits = (a & b) + (a | b) * 3 + (a ^ b) * 5 + ~a + (a >> 2) + (b << 3)
    return a // b, a % b, bits, abs(a), a / b, a**3, min(a, b, 2), -a, int(a > b) + (a > 0), a or b, a and b


def reals(a, b):
    rounded = math.floor(a), math.ceil(a), int(a)
    return a // b, a % b, *rounded, max(a, b), a**2, abs(a) ** -0.3, -3 < a <= b, not a, a in (b, 1.5)


def unordered(a, b):
    return a < b, a >= b, a == b, a != b, min(a, b), max(a, b), bool(a), math.isnan(a)


def indexed(record, i, j):
    numbers, (first, second), _ = record
    total = numbers[i, j] + numbers[-1][j] * first + TABLE[i % 3] * second
    for number in numbers[i:, j]:
        total = 2 * total + number
    numbers[i, j] = total > 3
    return total, len(numbers[i:j]), len(numbers[:i]), len(numbers[9:]), numbers.shape[1]


def same(function, *arguments):
    assert kernel(function)(*arguments) == pytest.approx(function(*arguments), rel=1e-14, nan_ok=True)


def test_arithmetic_is_pythons(rng):
    for a, b in rng.integers(-9, 10, (300, 2)).tolist():
        same(wholes, a, b or 1)
    for a, b in (rng.integers(1, 20, (300, 2)) * rng.choice([-0.5, 0.5], (300, 2))).tolist():
        same(reals, a, b)
    for a, b in ((math.nan, 1.0), (1.0, math.nan), (math.inf, math.inf), (0.0, -math.inf)):
        same(unordered, a, b)


@pytest.mark.parametrize("dtype", [float, np.int64, np.int32, np.int8, np.uint16, bool])
def test_indices_and_slices_are_numpys_in_any_layout(dtype, rng):
    for arrange in (np.ascontiguousarray, np.asfortranarray, lambda array: array.repeat(2, 1)[::-1, ::2]):
        for i, j in rng.integers(-4, 4, (30, 2)).tolist():
            ours = arrange(rng.integers(-3, 4, (4, 5)).astype(dtype))
            theirs = ours.astype(float)
            assert kernel(indexed)(Record(ours, (np.int32(2), 0.5)), i, j) == indexed(
                Record(theirs, (2, 0.5)), i, j
            )
            assert (ours == theirs).all()


def program(draw, depth, looping):
    """Random statements on a, b and c, whose kinds widen from truths to whole and real numbers."""
    lines = []
    for _ in range(draw.randint(1, 4)):
        x, y, z = (draw.choice(["a", "b", "c", "n"]) for _ in range(3))
        test = draw.choice(
            [f"{x} < {y}", f"{x} > 1 and {y} != {z}", f"not {x} or {y} == 2", "n % 2", "1 > 2"]
        )
        heads = [f"if {test}:"] * 2 + [
            f"for i in {each}:" for each in ("range(3)", "range(n)", "range(4, n, -1)")
        ]
        heads += ["for i in (1, 0.5):", "for i in range(40):", "for i in notes[:2]:"]
        if depth and draw.random() < 0.6:
            head = draw.choice(heads)
            loop = head.startswith("for")
            body = [f"{draw.choice('abc')} += i"] * loop + program(draw, depth - 1, looping or loop)
            lines += [head, *(f" {line}" for line in body)]
            if not loop and draw.random() < 0.5:
                lines += ["else:", *(f" {line}" for line in program(draw, depth - 1, looping))]
        else:
            plain = [
                f"a, b = {y}, {z}",
                f"c = (1 * {x} + {y}) % 5",
                f"b = {x} if {test} else 0.25",
                f"a = {test}",
            ]
            leaving = ["return a, b, c", *["break", "continue"] * looping]
            ends = [f"if {test}: {each}" for each in leaving]
            lines.append(draw.choice([*plain, f"notes[2] += {x}", *ends]))
    return lines


def test_random_branches_and_loops_run_as_in_python(module_of):
    draw, source = random.Random(0), ""
    for number in range(40):
        lines = ["a, b, c = 0, False, n", *program(draw, 3, False), "return a, b, c"]
        source += f"def program_{number}(n, notes):\n" + "".join(f" {line}\n" for line in lines)
    programs = module_of(source)
    for number, n in np.ndindex(40, 5):
        function, notes = programs[f"program_{number}"], np.array([[1.0, 0.0, 0.0]] * 2)
        assert kernel(function)(n, notes[0]) == function(n, notes[1])
        assert (notes[0] == notes[1]).all()


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("if n:\n  m = 1\n return m", "m is not set"),
        ("row[0] = 0.5", "does not fit"),
        ("return row[n / 2]", "an integer"),
        ("return n in row", "one number at a time"),
        ("return row[:1] == 1", "one number at a time"),
        ("for i in range(2):\n  if n: row[0] = 1 // i", "zero"),
        ("return row[n > 0]", "an integer"),
        ("return (n > 0) + (n > 1)", "add bools differently"),
        ("return 2 ** n", "constant powers"),
        ("return n + 2 ** 64", "does not fit"),
        ("return n is None", "cannot compute"),
        ("for i in range(n / 2): pass", "takes integers"),
        ("for i in range(0, n, 0): pass", "other than zero"),
        ("if n: TABLE[0] = 1.0", "constant cannot be written"),
        ("if n: TABLE[0] += 1.0", "constant cannot be written"),
        ("return np.random.random()", "cannot call random"),
        ("return [n]", "cannot compute"),
        ("for i in range(n):\n  row = row[1:]", "row is not set"),
    ],
)
def test_what_a_kernel_cannot_do_is_refused_with_its_line(body, words, module_of):
    wrong = module_of(f"import numpy as np; TABLE = np.zeros(2)\ndef wrong(n, row):\n {body}")["wrong"]
    with pytest.raises(CompileError, match=rf"written.py:\d: .*{words}"):
        kernel(wrong)(1, np.zeros(2, dtype=int))


@pytest.mark.parametrize(
    "array", [np.zeros(2, np.float32), np.zeros(2, np.uint64), np.zeros(2, "i1,f8")["f1"]]
)
def test_arrays_that_would_be_misread_are_refused(array, module_of):
    with pytest.raises(CompileError, match="kernels take no"):
        kernel(module_of("def second(row): return row[1]")["second"])(array)


def hashes(out):
    for i in range(len(out)):
        out[i] = i * 0x5851F42D4C957F2D % 7 + 10 * ~(i > 0) + 100 * ~(TABLE[0] > 0)


def test_a_product_may_wrap_and_a_truth_inverts_as_in_numpy():
    kernel(hashes)(out := np.zeros(9, dtype=int))
    assert (out == np.arange(9) * 0x5851F42D4C957F2D % 7 + 10 * ~(np.arange(9) > 0)).all()


def draws(seed, out):
    seed_random(seed)
    for k in range(len(out)):
        out[k] = uniform()


def test_random_numbers_are_splitmix64s():
    out, state = np.zeros(5), 1234567
    kernel(draws)(state, out)
    for number in out:
        z = state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        assert number == ((z ^ z >> 31) >> 11) / 2**53
