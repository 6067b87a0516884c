"""Wavelet regularization and fast frequency-domain EM inversion for SimPEG.

The names below are the public interface. They load on first use, because SimPEG and numba take
seconds to import.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_MODULE_OF = {
    "WaveletTransform": "transform",
    "WaveletSparse": "regularization",
    "ScaleWeightedMapping": "maps",
    "lcurve_corner": "lcurve",
    "LCurveSweep": "directives",
    "Coil": "fdem.coils",
    "make_survey": "fdem.survey",
    "Simulation1DLIN": "fdem.simulations",
    "Simulation1DDamped": "fdem.simulations",
    "Simulation1DFull": "fdem.simulations",
    "Simulation1DCylindrical": "fdem.cylindrical",
    "make_simulation": "fdem.factory",
    "read": "io.reading",
    "make_readings": "io.readings",
    "read_profiles": "io.profiles",
    "save_model": "io.netcdf",
    "open_model": "io.netcdf",
    "write_csv": "io.csv_output",
    "write_geotiff": "io.geotiff",
    "to_discretize": "io.mesh",
    "invert": "soundings.inversion",
    "calibrate": "soundings.calibration",
    "InputError": "errors",
    "InputWarning": "errors",
}

__all__ = [*_MODULE_OF, "plot"]


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module(f"{__name__}.plot")
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
