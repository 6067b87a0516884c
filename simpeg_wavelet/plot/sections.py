"""Conductivity along a line, against depth or elevation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..errors import InputError
from ..geometry import (
    Columns,
    distance_along_track,
    fill_missing,
    has_position,
    principal_coordinates,
    survey_shape,
)
from ..model import MILLI, check_model, is_inverted
from .style import (
    COLORMAP,
    DOI_LABEL,
    FADE,
    INK,
    add_colorbar,
    color_scale,
    legend_above,
    new_figure,
    shown_depth,
)

SECTION_INCHES = (10, 3.8)
_MOST_COLUMNS = 1500  # about one to a pixel


class Transect(NamedTuple):
    """The soundings that a section shows, and their distances along it in m."""

    rows: NDArray
    distance: NDArray
    title: str


def section(
    model: xr.Dataset,
    line: int | None = None,
    *,
    ax: Axes | None = None,
    topography: bool = True,
    max_depth: float | None = None,
    limits: Sequence[float] | None = None,
    colorbar: bool = True,
) -> Axes:
    """Draw a section, faded below the depth of investigation.

    Gaps in the track and soundings that were not inverted stay blank. Soundings that share a
    position, or a pixel, are averaged as logarithms.

    Parameters
    ----------
    model : xarray.Dataset
        From `invert` or `open_model`.
    line : int, optional
        A value of ``model.line``. By default the whole track or, over an area, the longest line.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    topography : bool, optional
        Hang the soundings from their elevations, if they have any. Otherwise draw depth.
    max_depth : float, optional
        In m. By default somewhat below the depth of investigation.
    limits : (float, float), optional
        The ends of the colour scale, in mS/m. By default the 2nd and 98th percentiles of the
        whole model above its depth of investigation.
    colorbar : bool, optional
        Whether to add one.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_model(model)
    rows, distance, title = choose_transect(model, line)
    norm = color_scale(model, limits)
    bottom = shown_depth(model[["doi", "depth_top", "spacing"]].isel(sounding=rows), max_depth)
    if ax is None:
        ax = new_figure(SECTION_INCHES).subplots()

    stationary = np.ptp(distance) == 0
    if stationary:
        distance = rows.astype(float)
    columns = Columns(distance, np.ptp(distance) / _MOST_COLUMNS)
    elevation = model["elevation"].values[rows]
    topography = topography and bool(np.nan_to_num(elevation).any())
    ground = _at_edges(columns.sample(elevation)) if topography else np.zeros(columns.edges.size)
    down = -1 if topography else 1

    tops = model["depth_top"].values
    depths = np.r_[tops[tops < bottom], bottom]
    layers = model["conductivity"].values.T[: depths.size - 1]
    image = ax.pcolormesh(
        np.tile(columns.edges, (depths.size, 1)),
        ground + down * depths[:, None],
        MILLI * np.array([columns.sample_conductivity(layer[rows]) for layer in layers]),
        cmap=COLORMAP,
        norm=norm,
        rasterized=True,
    )
    doi = columns.sample(model["doi"].values[rows])
    _fade_below(ax, columns.edges, ground, down * np.minimum(doi, bottom), down * bottom)

    ax.set_title(title, loc="left")
    ax.set_xlabel("Sounding" if stationary else "Distance (m)")
    ax.set_ylabel("Elevation (m)" if topography else "Depth (m)")
    ax.set_xlim(columns.edges[0], columns.edges[-1])
    if topography:
        ax.set_ylim(ground.min() - bottom, ground.max() + 0.05 * bottom)
    else:
        ax.set_ylim(bottom, 0)
    ax.ticklabel_format(useOffset=False, style="plain")
    if colorbar:
        add_colorbar(image, [ax], aspect=18)
    return ax


def choose_transect(model: xr.Dataset, line: int | None = None) -> Transect:
    """Return one line, or by default the soundings that best show the survey in a section."""
    x, y, lines = (model[name].values for name in ("x", "y", "line"))
    if line is None and survey_shape(model) != "area":
        return Transect(np.arange(x.size), distance_along_track(x, y), "")
    if line is None and np.ptp(lines) == 0:
        return _through_the_middle(x, y)
    line = _longest_line(model) if line is None else line
    rows = np.flatnonzero(lines == line)
    if rows.size == 0:
        raise InputError(f"there is no line {line!r}; they run from {lines.min()} to {lines.max()}")
    return Transect(rows, distance_along_track(x[rows], y[rows]), f"Line {line}")


def _longest_line(model: xr.Dataset) -> int:
    """Return the line whose inverted soundings reach farthest."""
    inverted = is_inverted(model)
    positions = pd.DataFrame({name: np.where(inverted, model[name], np.nan) for name in "xy"})
    by_line = positions.groupby(model["line"].values)
    return int(((by_line.max() - by_line.min()) ** 2).sum(axis="columns").idxmax())


def _through_the_middle(x: NDArray, y: NDArray) -> Transect:
    """Return a narrow strip along the long axis of an area that has no lines."""
    rows = np.flatnonzero(has_position(x, y))
    along, across = principal_coordinates(x[rows], y[rows])
    # Of n soundings spread evenly over a square, the square root of n make one row.
    one_row = np.quantile(np.abs(across), rows.size**-0.5) + 1e-6
    in_strip = np.abs(across) <= max(one_row, np.ptp(across) / 50)
    along = along[in_strip]
    return Transect(rows[in_strip], along - along.min(), "Along the middle of the area")


def _at_edges(values: NDArray) -> NDArray:
    """Move one value per column to the edges between the columns."""
    padded = np.pad(fill_missing(values), 1, mode="edge")
    return (padded[:-1] + padded[1:]) / 2


def _fade_below(ax: Axes, edges: NDArray, ground: NDArray, doi: NDArray, bottom: float) -> None:
    """Veil each column from its DOI to the bottom, both measured from the ground along y."""
    x, ground = (np.repeat(values, 2)[1:-1] for values in (edges, ground))
    boundary = ground + np.repeat(doi, 2)
    ax.fill_between(x, boundary, ground + bottom, color="white", alpha=FADE, linewidth=0)
    middle = [values.reshape(-1, 2).mean(axis=1) for values in (x, boundary)]
    (curve,) = ax.plot(
        *(middle if doi.size > 1 else (x, boundary)),
        "--",
        color=INK,
        linewidth=0.9,
        label=DOI_LABEL,
    )
    if np.isfinite(doi).any():
        legend_above(ax, curve)
