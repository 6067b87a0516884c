"""The prior of the whole model, whose regions are independent of each other."""

from collections.abc import Callable, Sequence

import numpy as np

from ...wavelets.transform import Array
from ..script.jacobian import Jacobian
from ..script.regions import Region
from .regional import RegionalPrior, Stage

_TRIAL_DRAWS = 8


class Prior:
    """The model's departure from the reference: a Gaussian field, given its variances.

    Attributes
    ----------
    reference : (n_parameters,) numpy.ndarray
    energy, resolved : float
        The squared size of the last posterior mean as the prior measures it, and the number of
        independent values that the data determine.
    """

    def __init__(self, regions: Sequence[Region]) -> None:
        self.regions = [RegionalPrior(region) for region in regions]
        self.size = sum(region.parameters.size for region in regions)
        self.reference = np.empty(self.size)
        for region in regions:
            self.reference[region.parameters] = region.reference
        self.energy = self.resolved = 0.0

    def by_region(self, fields: Callable[[RegionalPrior], Array], count: int) -> Array:
        """Return model columns, given a function that makes each region's share of them."""
        columns = np.empty((self.size, count))
        for one in self.regions:
            one.region.scatter(fields(one), columns)
        return columns

    def covariance(self, columns: Array) -> Array:
        """Return the covariance matrix times columns."""
        return self.by_region(
            lambda one: one.covariance(one.region.gather(columns)), len(columns.T)
        )

    def draw(self, random: np.random.Generator, count: int) -> Array:
        """Return random fields as columns."""
        return self.by_region(lambda one: one.draw(random, count), count)

    def update(self, sources: Array, stage: Stage, random: np.random.Generator) -> Array:
        """Return the posterior means, and learn from them. See `RegionalPrior.update`."""
        means, totals = np.empty(sources.shape), np.zeros(2)
        for one in self.regions:
            own, sums = one.update(one.region.gather(sources), stage, random)
            one.region.scatter(own, means)
            totals += sums
        self.energy, self.resolved = totals
        return means

    def spreads(self) -> Array:
        """Return the typical standard deviation of each parameter's region."""
        found = np.empty(self.size)
        for one in self.regions:
            found[one.region.parameters] = one.spread
        return found

    def set_weights(self, jacobian: Jacobian, n_data: int, width: float) -> None:
        """Take the script's weights as they are now, and set the flat priors.

        One standard deviation of a flat prior then adds `width` to the misfit.
        """
        for one in self.regions:
            parameters = one.region.parameters
            if one.is_flat:
                units = 1.0 * (np.arange(self.size)[:, None] == parameters.ravel())
                effects = np.square(jacobian.times(units)[:n_data]).sum(axis=0)
                effects = effects.reshape(parameters.shape).max(axis=1) / width
                sizes = np.maximum(abs(one.region.reference).max(axis=1), 1.0)
                one.set_weights(np.where(effects > 0, effects, sizes**-2))
            else:
                one.set_weights(one.region.weights())

    def centre(self, model: Array) -> None:
        """Centre the flat priors on a model."""
        for one in self.regions:
            if one.is_flat:
                self.reference[one.region.parameters] = model[one.region.parameters]

    def scale_to(self, jacobian: Jacobian, residuals: Array, random: np.random.Generator) -> None:
        """Scale each region's prior until its first part alone could explain these residuals.

        The evidence can have a second peak at which all is noise, so the chain starts far from it.
        """
        for one in self.regions:
            if one.is_flat:
                continue
            first, fields = next(iter(one.parts.values())), np.zeros((self.size, _TRIAL_DRAWS))
            count = _TRIAL_DRAWS * one.region.parameters.shape[1]
            one.region.scatter(first.draw(random, count), fields)
            signal = np.square(jacobian.times(fields)[: residuals.size]).mean(axis=1)
            if (is_seen := signal > 1e-12 * signal.max()).any():
                ratios = np.maximum(residuals[is_seen] ** 2, 1.0) / signal[is_seen]
                one.rescale(np.average(ratios, weights=signal[is_seen] ** 0.25))
