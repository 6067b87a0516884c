"""The prior of one region: a sum of parts, whose variances are learned."""

from enum import Enum

import numpy as np

from ...wavelets.transform import Array
from ..script.regions import Region
from ..tuning import TUNING
from .bands import Bands
from .bodies import Bodies
from .edges import Edges
from .parts import Constant, Independent, Part
from .variances import Variances, hyperprior

_FEW = 16  # so few parameters off a mesh are left to the data alone


class Stage(Enum):
    """What a sweep does with the edges."""

    SCALES = "scales"
    EDGES = "edges"
    SAMPLING = "sampling"


class RegionalPrior:
    """The parts of one region's prior. Columns hold its components side by side.

    Attributes
    ----------
    is_flat : bool
        Whether the parameters are few and off a mesh. They may each have a unit of their own, so
        they share no variance, and each gets a prior too wide to matter.
    spread : float
        The standard deviation among the cells of the prior's recent draws.
    contributions : dict
        The variance that each part gives the last posterior mean.
    """

    def __init__(self, region: Region) -> None:
        self.region, grid = region, region.grid
        self.is_flat = grid is None and region.parameters.size <= _FEW
        self.parts: dict[str, Part]
        covariance = np.zeros((1, 1))
        if grid is None:
            self.parts = {"parameters": Independent(len(region.parameters))}
        elif region.body_spread:
            self.parts = {
                "bodies": Bodies(grid, region.metric, region.stretches, region.body_spread)
            }
        else:
            hurst, length = TUNING.hurst[grid.dim - 1], TUNING.length * grid.extents.max()
            bands = Bands(grid, region.metric, hurst, length)
            self.parts = {
                "smooth": bands,
                "edges": Edges(grid, region.metric),
                "constant": Constant(),
            }
            covariance = hyperprior(bands)
        self._variances = Variances(covariance)
        self._weights: Array | None = None
        self._draws: dict[str, Array] = {}
        self.spread, self.contributions = 0.0, dict.fromkeys(self.parts, 0.0)

    def set_weights(self, weights: Array | None) -> None:
        """Let the cells with large weights vary less."""
        if weights is not None and not np.array_equal(weights, self._weights):  # type: ignore[arg-type]
            self._weights = weights
            for part in self.parts.values():
                part.set_weights(weights)

    def rescale(self, factor: float = 1.0) -> None:
        """Multiply all variances by a factor, and hand them to the parts."""
        self._variances.logarithms += np.log(factor)
        self.spread *= np.sqrt(factor)
        factors = np.exp(self._variances.logarithms)
        pieces = np.split(factors, np.arange(1 - len(self.parts), 0))  # only the first has many
        for part, piece in zip(self.parts.values(), pieces, strict=True):
            part.set_factors(piece)

    def covariance(self, columns: Array) -> Array:
        """Return the covariance matrix times columns."""
        total, *others = (part.covariance(columns) for part in self.parts.values())
        for other in others:
            total += other
        return total

    def draw(self, random: np.random.Generator, count: int) -> Array:
        """Return random fields as columns, and keep their parts for `update`."""
        count *= self.region.parameters.shape[1]
        self._draws = {name: part.draw(random, count) for name, part in self.parts.items()}
        fields = np.asarray(sum(self._draws.values()))
        spread = np.sqrt(fields.var(axis=0).mean() if self.region.grid else np.mean(fields**2))
        self.spread = np.sqrt(spread * (self.spread or spread))
        return fields

    def draw_cells(self, random: np.random.Generator, count: int) -> Array:
        """Return `Bodies.draw_cells`, or zeros if the region has no compact bodies."""
        count *= self.region.parameters.shape[1]
        if isinstance(bodies := self.parts.get("bodies"), Bodies):
            return bodies.draw_cells(random, count)
        return np.zeros((len(self.region.parameters), count))

    def update(
        self, sources: Array, stage: Stage, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return the posterior means for several sets of data, and then learn from them.

        Parameters
        ----------
        sources : numpy.ndarray
            JᵀK⁻¹ times the data, and then times the data simulated from each of the last draws.

        Returns
        -------
        means : numpy.ndarray
            In the shape of `sources`.
        totals : (2,) numpy.ndarray
            The energy of the first mean, and the number of values that the data resolve.
        """
        n_components = self.region.parameters.shape[1]
        count = sources.shape[1] // n_components - 1
        is_observed = np.tile(np.arange(count + 1) == 0, n_components)
        # The energy that simulated data give a part is, on average, the number of resolved values.
        mixture = np.column_stack([is_observed, ~is_observed / count])
        means = {name: part.covariance(sources) for name, part in self.parts.items()}
        energies = np.vstack(
            [
                part.energies(sources, mixture)
                if isinstance(part, Bands)
                else np.maximum((sources * means[name]).sum(axis=0), 0) @ mixture
                for name, part in self.parts.items()
            ]
        )
        self.contributions = {name: mean[:, is_observed].var() for name, mean in means.items()}

        total = np.asarray(sum(means.values()))
        if isinstance(edges := self.parts.get("edges"), Edges):
            edges.reach = np.ptp(total[:, is_observed]) / 2 or np.inf
            observed, simulated = means["edges"][:, is_observed], means["edges"][:, ~is_observed]
            if stage is Stage.EDGES:
                self._variances.logarithms[-2] += np.log(edges.sharpen(observed, simulated, random))
            elif stage is Stage.SAMPLING:
                edges.localize(observed, simulated)
                edges.resample(observed + (self._draws["edges"] - simulated)[:, ::count], random)
        if isinstance(bodies := self.parts.get("bodies"), Bodies):
            bodies.localize((sources * means["bodies"]) @ mixture)
        if not self.is_flat:
            self._variances.learn(energies[:, 0], energies[:, 1], random)
            self.rescale()
        return total, energies.sum(axis=0)

    def scale_variances(self) -> dict[str, float]:
        """Return the variance of each scale, named by half its wavelength, and of other parts."""
        found: dict[str, float] = {}
        for name, part in self.parts.items():
            inner = part.bands if isinstance(part, Bodies) else part
            if isinstance(inner, Bands):
                sizes = [f"{n:.0f} cell{'s' * int(n > 1)}" for n in inner.wavelengths / 2]
                found |= zip(sizes, (inner.factors * inner.shares).sum(axis=1), strict=True)
            elif name == "parameters":
                found[name] = self.spread**2
            elif isinstance(inner, Edges | Constant):
                found[name] = inner.variance
        return found
