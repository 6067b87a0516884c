"""The errors that come from detail within the cells, which no model on the mesh can hold."""

from collections.abc import Callable

import numpy as np

from ...wavelets.transform import Array
from ..tuning import TUNING

DRAWS = 8  # of the detail in each sweep
_NEW_SHARE = 0.25  # of those draws in the running mean
_FIRST, _LEAST = 1e-4, 1e-6  # factors; from the least, one can grow back in a few sweeps


class MeshErrors:
    """The term ρh of the manual's equation (noise), with one factor ρ for each data set.

    Parameters
    ----------
    sets : (n_data,) numpy.ndarray of int
        The data set of each datum.
    sums : callable
        Returns the sum of some values over each data set.
    """

    def __init__(self, sets: np.ndarray, sums: Callable[[Array], Array]) -> None:
        self._sets, self._sums, self._signals = sets, sums, np.zeros(sets.size)
        # The factors in use, and those that the evidence would have without `largest_misfit`.
        self._factors = self._wanted = np.full(sets.max() + 1, _FIRST)

    @property
    def variances(self) -> Array:
        """The variance that the detail adds to each datum."""
        return self._factors[self._sets] * self._signals

    @property
    def largest_variances(self) -> Array:
        """The same where the detail is at its strongest. A miss of that size is no outlier."""
        return np.minimum(TUNING.detail_tail**2 * self._wanted, 1)[self._sets] * self._signals

    def add_draws(self, data: Array) -> None:
        """Take in the data, in columns, of fields that vary from each cell to the next."""
        found = np.square(data[: self._sets.size]).mean(axis=1)
        self._signals += (_NEW_SHARE if self._signals.any() else 1) * (found - self._signals)

    def learn(self, observed: Array, simulated: Array, misfits: Array) -> None:
        """Follow MacKay's rule, as far as the data still count as fitted.

        Parameters
        ----------
        observed, simulated : (n_data,) numpy.ndarray
            The squares of K⁻¹ times the data, and their means for data drawn from the prior.
        misfits : (n_sets,) numpy.ndarray
            Per datum.
        """

        def ratio(weights: Array | float) -> Array:
            return self._sums(weights * observed) / (self._sums(weights * simulated) + 1e-300)

        # Errors that are too small everywhere are no sign of detail.
        steps = ratio(self._signals) / np.maximum(ratio(1.0), 1)
        self._wanted = np.clip(steps**TUNING.relaxation * self._wanted, _LEAST, 1)
        room = TUNING.largest_misfit / (misfits + 1e-12)
        self._factors = np.clip(room**TUNING.relaxation * self._factors, _LEAST, self._wanted)
