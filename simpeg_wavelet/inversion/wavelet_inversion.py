"""`WaveletInversion`, which takes the place of SimPEG's `BaseInversion` in a script."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from simpeg.inversion import BaseInversion

from .._utils.errors import InputError
from ..wavelets.transform import Array
from .adapter import Adapter
from .constraints import BoxConstraints
from .description import describe
from .diagnosis import warn_of_doubts
from .memory import REMEDY, check_memory
from .prior.joint import Prior
from .result import InversionResult
from .sampling.iterations import Iterations
from .sampling.noise import Noise
from .sampling.sampler import Sampler
from .script.observations import Observations
from .script.regions import KnownValues, read_regularization
from .script.terms import read_terms


class WaveletInversion(BaseInversion):
    """An inversion that learns its regularization from the data, and gives error bars.

    It has the signature of SimPEG's ``BaseInversion``. From the script's inverse problem it takes
    the data and their errors, the bounds, and the regularization's mesh, active cells, mapping,
    reference model, cell weights, dip and ratios of length scales. It learns how much the model
    varies at each scale and in each direction, and where its edges are, so β, the sizes of the
    alphas and the optimizer's settings are not used.

    Parameters
    ----------
    invProb : simpeg.inverse_problem.BaseInvProblem
        The script's inverse problem.
    directiveList : list of simpeg.directives.InversionDirective, optional
        Those that steer β, IRLS, the preconditioner or the stop are set aside. The others run.
    *args, **kwargs
        As for ``BaseInversion``.
    max_iterations : int, optional
        A limit for problems that do not settle. Most take eight to twenty iterations.
    trust_errors : bool, optional
        Insist on the stated errors. By default, a data set whose errors cannot be met gets larger
        ones, those that are clearly too large are reduced a little, and outliers lose weight.

    Attributes
    ----------
    result : InversionResult or None
        The model with its standard deviation and more. It is kept after every iteration, so it is
        there after an interrupt too.

    Examples
    --------
    Find a step in 40 cells from its running sums:

    >>> import numpy as np, discretize, simpeg_wavelet as sw
    >>> from simpeg import data_misfit, inverse_problem, maps, optimization, regularization
    >>> from simpeg.simulation import LinearSimulation
    >>> mesh, truth = discretize.TensorMesh([40]), np.repeat([0.0, 1.0], 20)
    >>> simulation = LinearSimulation(G=np.tri(40), model_map=maps.IdentityMap(mesh))
    >>> data = simulation.make_synthetic_data(truth, 0, 0.1, add_noise=True, random_seed=0)
    >>> problem = inverse_problem.BaseInvProblem(
    ...     data_misfit.L2DataMisfit(data, simulation),
    ...     regularization.WeightedLeastSquares(mesh),
    ...     optimization.InexactGaussNewton(),
    ... )
    >>> inversion = sw.WaveletInversion(problem)
    >>> model = inversion.run(np.zeros(40))  # doctest: +ELLIPSIS
    ===...
    >>> bool(np.mean(abs(model - truth) < 2 * inversion.result.standard_deviation) > 0.9)
    True
    """

    def __init__(
        self,
        invProb: Any,
        directiveList: Any = None,
        *args: Any,
        max_iterations: int = 50,
        trust_errors: bool = False,
        **kwargs: Any,
    ) -> None:
        if not isinstance(max_iterations, Integral) or max_iterations < 1:
            raise InputError(f"max_iterations is {max_iterations!r}; give a count, such as 50")
        super().__init__(invProb, directiveList, *args, **kwargs)
        self.max_iterations: int = max_iterations
        self.trust_errors: bool = trust_errors
        self.result: InversionResult | None = None

    def run(self, m0: ArrayLike) -> Array:
        """Invert the data.

        Parameters
        ----------
        m0 : (n_parameters,) array_like
            The starting model, within the bounds.

        Returns
        -------
        (n_parameters,) numpy.ndarray
            The model. `result` says how far to trust it.

        Raises
        ------
        InputError
            Before any simulation, if the script asks for what this inversion cannot do.

        Warns
        -----
        InputWarning
            If the stated errors seem wrong, some data are outliers, or the model has not settled.
        """
        self.result = None
        adapter, start = Adapter(self), _checked_start(m0)
        constraints = BoxConstraints(*adapter.bounds(start))
        # Read once to refuse what cannot be done, and again when the directives have set weights.
        observations = Observations(self.invProb.dmisfit, KnownValues.none())
        read_terms(self.invProb.reg, start, observations.tell_depth)
        check_memory(start.size, observations.observed.size)
        adapter.begin(start)
        try:
            reason = self._iterate(adapter, constraints, observations.tell_depth)
            assert self.result is not None
            # Computed now, before the script can change its simulations.
            _ = self.result.standard_deviation
        except MemoryError as error:
            raise InputError(
                f"The memory ran out, with {start.size:,} parameters and "
                f"{observations.observed.size:,} data. {REMEDY}"
            ) from error
        self.m = self.result.model
        adapter.finish(self.result)
        warn_of_doubts(self.result, reason, self.trust_errors)
        return self.m

    def _iterate(self, adapter: Adapter, constraints: BoxConstraints, tell_depth: bool) -> str:
        """Keep `result` up to date until the iterations end, and return why they did."""
        start, misfit = np.array(self.invProb.model, float), self.invProb.dmisfit
        regions, known = read_regularization(self.invProb.reg, start, constraints, tell_depth)
        adapter.announce(regions, start)
        observations = Observations(misfit, known)
        sampler = Sampler(Prior(regions), Noise(observations, self.trust_errors), constraints)
        iterations = Iterations(observations, sampler, start)
        description = describe(observations.simulations, regions, start)
        for iteration in range(1, self.max_iterations + 1):
            if not iterations.iterate(adapter.show_progress):
                if self.result is not None:
                    return "no step, however short, lowered the misfit"
                raise InputError(
                    "No step from the starting model, however short, lowered the misfit. Check "
                    "the simulation's derivatives with its `test` method, and the bounds"
                ) from iterations.failure
            self.result = InversionResult(iterations, description)
            adapter.end_iteration(iteration, iterations.state, sampler)
            if iterations.state.is_settled or self.opt.stopNextIteration:
                return "a directive stopped it"
            if adapter.may_be_changed:
                iterations.reconsider(Observations(misfit, known), self.opt.xc)
        return f"max_iterations is {self.max_iterations}"


def _checked_start(m0: ArrayLike) -> Array:
    start = np.array(m0, float)
    if start.ndim != 1 or not np.isfinite(start).all():
        raise InputError(
            "The starting model must be one row of finite numbers, but it has the shape "
            f"{start.shape} and {np.sum(~np.isfinite(start))} values that are NaN or infinite"
        )
    return start
