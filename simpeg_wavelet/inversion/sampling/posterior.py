"""The draws of a chain, and samples made from them that fit through the real simulations."""

from functools import cached_property
from typing import Any

import numpy as np

from ..._utils.wording import warn
from ...wavelets.transform import Array
from ..prior.regional import Stage
from .iterations import Iterations
from .refitting import fitted_samples
from .sampler import Sampler, Sweep
from .visibility import visibility

PICKLED_SAMPLES = 50


class Posterior:
    """Models drawn from the posterior, as it stands after an iteration.

    It needs the simulations to correct its samples. A pickle leaves those out, and keeps some
    corrected samples in their place.
    """

    def __init__(self, iterations: Iterations) -> None:
        self._iterations: Iterations | None = iterations
        self._model, self._sweeps = iterations.state.response.model, iterations.state.sweeps
        self._problem: Any = iterations.problem
        self._samples: dict[int, Array] = {}
        self._n_kept = 0

    @cached_property
    def _visibility(self) -> tuple[Array, Array]:
        assert self._iterations is not None
        return visibility(self._iterations.sampler, self._problem, self._sweeps)

    @property
    def variance_reduction(self) -> Array:
        """The share of a local feature's variance that the data remove."""
        return self._visibility[0]

    @cached_property
    def _widening(self) -> Array:
        """The factor on each parameter's deviations that lifts its variance to the least."""
        squares = (np.square(one.deviations).mean(axis=0) for one in self._sweeps)
        variances = sum(squares) / len(self._sweeps) + 1e-300
        return np.sqrt(np.maximum(self._visibility[1] / variances, 1))

    @cached_property
    def _pool(self) -> tuple[Array, Array]:
        return self._widened(self._sweeps, np.random.default_rng(0))

    @property
    def draws(self) -> Array:
        """The draws of the linearized problem, in rows and in a random order."""
        return self._pool[0][: self._n_draws]

    @cached_property
    def _n_draws(self) -> int:
        return sum(len(one.deviations) for one in self._sweeps)

    def _widened(
        self, sweeps: tuple[Sweep, ...], random: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return draws and their residuals, shuffled."""
        assert self._iterations is not None
        places = iter(random.permutation(sum(len(one.deviations) for one in sweeps)).tolist())
        rows = [[next(places) for _ in one.deviations] for one in sweeps]
        count = sum(map(len, rows))
        draws, residuals = (
            np.empty((count, self._model.size)),
            np.empty((count, sweeps[0].residuals.size)),
        )
        for sweep, own in zip(sweeps, rows, strict=True):
            widened = sweep.mean + self._widening * self._slack(sweep) * sweep.deviations
            draws[own] = self._iterations.sampler.constraints.clipped(widened)
            residuals[own] = sweep.draw_residuals
        return draws, residuals

    def _slack(self, sweep: Sweep) -> Array:
        """Let a parameter that the data do not see leave its bound, if it may well be inside."""
        return np.maximum(sweep.slack, sweep.inside * (1 - self.variance_reduction))

    def samples(self, n: int, seed: int) -> Array:
        """Return models that fit through the real simulations, in rows."""
        random, count = np.random.default_rng(seed), self._n_kept or max(self._n_draws, n)
        rows = random.permutation(count)[:n] if seed else np.arange(min(n, count))
        if self._iterations is None:
            if n > count:
                warn(
                    f"A pickled result keeps {count:,} samples, so the {n:,} asked for repeat "
                    "them. Draw more before pickling it"
                )
                rows = np.resize(rows, n)
            return np.array([self._samples.get(row, self._pool[0][row]) for row in rows])
        while len(self._pool[0]) < count:
            self._extend()
        self._correct(np.setdiff1d(rows, list(self._samples)))
        return np.array([self._samples[row] for row in rows])

    def _extend(self) -> None:
        """Let the chain run on, for more draws."""
        assert self._iterations is not None
        sampler, problem = self._iterations.sampler, self._problem
        sweeps = tuple(
            sampler.sweep(problem, Stage.SAMPLING) for _ in range(sampler.workload.sweeps)
        )
        more = self._widened(sweeps, sampler.random)
        self._pool = np.vstack([self._pool[0], more[0]]), np.vstack([self._pool[1], more[1]])

    def _correct(self, rows: np.ndarray) -> None:
        assert self._iterations is not None
        iterations, (draws, aims) = self._iterations, self._pool
        chain = iterations.sampler
        slack = np.mean([self._slack(one) for one in self._sweeps], axis=0)
        sampler = Sampler(chain.prior, chain.noise, chain.constraints.with_slack(slack))
        width = min(sampler.workload.width, 16)
        for at in range(0, rows.size, width):
            some = rows[at : at + width]
            context = self._model, iterations.observations, sampler, self._problem
            self._samples |= zip(
                some, fitted_samples(draws[some], aims[some], *context), strict=True
            )

    def __getstate__(self) -> dict[str, Any]:
        if self._iterations is None:
            return vars(self)
        first = self.samples(min(PICKLED_SAMPLES, self._n_draws), 0)
        n_kept = next(row for row in range(len(self._samples) + 1) if row not in self._samples)
        if np.array_equal(first, self.draws[: len(first)]):  # none needs the simulations
            n_kept = len(self._pool[0])
        return vars(self) | {
            "_iterations": None,
            "_problem": None,
            "_sweeps": (),
            "_n_kept": n_kept,
        }
