"""The warnings that say why a result should be doubted."""

import numpy as np

from .._utils.wording import counted, listed, warn
from .result import InversionResult


def warn_of_doubts(result: InversionResult, reason: str, are_errors_trusted: bool) -> None:
    """Name what has not settled, the outliers, and each data set whose errors seem wrong."""
    if not result.converged:
        warn(
            f"The model had not settled when the inversion ended, because {reason}. Its misfit is "
            f"{result.misfit:.3g} per datum. Treat it and its standard deviation as provisional"
        )
    if (found := np.flatnonzero(result.outliers)).size:
        warn(
            f"The other data contradict {counted(found.size, 'reading')} of "
            f"{result.outliers.size:,}, by up to {abs(result.residuals[found]).max():.3g} times "
            f"the stated error. These outliers were given little weight: index {listed(found)}. "
            "If they lie together, the mesh may be too coarse there. `result.outliers` marks them, "
            "and trust_errors=True fits them too"
        )
    if (found := np.flatnonzero(result._is_too_sharp)).size:
        warn(
            f"Some anomalies are too sharp for the cells, so {counted(found.size, 'reading')} of "
            f"{result.outliers.size:,} could be fitted only loosely, to within "
            f"{abs(result.residuals[found]).max():.3g} times the stated error: index "
            f"{listed(found)}. Use smaller cells beneath them, or trust_errors=True to force a fit"
        )
    n_sets = len(result.error_factors)
    for index, factor in enumerate(result.error_factors if result.converged else ()):
        errors = "The stated errors" + f" of data set {index + 1} of {n_sets}" * (n_sets > 1)
        if factor > 1:
            outcome = (
                "the error bars are too narrow by as much"
                if are_errors_trusted
                else "these data were fitted no closer than that"
            )
            warn(
                f"{errors} cannot be met: the residuals call for errors {factor:.3g} times as "
                f"large, and {outcome}. If the errors are right, check the simulation, the bounds "
                "and the starting model"
            )
        elif result._are_errors_too_large[index]:
            outcome = "kept" if are_errors_trusted else "reduced only a little"
            warn(
                f"{errors} seem far too large: the residuals call for errors "
                f"{result._residual_scales[index]:.2g} times as large. They were {outcome}, so "
                "the model is smoother and its error bars are wider than they need be. Check "
                "whether percent were given for fractions, and the noise floor"
            )
