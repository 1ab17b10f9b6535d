import sys

import numpy as np
import pytest
from scipy import sparse

from robodeploy.solvers.baselines.qp import QP


@pytest.mark.parametrize("hidden", ["piqp", "cvxopt"])
def test_either_solver_gives_the_optimum_and_its_multipliers(hidden, monkeypatch):
    """The point nearest to (2, -2, 0, -1) with x0 <= 1, x1 >= -1, x2 = 3 and x3 >= 0."""
    pytest.importorskip({"piqp": "cvxopt", "cvxopt": "piqp"}[hidden])
    monkeypatch.setitem(sys.modules, hidden, None)
    eye, inf = sparse.identity(4, format="csc"), np.inf
    vectors = ([-2.0, 2, 0, 1], [3.0], [-inf, -1], [1.0, 5], [-inf, -inf, -inf, 0])
    c, b, *bounds = map(np.array, vectors)
    found = QP(eye, c, eye[2:3], b, eye[:2], *bounds).solve()
    assert np.concatenate(found) == pytest.approx([1, -1, 3, 0, -3, 1, -1], abs=1e-3)
