"""What a script's regularization says about the model: meshes, reference, weights and dips."""

from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..._utils.errors import InputError
from ..._utils.wording import counted, warn
from ...wavelets.grid import Grid
from ...wavelets.transform import Array
from ..constraints import BoxConstraints
from ..tuning import TUNING
from .anisotropy import correlation_metric
from .terms import Term, read_terms

_LIGHTEST = 1e-4  # of the largest weight; a cell may vary a hundred times as much as another
_NEAR = 0.005  # of the range between the bounds, or of one if that is less
_HEAVY = 10.0  # how many times the first a second smallness must weigh to state known values


@dataclass(frozen=True, eq=False)
class Region:
    """Model parameters of one kind, such as the densities on a mesh.

    Attributes
    ----------
    parameters : (n_cells, n_components) numpy.ndarray
        Their places in the model.
    reference : numpy.ndarray
        Their values where the data say nothing, in the shape of `parameters`.
    grid : Grid or None
        How their cells lie, or None if nothing relates them to each other.
    metric : numpy.ndarray
        The squared correlation lengths in cells, with a determinant of one.
    body_spread : float or None
        That of their envelope, if the script asks for compact bodies by a sparse norm on smallness
        and the reference is a true background: it lies at the lower bound, or the data cannot tell
        depth and the cells have weights for that.
    term : Term or None
        The term whose cell weights count.
    """

    parameters: np.ndarray
    reference: Array
    grid: Grid | None = None
    metric: Any = None
    body_spread: float | None = None
    term: Term | None = None

    @property
    def mesh(self) -> Any:
        """The mesh, or None if the parameters lie on none."""
        return self.term.mesh if self.term and self.grid else None

    @property
    def cells(self) -> np.ndarray | None:
        """The cells of the mesh that have parameters."""
        return self.term.cells if self.term and self.grid else None

    @property
    def stretches(self) -> Array:
        """The volume of each cell over that in the grid, which has no stretched cells."""
        assert self.grid is not None
        return self.mesh.cell_volumes[self.cells] / self.grid.sizes**self.mesh.dim

    def weights(self) -> Array | None:
        """Return the cell weights as they are now, with a largest of one, if there are any."""
        weights = self.term.weights() if self.term else None
        if self.term is None or weights is None:
            return None
        if self.grid and "sensitivity" in self.term.keys:
            weights = weights * self.stretches  # SimPEG divided them by the cells' volumes
        return np.maximum(weights / weights.max(), _LIGHTEST)

    def gather(self, columns: Array) -> Array:
        """Return this region's rows of model columns, with its components side by side."""
        return columns[self._rows].reshape(len(self.parameters), -1)

    def scatter(self, fields: Array, columns: Array) -> None:
        """Write what `gather` returns back into model columns."""
        columns[self._rows] = fields.reshape(self.parameters.size, -1)

    @cached_property
    def _rows(self) -> Any:
        rows = self.parameters.ravel()
        return slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows


@dataclass(frozen=True)
class KnownValues:
    """Parameters that a second, heavy smallness ties to its own reference, as for a borehole.

    Attributes
    ----------
    parameters, values : (n_known,) numpy.ndarray
    precisions : (n_known,) numpy.ndarray
        The prior's variance over that of each value's error.
    """

    parameters: np.ndarray
    values: Array
    precisions: Array

    @classmethod
    def none(cls) -> "KnownValues":
        """Return no known values."""
        return cls(np.zeros(0, int), np.zeros(0), np.zeros(0))

    def selection(self, n_parameters: int) -> sp.csr_array:
        """Return the matrix that picks these parameters from a model."""
        entries = np.ones(self.values.size), self.parameters, np.arange(self.values.size + 1)
        return sp.csr_array(entries, shape=(self.values.size, n_parameters))


def read_regularization(
    regularization: Any, start: Array, bounds: BoxConstraints, tells_depth: bool
) -> tuple[list[Region], KnownValues]:
    """Return the regions of the model. Parameters that no term acts on form one of their own.

    If the data can tell depth, as electrical data can, sensitivity weights are left out: the ground
    does not vary more where the data are blind.
    """
    groups: list[list[Term]] = []
    terms = read_terms(regularization, start, tells_depth)
    for term in sorted(terms, key=lambda one: -one.parameters.size):
        home = next((group for group in groups if _belongs(term, group[0])), None)
        if home is None:
            groups.append(home := [])
        home.append(term)
    groups.sort(key=lambda group: min(map(terms.index, group)))

    uses = np.zeros(start.size, int)
    for group in groups:
        np.add.at(uses, group[0].parameters, 1)
    if uses.max() > 1:
        raise InputError(
            f"Model parameter {uses.argmax()} belongs to two cells, or to two regularizations on "
            "different cells. WaveletInversion needs one cell for each parameter; regularize "
            "the parameters themselves, or use with_wavelets and BaseInversion"
        )
    regions, known = [], [astuple(KnownValues.none())]
    for group in groups:
        smallness = _first_smallness(group)
        regions.append(_region(group, smallness, start, bounds))
        seconds = [term for term in group if term.is_smallness and term is not smallness]
        known += [_known(term, group, smallness, regions[-1], start.size) for term in seconds]
    if (others := np.flatnonzero(uses == 0)[:, None]).size:
        regions.append(Region(others, start[others]))
    return regions, KnownValues(*map(np.concatenate, zip(*known, strict=True)))


