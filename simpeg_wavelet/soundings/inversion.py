"""From the readings of a survey to its conductivity model."""

import os
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ..errors import InputError, InputWarning
from .assembly import Assembly
from .channels import Channels, Forward
from .checkpoint import Checkpoint
from .chunks import Chunk, Result, invert_chunk, split_rows
from .depth import default_thicknesses
from .ensemble import make_ensemble
from .execution import check_workers, run_tasks
from .neighbours import Tile, tiles
from .noise import starting_noise
from .pilot import adapted, sample_rows
from .progress import progress_bar
from .settings import Settings, checked_readings, checked_settings
from .solver import Plan


def invert(
    readings: xr.Dataset,
    wavelet: str = "auto",
    forward: str = "full",
    thicknesses: ArrayLike | None = None,
    beta: str | float = "auto",
    relative_error: str | ArrayLike = "auto",
    noise_floor: str | ArrayLike = "auto",
    lateral: bool = False,
    workers: int | None = None,
    client: Any = None,
    progress: bool = False,
    *,
    in_phase: bool | str = "auto",
    checkpoint: str | os.PathLike | None = None,
) -> xr.Dataset:
    """Invert each sounding of a survey for the conductivity of its layers.

    Parameters
    ----------
    readings : xarray.Dataset
        From `read`, `make_readings` or `calibrate`.
    wavelet : str, optional
        "auto" averages over wavelets and shifts. The name of a discrete wavelet, such as "db1",
        gives that one alone, and "tikhonov" the smooth benchmark.
    forward : {"full", "damped", "lin"}, optional
        The physics: the full solution, or one of the two approximations.
    thicknesses : array_like, optional
        Of all layers but the half-space, in m, top down. By default 32 layers suit the coils.
    beta : {"auto", "lcurve", "discrepancy"} or float, optional
        The β in φ_d + β φ_m, for ln σ, as in SimPEG. "auto" takes it from the evidence.
    relative_error : "auto", float or (n_coils,) array_like, optional
        A share of each reading. "auto" starts from 3%, raises each coil's error to what the
        residuals show, and weights wild readings down. A number is used as given.
    noise_floor : "auto", float or (n_coils,) array_like, optional
        In ppm; it adds to the relative error in quadrature. "auto" suits the instrument.
    lateral : bool, optional
        Whether to add a wavelet penalty across neighbouring soundings.
    workers : int, optional
        The number of threads; one per core by default. The result does not depend on it.
    client : dask.distributed.Client, optional
        A cluster to run on, in place of threads.
    progress : bool, optional
        Whether to show a progress bar on standard error.
    in_phase : "auto" or bool, optional
        Whether to fit the in-phase too. "auto" does for airborne and slingram coils.
    checkpoint : path, optional
        A folder for finished chunks. The same call then resumes from it. It is left in place.

    Returns
    -------
    xarray.Dataset
        The readings, with ``conductivity`` and its bounds in S/m by sounding and layer,
        ``depth_top`` and ``doi`` in m, ``misfit`` in percent, ``status``, the predicted data and
        each coil's bias, scatter and error. A sounding that cannot be inverted has NaN, and the
        reason in ``status``.

    Examples
    --------
    >>> import simpeg_wavelet as sw
    >>> coils = [sw.Coil("HCP", spacing, 9000.0, 0.2) for spacing in (1.0, 2.0, 4.0)]
    >>> model = sw.invert(sw.make_readings(coils, [780.0, 3140.0, 11750.0]))
    >>> model["conductivity"].shape
    (1, 32)
    """
    readings = checked_readings(readings)
    settings = checked_settings(
        readings.sizes["coil"],
        wavelet=wavelet,
        forward=forward,
        thicknesses=thicknesses,
        beta=beta,
        relative_error=relative_error,
        noise_floor=noise_floor,
        lateral=lateral,
        in_phase=in_phase,
    )
    check_workers(workers, client)
    # The threads each take soundings, so BLAS must not start threads of its own.
    with threadpool_limits(1):
        plan = _starting_plan(readings, settings)
        rows = _rows_with_readings(readings, plan)
        store = None if checkpoint is None else Checkpoint(checkpoint, readings, settings)
        assembly = Assembly(readings, plan.forward)
        with progress_bar(rows.size, progress) as advance:
            if rows.size:
                sample = _chunk(readings, plan, Tile(sample_rows(rows)))
                plan = adapted(plan, sample.observed, sample.height)
            parts = _parts(readings, rows, plan, settings.lateral)

            def collect(number: int, result: Result) -> None:
                assembly.add(parts[number].rows, result)
                advance(parts[number].rows.size)

            def finish(number: int, result: Result) -> None:
                if store:
                    store.save(number, result)
                collect(number, result)

            def unfinished() -> Iterator[tuple[int, Chunk]]:
                for number, part in enumerate(parts):
                    if store and (result := store.load(number)):
                        collect(number, result)
                    else:
                        yield number, _chunk(readings, plan, part)

            task = partial(invert_chunk, plan, settings.beta)
            run_tasks(task, unfinished(), finish, workers, client)

    if assembly.n_lacking_beta:
        reason = "L-curve has no corner" if beta == "lcurve" else "readings fit no model that well"
        warnings.warn(
            f"beta={beta!r} finds no value for {assembly.n_lacking_beta} of {rows.size} soundings, "
            f"whose {reason}; they have the β of the evidence",
            InputWarning,
            stacklevel=2,
        )
    return assembly.model(settings)


def _starting_plan(readings: xr.Dataset, settings: Settings) -> Plan:
    channels = Channels(readings, settings.in_phase)
    if settings.in_phase is True and channels.in_phase_coils.size == 0:
        raise InputError("in_phase is True, but the readings have none; use in_phase='auto'")
    thicknesses = settings.thicknesses
    if thicknesses is None:
        thicknesses = default_thicknesses(channels)
    return Plan(
        Forward(channels, settings.forward, thicknesses),
        Forward(channels, settings.forward, []),
        make_ensemble(settings.wavelet, thicknesses.size + 1),
        starting_noise(channels, settings.relative_error, settings.noise_floor),
    )


def _rows_with_readings(readings: xr.Dataset, plan: Plan) -> np.ndarray:
    """Return the soundings that can be inverted, and refuse errors of zero."""
    channels, noise = plan.forward.channels, plan.noise
    observed = channels.observed(readings, slice(None))
    is_exact = (noise.floor == 0) & ((observed == 0) | (noise.relative == 0)) & ~np.isnan(observed)
    if is_exact.any() and not noise.is_estimated:
        row, channel = np.unravel_index(is_exact.argmax(), is_exact.shape)
        raise InputError(
            f"the error of {channels.coils[channels.coil_of[channel]]} is 0 at sounding {row}; "
            "give a noise_floor above 0"
        )
    return np.flatnonzero(np.isfinite(observed).any(axis=1))


def _parts(readings: xr.Dataset, rows: np.ndarray, plan: Plan, lateral: bool) -> list[Tile]:
    coupled, rows = tiles(readings, rows) if lateral else ([], rows)
    return coupled + [Tile(part) for part in split_rows(rows, plan)]


def _chunk(readings: xr.Dataset, plan: Plan, tile: Tile) -> Chunk:
    rows = np.r_[tile.rows, tile.halo]
    observed = plan.forward.channels.observed(readings, rows)
    return Chunk(observed, readings["height"].values[rows], tile.rows.size, tile.position)
