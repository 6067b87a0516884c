"""A field that is nearly flat, except for rare large steps between neighbouring cells."""

import numpy as np
import scipy.sparse as sp

from ...inference.evidence import learned_variance
from ...inference.laplacian import Graph, node_sums
from ...wavelets.grid import Grid
from ...wavelets.transform import Array
from ..tuning import TUNING
from .envelope import Envelope


class Edges:
    """The field of the manual's equation (edges). Given each face's precision it is Gaussian.

    Parameters
    ----------
    grid : Grid
    metric : (dim, dim) numpy.ndarray
        As for `Bands`. Faces lie along the axes, so only the lengths along those count.

    Attributes
    ----------
    variance : float
        That of a typical step.
    reach : float
        The largest standard deviation that a cell may have about its neighbours.
    """

    def __init__(self, grid: Grid, metric: Array) -> None:
        self._grid, self._graph = grid, Graph(grid.sizes.size, grid.faces)
        self._pieces = self._graph.pieces()
        cells = np.arange(grid.sizes.size)
        self._members = sp.csc_array((np.ones(cells.size), (self._pieces, cells)))
        sizes, stretches = grid.sizes[grid.faces], np.ones(grid.smooth_axes.size)
        stretches[grid.smooth_axes] = 1 / np.linalg.inv(metric).diagonal()
        areas, distances = sizes.min(axis=1) ** (grid.dim - 1), sizes.mean(axis=1)
        self._geometry = areas / distances * stretches[grid.face_axes]
        self._shape, self._extent = TUNING.tail[grid.dim - 1], grid.extents.max()
        self._precisions = np.full(len(sizes), self._shape)
        # The floor caps a body's contrast. The more faces enclose it, the lower it must be.
        self._least = self._extent ** -(1.5 * grid.dim + 0.5)
        self.reach = np.inf
        self._envelope = Envelope(grid, metric, TUNING.roughness_spread, TUNING.roughness_length)
        self._smoothness = np.ones(len(sizes))  # exp(−η) at each face
        self.set_factors(np.ones(1))
        self.set_weights(np.ones(grid.sizes.size))

    def set_factors(self, factors: Array) -> None:
        """Set the variance that typical steps add up to across the mesh."""
        self.variance = float(factors[0] / self._extent)

    def set_weights(self, weights: Array) -> None:
        """Divide the variance of each step by the mean weight of its two cells."""
        volumes = self._grid.sizes**self._grid.dim
        self._couplings = self._geometry * weights[self._grid.faces].mean(axis=1)
        self._diagonal = self._least * weights * volumes / self._grid.extents.prod()
        self._shares = (weights / np.bincount(self._pieces, weights)[self._pieces])[:, None]
        self._factorize(np.random.default_rng(0))

    def _factorize(self, random: np.random.Generator) -> None:
        weights = self._couplings * (self._smoothness * self._precisions + self._least)
        # The heavy tail now and then cuts a single cell loose, which then takes absurd values.
        faces = self._grid.faces
        ties = node_sums(faces, weights, self._diagonal.size)[faces]
        weights *= np.maximum(self.variance / (self.reach**2 * np.minimum(*ties.T)), 1)
        self._factor = self._graph.factor(weights, self._diagonal, random)

    def covariance(self, columns: Array) -> Array:
        """Return the covariance matrix times columns."""
        fields = self._centred(self._factor.solve(columns - self._shares * self._sums(columns)))
        fields *= self.variance
        return fields

    def draw(self, random: np.random.Generator, count: int) -> Array:
        """Return random fields as columns."""
        noise = random.standard_normal((self._diagonal.size, count))
        return self._centred(self._factor.colour(np.sqrt(self.variance) * noise))

    def _centred(self, columns: Array) -> Array:
        """Remove the weighted mean, which steps cannot tell, from each connected piece."""
        return columns - self._sums(self._shares * columns)

    def _sums(self, columns: Array) -> Array:
        sums = self._members @ columns
        return sums if len(sums) == 1 else sums[self._pieces]

    def localize(self, mean: Array, simulated: Array) -> None:
        """Move the envelope, given the fields that `sharpen` takes. `resample` must follow."""
        faces = self._grid.faces
        energies = self._energies(mean, mean.shape[1]), self._energies(simulated, mean.shape[1])
        by_cell = [node_sums(faces, one / 2, self._diagonal.size) for one in energies]
        self._envelope.learn(np.column_stack(by_cell))
        self._smoothness = np.exp(-self._envelope.logarithms[faces].sum(axis=1) / 2)

    def resample(self, field: Array, random: np.random.Generator) -> None:
        """Draw each face's precision, given a field with one column for each component."""
        rates = 1 + self._squared_steps(field) / 2
        self._precisions = random.standard_gamma(self._shape * field.shape[1], rates.size) / rates
        self._precisions /= field.shape[1]
        self._factorize(random)

    def sharpen(self, mean: Array, simulated: Array, random: np.random.Generator) -> float:
        """Give more variance to the faces at which the data ask for a step, by MacKay's rule.

        A chain that starts smooth would take very long to find an edge, while one that starts
        sharp soon loses those that the data do not hold.

        Parameters
        ----------
        mean, simulated : numpy.ndarray
            This field's posterior mean for the data, and for data drawn from the prior.

        Returns
        -------
        float
            The factor by which the variance of a typical step has changed.
        """
        resolved = self._energies(simulated, mean.shape[1])
        weight = 0.3 * resolved.mean() + 1e-300
        variances = learned_variance(self._squared_steps(mean), resolved, 1 / self._shape, weight)
        change = self._shape * float(np.median(variances))
        self._precisions = np.minimum(change / variances, 3 * self._shape)
        self._factorize(random)
        return change

    def _energies(self, fields: Array, n_components: int) -> Array:
        """Return the mean energy at each face, which for simulated data is the share resolved."""
        return self._precisions * self._squared_steps(fields) / (fields.shape[1] / n_components)

    def _squared_steps(self, fields: Array) -> Array:
        before, after = self._grid.faces.T
        steps = fields[after] - fields[before]
        squares = np.einsum("ij,ij->i", steps, steps)
        return self._smoothness * self._couplings / self.variance * squares
