"""Ekblom's norm of weighted coefficients, as the term of a SimPEG regularization."""

import math
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse as sp
from simpeg.regularization import BaseSparse, RegularizationMesh

from ._hessian import MAX_FORMED_CELLS, Hessian, UnformedHessian
from ._lines import Block
from .errors import InputError
from .transform import Array

# At a flat model every coefficient sits in the sharp tip of the norm. BetaEstimate_ByEig would
# take that curvature as typical and start from a far too small beta, so it is divided by this.
# A step that is 2⁸ times too long is still within reach of SimPEG's ten line-search halvings.
FLAT_RELAXATION = 256.0
FLAT_TOLERANCE = 1e-4  # of the threshold

# The penalty is blind to a constant, and SimPEG factorises its Hessian. This share of the
# largest possible curvature keeps the Hessian positive definite; the minimum does not move.
RIDGE = 1e-8

THRESHOLD_COOLING = 2.0  # per UpdateIRLS step, on top of the directive's own

MakeBlocks = Callable[[RegularizationMesh], Iterable[Block]]


class EkblomTerm(BaseSparse):
    """Σ w (x² + t²)^(p/2), or Σ w ln(1 + x²/t²) for p = 0, over the coefficients x of some blocks.

    SimPEG's own sparse terms are quadratics that `UpdateIRLS` reweights. This one has the exact
    value and gradient, and reweights its Hessian at every model, so it is sparse on its own.
    The threshold t is √ε, except while `UpdateIRLS` is cooling it.
    """

    _multiplier_pair = "alpha_s"

    def __init__(self, mesh: RegularizationMesh, make_blocks: MakeBlocks) -> None:
        self.epsilon = 0.0
        self._make_blocks = make_blocks
        self._blocks: list[Block] | None = None
        self._forget_weights()
        super().__init__(mesh)

    @property
    def norm(self) -> float:
        """The exponent p."""
        return self._norm

    @norm.setter
    def norm(self, value: float) -> None:
        if not isinstance(value, Real) or not 0 <= value <= 2:
            raise InputError(f"norm is {value!r}; give one number from 0 to 2")
        self._norm = float(value)
        self._irls_scale = 1.0

    @BaseSparse.active_cells.setter
    def active_cells(self, values: Any) -> None:
        BaseSparse.active_cells.fset(self, values)
        self._blocks = None
        self._forget_weights()

    @property
    def blocks(self) -> list[Block]:
        """The lines of cells, with their operators."""
        if self._blocks is None:
            self._blocks = list(self._make_blocks(self.regularization_mesh))
        return self._blocks

    def set_weights(self, **weights: Any) -> None:
        """Add or replace weights, each with one value per active cell."""
        n_cells = self.regularization_mesh.n_cells
        for name, values in weights.items():
            if np.shape(values) != (n_cells,):
                raise InputError(
                    f"weights[{name!r}] has shape {np.shape(values)}; give one value for each of "
                    f"the {n_cells} active cells"
                )
            if not (np.isfinite(values).all() and np.min(values) >= 0 and np.max(values) > 0):
                raise InputError(
                    f"weights[{name!r}] runs from {np.min(values)} to {np.max(values)}; weights "
                    "must be finite, not negative, and not all zero"
                )
        super().set_weights(**weights)
        self._forget_weights()

    def remove_weights(self, key: str) -> None:
        """Remove the weights of that name."""
        super().remove_weights(key)
        self._forget_weights()

    def __call__(self, m: Array) -> float:
        """Return the penalty."""
        terms = zip(self._coefficient_weights(), self._coefficients(m), strict=True)
        return self._irls_scale * math.fsum((w * self._measure(x)).sum() for w, x in terms)

    def deriv(self, m: Array) -> Array:
        """Return the gradient."""
        gradient = np.zeros(self.regularization_mesh.n_cells)
        for block, x, q in zip(
            self.blocks, self._coefficients(m), self._curvatures(m), strict=True
        ):
            gradient[block.cells] += block.operator.adjoint(q * x)
        return self.mapping.deriv(m).T @ gradient

    def deriv2(self, m: Array, v: Array | None = None) -> Any:
        """Return the reweighted Hessian, or its product with `v`."""
        hessian = Hessian(self.blocks, self._curvatures(m), self._ridge())
        factor = 1 / FLAT_RELAXATION ** min(1, 2 - self.norm) if self._is_flat(m) else 1.0
        jacobian = self.mapping.deriv(m)

        def times(vector: Array) -> Array:
            return factor * (jacobian.T @ hessian.times(jacobian @ vector))

        if v is not None:
            return times(v)
        jacobian = sp.csr_matrix(jacobian @ sp.identity(len(m)))
        # The diagonal passes through a mapping only if no parameter reaches two cells.
        if jacobian.shape[0] > MAX_FORMED_CELLS and jacobian.getnnz(axis=0).max() <= 1:
            return UnformedHessian(times, factor * jacobian.power(2).T @ hessian.diagonal())
        return sp.csr_matrix(factor * jacobian.T @ hessian.formed() @ jacobian)

    def f_m(self, m: Array) -> Array:
        """Return the penalised coefficients."""
        return np.concatenate([[], *(x.ravel() for x in self._coefficients(m))])

    def f_m_deriv(self, m: Array) -> sp.csr_matrix:
        """Return the derivative of `f_m`."""
        n_cells = self.regularization_mesh.n_cells
        rows = [sp.csr_array((0, n_cells)), *(block.matrix(n_cells) for block in self.blocks)]
        return sp.csr_matrix(sp.vstack(rows)) @ self.mapping.deriv(m)

    @property
    def W(self) -> sp.csr_matrix:
        """The square roots of the weights w of `f_m`, on a diagonal."""
        weights = (
            np.broadcast_to(w, (len(w), block.cells.shape[1])).ravel()
            for block, w in zip(self.blocks, self._coefficient_weights(), strict=True)
        )
        return sp.diags(np.sqrt(np.concatenate([[], *weights])), format="csr")

    def update_weights(self, m: Array) -> None:
        """Take one step of `UpdateIRLS`: cool the threshold towards √ε, and rescale the penalty.

        The directive starts the threshold from the size of the model, not of its coefficients,
        and would not bring it near √ε in its twenty steps.
        """
        cooled = min(self.irls_threshold, self._largest_coefficient(m)) / THRESHOLD_COOLING
        self.irls_threshold = max(cooled, math.sqrt(self.epsilon))
        self._irls_scale = 1.0
        if self.irls_scaled and not self._is_flat(m):
            # Pull on the model as hard as the 2-norm did, so that its beta still fits the data.
            coefficients = self._coefficients(m)
            quadratic, sparse = (
                sum((w * x**2).sum() for w, x in zip(weights, coefficients, strict=True))
                for weights in (self._coefficient_weights(), self._curvatures(m))
            )
            self._irls_scale = 2 * quadratic / sparse

    def _measure(self, x: Array) -> Array:
        if self.norm == 0:
            return np.log1p((x / self.irls_threshold) ** 2)
        return (x * x + self.irls_threshold**2) ** (self.norm / 2)

    def _slope_over_x(self, x: Any) -> Any:
        """Return the curvature of the parabola that touches the measure from above at ±x."""
        factor = self._irls_scale * (self.norm or 2.0)
        return factor / (x * x + self.irls_threshold**2) ** (1 - self.norm / 2)

    def _coefficients(self, m: Array) -> list[Array]:
        model = self.mapping * np.asarray(m, dtype=float)
        if self.reference_model is not None:
            model = model - self.mapping * self.reference_model
        if not np.array_equal(model, self._last_model):
            if model.shape != (self.regularization_mesh.n_cells,):
                raise InputError(
                    f"mapping gives {model.size} values for {self.regularization_mesh.n_cells} "
                    "active cells; it must give one value for each"
                )
            self._last_coefficients = [block.coefficients(model) for block in self.blocks]
            self._last_largest = max((abs(x).max() for x in self._last_coefficients), default=0.0)
            self._last_model: Any = model.copy()
            self._last_settings: Any = None
        return self._last_coefficients

    def _curvatures(self, m: Array) -> list[Array]:
        terms = zip(self._coefficient_weights(), self._coefficients(m), strict=True)
        settings = (self.norm, self.irls_threshold, self._irls_scale)
        if settings != self._last_settings:
            self._last_curvatures = [w * self._slope_over_x(x) for w, x in terms]
            self._last_settings = settings
        return self._last_curvatures

    def _largest_coefficient(self, m: Array) -> float:
        self._coefficients(m)
        return self._last_largest

    def _is_flat(self, m: Array) -> bool:
        return self._largest_coefficient(m) < FLAT_TOLERANCE * self.irls_threshold

    def _cell_weights(self) -> Array:
        return math.prod(self._weights.values(), start=np.ones(self.regularization_mesh.n_cells))

    def _coefficient_weights(self) -> list[Array]:
        if self._last_weights is None:
            cell_weights = self._cell_weights()
            self._last_weights = [
                block.scale_weights * (block.average(cell_weights) if self._weights else 1.0)
                for block in self.blocks
            ]
        return self._last_weights

    def _ridge(self) -> Array:
        largest = max((block.scale_weights.max() for block in self.blocks), default=1.0)
        cell_weights = self._cell_weights()
        floored = np.maximum(cell_weights, RIDGE * cell_weights.max())
        return RIDGE * largest * self._slope_over_x(0.0) * floored

    def _forget_weights(self) -> None:
        self._last_weights: list[Array] | None = None
        self._last_model = None