def _belongs(term: Term, larger: Term) -> bool:
    if term.is_smallness:
        return bool(np.isin(term.parameters, larger.parameters).all())
    return np.array_equal(term.parameters, larger.parameters)


def _first_smallness(group: list[Term]) -> Term | None:
    """Return the lightest smallness among those that act on every cell of the region."""
    size = group[0].parameters.size
    whole = [term for term in group if term.is_smallness and term.parameters.size == size]
    if not all(term.is_smallness for term in group):
        # One that leaves out most cells is a borehole, even if there is no other smallness.
        whole = [term for term in whole if np.median(term.strengths()) > 0]
    return min(whole, key=lambda term: term.strengths().max(), default=None)


def _region(
    group: list[Term], smallness: Term | None, start: Array, bounds: BoxConstraints
) -> Region:
    smoothness = [term for term in group if not term.is_smallness]
    leader = smallness or smoothness[0]
    axes = "".join(getattr(term.function, "orientation", "xyz") for term in smoothness)
    is_smooth = np.array([name in axes for name in "xyz"[: leader.mesh.dim]])
    grid = Grid.of(leader.mesh, leader.cells, is_smooth)

    reference = leader.reference(start.size)
    # Smoothness alone leaves the level free, so its reference counts only if it has a shape.
    is_used = smallness or getattr(leader.function, "reference_model_in_smooth", True)
    if reference is None or not is_used or not (smallness or np.ptp(reference)):
        reference = start[leader.parameters]
        if grid:  # the start's level is a fair guess, but its shape is no knowledge
            reference = np.broadcast_to(np.median(reference, axis=0), reference.shape)
    if grid is None:
        return Region(leader.parameters, reference, term=leader)
    is_sparse = smallness is not None and np.min(getattr(smallness.function, "norm", 2)) < 1
    spread = _body_spread(leader, reference, bounds) if is_sparse else None
    if spread:  # the evidence finds a body's depth
        leader = replace(leader, tells_depth=True)
    metric = correlation_metric(smoothness, grid)
    return Region(leader.parameters, reference, grid, metric, spread, leader)


def _body_spread(smallness: Term, reference: Array, bounds: BoxConstraints) -> float | None:
    """Return the envelope's spread if the reference is a true background, and else None."""
    lower, upper = (one[smallness.parameters] for one in (bounds.lower, bounds.upper))
    is_weighted = not smallness.tells_depth and smallness.weights() is not None
    # Scripts keep just off the bound, because SimPEG's optimizer cannot start on it.
    is_near = np.median(reference - lower) <= _NEAR * min(np.median(upper - lower), 1.0)
    if is_near or (is_weighted and np.median(lower) >= 0):
        return TUNING.bounded_body_spread
    return TUNING.body_spread if is_weighted else None


def _known(
    term: Term, group: list[Term], first: Term | None, region: Region, n_parameters: int
) -> tuple[np.ndarray, Array, Array]:
    """Return the parameters, values and precisions that a second smallness states."""
    if first is not None:
        usual = first.strengths().max()
    else:  # the smallness that would hold the model as firmly as the smoothness does
        length = np.ptp(region.mesh.cell_centers[region.cells], axis=0).max() if region.grid else 1
        usual = max(one.strengths().max() for one in group if not one.is_smallness) / length**2
    precisions = np.broadcast_to(term.strengths()[:, None] / usual, term.parameters.shape)
    values = term.reference(n_parameters)
    is_heavy = (precisions >= _HEAVY) & (values is not None)
    if values is not None and is_heavy.any():
        return term.parameters[is_heavy], values[is_heavy], precisions[is_heavy]
    if values is None or not np.array_equal(values, region.reference):
        fault = "has no reference model" if values is None else f"is not {_HEAVY:g} times as heavy"
        warn(
            f"A second smallness term, on {counted(len(term.cells), 'cell')}, is not used because "
            f"it {fault}. To state known values, give it those as its reference model, and at "
            f"least {_HEAVY:g} times the weight of the first"
        )
    return astuple(KnownValues.none())
