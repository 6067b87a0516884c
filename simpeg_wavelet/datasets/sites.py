"""Soundings that lie far from the rest: separate sites, and stray positions."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage

from .._utils.wording import counted, listed, warn
from .geometry import has_position
from .model import checked_index

NO_SITE = -1

# These are judgements of what a map can show, and were not fitted to data.
_CELLS = 16  # across the survey; soundings in cells that touch belong together
_SPECK = 0.2  # of the survey's width; a site that is narrower would be lost on a map of them all
_NEAREST_SITES = 300.0  # m; a survey narrower than this is one site
_MOST_SITES = 8  # more groups than this are stations of one survey
_STRAY_SHARE = 0.02  # of the positions; a smaller group is stray if it doubles the survey's width
_LEAP = 20  # usual steps; a small group is stray too if the track leaps this far to it, and back
_FEWEST_POSITIONS = 3  # of a site


def find_sites(x: NDArray, y: NDArray) -> NDArray:
    """Give each group of soundings that lies far from the others a number, from 0 for the largest.

    Most surveys are one site. A sounding with no position, or a stray one, gets `NO_SITE`.

    Examples
    --------
    >>> find_sites(np.array([0, 1, 2, 5000, 3, 20000, 20001, 20002.0]), np.zeros(8)).tolist()
    [0, 0, 0, -1, 0, 1, 1, 1]
    """
    site = np.full(x.size, NO_SITE)
    rows = np.flatnonzero(has_position(x, y))
    if rows.size:
        groups = _far_apart(x + 1j * y, rows)
        for number, group in enumerate(sorted(groups, key=len, reverse=True)):
            site[group] = number
    return site


def is_stray(x: NDArray, y: NDArray) -> NDArray:
    """Tell which soundings have a position that lies alone, far from every site."""
    return has_position(x, y) & (find_sites(x, y) == NO_SITE)


def split_sites(model: xr.Dataset) -> list[xr.Dataset]:
    """Return the part of a model on each site. Stray soundings are left out, with a warning."""
    x, y = model["x"].values, model["y"].values
    site, located = find_sites(x, y), has_position(x, y)
    stray = np.flatnonzero(located & (site == NO_SITE))
    if stray.size == 0 and site.max() <= 0:
        return [model]
    if stray.size:
        warn(
            f"sections, maps and meshes leave out {counted(stray.size, 'sounding')} far from all "
            f"others (counted from 0: {listed(stray)}); check x and y there"
        )
    # A sounding without a position goes with the last one before it that has a site.
    placed = np.flatnonzero(site != NO_SITE)
    before = np.searchsorted(placed, np.flatnonzero(~located)) - 1
    site[~located] = site[placed[before.clip(0)]]
    return [model.isel(sounding=site == number) for number in range(site.max() + 1)]


def pick_site(model: xr.Dataset, site: int | None = None) -> xr.Dataset:
    """Return the part of a model on one site; by default the largest, with a warning of others."""
    sites = split_sites(model)
    if site is None and len(sites) > 1:
        warn(
            f"the survey covers {len(sites)} sites that lie far apart, and only the largest is "
            f"taken; give site, from 0 to {len(sites) - 1}, to take each in turn"
        )
    return sites[0 if site is None else checked_index("site", site, len(sites))]


def _far_apart(points: NDArray, rows: NDArray) -> list[NDArray]:
    """Return the rows of each site among `rows`, without the stray ones."""
    groups = _touching(points, rows)
    if len(groups) == 1:
        return groups
    # A receiver that has lost its fix may repeat one wrong position many times.
    counts = np.array([np.unique(points[group]).size for group in groups])
    width, is_few = _width(points[rows]), counts <= _STRAY_SHARE * counts.sum()
    if is_few.all():
        return [rows]
    most = np.concatenate([group for group, few in zip(groups, is_few, strict=True) if not few])
    if _width(points[most]) < width / 2:
        return _far_apart(points, most)
    leaps = [
        groups[k]
        for k in np.flatnonzero(is_few)
        if _is_position_spike(points, groups[k], np.sort(most))
    ]
    if leaps:
        return _far_apart(points, np.setdiff1d(rows, np.concatenate(leaps)))

    is_site = ~is_few & (counts >= _FEWEST_POSITIONS)
    is_lost = width > max(_NEAREST_SITES, _width(points[groups[counts.argmax()]]) / _SPECK)
    are_stations = is_site.sum() > _MOST_SITES or counts[is_site].sum() <= counts.sum() / 2
    if are_stations or not is_lost:
        return [rows]
    return [site for k in np.flatnonzero(is_site) for site in _far_apart(points, groups[k])]


def _is_position_spike(points: NDArray, group: NDArray, track: NDArray) -> bool:
    """Tell whether a track jumps to each row of a group, and then goes on from where it was."""
    place = np.searchsorted(track, group)
    if place.min() == 0 or place.max() == track.size:
        return False
    before, after = points[track[place - 1]], points[track[place]]
    steps = np.abs(np.diff(points[track]))
    usual = np.maximum(
        np.median(steps[steps > 0]) if steps.any() else np.inf, np.abs(after - before) / 4
    )
    return bool((np.abs(points[group] - before) > _LEAP * usual).all())


def _touching(points: NDArray, rows: NDArray) -> list[NDArray]:
    """Lay a coarse grid over some points, and return the rows in each run of occupied cells."""
    own = points[rows]
    size = _width(own) / _CELLS or 1.0
    cell = tuple(((axis - axis.min()) / size).astype(np.int8) for axis in (own.real, own.imag))
    is_occupied = np.zeros((_CELLS + 1, _CELLS + 1), dtype=bool)
    is_occupied[cell] = True
    labels, count = ndimage.label(is_occupied, np.ones((3, 3)))
    if count == 1:
        return [rows]
    label = labels[cell]
    return [rows[label == number] for number in range(1, count + 1)]


def _width(points: NDArray) -> float:
    return float(max(np.ptp(points.real), np.ptp(points.imag)))
