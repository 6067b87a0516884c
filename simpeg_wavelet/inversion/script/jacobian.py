"""A simulation's Jacobian, in whichever form is cheapest to multiply by columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...inference.data_space import Product
from ...regularization.hooks import clear_stale_jacobian
from ...wavelets.transform import Array

LARGEST_MATRIX = 120_000_000  # values, which is 1 GB; a larger Jacobian is never formed
_SPARSE = 0.08  # the share of nonzero values below which a sparse matrix multiplies faster
_MAPPING_DERIVATIVES = ("chiDeriv", "rhoDeriv", "model_deriv")  # of simulations that hold a G


@dataclass(frozen=True)
class Jacobian:
    """A matrix J, known by its products with columns."""

    times: Product
    transposed: Product

    @classmethod
    def of(cls, matrix: Any) -> "Jacobian":
        """Return the products of a matrix, which is used in place."""
        if sp.issparse(matrix):
            columns = sp.csc_array(matrix)  # both products then pass through the model in order
            return cls(columns.__matmul__, columns.T.__matmul__)
        # Mixed precisions would make NumPy copy the matrix at each product.
        kind = np.result_type(matrix.dtype, np.float32)

        def times_transpose_of(factor: Array) -> Product:  # BLAS is quicker with the few as rows
            return lambda v: (v.T.astype(kind, "C") @ factor).T.astype(float, "C")

        return cls(times_transpose_of(matrix.T), times_transpose_of(matrix))

    @classmethod
    def stacked(cls, parts: Sequence["Jacobian"], ends: np.ndarray) -> "Jacobian":
        """Return the Jacobians on top of each other, given the row at which each ends."""
        if len(parts) == 1:
            return parts[0]

        def transposed(data: Array) -> Array:
            pieces = zip(parts, np.split(data, ends[:-1]), strict=True)
            return sum(part.transposed(piece) for part, piece in pieces)  # type: ignore[return-value]

        return cls(lambda v: np.concatenate([part.times(v) for part in parts]), transposed)

    def after(self, inner: "Jacobian") -> "Jacobian":
        """Return the product of this matrix and another."""
        return Jacobian(
            lambda v: self.times(inner.times(v)), lambda v: inner.transposed(self.transposed(v))
        )


class Sensitivities:
    """Finds a simulation's Jacobians, by the first way that agrees with its ``Jtvec``."""

    def __init__(self, simulation: Any, probe: Array) -> None:
        self._simulation, self._probe = simulation, probe
        self._way: Callable[[Array], Jacobian] | None = None
        self._last: tuple[Array | None, Any] = None, None

    def fields(self, model: Array) -> Any:
        """Return a model's fields, and leave the simulation with that model's factorizations."""
        if self._last[0] is not model:
            self._last = None, None
            clear_stale_jacobian(self._simulation)
            self._last = model, self._simulation.fields(model)
        return self._last[1]

    def at(self, model: Array) -> Jacobian:
        """Return the derivative of the predicted data by the model."""
        if self._way:
            return self._way(model)
        expected = np.ravel(self._simulation.Jtvec(model, self._probe, f=self.fields(model)))
        for way in (self._held_kernel, self._matrix):
            try:
                jacobian = way(model)
                if _agree(jacobian.transposed(self._probe), expected):
                    self._way = way
                    return jacobian
            except Exception:  # simulations fail here in many ways, and Jtvec is known to work
                continue
        self._way = self._products
        return self._way(model)

    def _held_kernel(self, model: Array) -> Jacobian:
        """Use a linear simulation's own G, which its ``getJ`` would copy."""
        simulation = self._simulation
        simulation.model = model
        name = next(name for name in _MAPPING_DERIVATIVES if hasattr(type(simulation), name))
        mapping = sp.csr_array(getattr(simulation, name) * sp.identity(model.size, format="csr"))
        kernel = Jacobian.of(_compact(simulation.G))
        is_identity = mapping.shape[0] == model.size == mapping.nnz == sum(mapping.diagonal() == 1)
        return kernel if is_identity else kernel.after(Jacobian.of(mapping))

    def _matrix(self, model: Array) -> Jacobian:
        is_held = getattr(self._simulation, "storeJ", False)
        if self._probe.size * model.size > LARGEST_MATRIX and not is_held:
            raise MemoryError
        return Jacobian.of(_compact(self._simulation.getJ(model, f=self.fields(model))))

    def _products(self, model: Array) -> Jacobian:
        simulation, n_data = self._simulation, self._probe.size
        times = _by_columns(lambda v: simulation.Jvec(model, v, f=self.fields(model)), model.size)
        transposed = _by_columns(lambda v: simulation.Jtvec(model, v, f=self.fields(model)), n_data)
        if n_data * model.size > LARGEST_MATRIX:
            return Jacobian(times, transposed)
        # The sampler asks for far more products than the matrix has rows or columns.
        matrix = times(np.eye(model.size)) if model.size < n_data else transposed(np.eye(n_data)).T
        return Jacobian.of(_compact(matrix))


def _compact(matrix: Any) -> Any:
    """Return a matrix that is mostly zeros as a sparse one."""
    if sp.issparse(matrix):
        return matrix
    if not isinstance(matrix, np.ndarray):
        raise TypeError("not a matrix")
    some = matrix[:: 1 + len(matrix) // 50]
    is_sparse = np.count_nonzero(some) < _SPARSE * some.size
    return sp.csr_array(matrix) if is_sparse else np.asarray(matrix)


def _agree(found: Array, expected: Array) -> bool:
    is_close = np.shape(found) == np.shape(expected)
    return bool(is_close and np.linalg.norm(found - expected) <= 1e-3 * np.linalg.norm(expected))


def _by_columns(product: Product, size: int) -> Product:
    """Extend a product with a vector to columns, all at once where that gives the same."""

    def one_by_one(columns: Array) -> Array:
        return np.column_stack([np.ravel(product(column.copy())) for column in columns.T])

    trial = np.random.default_rng(0).normal(size=(size, 2))
    try:
        together = product if _agree(product(trial), one_by_one(trial)) else one_by_one
    except Exception:  # most simulations take only one vector
        together = one_by_one

    def extended(vectors: Array) -> Array:
        columns = vectors.reshape(size, -1)
        found = (together if columns.shape[1] > 1 else one_by_one)(columns)
        return np.asarray(found, float).reshape(-1, *vectors.shape[1:])

    return extended
