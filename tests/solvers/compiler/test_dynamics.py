"""The solver steps a user's model as the certificate does, in NumPy, or refuses it."""

from dataclasses import replace

import numpy as np
import pytest

from robodeploy.solvers.compiler import CompileError, Kernels
from robodeploy.solvers.ddp.dynamics import linearise_all
from robodeploy.solvers.models import UNICYCLE


@pytest.fixture
def model_with(module_of):
    def model(body):
        source = f"import numpy as np\ndef rates(x, u, out):\n out[1] = out[2] = 0.0\n {body}"
        return replace(UNICYCLE, rates=module_of(source)["rates"], jacobians=None)

    return model


@pytest.mark.parametrize(
    ("body", "traced"),
    [
        ("out[0] = (x[0] < 0) + (x[1] > -5)", True),
        ("out[0] = (x[0] < 0) * (x[1] < 0) + (x[-1] > 0)", True),
        ("out[0] = 1.0 * (x[0] < 0) + (x[1] > -5)", True),
        ("out[0] = x[0] % 0.1 + x[1] // 0.1", True),
        ("out[0] = x[0] < 0; out[0] += x[1] > -5", False),  # `out` makes floats of them, and a trace does not
    ],
)
def test_rates_are_numpys(body, traced, model_with, rng):
    model, points = model_with(body), np.vstack([np.ones(5), rng.normal(size=(20, 5))])
    following, expected = np.zeros((21, 3)), np.zeros((3, 21))
    kernels = Kernels(model)
    kernels(linearise_all)(points, 1.0, following, np.zeros((21, 3, 5)))
    model.rates(points.T[:3], points.T[3:], expected)
    assert following - points[:, :3] == pytest.approx(expected.T)
    assert (kernels.dynamics["rates"].cfunc is None) == traced


def test_rates_that_numba_reads_otherwise_are_refused(model_with):
    with pytest.raises(CompileError, match="NumPy gives"):
        Kernels(model_with("out[0] = np.cbrt(x[2]) + ((x[0] < 0) + (x[1] > -5))"))
