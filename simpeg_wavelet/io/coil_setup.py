"""The coils of a file, from its columns, the instrument table and what the user states."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..errors import InputError
from ..fdem.coils import Coil
from .channels import Channel
from .formats import DESCRIBED, EMAGPY, NOMINAL_RESOLVE, Layout
from .instruments import INSTRUMENTS, Instrument, Pair, of_family
from .limits import MAX_COILS
from .messages import counted, listed, option, quoted, warn
from .options import Facts
from .units import CMD_CALIBRATION_HEIGHTS, CONDUCTIVITY_UNITS, RATIO_UNITS

_BIRD_FREQUENCY_SPREAD = 1.25  # between a nominal frequency and the true one of any bird
_WANTED = {
    "height": "of the coils above the ground, in m",
    "orientation": "HCP for Hi or vertical dipoles, VCP for Lo or horizontal ones",
    "calibration": "F-0m or F-1m, as set on the meter, or LIN",
    "frequency": "in Hz",
    "spacing": "in m",
    "unit": "mS/m, S/m, ppm, ppt or percent",
}


class Column(NamedTuple):
    """Where one part of a coil's readings stands in the table."""

    position: int
    unit: str


class Wiring(NamedTuple):
    """A coil and its columns."""

    coil: Coil
    quadrature: Column
    in_phase: Column | None


@dataclass(frozen=True)
class Setup:
    """The instrument as it was used for one file."""

    instrument: Instrument | None
    family: str
    wirings: list[Wiring]
    is_on_its_side: bool  # a DUALEM that was rolled on purpose


def set_up(layout: Layout, facts: Facts) -> Setup:
    """Complete every coil, or name all the options that are still needed."""
    parts = _parts(layout, facts)
    channels = {column: layout.channels[column] for column in parts}
    candidates = _candidates(layout, channels, facts.instrument)
    instrument = facts.instrument or (candidates[0] if len(candidates) == 1 else None)
    if instrument:
        channels = _with_instrument(channels, instrument)
    is_on_its_side = _family(layout, instrument) == "dualem" and facts.orientation == "VCP"
    channels = _rolled(layout, channels) if is_on_its_side else channels
    for name in ("orientation", "spacing", "frequency", "height", "unit"):
        channels = _with_fact(layout, channels, name, getattr(facts, name))
    _require(layout, channels, facts, instrument, candidates)
    _check_calibration(layout, channels, facts.calibration, instrument)
    _warn_of_assumptions(layout, channels, facts, instrument)
    wirings = [
        _wire(layout, column, channel, parts[column], facts.unit, instrument)
        for column, channel in channels.items()
    ]
    return Setup(instrument, _family(layout, instrument), wirings, is_on_its_side)


def _parts(layout: Layout, facts: Facts) -> dict[int, int | None]:
    """Return each coil's quadrature column, with its in-phase column if it has one."""
    header = layout.header
    found: dict[tuple[object, ...], int] = {}
    for column, channel in layout.channels.items():
        first = found.setdefault((channel.coil_key, channel.in_phase), column)
        if first == column:
            continue
        if layout.format is not EMAGPY or layout.channels[first].unit == channel.unit:
            raise InputError(
                f"{header.place}: columns {first + 1} and {column + 1}, "
                f"{quoted(header.names[first].text)} and {quoted(header.names[column].text)}, "
                "are duplicates of one reading; remove one"
            )
        if (channel.unit in RATIO_UNITS) == (facts.unit in RATIO_UNITS):  # EMagPy writes both
            found[channel.coil_key, channel.in_phase] = column
    parts = {
        column: found.get((key, True)) for (key, in_phase), column in found.items() if not in_phase
    }
    if not 1 <= len(parts) <= MAX_COILS:
        raise InputError(
            f"{header.place}: has quadrature or conductivity for {counted(len(parts), 'coil')}; "
            f"between 1 and {MAX_COILS} are needed"
        )
    for column, channel in layout.channels.items():
        if (channel.coil_key, False) not in found:
            name = quoted(header.names[column].text)
            warn(f"{header.place}: left out {name}, an in-phase column without its quadrature")
    return parts


def _family(layout: Layout, instrument: Instrument | None) -> str:
    return instrument.family if instrument else "".join(layout.format.families[:1])


