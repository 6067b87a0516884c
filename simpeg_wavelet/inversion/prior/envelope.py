"""A smooth field by which a part of the prior varies more in some places than in others."""

import numpy as np

from ...wavelets.grid import Grid
from ...wavelets.transform import Array
from ..tuning import TUNING
from .bands import Bands


class Envelope:
    """The field η of the manual's equation (envelope), which is learned from the evidence.

    Parameters
    ----------
    grid, metric
        As for `Bands`.
    spread : float
        The standard deviation of η before the data are seen.
    length : float
        The wavelength beyond which its spectrum levels off, over the mesh's mean side.

    Attributes
    ----------
    logarithms : (n_cells,) numpy.ndarray
        η, which stays at zero where the data see nothing.
    """

    def __init__(self, grid: Grid, metric: Array, spread: float, length: float) -> None:
        self._bands = Bands(grid, metric, 1.0, length * grid.mean_extent)
        self._bands.set_factors(np.array([spread**2]))
        self.logarithms = np.zeros(grid.sizes.size)

    def learn(self, energies: Array) -> None:
        """Take one step towards the most probable η.

        Parameters
        ----------
        energies : (n_cells, 2) numpy.ndarray
            Each cell's share of the part's energy, and of the values that the data resolve of it.
        """
        rise, fall = np.maximum(self._bands.covariance(energies), 0).T / 2
        # At the peak η is rise less fall. As in MacKay's rule, a ratio gets there in few steps.
        rise, fall = rise + np.maximum(-self.logarithms, 0), fall + np.maximum(self.logarithms, 0)
        self.logarithms += TUNING.relaxation * np.log((1 + rise) / (1 + fall))
