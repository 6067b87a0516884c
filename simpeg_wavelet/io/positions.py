"""Positions in metres, in one coordinate reference system for all files."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .header import Header, Name
from .messages import option, printable, quoted, warn

if TYPE_CHECKING:
    import pyproj

Array = NDArray[np.float64]

_WGS84 = "EPSG:4326"
_METRES = {"": 1.0, "m": 1.0, "masl": 1.0, "cm": 0.01, "km": 1e3, "ft": 0.3048, "feet": 0.3048}
_DEGREES = ("deg", "degree", "degrees", "°")
_SAME_PLACE = 100.0  # m; allows for a rough datum shift


class Positions(NamedTuple):
    """Eastings and northings in m, NaN without a fix, and where they come from."""

    x: Array
    y: Array
    crs: str | None
    origin: str


def checked_crs(crs: Any) -> str | None:
    """Return the user's CRS as text, once pyproj has accepted it."""
    if crs is None:
        return None
    import pyproj

    try:
        parsed = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{option('crs')} is {crs!r}; give a code such as EPSG:31370") from None
    in_metres = parsed.is_projected and parsed.axis_info[0].unit_conversion_factor == 1
    if not (in_metres or parsed.is_geographic):
        raise InputError(
            f"{option('crs')} is {printable(parsed.name)}; give a system in metres or in degrees"
        )
    return parsed.to_string()


def in_metres(values: Array, name: Name, header: Header) -> Array:
    """Convert a column of lengths from the unit in its name."""
    if name.unit not in _METRES:
        raise InputError(
            f"{header.place}, column {quoted(name.text)}: the unit is not m, cm, km or ft; "
            f"correct it, or say what the column holds with {option('columns')}"
        )
    return values * _METRES[name.unit]


def locate(
    header: Header,
    columns: Mapping[str, tuple[Name, Array]],
    stated_crs: str | None,
    file_crs: str | None,
    survey_crs: str | None,
) -> Positions | None:
    """Return a file's positions, or None if it has none.

    `columns` holds whichever of x, y, latitude and longitude the file has. Degrees are projected
    into the CRS that the user states, or else that of earlier files, or else their UTM zone.
    """
    label, columns = header.file.label, dict(columns)
    datum = _WGS84
    is_geographic = stated_crs is not None and _crs(stated_crs).is_geographic
    if is_geographic:
        datum, stated_crs = str(stated_crs), None
    if "x" in columns and "y" in columns and not columns.keys() & {"latitude", "longitude"}:
        if is_geographic or columns["x"][0].unit in _DEGREES:
            columns = {"longitude": columns["x"], "latitude": columns["y"]}
    target = stated_crs or survey_crs or file_crs
    grid = _grid(header, columns, file_crs or stated_crs)
    degrees = _degrees(header, columns)
    if degrees is None:
        if grid and grid.crs and target and grid.crs != target:
            return Positions(*_project(grid.x, grid.y, grid.crs, target), target, grid.origin)
        if grid and not grid.crs and _look_like_degrees(grid):
            warn(f"{label}: x and y look like degrees. If they are, give {option('crs')} {_WGS84}")
        return grid
    grid_varies = (
        grid is not None
        and np.nanmax(np.hypot(grid.x - np.nanmin(grid.x), grid.y - np.nanmin(grid.y))) > 0
    )
    if grid and not target and not is_geographic and (grid_varies or len(grid.x) == 1):
        return grid
    target = target or _utm_zone(*degrees)
    x, y = _project(*degrees, datum, target)
    if grid:
        apart = np.hypot(grid.x - x, grid.y - y)
        if np.sum(apart < _SAME_PLACE) > np.sum(apart >= _SAME_PLACE):
            return grid._replace(crs=target)
        if grid_varies and stated_crs:
            warn(f"{label}: {grid.origin} are not in {target}; using latitude and longitude")
    return Positions(x, y, target, "latitude and longitude")


def _grid(
    header: Header, columns: Mapping[str, tuple[Name, Array]], crs: str | None
) -> Positions | None:
    axes = {
        axis: in_metres(columns[axis][1], columns[axis][0], header)
        for axis in "xy"
        if axis in columns and np.isfinite(columns[axis][1]).any()
    }
    if not axes:
        return None
    zeros = np.zeros_like(next(iter(axes.values())))
    x, y = axes.get("x", zeros), axes.get("y", zeros)
    unknown = np.isnan(x + y)
    at_origin = (x == 0) & (y == 0)
    if (
        np.min(np.hypot(x, y), where=~(unknown | at_origin), initial=np.inf)
        > 1e5
        > 0
        < (~(unknown | at_origin)).sum()
    ):
        unknown |= at_origin  # far from all the others: the receiver had no fix
    if unknown.all():
        return None
    x[unknown] = y[unknown] = np.nan
    origin = " and ".join(quoted(columns[axis][0].text) for axis in axes)
    return Positions(x, y, crs, origin)


def _degrees(
    header: Header, columns: Mapping[str, tuple[Name, Array]]
) -> tuple[Array, Array] | None:
    """Return longitude and latitude, if any row has a fix."""
    if not {"latitude", "longitude"} <= columns.keys():
        return None
    both = np.array([columns["longitude"][1], columns["latitude"][1]])
    both[:, np.isnan(both).any(axis=0) | ~both.any(axis=0)] = np.nan
    fixes = np.abs(both[:, ~np.isnan(both[0])])
    if fixes.size == 0:
        return None
    if (fixes[1] > 90).all() and (fixes % 100 < 60).all() and (fixes.T < [18000, 9000]).all():
        warn(
            f"{header.place}: taking latitude and longitude as ddmm.mm, north and east unless "
            "they are negative"
        )
        whole, minutes = np.divmod(np.abs(both), 100)
        both = np.sign(both) * (whole + minutes / 60)
    for role, values, limit in (("longitude", both[0], 360), ("latitude", both[1], 90)):
        if (outside := np.abs(values) > limit).any():
            raise InputError(
                f"{header.file.label}, row {outside.argmax() + 1} of column "
                f"{quoted(columns[role][0].text)}: {values[outside][0]:g} is not a {role}; "
                f"correct it, or name the columns x and y with {option('columns')}"
            )
    return both[0], both[1]


def _look_like_degrees(grid: Positions) -> bool:
    """Tell whether the survey would be under 10 cm wide if its positions were metres."""
    width = max(np.nanmax(axis) - np.nanmin(axis) for axis in (grid.x, grid.y))
    return bool(0 < width < 0.1 and np.nanmax(abs(grid.x)) <= 180 and np.nanmax(abs(grid.y)) <= 90)


def _utm_zone(longitude: Array, latitude: Array) -> str:
    zone = int((np.nanquantile(longitude, 0.5, method="lower") + 180) // 6) % 60 + 1
    return f"EPSG:{(32600 if np.nanmedian(latitude) >= 0 else 32700) + zone}"


def _project(x: Array, y: Array, source: str, target: str) -> tuple[Array, Array]:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{option('crs')}: there is no way from {source} to {target}") from None
    both = np.array(transformer.transform(x, y)).reshape(2, -1)
    both[:, ~np.isfinite(both).all(axis=0)] = np.nan
    return both[0], both[1]


def _crs(text: str) -> "pyproj.CRS":
    import pyproj

    return pyproj.CRS.from_user_input(text)
