"""A field that is near zero, except within compact bodies."""

import numpy as np
from scipy.special import expit

from ...wavelets.grid import Grid
from ...wavelets.transform import Array
from ..tuning import TUNING
from .bands import Bands
from .envelope import Envelope


class Bodies:
    """The field of the manual's equation (bodies). Given its envelope it is Gaussian.

    Parameters
    ----------
    grid, metric
        As for `Bands`.
    stretches : (n_cells,) numpy.ndarray
        How many times its size in the grid each cell is. A body fills less of a padding cell.
    spread : float
        That of the envelope. A body lies where that exceeds it.

    Attributes
    ----------
    bands : Bands
        The field within a body. Its bands share one factor, because a mere constant under the
        envelope would fit the data too.
    """

    def __init__(self, grid: Grid, metric: Array, stretches: Array, spread: float) -> None:
        self.bands = Bands(grid, metric, 0.0, TUNING.body_length * grid.mean_extent)
        self._envelope = Envelope(grid, metric, spread, TUNING.outline_length)
        self._spread, self._stretches = spread, np.maximum(stretches / np.median(stretches), 1)
        self.set_weights(np.ones(stretches.size))

    def set_factors(self, factors: Array) -> None:
        """Set the variance within a body."""
        self.bands.set_factors(factors)

    def set_weights(self, weights: Array) -> None:
        """Divide each cell's variance by its weight."""
        self._weights = weights
        self._inside = expit(self._envelope.logarithms - self._spread)[:, None]
        self._amplitudes = np.sqrt(self._inside / (weights * self._stretches)[:, None])

    def covariance(self, columns: Array) -> Array:
        """Return the covariance matrix times columns."""
        return self._amplitudes * self.bands.covariance(self._amplitudes * columns)

    def draw(self, random: np.random.Generator, count: int) -> Array:
        """Return random fields as columns."""
        return self._amplitudes * self.bands.draw(random, count)

    def draw_cells(self, random: np.random.Generator, count: int) -> Array:
        """Return random fields that vary as much, but from each cell to the next."""
        noise = random.standard_normal((self._weights.size, count))
        return np.sqrt(self.bands.factors.max()) * self._amplitudes * noise

    def localize(self, energies: Array) -> None:
        """Move the envelope, given each cell's energies as for `Envelope.learn`."""
        self._envelope.learn((1 - self._inside) * energies)
        self.set_weights(self._weights)
