"""Gauss-Newton iterations that move one model towards the sampler's posterior mean.

The soundings have a loop of their own, which is compiled for a million small problems. This one
calls SimPEG's simulations, and takes its steps from a chain and not from an objective function.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..._utils.errors import InputError
from ...wavelets.transform import Array
from ..prior.regional import Stage
from ..script.observations import Observations, Response
from ..tuning import TUNING
from .refitting import refit
from .sampler import Linearization, Sampler, Sweep

_MOST_DAMPED_ITERATIONS = 20
_LENGTHS = np.cumprod([1] + [0.5] * 4 + [0.25] * 12)  # the shares of a step that are tried
_LEAST_MARQUARDT = 0.01
_FLAT = 100.0  # how many times over each of a few parameters could explain all data alone
_CLOSE = 0.02  # a mean square difference of residuals, over the errors, that needs no correction
_SETTLED = 0.1  # the same, between the real and the linearized residuals of a settled model


@dataclass(frozen=True)
class State:
    """Where the inversion stands.

    Attributes
    ----------
    sweeps : tuple of Sweep
        Those that make up the posterior: the last two thirds since the sampling began.
    stage : Stage
        That of the last iteration.
    length : float
        The share of its step that the last iteration took.
    """

    response: Response
    sweeps: tuple[Sweep, ...] = ()
    stage: Stage = Stage.SCALES
    length: float = 0.0
    is_settled: bool = False


class Iterations:
    """Iterations in three stages: learn the scales, seek the edges, and sample until all is steady.

    Attributes
    ----------
    failure : Exception or None
        What a simulation last raised.
    """

    def __init__(self, observations: Observations, sampler: Sampler, start: Array) -> None:
        self.observations, self.sampler = observations, sampler
        self.state = State(observations.response(start))
        self.failure: Exception | None = None
        if not np.isfinite(self.state.response.misfit):
            raise InputError(
                "The simulation predicts NaN or infinite data for the starting model. Start from "
                "a model that it can simulate"
            )
        self.problem: Linearization
        self._linearized_at: Response | None = None
        # The damping of flat priors, over the diagonal of JᵀJ
        self._marquardt = float(any(one.is_flat for one in sampler.prior.regions))
        self._stage, self._n_iterations, self._n_sweeps, self._radius = Stage.SCALES, 0, 0, 0.0

    def reconsider(self, observations: Observations, model: Array) -> None:
        """Simulate again, after a directive may have changed the data, simulation or model."""
        self.observations, response = observations, observations.response(model)
        if not np.array_equal(response.residuals, self.state.response.residuals):
            self._linearized_at = None
        self.state = replace(self.state, response=response)

    def iterate(self, on_sweep: Callable[[int, int], None]) -> bool:
        """Run some sweeps and step towards their mean. Return False if no step helps."""
        sampler, stage, count = self.sampler, self._stage, self.sampler.workload.sweeps
        self._n_iterations += 1
        self._linearize()
        if stage is Stage.SCALES:
            self._damp()
        sweeps = []
        for done in range(count):
            # The errors grow only after the prior has had its chance to meet them.
            holds_errors = stage is Stage.SCALES and done < count // 2
            sweeps.append(sampler.sweep(self.problem, stage, holds_errors))
            on_sweep(done + 1, count)
        self._n_sweeps += count
        if stage is Stage.SAMPLING:
            earlier = self.state.sweeps if self.state.stage is stage else ()
            kept = (*earlier, *sweeps)[-(2 * self._n_sweeps // 3) :]
        else:
            kept = tuple(sweeps[count // 2 :])

        mean = np.mean([one.mean for one in kept], axis=0, keepdims=True)
        aim = np.mean([one.residuals for one in kept], axis=0, keepdims=True)
        (target,), _ = refit(mean, aim, self.problem.residuals, sampler, self.problem, _CLOSE / 2)
        if not (step := self._step(target)):
            return False
        response, length = step
        is_settled = (
            stage is Stage.SAMPLING
            and self._n_sweeps >= sampler.workload.sampling * count
            and sampler.solver.has_converged
            and length == 1
            and not self._marquardt
            and sampler.chi_squared(response.residuals - self.problem.residuals(target))
            < _SETTLED * aim.size + 1
            and drift(kept) < TUNING.drift
        )
        self.state = State(response, kept, stage, length, bool(is_settled))
        self._advance()
        return True

    def _linearize(self) -> None:
        """Take a new Jacobian, unless the last one still predicts the data."""
        response, then = self.state.response, self._linearized_at
        if then is not None:
            change = then.residuals - response.residuals
            error = np.linalg.norm(
                self.problem.jacobian.times(response.model - then.model) - change
            )
            # A step that had to be shortened shows that the Jacobian changes quickly.
            allowed = 0.5 * (self.state.length == 1) + 1e-3 * np.linalg.norm(change)
        if then is None or error > allowed:
            jacobian, self._linearized_at = self.observations.jacobian(response), response
        else:
            jacobian = self.problem.jacobian
        self.problem = Linearization(jacobian, response.residuals + jacobian.times(response.model))
        n_data, prior = response.predicted.size, self.sampler.prior
        if self._n_iterations == 1:
            _check_sensitivities(self.problem, n_data)
        width = _FLAT * (self.observations.energy + response.misfit + n_data)
        if self._marquardt:  # this damping is a narrower prior about the present model
            width = self.sampler.noise.factors.min() / self._marquardt
            prior.centre(response.model)
        prior.set_weights(jacobian, n_data, width)

    def _damp(self) -> None:
        """Enlarge the errors for now, so that the step is short and the linearization holds."""
        noise, prior = self.sampler.noise, self.sampler.prior
        residuals = self.state.response.residuals
        floors = noise.sums(residuals**2) / noise.counts / TUNING.cooling**2
        if self._n_iterations > 1:
            noise.set_floors(
                np.minimum(floors, noise.floors / (4 if self.state.length == 1 else 1))
            )
        else:
            noise.set_floors(floors)
            unexplained = self.problem.residuals(prior.reference)[: self.observations.observed.size]
            prior.scale_to(self.problem.jacobian, unexplained, self.sampler.random)

    def _advance(self) -> None:
        if any(one.is_flat for one in self.sampler.prior.regions):
            damping = self._marquardt
            if self.state.length < 1:
                self._marquardt = max(10 * damping, _LEAST_MARQUARDT)
            else:
                self._marquardt = damping / 4 if damping > _LEAST_MARQUARDT / 10 else 0.0
            if damping and self._stage is Stage.SAMPLING:  # damped draws are too narrow to keep
                self._n_sweeps = 0
        noise = self.sampler.noise
        is_undamped = noise.floors.max() == 1 and self.state.length == 1 and not self._marquardt
        workload = self.sampler.workload
        if self._stage is Stage.SCALES:
            if is_undamped or self._n_iterations >= _MOST_DAMPED_ITERATIONS:
                # A few flat parameters come out the same for any size of the errors.
                is_flat = all(one.is_flat for one in self.sampler.prior.regions)
                noise.lift_floors(1.0 if is_flat else TUNING.least_error_factor**2)
                self._stage, self._n_sweeps = Stage.EDGES, 0
        elif self._stage is Stage.EDGES and self._n_sweeps >= workload.sharpening * workload.sweeps:
            self._stage, self._n_sweeps = Stage.SAMPLING, 0

    def _step(self, target: Array) -> tuple[Response, float] | None:
        """Return the longest step for which the linearization holds, and its share of the whole."""
        start, size = self.state.response, self.sampler.chi_squared
        step = target - start.model
        change, n_data = self.problem.jacobian.times(step), start.residuals.size

        def gap(response: Response, length: float) -> Array:
            return response.residuals - (start.residuals - length * change)

        def is_linear(response: Response | None, length: float) -> bool:
            allowed = 0.6 * size(length * change) + n_data
            return response is not None and bool(size(gap(response, length)) < allowed)

        for length in _LENGTHS:
            if (response := self._tried(start.model + length * step)) is None:
                continue
            missed = gap(response, length)
            if self._stage is not Stage.SCALES and length >= 0.5 and size(missed) > _CLOSE * n_data:
                second = self._tried(
                    response.model + self.sampler.correction(self.problem, missed[None])[0]
                )
                response = (
                    second if second and size(gap(second, length)) < size(missed) else response
                )
            # Another draw of the variances may fit less closely, so a foreseen rise is allowed.
            foreseen = size(start.residuals - length * change) + size(length * change) / 4
            foreseen += length * (1 + _SETTLED * n_data)
            is_better = size(response.residuals) < max(size(start.residuals), foreseen)
            if not (is_better and is_linear(response, length)):
                continue
            # A simulation saturates for absurd models, and may then match by chance. So a step
            # beyond the reach of the earlier ones must be linear along the way too.
            reach = abs(response.model - start.model).max()
            near = start.model + length / 4 * step
            if reach <= 2 * self._radius or is_linear(self._tried(near), length / 4):
                self._radius = max(self._radius, reach)
                return response, float(length)
        return None

    def _tried(self, model: Array) -> Response | None:
        found = self.observations.attempt(self.sampler.constraints.clipped(model))
        if isinstance(found, Exception):
            self.failure = found
            return None
        return found


def drift(sweeps: tuple[Sweep, ...]) -> float:
    """Return how far the means of the chain's two halves differ, in standard deviations (RMS)."""
    half = len(sweeps) // 2
    early, late = (sum(s.mean for s in some) / len(some) for some in (sweeps[:half], sweeps[half:]))
    centre = (early + late) / 2
    variances = sum(
        (one.mean - centre) ** 2 + one.slack**2 * np.square(one.deviations).mean(axis=0)
        for one in sweeps
    ) / len(sweeps)
    return float(np.sqrt(np.mean((early - late) ** 2 / (variances + 1e-4 * np.mean(variances)))))


def _check_sensitivities(problem: Linearization, n_data: int) -> None:
    probe = np.random.default_rng(0).normal(size=problem.data.size)
    probe[n_data:] = 0
    sums = problem.jacobian.transposed(probe)
    if not (np.isfinite(sums).all() and sums.any()):
        raise InputError(
            "The simulation's sensitivities are all zero, or not all finite. Start from a model at "
            "which the data depend on the parameters"
        )
