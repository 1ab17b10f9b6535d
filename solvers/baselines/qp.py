"""A sparse convex QP, solved by PIQP, or by cvxopt where that is not installed."""

from __future__ import annotations

from collections.abc import Callable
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
        from scipy.sparse.linalg import splu

        bounds = np.concatenate([self.h_u, -self.h_l, -self.x_l])
        finite, forces = np.isfinite(bounds), np.zeros(len(bounds))
        rows = sparse.vstack([self.G, -self.G, -sparse.identity(len(self.c))], "csr")[finite]

        def factorise(scaling: Any) -> Callable[[Any, Any, Any], None]:
            """The KKT system, over which cvxopt's own solver takes tens of times as long."""
            weights = np.ravel(scaling["di"])
            scaled = sparse.diags(weights) @ rows
            try:
                factors = splu(sparse.bmat([[self.P + scaled.T @ scaled, self.A.T], [self.A, None]], "csc"))
            except RuntimeError as error:  # it is singular, at which cvxopt returns its last iterate
                raise ArithmeticError from error

            def solve(*vectors: Any) -> None:
                x, y, z = (np.asarray(each)[:, 0] for each in vectors)
                both = factors.solve(np.concatenate([x + scaled.T @ (weights * z), y]))
                x[:], y[:] = np.split(both, [len(x)])
                z[:] = scaled @ x - weights * z

            return solve

        def converted(matrix: Any) -> Any:
            if not sparse.issparse(matrix):
                return cvxopt.matrix(matrix)
            matrix = matrix.tocoo()
            return cvxopt.spmatrix(matrix.data, matrix.row.tolist(), matrix.col.tolist(), matrix.shape)

        result = cvxopt.solvers.qp(
            *map(converted, (self.P, self.c, rows, bounds[finite], self.A, self.b)),
            kktsolver=factorise,
            options={"show_progress": False, "maxiters": MOST_ITERATIONS, "feastol": TOLERANCE},
        )
        forces[finite], count = np.ravel(result["z"]), len(self.h_u)
        return np.ravel(result["x"]), np.ravel(result["y"]), forces[:count] - forces[count : 2 * count]
