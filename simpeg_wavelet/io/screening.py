"""Readings that cannot be used become NaN, and are counted."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .messages import counted, option

DEFAULT_MAX_ROLL = 20.0  # degrees; a PRP pair reads 6% low there

# reason: what is counted, and how to say why
REASONS = {
    "empty": ("value", "empty in the file"),
    "dummy": ("value", "holding a dummy such as -9999"),
    "saturated": ("value", "at the end of the instrument's range"),
    "rolled": ("row", f"rolled further than {option('max_roll')}"),
    "on_its_side": ("row", f"of these on its side, which {option('orientation')} VCP reads"),
    "no_height": ("row", "without a height above the ground"),
    "no_position": ("row", "without a position (the readings are kept)"),
    "not_averaged": ("row", "without a position, and so not averaged"),
    "unpaired": ("row", f"further than {option('pair_distance')} from the first file's"),
    "cut_off": ("row", "cut off at the end of the file"),
    "text": ("line", "of text among the rows"),
    "damaged": ("sentence", "cut off or with a wrong checksum"),
}

_DUMMIES = [float(f"-{'9' * nines}.{end}") for nines in range(3, 9) for end in (0, 9, 99, 999)]
_LARGEST = 1e20  # Geosoft's dummy is -1e32, and Surfer's 1.7e38
_DUALEM_RANGES = {"mS/m": 3276.7, "ppt": 327.67}  # the largest 16-bit counts


def explain(reason: str, count: int) -> str:
    """Say what was set aside, as in "3 rows without a height above the ground"."""
    noun, why = REASONS[reason]
    return f"{counted(count, noun)} {why}"


def drop_dummies(
    values: NDArray[np.float64], stated: Iterable[float] = (), below: float = 0.0
) -> int:
    """Replace dummies by NaN, in place, and count them. Customary ones must lie `below`."""
    dummies = [*stated, *(dummy for dummy in _DUMMIES if dummy < below)]
    return _drop(values, np.isin(values, dummies) | (np.abs(values) > _LARGEST))


def screen_column(
    values: NDArray[np.float64], unit: str, is_dualem: bool, dummies: Iterable[float]
) -> Counter[str]:
    """Screen one column of readings in place, in the unit of the file.

    The two parts of a reading saturate separately: over saline ground the in-phase of a long
    array is out of range while its quadrature is sound.
    """
    counts = Counter(empty=int(np.isnan(values).sum()), dummy=drop_dummies(values, dummies))
    if is_dualem and unit in _DUALEM_RANGES:
        counts["saturated"] = _drop(values, np.abs(values) >= _DUALEM_RANGES[unit] - 1e-6)
    return counts


def rolled_rows(
    roll: NDArray[np.float64], is_on_its_side: bool, max_roll: float
) -> tuple[NDArray[np.bool_], Counter[str]]:
    """Find the rows whose roll, in degrees, is too far from the intended one."""
    from_level = np.abs((roll + 180) % 360 - 180)
    from_side = np.abs(from_level - 90)
    rolled = (from_side if is_on_its_side else from_level) > max_roll
    on_its_side = rolled & (from_side <= max_roll)
    return rolled, Counter(rolled=int(rolled.sum()), on_its_side=int(on_its_side.sum()))


def _drop(values: NDArray[np.float64], unusable: NDArray[np.bool_]) -> int:
    values[unusable] = np.nan
    return int(unusable.sum())
