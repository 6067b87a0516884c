"""The terms of a script's regularization, each with the cells and parameters that it acts on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from simpeg import regularization as stock

from ..._utils.errors import InputError
from ..._utils.wording import counted
from ...regularization.sums import weighted_terms
from ...wavelets.faces import check_mesh
from ...wavelets.transform import Array

_SMOOTHNESS = (stock.SmoothnessFirstOrder, stock.SmoothnessFullGradient)
_READABLE = (stock.Smallness, *_SMOOTHNESS, stock.BaseSparse)
_MORE_THAN_SMALLNESS = (stock.PGIsmallness, stock.CrossReferenceRegularization)
_SIMPEGS_OWN = ("volume", "irls")  # the keys of weights that say nothing about the ground


@dataclass(frozen=True, eq=False)
class Term:
    """One smallness or smoothness term.

    Attributes
    ----------
    function : simpeg.regularization.BaseRegularization
    multiplier : float
        The product of all factors on it, alpha included.
    rows : (n_cells,) numpy.ndarray
        Those of its active cells that the model reaches through its mapping.
    parameters : (n_cells, n_components) numpy.ndarray
        Their places in the model.
    tells_depth : bool
        Whether depth can be learned from the data, so that sensitivity weights do not count.
    """

    function: Any
    multiplier: float
    rows: np.ndarray
    parameters: np.ndarray
    tells_depth: bool

    @property
    def is_smallness(self) -> bool:
        """Whether it acts on the cells' values, and not on their differences."""
        return isinstance(self.function, stock.Smallness)

    @property
    def mesh(self) -> Any:
        """The discretize mesh."""
        return self.function.regularization_mesh.mesh

    @property
    def cells(self) -> np.ndarray:
        """The mesh's number for each of `rows`."""
        active = self.function.regularization_mesh.active_cells
        return self.rows if active is None else np.flatnonzero(active)[self.rows]

    @property
    def keys(self) -> list[str]:
        """The names of the weights that count."""
        unused = (*_SIMPEGS_OWN, *["sensitivity"] * self.tells_depth)
        return [key for key in self.function.weights_keys if key not in unused]

    def weights(self) -> Array | None:
        """Return the product of the script's cell weights, if there are any."""
        n_cells = self.function.regularization_mesh.n_cells
        arrays = [np.asarray(self.function.get_weights(key)) for key in self.keys]
        on_cells = [w.reshape(-1, n_cells).mean(axis=0) for w in arrays if w.size % n_cells == 0]
        if not on_cells:
            return None
        weights = np.prod(on_cells, axis=0)[self.rows]
        if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
            raise InputError(
                f"The regularization's weights {self.keys} are negative, not finite or all zero; "
                "give each cell a positive weight"
            )
        return weights

    def strengths(self) -> Array:
        """Return the multiplier times each cell's weight."""
        weights = self.weights()
        return self.multiplier * (np.ones(self.rows.size) if weights is None else weights)

    def reference(self, n_parameters: int) -> Array | None:
        """Return the reference model in the shape of `parameters`, if there is one."""
        if self.function.reference_model is None:
            return None
        given = np.asarray(self.function.reference_model, float)
        if given.size not in (1, n_parameters):
            raise InputError(
                f"The regularization's reference model has {given.size:,} values, but the "
                f"starting model has {n_parameters:,}"
            )
        values = np.broadcast_to(given, n_parameters)[self.parameters]
        if (is_bad := ~np.isfinite(values)).any():
            raise InputError(
                f"The regularization's reference model has {counted(is_bad.sum(), 'value')} that "
                f"are NaN or infinite, the first at index {self.parameters[is_bad].min()}. Give "
                "every active cell a finite reference"
            )
        return values


def read_terms(regularization: Any, start: Array, tells_depth: bool) -> list[Term]:
    """Return the terms whose multiplier is not zero, and refuse those that would be lost."""
    pairs = weighted_terms(regularization)
    return [
        Term(one, factor, *_parameters_of(_checked(one), start), tells_depth)
        for factor, one in pairs
        if factor
    ]


def _checked(term: Any) -> Any:
    if isinstance(term, _MORE_THAN_SMALLNESS) or not isinstance(term, _READABLE):
        raise InputError(
            f"The regularization has a {type(term).__name__} term. WaveletInversion replaces "
            "smallness and smoothness by a prior of its own, and would lose what this term "
            "says. To keep it, use with_wavelets and BaseInversion"
        )
    check_mesh(term.regularization_mesh.mesh)
    return term


def _parameters_of(term: Any, start: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells that the model reaches through a term's mapping, and their parameters."""
    n_cells = term.regularization_mesh.n_cells
    if term.mapping.shape[1] not in ("*", start.size):
        raise InputError(
            f"The starting model has {start.size:,} values, but the regularization expects "
            f"{term.mapping.shape[1]:,}"
        )
    links = sp.csr_array(term.mapping.deriv(start) * sp.identity(start.size, format="csr"))
    counts = np.diff(links.indptr)
    if counts.size % n_cells:
        raise InputError(
            f"The starting model gives {counts.size:,} values through the regularization's "
            f"mapping, but its mesh has {n_cells:,} active cells"
        )
    if counts.max() > 1:
        raise InputError(
            f"The regularization's mapping, {type(term.mapping).__name__}, mixes parameters. "
            "WaveletInversion needs one parameter for each cell; regularize the parameters "
            "themselves, or use with_wavelets and BaseInversion"
        )
    parameters = np.full(counts.size, -1)
    parameters[counts == 1] = links.indices
    parameters = parameters.reshape(-1, n_cells).T
    cells = np.flatnonzero(parameters.min(axis=1) >= 0)
    return cells, parameters[cells]
