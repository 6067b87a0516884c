"""The errors of the readings, and the residuals in units of them."""

import numpy as np

_LINEAR_RANGE = 3.0  # errors; data that are compared as logarithms stay linear this near to 0
_MAD_TO_DEVIATION = 1.4826


def weighted_residuals(
    observed: np.ndarray, predicted: np.ndarray, errors: np.ndarray, is_logarithmic: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the residuals in units of the errors, and the weights for the Jacobian's rows.

    Both are 0 where a reading is missing. Logarithmic data are compared by their asinh, which
    takes either sign, scaled so that a small residual is the same on both scales.
    """
    weights = np.where(np.isnan(observed), 0.0, 1 / errors)
    if not is_logarithmic:
        return np.nan_to_num(observed - predicted) * weights, weights
    read, fitted = (np.nan_to_num(data) * weights / _LINEAR_RANGE for data in (observed, predicted))
    residuals = _LINEAR_RANGE * np.hypot(1, read) * (np.arcsinh(read) - np.arcsinh(fitted))
    return residuals, weights * np.hypot(1, read) / np.hypot(1, fitted)


def bias_and_scatter(residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's median, and its robust standard deviation."""
    bias = column_medians(residuals)
    deviations = residuals - bias.astype(residuals.dtype)  # a large survey's are single precision
    return bias, _MAD_TO_DEVIATION * column_medians(np.abs(deviations, out=deviations))


def column_medians(values: np.ndarray) -> np.ndarray:
    """Return the median of each column's finite values, or NaN if it has none."""
    columns = (column[np.isfinite(column)] for column in values.T)
    return np.array([np.median(column) if column.size else np.nan for column in columns])
