"""A sparse convex QP, solved by PIQP, or by cvxopt where that is not installed."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..models import Array

TOLERANCE = 1e-6
MOST_ITERATIONS = 60


class QP(NamedTuple):
    """Minimise x'Px / 2 + c'x with Ax = b, h_l <= Gx <= h_u and x >= x_l. Bounds may be infinite."""

    P: sparse.csc_matrix
    c: Array
    A: sparse.csc_matrix
    b: Array
    G: sparse.csc_matrix
    h_l: Array
    h_u: Array
    x_l: Array

    def solve(self) -> tuple[Array, Array, Array]:
        """x, and the multipliers of A's and G's rows; also unfinished, for a line search to judge."""
        try:
            import piqp
        except ImportError:
            return self._by_cvxopt()
        solver = piqp.SparseSolver()
        solver.settings.max_iter = MOST_ITERATIONS
        solver.settings.eps_abs = solver.settings.eps_rel = TOLERANCE
        solver.settings.eps_duality_gap_abs = solver.settings.eps_duality_gap_rel = 100 * TOLERANCE
        solver.setup(**self._asdict())
        solver.solve()
        return solver.result.x, solver.result.y, solver.result.z_u - solver.result.z_l

    def _by_cvxopt(self) -> tuple[Array, Array, Array]:
        """It takes only finite upper bounds."""
        import cvxopt

        def converted(matrix: Any) -> Any:
            if not sparse.issparse(matrix):
                return cvxopt.matrix(matrix)
            matrix = matrix.tocoo()
            return cvxopt.spmatrix(matrix.data, matrix.row.tolist(), matrix.col.tolist(), matrix.shape)

        rows = sparse.vstack([self.G, -self.G, -sparse.identity(len(self.c))], "csr")
        bounds = np.concatenate([self.h_u, -self.h_l, -self.x_l])
        finite, z = np.isfinite(bounds), np.zeros(len(bounds))
        result = cvxopt.solvers.qp(
            *map(converted, (self.P, self.c, rows[finite], bounds[finite], self.A, self.b)),
            options={"show_progress": False, "maxiters": MOST_ITERATIONS, "feastol": TOLERANCE},
        )
        z[finite], count = np.ravel(result["z"]), len(self.h_u)
        return np.ravel(result["x"]), np.ravel(result["y"]), z[:count] - z[count : 2 * count]
