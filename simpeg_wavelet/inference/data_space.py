"""Solves with the covariance of the data, K = A + diag(noise), given only products with A."""

from collections.abc import Callable

import numpy as np
import scipy.linalg

Product = Callable[[np.ndarray], np.ndarray]

MOST_DIRECT = 2500  # data; up to here the preconditioner is the whole of A
RANK = 300  # of the preconditioner for more data
_TOLERANCE = 0.35  # the RMS of what a solve leaves of the data, over the noise
_MOST_STEPS = 200
_LARGEST_SKETCH = 30_000_000  # values; up to here its rank doubles whenever a solve fails


class DataSpaceSolver:
    """Block conjugate gradients, for a sequence of matrices that change slowly.

    The preconditioner is an earlier A, or its Nyström approximation if the data are many. It is
    renewed once its age has cost about as much as a new one would. For few data that is at every
    solve, which is then a direct one.

    Parameters
    ----------
    n_data : int
    width : int
        The most columns to pass to a product at once.

    Attributes
    ----------
    has_converged : bool
        Whether the last solve reached its tolerance.
    """

    def __init__(self, n_data: int, width: int) -> None:
        self._n_data, self._width = n_data, width
        self._rank = n_data if n_data <= MOST_DIRECT else RANK
        self._sketch: np.ndarray | None = None
        self._first_steps = self._wasted = 0
        self._fewest_steps: dict[int, int] = {}  # by the number of columns
        self.has_converged = True

    @property
    def _is_whole(self) -> bool:
        return self._rank == self._n_data

    def forget(self) -> None:
        """Drop the preconditioner, because the next matrix is quite another."""
        self._sketch = None

    def solve(self, signal: Product, noise: np.ndarray, data: np.ndarray) -> np.ndarray:
        """Return K⁻¹ times columns of data, where `signal` multiplies columns by A."""
        scales = np.sqrt(noise)[:, None]

        def whitened(columns: np.ndarray) -> np.ndarray:
            return signal(columns / scales) / scales

        count = data.shape[1]
        is_small = self._is_whole and self._rank <= 8 * count
        # A sketch's cost in columns. The wide blocks of a small problem multiply faster.
        price = self._rank // (3 if self._is_whole else 1)
        is_renewed = self._sketch is None or is_small or self._wasted > price
        if is_renewed:
            self._sketch = None  # frees its memory
            self._sketch = self._sketched(signal, whitened, scales)
            self._fewest_steps, self._wasted = {}, 0
        precondition = self._preconditioner(scales)
        if is_small:
            return precondition(data / scales) / scales
        most = (
            _MOST_STEPS if is_renewed else min(self._first_steps + 1 + price // count, _MOST_STEPS)
        )
        solution, steps = _block_cg(lambda v: whitened(v) + v, precondition, data / scales, most)
        if is_renewed:
            self._first_steps = steps
        else:  # no later solve is as quick as the first, so the best of them is the measure
            fewest = self._fewest_steps[count] = min(steps, self._fewest_steps.get(count, steps))
            self._wasted += (steps - fewest) * count
        self.has_converged = steps < most
        larger = min(2 * self._rank, self._n_data, max(_LARGEST_SKETCH // self._n_data, self._rank))
        if not self.has_converged and (larger > self._rank or not is_renewed):
            self._rank, self._sketch = larger if is_renewed else self._rank, None
            return self.solve(signal, noise, data)
        return solution / scales

    def _sketched(self, signal: Product, whitened: Product, scales: np.ndarray) -> np.ndarray:
        """Return A, or a tall matrix F with F Fᵀ close to A."""

        def in_blocks(product: Product, columns: np.ndarray) -> np.ndarray:
            starts = range(0, columns.shape[1], self._width)
            return np.hstack([product(columns[:, at : at + self._width]) for at in starts])

        if self._is_whole:
            matrix = in_blocks(signal, np.eye(self._rank))
            return (matrix + matrix.T) / 2
        probes = np.random.default_rng(0).normal(size=(scales.size, self._rank))
        images = in_blocks(whitened, probes)
        values, vectors = np.linalg.eigh(probes.T @ images)
        kept = values > 1e-9 * values[-1]
        root = images @ (vectors[:, kept] / np.sqrt(values[kept]))
        return scales * (root @ np.linalg.eigh(root.T @ root)[1])

    def _preconditioner(self, scales: np.ndarray) -> Product:
        assert self._sketch is not None
        if self._is_whole:
            factor = _cholesky(self._sketch / scales / scales.T, 1.0)
            return lambda v: scipy.linalg.cho_solve(factor, v, check_finite=False)
        root = self._sketch / scales
        gram = root.T @ root
        # What the sketch leaves out is about as large as the least that it holds.
        factor = _cholesky(gram, 1.0 + (gram.diagonal().min() if len(gram) == self._rank else 0.0))
        return lambda v: v - root @ scipy.linalg.cho_solve(factor, root.T @ v, check_finite=False)


def _cholesky(matrix: np.ndarray, shift: float) -> tuple[np.ndarray, bool]:
    """Factorize a matrix plus a shift, which is raised if round-off has left that indefinite."""
    diagonal = matrix.diagonal().copy()
    for round_off in 10.0 ** np.arange(-15, 0, 2):
        np.fill_diagonal(matrix, diagonal * (1 + round_off) + shift)
        factor, failure = scipy.linalg.lapack.dpotrf(matrix.T, lower=True, clean=False)
        if not failure:
            return factor, True
    raise np.linalg.LinAlgError("the covariance of the data is not positive definite")


def _block_cg(
    product: Product, precondition: Product, data: np.ndarray, most_steps: int
) -> tuple[np.ndarray, int]:
    """Return the solution and the number of steps. Orthonormal directions prevent a breakdown."""
    solution, residual = np.zeros(data.shape), data.copy()
    directions = precondition(residual)
    for step in range(1, most_steps + 1):  # noqa: B007
        directions = np.linalg.qr(directions)[0]
        images = product(directions)
        inverse = np.linalg.inv(directions.T @ images)
        lengths = inverse @ (directions.T @ residual)
        solution += directions @ lengths
        residual -= images @ lengths
        if np.square(residual).mean(axis=0).max() < _TOLERANCE**2:
            break
        update = precondition(residual)
        directions = update - directions @ (inverse @ (images.T @ update))
    return solution, step
