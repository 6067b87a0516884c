"""The errors of the data: a factor for each data set, what the mesh cannot hold, and outliers."""

import numpy as np
from scipy.special import chdtri

from ...inference.evidence import learned_variance
from ...wavelets.transform import Array
from ..script.observations import Observations
from ..tuning import TUNING
from .mesh_errors import MeshErrors

_AVERAGED_DRAWS = 16  # over which the variance of a prediction is estimated
_CONFIDENCE = 0.95  # with which the errors must be smaller than stated, to be taken as smaller
_TOO_CLOSE = 0.6  # the share of the expected misfit, below which that is worth doing
_MOST_VAGUE = 16.0  # so that a gross outlier is found however vague its prediction


class Noise:
    """The manual's equation (noise). Variances are over the stated ones.

    Attributes
    ----------
    factors : (n_sets,) numpy.ndarray
        The variance of each data set's sound data.
    floors : (n_sets,) numpy.ndarray
        The least that `factors` may be. It is above one while the first steps are damped.
    counts : (n_sets,) numpy.ndarray
        The number of data in each set, or one if it has none.
    freedom : (n_sets,) numpy.ndarray
        The number of sound data in each set, less the values that the model takes from them.
    excess : (n_data,) numpy.ndarray
        The variance that each datum is given because the others contradict it.
    mesh_errors : MeshErrors
    is_trusted : bool
        Whether the stated errors are kept as they are.
    """

    def __init__(self, observations: Observations, is_trusted: bool) -> None:
        self._sets, self._is_weighted = observations.data_set, observations.is_weighted
        self._known, self.is_trusted = observations.known, is_trusted
        self.freedom = self.sums(np.ones(self._sets.size))
        self.counts = np.maximum(self.freedom, 1)
        self.factors = self.floors = np.ones(self.freedom.size)
        self._are_too_large = np.zeros(self.freedom.size, bool)
        self.excess, self.mesh_errors = np.zeros(self._sets.size), MeshErrors(self._sets, self.sums)
        self._known_variances = np.full(self._known.values.size, np.inf)
        self._log_predictive: Array | None = None

    @property
    def variances(self) -> Array:
        """The variance of each datum, followed by that of each known value."""
        own = self.factors[self._sets] + self.mesh_errors.variances + self.excess
        return np.concatenate([own, self._known_variances])

    def sums(self, values: np.ndarray) -> Array:
        """Return the sum over each data set."""
        return np.bincount(self._sets, values[: self._sets.size] * self._is_weighted).astype(float)

    def set_floors(self, floors: Array) -> None:
        """Set new floors, and start the factors from there."""
        self.factors = self.floors = np.maximum(floors, 1.0)

    def lift_floors(self, least: float) -> None:
        """End the damping, and let errors that are clearly too large get a factor of `least`.

        That is decided now, because a model with edges can fit some of the noise.
        """
        self.floors = np.where(self._are_too_large, least, 1.0)

    def set_prior_spreads(self, spreads: Array) -> None:
        """Set the known values' errors, given the prior's standard deviation of each parameter."""
        self._known_variances = spreads[self._known.parameters] ** 2 / self._known.precisions

    def learn(self, duals: Array, changes: Array, is_held: bool) -> None:
        """Update the factors by MacKay's rule, and weigh outliers down.

        Parameters
        ----------
        duals : numpy.ndarray
            K⁻¹ times the data, and then times the data simulated from each draw of the prior.
        changes : numpy.ndarray
            A column for each draw of the posterior, with its data less those of the mean.
        is_held : bool
            Whether to leave the factors as they are, while the prior adapts to them.
        """
        n_data, sound = self._sets.size, self.factors[self._sets] + self.mesh_errors.variances
        variances, is_sound = sound + self.excess, self.excess == 0
        fitted, left = (np.square(one[:n_data]).mean(axis=1) for one in (changes, duals[:, 1:]))
        self.freedom = self.sums(is_sound * sound * left)
        if self.is_trusted:
            return
        # The variance with which the other data predict each datum, and how far they miss it.
        # A plain residual would not do, because an edge can absorb a wild reading.
        found = np.log(fitted / (variances * left + 1e-300) + 1e-12)
        old = found if self._log_predictive is None else self._log_predictive
        self._log_predictive = old + min(changes.shape[1] / _AVERAGED_DRAWS, 1) * (found - old)
        predictive, observed = np.exp(self._log_predictive), duals[:n_data, 0] ** 2
        misses = np.sqrt(observed) * (variances + predictive)
        predictive += self.mesh_errors.largest_variances

        self.excess = _excess(misses, sound, predictive)
        misfits = self.sums(is_sound * observed * variances**2)
        damped = np.maximum(self.floors, 1) * self.counts
        self.mesh_errors.learn(observed, left, misfits / damped)
        if not is_held:
            self._learn_factors(misses, sound, predictive, misfits)

    def _learn_factors(
        self, misses: Array, sound: Array, predictive: Array, misfits: Array
    ) -> None:
        # Errors that are too small show in all data. Ground that the prior underrates shows in
        # a few large misses, which would dominate a mean square, so the mean size is taken.
        shares = sound / (sound + predictive)
        sizes = np.minimum(misses / np.sqrt(sound + predictive), TUNING.largest_miss)
        ratios = np.pi / 2 * (self.sums(shares * sizes) / (self.sums(shares) + 1e-300)) ** 2
        factors = learned_variance(self.factors * ratios * self.freedom, self.freedom, 1.0, 0.5)
        # Below one, the largest factor that the residuals allow is taken.
        limits = np.minimum(misfits / chdtri(np.maximum(self.freedom, 1), _CONFIDENCE), 1)
        self._are_too_large = (limits < 1) & (misfits < _TOO_CLOSE * self.freedom)
        self.factors = np.maximum(np.where(factors > 1, factors, limits), self.floors)


def _excess(misses: Array, sound: Array, predictive: Array) -> Array:
    """Return the variance that makes each miss plausible, by the manual's equation (outliers).

    An outlier then cannot roughen the prior and hide the others, while a sound datum at an edge
    still pulls the model its way.
    """
    # Where the prediction is vague, a large miss says more about the ground than the datum.
    vagueness = np.minimum(1 + predictive / (TUNING.vague_prediction**2 * sound), _MOST_VAGUE)
    return np.maximum((misses / TUNING.largest_miss) ** 2 - sound - vagueness * predictive, 0)