def _candidates(
    layout: Layout, channels: dict[int, Channel], stated: Instrument | None
) -> list[Instrument]:
    """Return the instruments that may have written the file. Refuse a stated one that cannot."""
    families = layout.format.families
    if all(None not in channel.coil_key[:3] for channel in channels.values()) and (
        families == ("resolve",)
    ):
        fitting = of_family("resolve")  # the file states its own bird
    else:
        pool = of_family(*families) if families else INSTRUMENTS
        fitting = [one for one in pool if all(_pair(one, c, channels) for c in channels.values())]
    if stated and stated not in fitting:
        names = listed(layout.header.names[column].text for column in channels)
        advice = f"try {listed(one.name for one in fitting)}" if fitting else "leave it out"
        raise InputError(
            f"{layout.header.place}: its {layout.format.title} columns {names} do not fit "
            f"{option('instrument')} {stated.name}; {advice}"
        )
    if families == ("dualem",):  # the names give the spacings; other rows only add arrays
        return fitting[:1]
    return fitting if families else []


def _pair(instrument: Instrument, channel: Channel, channels: dict[int, Channel]) -> Pair | None:
    """Return the one pair of the instrument that a channel can belong to."""
    pairs = instrument.pairs
    if instrument.family == "cmd" and channel.number:
        is_whole = max(other.number or 0 for other in channels.values()) == len(pairs)
        return pairs[channel.number - 1] if is_whole else None
    if instrument.family == "resolve" and channel.frequency:
        spread = math.log(_BIRD_FREQUENCY_SPREAD)
        near = [p for p in pairs if abs(math.log(channel.frequency / (p.frequency or 1))) < spread]
        return next((p for p in near if channel.orientation in (None, p.orientation)), None)
    spacing = channel.spacing
    if spacing is None and len(pairs) > 1 and channel.number == 1:
        spacing = 1.0  # QV1 beside QV05
    matches = [
        pair
        for pair in pairs
        if None in (spacing, pair.spacing)
        or math.isclose(spacing or 0, pair.spacing or 0, rel_tol=0.011)
    ]
    if len(matches) != 1 or (spacing != channel.spacing and len(channels) == 1):
        return None
    is_perpendicular = channel.orientation == "PRP"
    return matches[0] if is_perpendicular == (matches[0].orientation == "PRP") else None


def _with_instrument(channels: dict[int, Channel], instrument: Instrument) -> dict[int, Channel]:
    completed = {}
    for column, channel in channels.items():
        pair = _pair(instrument, channel, channels) or Pair(None, None)
        unsaid = {k: v for k, v in pair._asdict().items() if getattr(channel, k) is None}
        completed[column] = replace(channel, **unsaid)
    return completed


def _rolled(layout: Layout, channels: dict[int, Channel]) -> dict[int, Channel]:
    """On its side, a DUALEM's HCP pairs are VCP, and its PRP pairs are null-coupled."""
    rolled = {
        column: replace(channel, orientation="VCP")
        for column, channel in channels.items()
        if channel.orientation != "PRP"
    }
    if not rolled:
        raise InputError(f"{layout.header.place}: has only PRP coils, which cannot be VCP")
    return rolled


def _with_fact(
    layout: Layout, channels: dict[int, Channel], name: str, value: float | str | None
) -> dict[int, Channel]:
    """Apply one of the user's facts to every coil."""
    if value is None:
        return channels
    place = layout.header.place
    stated = {
        getattr(channel, name)
        for channel in layout.channels.values()
        if name != "unit" or (channel.is_unit_stated and not channel.in_phase)
    }
    if name in ("orientation", "spacing"):
        stated = {getattr(channel, name) for channel in channels.values()}
    stated.discard(None)
    if stated - {value}:
        conflict = f"{place}: the {name} is {listed(sorted(stated))}, but {option(name)} is {value}"
        if name not in ("height", "frequency") or len(stated) > 1:
            raise InputError(f"{conflict}; leave the option out, or give {option('columns')}")
        warn(f"{conflict}; using {value}")
    if name == "height" and "height" in layout.roles:
        column = quoted(layout.header.names[layout.roles["height"]].text)
        warn(f"{place}: using {option('height')}, {value} m, in place of the column {column}")
    return {column: replace(channel, **{name: value}) for column, channel in channels.items()}  # type: ignore[arg-type]


