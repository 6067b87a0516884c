"""The unit of work: a few soundings, inverted with no knowledge of the rest."""

from dataclasses import dataclass

import numpy as np

from .depth import depth_of_investigation
from .lateral import couple
from .solver import HIGHEST, LOWEST, Fit, Plan
from .tradeoff import apply_rule

_NO_FIT = "no conductivity fits the readings"
STATUSES = ("ok", "no readings", _NO_FIT)  # what a result's "status" indexes

_NINETY_PERCENT = 1.6449  # standard deviations to either side

# Arrays whose first axis is the sounding.
Result = dict[str, np.ndarray]


@dataclass(frozen=True)
class Chunk:
    """Soundings that each have a reading.

    Attributes
    ----------
    observed, height : numpy.ndarray
        By sounding and channel in ppm, and by sounding and coil in m.
    n_reported : int
        The soundings after this many only serve as neighbours.
    position : (n_soundings, 2) numpy.ndarray or None
        In units of the usual step between soundings. None if they are not to be coupled.
    """

    observed: np.ndarray
    height: np.ndarray
    n_reported: int
    position: np.ndarray | None = None


def invert_chunk(plan: Plan, beta: str | float, chunk: Chunk) -> Result:
    """Invert a chunk with a rule for β."""
    fit = Fit(plan, chunk.observed, chunk.height)
    fit.follow_evidence()
    # The bounds always come from the evidence: a fixed β states no belief about the ground.
    margin = _NINETY_PERCENT * fit.deviation()
    lacks_beta = np.zeros(len(fit.model), dtype=bool)
    if beta != "auto":
        lacks_beta = apply_rule(fit, beta)
    if chunk.position is not None:
        couple(fit, chunk.position, relax_vertical=beta == "auto")

    errors, conductivity = fit.errors(), np.exp(fit.model)
    jacobian = fit.jacobian / errors[:, :, None]
    residuals = (fit.observed - fit.predicted) / np.maximum(np.abs(fit.observed), errors)
    middle = np.median(fit.model, axis=1)
    is_at_limit = ~((middle > LOWEST + 0.1) & (middle < HIGHEST - 0.1))
    result = {
        "conductivity": conductivity,
        "conductivity_low": np.exp(np.maximum(fit.model - margin, LOWEST)),
        "conductivity_high": np.exp(np.minimum(fit.model + margin, HIGHEST)),
        "doi": depth_of_investigation(jacobian, conductivity, plan.forward.depth_top),
        "misfit": 100 * np.sqrt(np.nanmean(residuals**2, axis=1)),
        "beta": plan.ensemble.beta_for(fit.members.scales),
        "predicted": fit.predicted,
        "error": np.where(np.isfinite(errors), errors, np.nan),
    }
    for name, values in result.items():
        values[is_at_limit] = np.nan
        result[name] = values.astype(np.float32)
    result["outlier"] = fit.outlier_factors > 1
    result["lacks_beta"] = lacks_beta
    result["status"] = np.where(is_at_limit, STATUSES.index(_NO_FIT), 0).astype(np.int8)
    return {name: values[: chunk.n_reported] for name, values in result.items()}
