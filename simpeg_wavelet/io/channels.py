"""What the name of a column says about the readings in it, in each maker's spelling.

Each public function takes a `Name` and returns a `Channel`, or None for any other column.
"""

import re
from dataclasses import dataclass

from .header import Name
from .instruments import dualem_pairs
from .units import UNITS

_DECIMAL = r"\d{1,9}(?:[.,]\d{1,20})?"


@dataclass(frozen=True)
class Channel:
    """A column of readings. None stands for what its name leaves unsaid."""

    in_phase: bool
    unit: str | None = None
    is_unit_stated: bool = False  # in the name, rather than by the format's custom
    orientation: str | None = None
    spacing: float | None = None  # m
    frequency: float | None = None  # Hz
    height: float | None = None  # m
    number: int | None = None  # of the coil, where the maker numbers them

    @property
    def coil_key(self) -> tuple[object, ...]:
        """What the quadrature and the in-phase of one coil have in common."""
        return self.orientation, self.spacing, self.frequency, self.height, self.number


def emagpy(name: Name) -> Channel | None:
    """Read HCP1.48f10000h1, in mS/m, and the same with _inph or _quad, in ppt."""
    match = re.fullmatch(
        rf"(hcp|vcp|prp|vcx)({_DECIMAL})(?:f({_DECIMAL}))?(?:h({_DECIMAL}))?(_inph|_quad)?",
        name.stem,
    )
    if not match:
        return None
    spacing, frequency, height = (_number(match[group]) for group in (2, 3, 4))
    unit = _unit(name.unit, "ppt" if match[5] else "mS/m")
    return unit and Channel(
        match[5] == "_inph", *unit, match[1].upper(), spacing, frequency, height
    )


def dualem(name: Name) -> Channel | None:
    """Read HCP1QP, PRPHIP, HCP_0.5m_cond, 2mPRPcon, and the logger's HC2-mS/m and PI2-ppt."""
    stem, stated = re.sub("[-_]", "", name.stem), name.unit
    length = r"(?P<length>h|0?\.5|[12468](?:\.0)?|0?\.6|[12468]\.1)m?"
    geometry = "(?P<geometry>hcp|prp|vcp)"
    part = "(?:qp?|quad(?:rature)?|c|con|cond(?:uctivity)?|eca?|(?P<in>ip?|inph(?:ase)?|mag))?"
    for pattern in (
        f"(?P<geometry>h|p)(?:c|(?P<in>i)){length}(?P<unit>ms/m|ppt)",
        geometry + length + part,
        length + geometry + part,
        geometry + part + length,
    ):
        if match := re.fullmatch(pattern, stem):
            break
    else:
        return None
    nominal = 0.5 if match["length"] == "h" else round(2 * float(match["length"])) / 2
    pair = dualem_pairs(nominal)[match["geometry"].startswith("p")]
    orientation = "VCP" if match["geometry"] == "vcp" else pair.orientation
    unit = _unit(match.groupdict().get("unit", stated), "ppt" if match["in"] else "mS/m")
    return unit and Channel(bool(match["in"]), *unit, orientation, pair.spacing, pair.frequency)


def cmd(name: Name) -> Channel | None:
    """Read Cond.1[mS/m], Cond1.[mS/m] and Inph.1[ppt]."""
    match = re.fullmatch(r"(?:cond|(inph)(?:ase)?)[._]?([1-9])\.?", name.stem)
    if not match:
        return None
    unit = _unit(name.unit, "ppt" if match[1] else "mS/m")
    return unit and Channel(bool(match[1]), *unit, number=int(match[2]))


def geonics(name: Name) -> Channel | None:
    """Read QV1 and IH2, which count repeats, and CV-0.5m and QH20, which give the spacing."""
    match = re.fullmatch(rf"([qci])([vh])[-_]?(\.5|{_DECIMAL})?(m?)", name.stem)
    if not match:
        return None
    unit = _unit(name.unit, "ppt" if match[1] == "i" else "mS/m")
    orientation = "HCP" if match[2] == "v" else "VCP"  # the letter is that of the dipole
    is_repeat = match[3] in ("1", "2") and not match[4]
    spacing = None if is_repeat else 0.5 if match[3] == "05" else _number(match[3])
    number = int(match[3]) if is_repeat else None
    return unit and Channel(match[1] == "i", *unit, orientation, spacing, number=number)


def single_coil(name: Name) -> Channel | None:
    """Read Conductivity, Cond., ECa and Inphase, from a meter with one coil."""
    match = re.fullmatch(r"cond\.?|conductivity|eca|(in-?ph\.?|in-?phase)", name.stem)
    if not match:
        return None
    unit = _unit(name.unit, "ppt" if match[1] else "mS/m")
    return unit and Channel(bool(match[1]), *unit)


def geophex(name: Name) -> Channel | None:
    """Read I_18330Hz and Q_18330Hz, in ppm."""
    return _by_frequency(rf"(?P<part>[iq])_?(?P<hertz>{_DECIMAL})hz", name, "ppm")


def gssi(name: Name) -> Channel | None:
    """Read InPhase[15000] and Quad[15000], in ppm."""
    if name.stem not in ("inphase", "quad") or not re.fullmatch(_DECIMAL, name.unit):
        return None
    return Channel(name.stem == "inphase", "ppm", frequency=_number(name.unit))


def maxmin(name: Name) -> Channel | None:
    """Read 110Hz_I and 110Hz_Q, in percent."""
    return _by_frequency(rf"(?P<hertz>{_DECIMAL})hz_?(?P<part>[iq])", name, "percent")


def resolve(name: Name) -> Channel | None:
    """Read I_380 and Q_380, in ppm."""
    return _by_frequency(r"(?P<part>[iq])_(?P<hertz>\d{3,6}(?:\.\d+)?)", name, "ppm")


def resolve_nominal(name: Name) -> Channel | None:
    """Read CPI400, CXQ3300 and CPQ140K, in ppm."""
    match = re.fullmatch(r"c([px])([iq])_?(\d{1,6})(k?)(?:_f)?", name.stem)
    if not match:
        return None
    unit = _unit(name.unit, "ppm")
    frequency = float(match[3]) * (1000 if match[4] else 1)
    orientation = "HCP" if match[1] == "p" else "VCX"
    return unit and Channel(match[2] == "i", *unit, orientation, frequency=frequency)


def bgr(name: Name) -> Channel | None:
    """Read REAL_1 and QUAD_1, in ppm."""
    match = re.fullmatch(r"(real|quad)_([1-9]\d?)", name.stem)
    if not match:
        return None
    unit = _unit(name.unit, "ppm")
    return unit and Channel(match[1] == "real", *unit, number=int(match[2]))


def _by_frequency(pattern: str, name: Name, customary_unit: str) -> Channel | None:
    match = re.fullmatch(pattern, name.stem)
    if not match:
        return None
    unit = _unit(name.unit, customary_unit)
    return unit and Channel(match["part"] == "i", *unit, frequency=_number(match["hertz"]))


def _unit(stated: str, customary: str) -> tuple[str, bool] | None:
    """Return the unit and whether it was stated; None if it is not a unit of readings."""
    if not stated:
        return customary, False
    return (UNITS[stated], True) if stated in UNITS else None


def _number(text: str | None) -> float | None:
    return None if text is None else float(text.replace(",", "."))