def _require(
    layout: Layout,
    channels: dict[int, Channel],
    facts: Facts,
    instrument: Instrument | None,
    candidates: list[Instrument],
) -> None:
    lacking = {
        name
        for name in ("height", "orientation", "frequency", "spacing", "unit")
        if any(getattr(channel, name) is None for channel in channels.values())
    }
    if "height" in layout.roles:
        lacking.discard("height")
    if instrument and instrument.carried:
        lacking.discard("orientation")
    is_conductivity = any(channel.unit in CONDUCTIVITY_UNITS for channel in channels.values())
    if layout.format.families == ("cmd",) and is_conductivity and not facts.calibration:
        lacking.add("calibration")
    wanted = []
    if not instrument and lacking & {"frequency", "spacing"} and layout.format.families:
        if not candidates:
            names = listed(layout.header.names[column].text for column in channels)
            raise InputError(
                f"{layout.header.place}: its {layout.format.title} columns {names} fit no known "
                f"instrument; describe them with {option('columns')}"
            )
        wanted.append(f"{option('instrument')} ({listed(one.name for one in candidates)})")
        lacking -= {"frequency", "spacing"}
    wanted += [f"{option(name)} ({hint})" for name, hint in _WANTED.items() if name in lacking]
    if wanted:
        raise InputError(
            f"{layout.header.file.label}: the file does not state all that is needed; give "
            + " and ".join(wanted)
        )


def _check_calibration(
    layout: Layout,
    channels: dict[int, Channel],
    calibration: str | None,
    instrument: Instrument | None,
) -> None:
    if calibration is None:
        return
    refusal = f"{layout.header.file.label}: {option('calibration')} is {calibration}, but"
    if not any(channel.unit in CONDUCTIVITY_UNITS for channel in channels.values()):
        raise InputError(f"{refusal} the readings are not conductivities; leave it out")
    if calibration in CMD_CALIBRATION_HEIGHTS and _family(layout, instrument) not in ("", "cmd"):
        raise InputError(f"{refusal} only CMD meters are calibrated so; use LIN for this file")


def _warn_of_assumptions(
    layout: Layout, channels: dict[int, Channel], facts: Facts, instrument: Instrument | None
) -> None:
    label = layout.header.file.label
    stated = list(layout.channels.values())
    if instrument and any(channel.orientation is None for channel in channels.values()):
        warn(
            f"{label}: does not state the orientation; taking {instrument.carried}, as the "
            f"{instrument.name} is usually carried. Give {option('orientation')} to settle it"
        )
    if instrument and instrument.frequency_doubt and not (facts.frequency or stated[0].frequency):
        warn(
            f"{label}: the frequency of the {instrument.name} is in doubt: "
            f"{instrument.frequency_doubt}. Taking {instrument.pairs[0].frequency:g} Hz; give "
            f"{option('frequency')} to settle it"
        )
    if instrument and instrument.family == "resolve" and any(c.spacing is None for c in stated):
        known = {pair.frequency for pair in instrument.pairs}
        if layout.format is NOMINAL_RESOLVE or any(c.frequency not in known for c in stated):
            warn(
                f"{label}: taking the frequencies in the column names, and the spacings of a "
                f"typical RESOLVE bird. Give those of the survey report with {option('columns')}"
            )
    if instrument and instrument.family == "dualem":
        absent = len(instrument.pairs) // 2 - len({round(c.spacing or 0) for c in stated})
        if absent and facts.instrument:
            warn(
                f"{layout.header.place}: lacks {counted(absent, 'array')} of the {instrument.name}"
            )
    if layout.format in (EMAGPY, DESCRIBED) and not facts.calibration:
        conductivities = {i: c for i, c in channels.items() if c.unit in CONDUCTIVITY_UNITS}
        for probe in of_family("cmd"):
            fits = all(_pair(probe, channel, channels) for channel in conductivities.values())
            if fits and len({channel.spacing for channel in conductivities.values()}) > 1:
                warn(
                    f"{label}: has the spacings of a {probe.name}, whose readings need "
                    f"{option('calibration')} F-0m or F-1m. Taking them as LIN, as EMagPy does"
                )


def _wire(
    layout: Layout,
    column: int,
    channel: Channel,
    in_phase_column: int | None,
    stated_unit: str | None,
    instrument: Instrument | None,
) -> Wiring:
    header = layout.header
    orientation = channel.orientation or (instrument and instrument.carried)
    try:
        coil = Coil(
            str(orientation), channel.spacing or 0, channel.frequency or 0, channel.height or 0
        )
    except InputError as error:
        name = quoted(header.names[column].text)
        raise InputError(f"{header.place}, column {name}: {error}") from None
    quadrature = Column(column, str(channel.unit))
    if in_phase_column is None:
        return Wiring(coil, quadrature, None)
    in_phase = layout.channels[in_phase_column]
    unit = in_phase.unit or (channel.unit if channel.unit in RATIO_UNITS else "ppt")
    if stated_unit in RATIO_UNITS and not in_phase.is_unit_stated:
        unit = stated_unit
    return Wiring(coil, quadrature, Column(in_phase_column, str(unit)))
