"""Coupling neighbouring soundings by a penalty on their Haar details."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .neighbours import LEVELS, HaarDetails
from .solver import HIGHEST, LONGEST_STEP, LOWEST, Fit

_MOST_RELAXATION = 4.0  # of the vertical penalty
_STRENGTH = 4.0
_KNEE = 0.5
_LEAST_DETAIL = 0.005  # in ln σ
_ITERATIONS = 6
_CG_ITERATIONS, _CG_TOLERANCE = 25, 0.03


def couple(fit: Fit, position: np.ndarray, relax_vertical: bool) -> None:
    """Move a converged fit to the minimum that has the lateral penalty too.

    Each sounding keeps the vertical prior that it has learned. Neighbours average out noise, so
    that prior can be relaxed; letting the evidence set both weights at once makes it collapse.
    """
    haar = HaarDetails(position)
    if haar.level.size == 0 or fit.model.shape[1] == 1 and False:
        return
    vertical = _vertical_precision(fit)
    relaxation = np.ones(len(position))
    if relax_vertical:
        relaxation = np.minimum(haar.company, _MOST_RELAXATION)
        vertical /= relaxation[:, None, None]
    # A coil's bias does not average out, and must not be fitted any harder.
    plan = fit.plan
    noise = replace(plan.noise, bias=plan.noise.bias * np.sqrt(np.median(relaxation)))
    fit.plan = replace(plan, noise=noise)

    usual = _usual_details(haar, fit.model)
    for _ in range(_ITERATIONS):
        weights = _STRENGTH * haar.count / (_detail_sizes(haar, fit.model) + (_KNEE * usual) ** 2)
        step = _newton_step(fit, vertical, haar, weights / fit.model.shape[1])
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / LONGEST_STEP, 1.0)
        fit.model = np.clip(fit.model + step, LOWEST, HIGHEST)
        fit.linearise(fit.everyone)
    fit.plan = plan


def _vertical_precision(fit: Fit) -> np.ndarray:
    """Return the inverse of each prior covariance, for which the constant is free."""
    constant = 1 / fit.model.shape[1]
    covariance = fit.plan.ensemble.covariance(fit.members.variances)
    return np.linalg.inv(covariance + constant) - constant


def _detail_sizes(haar: HaarDetails, model: np.ndarray) -> np.ndarray:
    """Return the mean square of each detail over the layers."""
    details = haar.differences @ (haar.means @ model)
    return np.einsum("dl,dl->d", details, details) / model.shape[1]


def _usual_details(haar: HaarDetails, model: np.ndarray) -> np.ndarray:
    """Return, for each detail, the median size of those at its level."""
    sizes = np.sqrt(_detail_sizes(haar, model))
    usual = np.empty(sizes.size)
    for level in np.unique(haar.level):
        usual[haar.level == level] = np.median(sizes[haar.level == level])
    return np.maximum(usual, _LEAST_DETAIL)


def _newton_step(
    fit: Fit, vertical: np.ndarray, haar: HaarDetails, weights: np.ndarray
) -> np.ndarray:
    jacobian, target = fit.linear_problem(fit.everyone)
    blocks = jacobian.transpose(0, 2, 1) @ jacobian + vertical
    between_cells = (haar.differences.T * weights) @ haar.differences
    spread_back = haar.means.T.tocsr()

    def hessian(model: np.ndarray) -> np.ndarray:
        return _per_sounding(blocks, model) + spread_back @ (between_cells @ (haar.means @ model))

    diagonal = (spread_back**2) @ between_cells.diagonal() + 1e-6
    inverses = np.linalg.inv(blocks + diagonal[:, None, None] * np.eye(blocks.shape[1]))
    gradient = np.einsum("scl,sc->sl", jacobian, target) - hessian(fit.model)
    return _cg(hessian, lambda r: _per_sounding(inverses, r), gradient)


def _per_sounding(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _cg(hessian: Callable, precondition: Callable, gradient: np.ndarray) -> np.ndarray:
    from scipy.sparse.linalg import LinearOperator, cg

    def flat(function):
        return LinearOperator(
            (gradient.size,) * 2, lambda v: function(v.reshape(gradient.shape)).ravel(), dtype=float
        )

    step, _ = cg(
        flat(hessian),
        gradient.ravel(),
        rtol=_CG_TOLERANCE,
        maxiter=_CG_ITERATIONS,
        M=flat(precondition),
    )
    return step.reshape(gradient.shape)
