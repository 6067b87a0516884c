"""A Gibbs sampler for the linearized problem, which learns the variances as it goes."""

from dataclasses import dataclass

import numpy as np

from ...inference.data_space import DataSpaceSolver
from ...wavelets.transform import Array
from ..constraints import BoxConstraints
from ..prior.joint import Prior
from ..prior.regional import Stage
from ..script.jacobian import Jacobian
from .mesh_errors import DRAWS
from .noise import Noise

# Below so many parameters: the counts of a `Workload`. A solve takes the mean and draws in fours.
_WORKLOADS = (
    (300, 7, 24, 1, 6),
    (2500, 7, 12, 2, 6),
    (5000, 7, 12, 2, 4),
    (50_000, 3, 6, 4, 6),
    (np.inf, 3, 4, 2, 4),
)


@dataclass(frozen=True)
class Workload:
    """How much is done at once, which depends on the number of parameters alone.

    Attributes
    ----------
    width : int
        The most model columns to hold at once.
    draws, sweeps : int
        The draws in each sweep, and the sweeps for each linearization.
    sharpening, sampling : int
        The iterations that seek the edges, and the fewest that then sample.
    """

    width: int
    draws: int
    sweeps: int
    sharpening: int
    sampling: int

    @classmethod
    def of(cls, n_parameters: int) -> "Workload":
        """Return more for a small problem, where it costs little."""
        width = int(4 * np.clip(250_000 // n_parameters, 1, 64))
        return cls(width, *next(row for limit, *row in _WORKLOADS if n_parameters < limit))


@dataclass(frozen=True)
class Linearization:
    """The problem near one model: the weighted residuals of m are ``data - J m``."""

    jacobian: Jacobian
    data: Array

    def residuals(self, models: Array) -> Array:
        """Return the residuals that it foresees for a model, or for models in rows."""
        return self.data - self.jacobian.times(models.T).T


@dataclass(frozen=True)
class Sweep:
    """The posterior for one draw of the variances.

    Attributes
    ----------
    mean, residuals : numpy.ndarray
        Its mean, and the residuals that the linearization foresees for that.
    deviations : numpy.ndarray
        Draws of the free model less their mean, in rows.
    slack, inside : numpy.ndarray
        As in `BoxConstraints`, and the probability that each free parameter is within its bounds.
    draw_residuals : numpy.ndarray
        The residuals of the draws, in rows.
    freedom, excess : numpy.ndarray
        As in `Noise`.
    spreads, contributions, scale_variances : list
        As in `RegionalPrior`, for each region.
    """

    mean: Array
    residuals: Array
    deviations: Array
    slack: Array
    inside: Array
    draw_residuals: Array
    freedom: Array
    excess: Array
    spreads: list[float]
    contributions: list[dict[str, float]]
    scale_variances: list[dict[str, float]]


class Sampler:
    """The state of the chain, which outlives each linearization."""

    def __init__(self, prior: Prior, noise: Noise, constraints: BoxConstraints) -> None:
        self.prior, self.noise, self.constraints = prior, noise, constraints
        self.random, self.workload = np.random.default_rng(0), Workload.of(prior.size)
        self.solver = DataSpaceSolver(noise.variances.size, self.workload.width)

    def sweep(self, problem: Linearization, stage: Stage, holds_errors: bool = False) -> Sweep:
        """Draw models for the present variances, and then variances for those models.

        This is the manual's equation (sweep). With `holds_errors` the error factors stay.
        """
        prior, noise, constraints, random = self.prior, self.noise, self.constraints, self.random
        fields = prior.draw(random, self.workload.draws)
        noise.set_prior_spreads(prior.spreads())
        if not noise.is_trusted and any(one.region.body_spread for one in prior.regions):
            cells = prior.by_region(lambda one: one.draw_cells(random, DRAWS), DRAWS)
            noise.mesh_errors.add_draws(problem.jacobian.times(cells))
        variances = noise.variances[:, None]
        errors = np.sqrt(variances) * random.standard_normal((variances.size, self.workload.draws))
        simulated = problem.jacobian.times(constraints.scaled(fields)) + errors
        observed = problem.residuals(constraints.mapped(prior.reference))
        duals = self._solve(problem, np.column_stack([observed, simulated]))

        means = prior.update(constraints.scaled(problem.jacobian.transposed(duals)), stage, random)
        free = prior.reference + means[:, 0]
        # Matheron's rule: a draw from the prior, less what its own data would find of it.
        mean, deviations = constraints.mapped(free), (fields - means[:, 1:]).T
        slack, inside = constraints.slack[:, 0], constraints.probabilities(free, deviations)
        residuals, changes = variances[:, 0] * duals[:, 0], variances * duals[:, 1:] - errors

        constraints.update(mean, stage is Stage.SAMPLING)
        noise.learn(duals, changes, holds_errors)
        return Sweep(
            mean,
            residuals,
            deviations,
            slack,
            inside,
            residuals - changes.T,
            noise.freedom,
            noise.excess,
            [one.spread for one in prior.regions],
            [one.contributions for one in prior.regions],
            [one.scale_variances() for one in prior.regions],
        )

    def correction(self, problem: Linearization, residuals: Array) -> Array:
        """Return the most probable changes of a model that explain residuals, both in rows."""
        return self._from_duals(problem, self._solve(problem, residuals.T)).T

    def chi_squared(self, residuals: Array) -> Array:
        """Return the sum of the squares of residuals over their errors, for one row or for each."""
        return np.sum(residuals**2 / self.noise.variances, axis=-1)

    def _solve(self, problem: Linearization, data: Array) -> Array:
        def signal(duals: Array) -> Array:
            return problem.jacobian.times(self._from_duals(problem, duals))

        return self.solver.solve(signal, self.noise.variances, data)

    def _from_duals(self, problem: Linearization, duals: Array) -> Array:
        scaled = self.constraints.scaled
        return scaled(self.prior.covariance(scaled(problem.jacobian.transposed(duals))))
