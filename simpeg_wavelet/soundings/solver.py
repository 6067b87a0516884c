"""Gauss–Newton for a batch of soundings, in ln σ.

All members of an ensemble share one Jacobian, taken at their mean. So the physics costs no more
for an ensemble than for one wavelet, and it is the mean, which is reported, that fits the data.
"""

import math
from dataclasses import dataclass

import numpy as np

from .channels import Forward
from .ensemble import Ensemble
from .linear import new_members, update_members
from .noise import Noise, instrument_floor, outlier_factors
from .start import best_half_spaces

LOWEST, HIGHEST = math.log(1e-5), math.log(100.0)  # ln(S/m)
LONGEST_STEP = 1.0  # in ln σ
_SCREENED_ITERATIONS = 6


@dataclass(frozen=True)
class Plan:
    """What all soundings of a survey share.

    Attributes
    ----------
    forward, half_space : Forward
        For the layers, and for one layer.
    ensemble : Ensemble
    noise : Noise
    usual_scale : float
        By how much ln σ is expected to vary with depth.
    """

    forward: Forward
    half_space: Forward
    ensemble: Ensemble
    noise: Noise
    usual_scale: float = 0.7


@dataclass(frozen=True)
class Effort:
    """When to stop: at a step in ln σ, or after some iterations of some reweightings each."""

    tolerance: float
    iterations: int
    repeats: int


FOR_EVIDENCE = Effort(tolerance=0.01, iterations=40, repeats=2)


class Fit:
    """Some soundings, and their models so far.

    Parameters
    ----------
    plan : Plan
    observed : (n_soundings, n_channels) numpy.ndarray
        In ppm. Each sounding has at least one reading.
    height : (n_soundings, n_coils) numpy.ndarray
        In m.

    Attributes
    ----------
    model : (n_soundings, n_layers) numpy.ndarray
        In ln(S/m).
    predicted, jacobian : numpy.ndarray
        Of `model`, in ppm.
    outlier_factors : (n_soundings, n_channels) numpy.ndarray
        By which the errors of wild readings are widened.
    """

    def __init__(self, plan: Plan, observed: np.ndarray, height: np.ndarray) -> None:
        self.plan, self.observed, self.height = plan, observed, height
        channels, n_layers = plan.forward.channels, plan.forward.depth_top.size
        floor = instrument_floor(channels)
        start = best_half_spaces(plan.half_space, observed, height, floor)[:, None]
        response = plan.half_space.response(np.exp(start), height)
        self.sizes = plan.noise.sizes(channels, observed, response)
        self.outlier_factors = np.ones(observed.shape)
        self.model = np.repeat(start, n_layers, axis=1)
        self.predicted = np.empty(observed.shape)
        self.jacobian = np.empty((*observed.shape, n_layers))
        self.members = new_members(plan.ensemble, len(observed), plan.usual_scale)
        self.everyone = np.arange(len(observed))

    def errors(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the standard deviations, in ppm; infinite where a reading is missing."""
        return self.plan.noise.errors(self.sizes[rows]) * self.outlier_factors[rows]

    def data_misfit(self) -> np.ndarray:
        """Return each sounding's φ_d, the sum of squared residuals in units of the errors."""
        return np.nansum(((self.observed - self.predicted) / self.errors()) ** 2, axis=1)

    def linearise(self, rows: np.ndarray) -> None:
        """Bring `predicted` and `jacobian` up to date with `model`."""
        values = self.plan.forward.linearise(self.model[rows], self.height[rows])
        self.predicted[rows], self.jacobian[rows] = values

    def linear_problem(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return G and t, in units of the errors, such that a model m should give G m = t."""
        weights = 1 / self.errors(rows)
        jacobian = self.jacobian[rows] * weights[:, :, None]
        residual = np.nan_to_num(self.observed[rows] - self.predicted[rows]) * weights
        return jacobian, residual + np.einsum("scl,sl->sc", jacobian, self.model[rows])

    def follow_evidence(self, effort: Effort = FOR_EVIDENCE) -> None:
        """Converge with each member's β chosen by the evidence."""
        self._converge(self.everyone, effort, self.plan.usual_scale, self.plan.noise.is_estimated)

    def hold_beta(self, beta: np.ndarray, effort: Effort, rows: np.ndarray) -> None:
        """Minimise φ_d + β φ_m for some soundings, with one β for each."""
        self.members.scales[rows] = self.plan.ensemble.scales_for(beta)
        self._converge(rows, effort, usual_scale=0.0, screen=False)

    def deviation(self) -> np.ndarray:
        """Return the posterior standard deviation of ln σ: the members' own, and their spread."""
        self._update(self.everyone, self.plan.usual_scale, repeats=2, with_variances=True)
        return np.sqrt(self.members.model_variances.mean(axis=1) + self.members.models.var(axis=1))

    def _converge(self, rows: np.ndarray, effort: Effort, usual_scale: float, screen: bool) -> None:
        relaxation, last_step = np.ones(rows.size), np.zeros_like(self.model[rows])
        self.linearise(rows)
        for iteration in range(effort.iterations):
            if screen and iteration < _SCREENED_ITERATIONS:
                self._screen(rows)
            self._update(rows, usual_scale, effort.repeats)
            goal = self.members.models[rows].mean(axis=1)
            step = goal.clip(LOWEST, HIGHEST) - self.model[rows]
            length = np.abs(step).max(axis=1)
            moving = length > effort.tolerance
            if not moving.any():
                break
            rows, step, length = rows[moving], step[moving], length[moving]
            relaxation = _relaxed(relaxation[moving], last_step[moving], step)
            relaxation = np.minimum(relaxation, LONGEST_STEP / length)
            self.model[rows] += relaxation[:, None] * step
            last_step = step
            self.linearise(rows)

    def _screen(self, rows: np.ndarray) -> None:
        self.outlier_factors[rows] = 1.0
        is_read = np.isfinite(self.observed[rows])
        self.outlier_factors[rows] = outlier_factors(*self.linear_problem(rows), is_read)

    def _update(
        self, rows: np.ndarray, usual_scale: float, repeats: int, with_variances: bool = False
    ) -> None:
        jacobian, target = map(np.ascontiguousarray, self.linear_problem(rows))
        ensemble = self.plan.ensemble
        update_members(
            self.members, rows, jacobian, target, ensemble, usual_scale, repeats, with_variances
        )


def _relaxed(relaxation: np.ndarray, last_step: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Return the share of each step to take, by Aitken's rule: less where steps oscillate."""
    change = last_step - step
    progress = np.einsum("sl,sl->s", last_step, change)
    estimate = relaxation * progress / (np.einsum("sl,sl->s", change, change) + 1e-300)
    return np.where(progress > 0, estimate, 1.0).clip(0.05, 1.0)
