"""What every part of a prior offers, and the parts that have one variance and little else."""

from typing import Protocol

import numpy as np

from ...wavelets.transform import Array


class Part(Protocol):
    """A Gaussian field on the cells of a region, with a mean of zero."""

    def set_factors(self, factors: Array) -> None:
        """Set the factors on its variance."""

    def set_weights(self, weights: Array) -> None:
        """Let the cells with large weights vary less."""

    def covariance(self, columns: Array) -> Array:
        """Return the covariance matrix times columns."""

    def draw(self, random: np.random.Generator, count: int) -> Array:
        """Return random fields as columns."""


class Constant:
    """One random value that all cells share. Its fields are single rows."""

    variance = 1.0

    def set_factors(self, factors: Array) -> None:
        """Set the variance."""
        self.variance = float(factors[0])

    def set_weights(self, weights: Array) -> None:
        """Ignore the weights, which say how cells differ."""

    def covariance(self, columns: Array) -> Array:
        """Return the covariance matrix times columns."""
        return self.variance * columns.sum(axis=0, keepdims=True)

    def draw(self, random: np.random.Generator, count: int) -> Array:
        """Return random values as columns."""
        return random.normal(0, np.sqrt(self.variance), (1, count))


class Independent(Constant):
    """A random value for each parameter."""

    def __init__(self, n_cells: int) -> None:
        self.weights = np.ones((n_cells, 1))

    def set_weights(self, weights: Array) -> None:
        """Divide each parameter's variance by its weight."""
        self.weights = weights[:, None]

    def covariance(self, columns: Array) -> Array:
        """Return the covariance matrix times columns."""
        return self.variance / self.weights * columns

    def draw(self, random: np.random.Generator, count: int) -> Array:
        """Return random values as columns."""
        noise = random.standard_normal((self.weights.size, count))
        return np.sqrt(self.variance / self.weights) * noise
