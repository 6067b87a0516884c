"""What a sample of the soundings tells about the whole survey."""

from dataclasses import replace

import numpy as np

from .solver import Effort, Fit, Plan

SAMPLE_SIZE = 128
_PASSES = 4
_EFFORT = Effort(tolerance=0.03, iterations=12, repeats=2)
_LARGEST_SCALE = 1.5
_DEFAULT_WEIGHT = 8.0  # resolved coefficients; keeps a survey of a few soundings near the default


def sample_rows(candidates: np.ndarray) -> np.ndarray:
    """Return rows from all over the survey, in steps that match no line length."""
    if candidates.size <= SAMPLE_SIZE:
        return candidates
    jitter = np.arange(SAMPLE_SIZE) * (np.sqrt(5) - 1) / 2 % 1
    return candidates[
        ((np.arange(SAMPLE_SIZE) + jitter) * candidates.size // SAMPLE_SIZE).astype(int)
    ]


def adapted(plan: Plan, observed: np.ndarray, height: np.ndarray) -> Plan:
    """Return the plan with the errors and the usual scale that a sample of soundings shows."""
    fit = Fit(plan, observed, height)
    for _ in range(_PASSES):
        fit.follow_evidence(_EFFORT)
        noise = plan.noise
        if noise.is_estimated:
            noise = noise.raised_to((observed - fit.predicted) / fit.sizes)
        energy = np.nansum(fit.members.energy.mean(axis=1)) + _DEFAULT_WEIGHT * plan.usual_scale**2
        resolved = np.nansum(fit.members.resolved.mean(axis=1)) + _DEFAULT_WEIGHT
        # Never lowered: that a survey shows little layering may only mean that it cannot see it.
        scale = float(np.clip(np.sqrt(energy / resolved), plan.usual_scale, _LARGEST_SCALE))
        fit.plan = replace(plan, noise=noise, usual_scale=scale)
    return fit.plan
