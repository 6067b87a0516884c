"""What `WaveletInversion` found: the model, and how far to trust it."""

from functools import cached_property
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from .._utils.errors import InputError
from ..wavelets.transform import Array
from .description import Description
from .sampling.iterations import Iterations
from .sampling.posterior import Posterior

_SIGNIFICANCE = 1e-3  # the probability that errors which are right are called wrong
_CLOSE_ENOUGH = 1.2  # a misfit per datum; the residuals are then within a tenth of the errors
_FAR_TOO_LARGE = 3.0  # the stated errors over those that the residuals call for
_SHARP = 3.0  # errors; the mesh is blamed aloud for missing a datum by more
_UNFITTED = 5.0  # errors; a datum that was weighted down and is missed by more is an outlier


class InversionResult:
    """The model that `WaveletInversion` found, and how far to trust it.

    It is made by the inversion, which keeps it as ``result``. Arrays have one value for each
    model parameter, except where they say otherwise.

    Attributes
    ----------
    converged : bool
        Whether the model and its error bars had settled.
    residuals : (n_data,) numpy.ndarray
        The observed less the predicted data, over their stated errors. The data of a sum of
        misfits follow each other.
    outliers : (n_data,) numpy.ndarray of bool
        The data that the others contradict, and that were therefore given little weight.
    misfit : float
        The mean square of the residuals, outliers included. One or less is a fit.
    error_factors : tuple of float
        For each data set, how many times larger than stated its errors must be; 1 if the stated
        ones are met. Outliers do not count, nor do anomalies that are too sharp for the mesh.
    scale_weights : dict
        How much the prior varies at each scale, as a standard deviation in the model's unit. The
        keys are "1 cell", "2 cells" and so on, "constant", "edges" for a typical step between
        neighbours, and "parameters" for what lies on no mesh. They begin with a number if the
        model has several regions.
    prior_shares : dict
        The shares of the model's variation that the prior's parts carry: "smooth" and "edges", or
        "bodies" where the script asks for compact ones.
    """

    def __init__(self, iterations: Iterations, description: Description) -> None:
        state, observations = iterations.state, iterations.observations
        self._posterior, self._model = Posterior(iterations), state.response.model
        self._description, self._data_set = description, observations.data_set
        self._observed, self._predicted = observations.observed, state.response.predicted
        self.converged = state.is_settled
        self.residuals = state.response.residuals[: self._observed.size].copy()
        self.misfit = state.response.misfit / int(observations.is_weighted.sum())

        sweeps, noise = state.sweeps, iterations.sampler.noise
        factors = np.maximum(noise.factors[self._data_set], 1)
        # The squared residuals, less the share that is the mesh's fault
        squares = self.residuals**2 * factors / (factors + noise.mesh_errors.variances)
        excess = np.mean([one.excess for one in sweeps], axis=0)
        self.outliers = (excess > factors) & (squares > _UNFITTED**2 * factors)
        is_sound = ~self.outliers
        self._is_too_sharp = is_sound & (self.residuals**2 - squares > _SHARP**2 * factors)
        misfits, counts = noise.sums(is_sound * squares), noise.sums(is_sound)
        freedom = np.maximum(np.mean([one.freedom for one in sweeps], axis=0), 1)
        self._residual_scales = np.sqrt(misfits / freedom)
        is_met = misfits < np.maximum(chdtri(freedom, _SIGNIFICANCE), _CLOSE_ENOUGH * counts)
        self.error_factors = tuple(np.where(is_met, 1.0, self._residual_scales).tolist())
        self._are_errors_too_large = misfits * _FAR_TOO_LARGE**2 < chdtri(freedom, 0.95)

        self.scale_weights, self.prior_shares = {}, {"smooth": 0.0, "edges": 0.0}
        n_regions = len(sweeps[0].scale_variances)
        for index in range(n_regions):
            prefix = f"{index + 1}: " * (n_regions > 1)
            for name, variance in _means([one.scale_variances[index] for one in sweeps]).items():
                self.scale_weights[prefix + name] = float(np.sqrt(variance))
            parts = _means([one.contributions[index] for one in sweeps])
            parts = {name: value + 1e-300 for name, value in parts.items() if name != "constant"}
            for name, value in parts.items():
                key = "smooth" if name == "parameters" else name
                share = value / sum(parts.values())
                self.prior_shares[key] = self.prior_shares.get(key, 0.0) + share / n_regions

    def __repr__(self) -> str:
        return (
            f"InversionResult(misfit={self.misfit:.3g}, error_factor={self.error_factor:.3g}, "
            f"converged={self.converged})"
        )

    @property
    def model(self) -> Array:
        """The posterior mean, as ``run`` returns it."""
        return self._model.copy()

    @property
    def error_factor(self) -> float:
        """How many times larger than stated the errors must be, in the worst data set."""
        return max(self.error_factors)

    @cached_property
    def standard_deviation(self) -> Array:
        """How far the truth is likely to lie from the model, in the model's unit."""
        return np.sqrt(sum(np.square(one - self._model) for one in self._draws) / len(self._draws))

    @property
    def variance_reduction(self) -> Array:
        """The share of a local feature's variance that the data remove, from 0 to 1.

        Where it is small, the data do not see the ground. The features vary as much as the model
        does, and are about a seventh of the mesh's side across.
        """
        return self._posterior.variance_reduction

    @property
    def _draws(self) -> Array:
        return self._posterior.draws

    def quantile(self, q: ArrayLike) -> Array:
        """Return the values that the truth lies below with some probabilities.

        Parameters
        ----------
        q : float or array_like
            Probabilities from 0 to 1. ``[0.05, 0.95]`` gives the 90% credible interval.

        Returns
        -------
        numpy.ndarray
            One row for each probability, in the model's unit and within the optimizer's bounds.
        """
        levels = np.asarray(q, float)
        if not ((levels >= 0) & (levels <= 1)).all():
            raise InputError(f"q is {q!r}; give probabilities from 0 to 1, such as [0.05, 0.95]")
        return np.quantile(self._draws, levels, axis=0, method="weibull")

    def probability(self, above: ArrayLike | None = None, below: ArrayLike | None = None) -> Array:
        """Return the probability that each parameter passes a threshold, or lies between two.

        Parameters
        ----------
        above, below : float or (n_parameters,) array_like, optional
            Thresholds in the model's unit, which for many scripts is a logarithm.

        Returns
        -------
        (n_parameters,) numpy.ndarray
        """
        if above is None and below is None:
            raise InputError("probability needs a threshold; give `above`, `below` or both")
        is_met = np.ones(self._draws.shape, bool)
        for name, given, passes in (("above", above, np.greater), ("below", below, np.less)):
            if given is not None:
                threshold = np.asarray(given, float)
                if threshold.shape not in ((), self._model.shape) or np.isnan(threshold).any():
                    raise InputError(
                        f"`{name}` has the shape {threshold.shape} and {np.isnan(threshold).sum()} "
                        f"NaN; give one number, or one for each of {self._model.size:,} parameters"
                    )
                is_met &= passes(self._draws, threshold)
        return is_met.mean(axis=0)

    def samples(self, n: int, seed: int = 0) -> Array:
        """Return models that are all equally plausible, given the data.

        Each is corrected until it fits through the real simulation, which takes one run of a
        linear simulation and a few of a nonlinear one.

        Parameters
        ----------
        n : int
            The number of models.
        seed : int, optional
            The same seed gives the same models.

        Returns
        -------
        (n, n_parameters) numpy.ndarray
            One model in each row, within the bounds.
        """
        if not isinstance(n, Integral) or n < 1:
            raise InputError(f"n is {n!r}; give the number of models, such as 100")
        return self._posterior.samples(int(n), seed)


def _means(records: list[dict[str, float]]) -> dict[str, float]:
    return {name: float(np.mean([one[name] for one in records])) for name in records[0]}
