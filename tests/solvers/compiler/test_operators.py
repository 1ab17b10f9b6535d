"""Every operator and function, on every kind of number, gives what NumPy gives or is refused."""

import contextlib
import itertools
import math

import numpy as np
import pytest

from robodeploy.solvers.compiler import CompileError, kernel
from robodeploy.solvers.compiler.functions import FUNCTIONS
from robodeploy.solvers.kernels.shape import BLOCK

SYMBOLS = ("+", "-", "*", "/", "//", "%", "**", "<<", ">>", "&", "|", "^", "<", "<=", ">", ">=", "==", "!=")
EDGES = {
    bool: [False, True],
    int: [0, 1, -1, 2, -7, 63, 64, 2**53 + 1, 2**63 - 1, -(2**63)],
    float: [0.0, 1.0, -1.0, 0.1, 0.75, -2.5, 6.0, 1e-9, -1e5, math.inf, -math.inf, math.nan],
}


def calls():
    for function in FUNCTIONS:
        name = function.__name__
        count = getattr(function, "nin", 1 + (name in ("hypot", "copysign", "atan2", "min", "max")))
        module = "math." if function is getattr(math, name, 0) else "np." * (function is getattr(np, name, 0))
        yield f"{module}{name}({'a < b, a, b' if function is np.where else ', '.join('ab'[:count])})"


OPERATORS = [*(f"a {symbol} b" for symbol in SYMBOLS), "-a", "~a", "not a"]
WITH_CONSTANTS = [
    expression
    for symbol, constant in itertools.product(SYMBOLS, ("0", "1", "3", "(-1)", "0.25"))
    for expression in (f"a {symbol} {constant}", f"{constant} {symbol} a")
]


def operands(kinds, rng):
    """All pairs of edge cases and of some random numbers."""
    numbers = [
        [*EDGES[kind], *(rng.normal(0, 5, 4).astype(kind) if kind is not bool else ())] for kind in kinds
    ]
    return [grid.ravel() for grid in np.meshgrid(*map(np.array, numbers, kinds))]


def in_numpy(expression, a, b):
    """The results by their index, without those where Python raises or our limits apply."""
    results, code = {}, compile(expression, "", "eval")
    for i, (x, y) in enumerate(zip(a, b, strict=True)):
        x, y = (x.item(), y.item()) if expression.startswith("math.") else (x, y)
        with np.errstate(all="ignore"), contextlib.suppress(ArithmeticError, ValueError, TypeError):
            results[i] = eval(code, {"np": np, "math": math, "a": x, "b": y})
            periodic = any(f".{name}(" in expression for name in ("sin", "cos", "tan"))
            beyond = (periodic and 1e6 < abs(float(x)) < math.inf) or (
                "hypot" in expression and np.isnan([x, y]).any()
            )
            if beyond or type(results[i]) is np.float16:
                del results[i]
    return results


def compare(expressions, a, b, module_of):
    """Returns the expressions that are refused."""
    source = "\n".join(f"def f{n}(a, b): return {each}" for n, each in enumerate(expressions))
    functions, taken = module_of(f"import math, numpy as np\n{source}"), {}
    for n, expression in enumerate(expressions):
        with contextlib.suppress(CompileError):
            kernel(functions[f"f{n}"]).assembly("f", (a[0], b[0]))
            taken[expression] = in_numpy(expression, a, b)
    every = kernel(module_of(f"import math, numpy as np\ndef f(a, b): return {', '.join(taken)}")["f"])
    found = [every(x, y) for x, y in zip(a, b, strict=True)]
    for column, (expression, expected) in enumerate(taken.items()):
        assert expected or a.dtype == bool, f"NumPy refuses {expression}"
        for i, value in expected.items():
            ours = found[i][column]
            if isinstance(ours, float):
                value = pytest.approx(float(value), rel=1e-13, abs=1e-15, nan_ok=True)
            assert ours == value, f"{expression} with a = {a[i]}, b = {b[i]}"
    return [each for each in expressions if each not in taken]


@pytest.mark.parametrize("kinds", list(itertools.product(EDGES, repeat=2)))
def test_two_numbers(kinds, rng, module_of, unchecked):
    refused = compare([*OPERATORS, *calls()], *operands(kinds, rng), module_of)
    expected = (
        {f"a {symbol} b" for symbol in ("<<", ">>", "&", "|", "^")}
        if float in kinds
        else {"a ** b", "power(a, b)"}
    )
    expected |= {bool: {"-a", "negative(a)"}, int: set(), float: {"~a"}}[kinds[0]]
    expected |= {"a + b", "a - b", "subtract(a, b)"} if kinds == (bool, bool) else set()
    assert {each.removeprefix("np.") for each in refused} == expected


@pytest.mark.parametrize("kind", EDGES)
def test_a_number_and_a_constant(kind, rng, module_of, unchecked):
    refused = compare(WITH_CONSTANTS, *operands((kind, bool), rng), module_of)
    assert {each.split()[1] for each in refused} <= {"**", "<<", ">>", "&", "|", "^"}


def test_each_element_is_as_a_single_number(rng, module_of, unchecked):
    single = ("<<", ">>", "&", "|", "^", "~", "int(", "math.floor", "math.ceil")
    masks = [f"(a < 1) {symbol} (b > 0)" for symbol in ("&", "|", "^", "*", "==")] + ["~(a < b)"]
    expressions = [each for each in (*OPERATORS, *calls()) if not any(map(each.__contains__, single))] + masks
    stores = "".join(f"\n out[{n}] = {each}" for n, each in enumerate(expressions))
    functions = module_of(f"""import math, numpy as np
from robodeploy.solvers.kernels.shape import across
def scalar(a, b, out):{stores}
def vector(both, out):
 scalar(across(both)[0], across(both)[1], across(out))
""")
    for both in np.stack(operands((float, float), rng)).reshape(2, -1, BLOCK).swapaxes(0, 1):
        together, alone = np.zeros((len(expressions), BLOCK)), np.zeros((BLOCK, len(expressions)))
        kernel(functions["vector"])(both.copy(), together)
        for i in range(BLOCK):
            kernel(functions["scalar"])(*both[:, i], alone[i])
        assert pytest.approx(alone, rel=1e-13, abs=1e-15, nan_ok=True) == together.T
