import pytest

from robodeploy.validation.syntax import parse

# Run on Python 3.10, these tests check the two lists against the real thing.
OLD = [
    "match x:\n    case [a, *_]: pass",
    "with (open(a) as f, open(b) as g): pass",
    "x[(*a, 1)]; x[(a), (b)]; x[(*a,)]",
    """f"{x['a']!r:>{w}} \\n \\" {{}} # {y = } {a != b} {'#'}" """,
    'f"""{x["a"]} {\ny}"""',
    """f"{f'{x}'}" f'{x:\\t>9}' rf"\\d{x}" """,
    'f"a\\\nb{x}"',
    "f'é{x}' + f'é{y!s}'",
]
NEW = [
    "try: pass\nexcept* OSError: pass",
    "type Pose = list",
    "def f[T](x: T): pass",
    "x[*a]",
    "x[(a), *b]",
    "x[1:2, *b]",
    "def f(*a: *T): pass",
    'f"{x["a"]}"',
    """f"{f'{x["a"]}'}" """,
    "f'{f'{x}'}'",
    """f"{'\\n'.join(x)}" """,
    """f"{f'{x}\\n'}" """,
    'f"{x +\ny}"',
    'f"""{x # why\n}"""',
    'f"{x!r }"',
    "return 1",
]


@pytest.mark.parametrize("code", OLD)
def test_python_3_10_passes(code):
    assert parse("main.py", code.encode()).body


@pytest.mark.parametrize("code", NEW)
def test_anything_else_fails_with_its_line(code):
    with pytest.raises(SyntaxError) as caught:
        parse("main.py", f"\n\n{code}".encode())
    assert caught.value.lineno in (3, 4)
