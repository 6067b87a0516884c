"""The script's inverse problem, optimizer and directives, kept as SimPEG would keep them."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from simpeg import directives

from .._utils.errors import InputError
from ..directives.sweep import LCurveSweep
from ..regularization.hooks import remember_iteration
from ..regularization.sums import weighted_terms
from ..wavelets.transform import Array
from .prior.regional import Stage
from .result import InversionResult
from .sampling.iterations import State
from .sampling.sampler import Sampler
from .script.regions import Region

# They steer β, IRLS, the balance of terms, the optimizer or the stop.
_SET_ASIDE = (
    directives.AlphasSmoothEstimate_ByEig,
    directives.BetaEstimate_ByEig,
    directives.BetaEstimateMaxDerivative,
    directives.BetaSchedule,
    directives.JointScalingSchedule,
    directives.MovingAndMultiTargetStopping,
    directives.MultiTargetMisfits,
    directives.PairedBetaEstimate_ByEig,
    directives.PairedBetaSchedule,
    directives.ScalingMultipleDataMisfits_ByEig,
    directives.TargetMisfit,
    directives.UpdateIRLS,
    directives.UpdatePreconditioner,
    LCurveSweep,
)
# They leave the data, the simulation and the model alone.
_HARMLESS = (directives.SaveEveryIteration, directives.UpdateSensitivityWeights)
_HEADER = "  #     beta     phi_d     phi_m       f      resolved   step   stage"
_PATIENCE = 15.0  # s without a word, after which the sweeps are counted aloud


class Adapter:
    """Updates SimPEG's state, calls the script's directives and prints the table of iterations."""

    def __init__(self, inversion: Any) -> None:
        self._problem, self._optimizer = inversion.invProb, inversion.opt
        self._aside = [one for one in inversion.directiveList if isinstance(one, _SET_ASIDE)]
        self._kept = [one for one in inversion.directiveList if one not in self._aside]
        self.may_be_changed = not all(isinstance(one, _HARMLESS) for one in self._kept)

    def bounds(self, start: Array) -> tuple[Array, Array]:
        """Return the optimizer's lower and upper bounds, having checked the start against them."""
        found = []
        for name, default in (("lower", -np.inf), ("upper", np.inf)):
            given: Any = getattr(self._optimizer, name, None)
            if np.size(given) not in (1, start.size):
                raise InputError(
                    f"The optimizer has {np.size(given):,} {name} bounds, but the starting model "
                    f"has {start.size:,} values"
                )
            found.append(np.full(start.size, default if given is None else given, float))
        lower, upper = found
        if (is_outside := ~((lower <= start) & (start <= upper))).any():
            at = is_outside.argmax()
            raise InputError(
                f"The starting model is outside the bounds in {is_outside.sum():,} of its values. "
                f"The first is {start[at]:g} at index {at}, with bounds {lower[at]:g} and "
                f"{upper[at]:g}. Start within the bounds, or widen them"
            )
        return lower, upper

    def begin(self, start: Array) -> None:
        """Set the problem up, and start the directives."""
        problem, optimizer = self._problem, self._optimizer
        # The problem's own start-up would also prepare the optimizer, which never runs here.
        problem.model, problem.phi_d, problem.phi_m = start, np.nan, np.nan
        optimizer.startup(start)
        optimizer.stopNextIteration = False
        if self._aside:
            names = ", ".join(dict.fromkeys(type(one).__name__ for one in self._aside))
            _show(f"WaveletInversion learns the regularization, so it sets aside: {names}.")
        for directive in self._kept:
            directive.initialize()

    def announce(self, regions: Sequence[Region], start: Array) -> None:
        """Say what is not taken from the regularization, and print the head of the table."""
        leaders = [one.term for one in regions if one.term and one.term.tells_depth]
        if any("sensitivity" in term.function.weights_keys for term in leaders):
            _show("It can learn depth from these data, so it does not use the sensitivity weights.")
        terms = [term for _, term in weighted_terms(self._problem.reg)]
        if any(term.reference_model is None for term in terms) and np.ptp(start) > 0:
            _show("There is no reference model, and the starting model's shape is not used as one.")
        self._last_shown = time.monotonic()
        _show(" Wavelet Inversion ".center(len(_HEADER), "="), _HEADER, "-" * len(_HEADER))

    def show_progress(self, done: int, count: int) -> None:
        """Say how many of an iteration's sweeps are done, if nothing has been said for long."""
        if time.monotonic() - self._last_shown > _PATIENCE and done < count:
            self._last_shown = time.monotonic()
            _show(f"      sweep {done} of {count}")

    def end_iteration(self, iteration: int, state: State, sampler: Sampler) -> None:
        """Fill in the attributes that scripts and directives read, and call the directives."""
        problem, optimizer = self._problem, self._optimizer
        problem.model = optimizer.xc = state.response.model.copy()
        problem.dpred, problem.phi_d = state.response.predicted, state.response.misfit
        problem.beta, problem.phi_m = float(sampler.noise.factors.max()), sampler.prior.energy
        optimizer.iter, optimizer.f = iteration, problem.phi_d + problem.beta * problem.phi_m
        if state.stage is Stage.SCALES:
            problem.l2model = problem.model.copy()
            for directive in self._aside:
                if isinstance(directive, directives.UpdateIRLS):
                    directive.metrics.start_irls_iter = iteration
        self._last_shown = time.monotonic()
        _show(
            f"{iteration:3d}   {problem.beta:.2e}  {problem.phi_d:.2e}  {problem.phi_m:.2e}  "
            f"{optimizer.f:.2e}  {sampler.prior.resolved:8.1f}  {state.length:6.3g}   "
            + state.stage.value
        )
        remember_iteration(optimizer)
        for directive in self._kept:
            directive.endIter()

    def finish(self, result: InversionResult) -> None:
        """Close the table and the directives."""
        shares = ", ".join(f"{share:.0%} {name}" for name, share in result.prior_shares.items())
        _show(
            "-" * len(_HEADER),
            f"Misfit per datum: {result.misfit:.3g}. Parts of the prior: {shares}.",
        )
        for directive in self._kept:
            directive.finish()


def _show(*lines: str) -> None:
    print(*lines, sep="\n", flush=True)  # noqa: T201  SimPEG's inversions print their progress
