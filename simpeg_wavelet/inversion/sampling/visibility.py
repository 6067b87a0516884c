"""How well the data see each cell, which is a depth of investigation for any method."""

import numpy as np

from ...inference.data_space import DataSpaceSolver
from ...wavelets.transform import Array
from ..prior.bands import Bands
from ..prior.regional import RegionalPrior
from ..tuning import TUNING
from .sampler import Linearization, Sampler, Sweep


class _LocalFeatures:
    """A field that varies as much as a region's prior, but only over short distances."""

    def __init__(self, prior: RegionalPrior, spread: float) -> None:
        grid, metric = prior.region.grid, prior.region.metric
        assert grid is not None
        self._bands = bands = Bands(grid, metric, 1.0, TUNING.feature_length * grid.mean_extent)
        bands.set_factors(np.array([spread**2]))
        self._n_components = prior.region.parameters.shape[1]
        self.covariance = bands.covariance

    def draw(self, random: np.random.Generator, count: int) -> Array:
        return self._bands.draw(random, count * self._n_components)


def visibility(
    sampler: Sampler, problem: Linearization, sweeps: tuple[Sweep, ...]
) -> tuple[Array, Array]:
    """Return what the data make of local features, by the manual's equation (visibility).

    The learned prior would not do: its long wavelengths carry what is seen into what is not.

    Returns
    -------
    variance_reduction : (n_parameters,) numpy.ndarray
        The share of the features' variance that the data remove.
    least_variance : (n_parameters,) numpy.ndarray
        What they leave of the features, which the error bars must allow for. The prior's fine
        scales are learned where the data see best, and the ground elsewhere may be rougher.
    """
    prior, jacobian, noise = sampler.prior, problem.jacobian, sampler.noise.variances
    spreads = np.median([sweep.spreads for sweep in sweeps], axis=0)
    fields = {
        one: _LocalFeatures(one, spread) if one.region.grid else one
        for one, spread in zip(prior.regions, spreads, strict=True)
    }
    random, count = np.random.default_rng(0), max(sampler.workload.width, 16)

    def found_from(duals: Array) -> Array:
        sources = jacobian.transposed(duals)
        return prior.by_region(
            lambda one: fields[one].covariance(one.region.gather(sources)), duals.shape[1]
        )

    draws = prior.by_region(lambda one: fields[one].draw(random, count), count)
    data = jacobian.times(draws) + np.sqrt(noise[:, None]) * random.normal(size=(noise.size, count))
    solver = DataSpaceSolver(noise.size, sampler.workload.width)
    found = found_from(solver.solve(lambda duals: jacobian.times(found_from(duals)), noise, data))
    removed, left = (np.einsum("ij,ij->i", one, one) for one in (found, draws - found))
    least = left / count
    for index, one in enumerate(prior.regions):
        # Compact bodies, and blocks that are flat between their edges, rule such features out.
        parts = [sweep.contributions[index] for sweep in sweeps]
        shares = [part.get("smooth", 0.0) / (sum(part.values()) + 1e-300) for part in parts]
        least[one.region.parameters] *= np.mean(shares)
    return removed / (removed + left + 1e-300), least
