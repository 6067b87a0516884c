"""A preconditioner for the inversions whose directives supply none.

SimPEG's default is the inverse of the starting model's Hessian, amended by BFGS updates. A sparse
norm's curvature changes a thousandfold between iterations, and under that default conjugate
gradients stall: β falls on, and the data end up fitted by a model full of artefacts.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from simpeg.objective_function import ComboObjectiveFunction
from simpeg.optimization import InexactGaussNewton


class Preconditioned(ComboObjectiveFunction):
    """A regularization, or a sum or multiple of one, that brings its own preconditioner."""

    _parent = None
    __array_ufunc__ = None  # or a NumPy number times this would be an array of its terms

    @property
    def parent(self) -> Any:
        """The inverse problem that uses this regularization."""
        return self._parent

    @parent.setter
    def parent(self, problem: Any) -> None:
        self._parent = problem
        for term in self.objfcts:
            if isinstance(term, Preconditioned):
                term.parent = problem
        if isinstance(getattr(problem, "opt", None), InexactGaussNewton):
            problem.init_bfgs = False
            # SimPEG calls every attribute named like this at the start of an iteration.
            if not hasattr(problem.opt, "_doStartIteration_wavelet"):
                problem.opt._doStartIteration_wavelet = _InverseDiagonal(problem.opt)

    def __add__(self, other: Any) -> Any:
        return _preconditioned(super().__add__(other))

    def __radd__(self, other: Any) -> Any:
        if not isinstance(other, ComboObjectiveFunction):
            return self + other
        return _preconditioned(ComboObjectiveFunction.__add__(other, self))

    def __mul__(self, multiplier: float) -> Any:
        return _preconditioned(super().__mul__(multiplier))


class _InverseDiagonal:
    """Precondition with the diagonal of the regularization's Hessian at the current model."""

    def __init__(self, optimizer: InexactGaussNewton) -> None:
        self._optimizer = optimizer
        self._last = None

    def __call__(self) -> None:
        optimizer = self._optimizer
        current = getattr(optimizer, "_approxHinv", None)
        if current is not None and current is not self._last:
            return  # the user's or a directive's
        self._last = None
        if isinstance(optimizer.parent.reg, Preconditioned):  # an optimizer may be used again
            diagonal = optimizer.parent.reg.deriv2(optimizer.xc).diagonal()
            self._last = sp.diags(1 / np.where(diagonal > 0, diagonal, diagonal.max()))
        optimizer.approxHinv = self._last


def _preconditioned(combination: ComboObjectiveFunction) -> Preconditioned:
    if isinstance(combination, Preconditioned):
        return combination
    return Preconditioned(combination.objfcts, combination.multipliers)
