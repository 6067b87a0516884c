"""Ground that was surveyed more than once within one model.

It may have changed between the passes, and their average would then be ground that never was.
"""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from .._utils.wording import warn
from .model import checked_index, is_time_lapse, typical_doi

# These are judgements, and were not fitted to data.
_RETRACED = 0.1  # of the line's length; going over less than this again is no new pass
_MOST_PASSES = 24
_SHORTEST_PASS = 3  # soundings
_STRETCHES = 10  # of a line, in each of which its passes are compared
_ALIKE = 0.1  # RMS in ln σ; passes that differ less in every stretch may be averaged
_DIFFERENT = 0.2  # in the mean of ln σ, between two visits to one place
_REVISITED = 0.25  # of an area's places, and of the file's rows between two visits


def find_passes(model: xr.Dataset, distance: NDArray) -> list[NDArray]:
    """Return the rows of each pass over a line, given their distances along it in m.

    The passes are in the order of the file. If they all agree, they count as one.
    """
    tolerance = _RETRACED * np.ptp(distance)
    lines = pd.Series(distance).groupby(model["line"].values, sort=False).indices.values()
    passes: list[NDArray] = []
    for line in sorted(lines, key=lambda rows: rows[0]):
        for run in _runs(line, distance[line], tolerance):
            if passes and _overlap(distance[passes[-1]], distance[run]) <= tolerance:
                passes[-1] = np.r_[passes[-1], run]
            else:
                passes.append(run)
    if 1 < len(passes) <= _MOST_PASSES:
        return [np.arange(distance.size)] if _agree(model, distance, passes) else passes
    return _by_visit(model, distance)


def pick_pass(sizes: list[int], time: int | None) -> int:
    """Check the index of a pass, or choose the last long one, given how many soundings each has."""
    if time is not None:
        return checked_index("time", time, len(sizes))
    last = max(number for number, size in enumerate(sizes) if 2 * size >= max(sizes))
    if len(sizes) > 1:
        warn(
            f"the line was surveyed {len(sizes)} times with different results, and only pass "
            f"{last + 1} is taken; give time, from 0 to {len(sizes) - 1}, to take each in turn"
        )
    return last


def warn_if_revisited(model: xr.Dataset) -> None:
    """Warn if much of an area was visited again later in the file, and had changed."""
    if is_time_lapse(model):
        return
    depth = typical_doi(model)
    layers = model["conductivity"].values.T[: np.sum(model["depth_top"].values <= depth)]
    level = np.asarray(sum(map(np.log, layers))) / len(layers)  # one layer at a time is small
    side = depth / 4
    rows = np.flatnonzero(np.isfinite(level))
    places = model["x"].values[rows] // side + 1j * (model["y"].values[rows] // side)
    order = np.argsort(places, kind="stable")[: np.isfinite(places).sum()]  # NaN sorts last
    rows, places = rows[order], places[order]
    is_new = places[1:] != places[:-1]
    first, last = np.r_[rows[:1], rows[1:][is_new]], np.r_[rows[:-1][is_new], rows[-1:]]
    again = last - first > _REVISITED * level.size
    if again.sum() > max(_REVISITED * again.size, _SHORTEST_PASS):
        change = np.median(level[last[again]] - level[first[again]])
        if abs(change) > _DIFFERENT:
            warn(
                f"the ground was surveyed more than once, and changed by {np.expm1(change):+.0%} "
                "in conductivity, but maps and meshes show the average; invert each survey alone, "
                "or all with `invert_time_lapse` / `--time-lapse`"
            )


def _resolved(model: xr.Dataset) -> NDArray:
    """Return ln σ above the usual depth of investigation, by sounding and layer."""
    return np.log(model["conductivity"].values[:, model["depth_top"].values <= typical_doi(model)])


def _agree(model: xr.Dataset, distance: NDArray, passes: list[NDArray]) -> bool:
    layers = pd.DataFrame(_resolved(model))
    stretch = pd.cut(distance, _STRETCHES, labels=False)
    means = pd.concat(layers.iloc[rows].groupby(stretch[rows]).mean() for rows in passes)
    spread = means.groupby(level=0).max() - means.groupby(level=0).min()
    return not ((spread**2).mean(axis="columns") > _ALIKE**2).any()


def _runs(rows: NDArray, distance: NDArray, tolerance: float) -> list[NDArray]:
    """Split rows where the track turns back, unless they are in no order at all."""
    ends = [0]
    while ends[-1] < rows.size and len(ends) <= _MOST_PASSES:
        ahead = distance[ends[-1] :] - distance[ends[-1]]
        ahead *= np.sign(ahead[(np.abs(ahead) > tolerance).argmax()])
        has_turned = np.maximum.accumulate(ahead) - ahead > tolerance
        length = ahead[: has_turned.argmax()].argmax() + 1 if has_turned.any() else ahead.size
        ends.append(ends[-1] + int(length))
    # A few rows at the end may repeat a station, as a check on drift.
    in_short_runs = np.diff(ends)[np.diff(ends) < _SHORTEST_PASS].sum()
    is_orderly = ends[-1] == rows.size and in_short_runs <= _RETRACED * rows.size
    return np.split(rows, ends[1:-1]) if is_orderly else [rows]


def _overlap(one: NDArray, other: NDArray) -> float:
    return min(one.max(), other.max()) - max(one.min(), other.min())


def _by_visit(model: xr.Dataset, distance: NDArray) -> list[NDArray]:
    """Split a table that is sorted by station into first and later visits, if those differ."""
    stations = pd.Series(_resolved(model).mean(axis=1)).groupby(distance)
    visit = stations.cumcount().to_numpy()
    if not (stations.max() - stations.min()).fillna(0).median() > _DIFFERENT:
        return [np.arange(distance.size)]
    return [np.flatnonzero(visit == k) for k in range(min(visit.max() + 1, _MOST_PASSES))]
