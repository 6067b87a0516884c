"""Scale-dependent wavelet regularization for any SimPEG inversion on a tensor mesh."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from discretize import TensorMesh
from numpy.typing import ArrayLike
from simpeg.maps import IdentityMap
from simpeg.regularization import RegularizationMesh, Sparse

from ._ekblom import EkblomTerm, MakeBlocks
from ._lines import tensor_mesh, wavelet_blocks, wavelet_per_axis
from ._preconditioner import Preconditioned
from .errors import InputError, InputWarning
from .transform import Array, WaveletTransform


class _Fixed:
    """A setting of `Sparse` that has one possible value here. Any other is refused."""

    def __init__(self, value: object, remedy: str) -> None:
        self.value = value
        self.__doc__ = f"Always {value!r}: {remedy}."
        self.remedy = remedy

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: object, owner: type) -> Any:
        return self if instance is None else self.value

    def __set__(self, instance: object, value: object) -> None:
        if value != self.value:
            raise InputError(f"{self.name} is {value!r}, but must be {self.value!r}: {self.remedy}")


class EkblomSparse(Preconditioned, Sparse):
    """A `Sparse` with one `EkblomTerm`, so that SimPEG's directives treat it as their own."""

    mapping: IdentityMap

    _NO_SMOOTHNESS = "there is no smoothness term; use axis_weights, or add another regularization"
    alpha_x = _Fixed(0.0, _NO_SMOOTHNESS)
    alpha_y = _Fixed(0.0, _NO_SMOOTHNESS)
    alpha_z = _Fixed(0.0, _NO_SMOOTHNESS)
    alpha_xx = _Fixed(0.0, _NO_SMOOTHNESS)
    alpha_yy = _Fixed(0.0, _NO_SMOOTHNESS)
    alpha_zz = _Fixed(0.0, _NO_SMOOTHNESS)
    gradient_type = _Fixed("components", "each axis is penalised on its own")
    reference_model_in_smooth = _Fixed(True, "to leave the reference out, set it to None")

    def __init__(
        self,
        mesh: RegularizationMesh,
        make_blocks: MakeBlocks,
        norm: float,
        epsilon: float,
        **settings: Any,
    ) -> None:
        super().__init__(
            mesh,
            objfcts=[EkblomTerm(mesh, make_blocks)],
            norms=[2.0],
            alpha_x=0.0,
            alpha_y=0.0,
            alpha_z=0.0,
            gradient_type="components",
            reference_model_in_smooth=True,
            **settings,
        )
        self.norm = norm
        self.epsilon = epsilon

    @property
    def norm(self) -> float:
        """The exponent p, from 0 to 2."""
        return self.objfcts[0].norm

    @norm.setter
    def norm(self, value: float) -> None:
        self.objfcts[0].norm = value

    @property
    def norms(self) -> list[float]:
        """The list ``[norm]``."""
        return [self.norm]

    @norms.setter
    def norms(self, values: Sequence[float]) -> None:
        if np.ndim(values) != 1 or np.unique(values).size != 1:
            raise InputError(f"norms is {values!r}, but there is one term; set norm to one number")
        self.norm = values[0]

    @property
    def epsilon(self) -> float:
        """The ε of Ekblom's measure, in the squared units of the mapped model."""
        return self.objfcts[0].epsilon

    @epsilon.setter
    def epsilon(self, value: float) -> None:
        if not isinstance(value, Real) or not 0 < float(value) < math.inf:
            raise InputError(f"epsilon is {value!r}; give a small positive number, such as 1e-6")
        self.objfcts[0].epsilon = float(value)
        self.objfcts[0].irls_threshold = math.sqrt(value)

    @property
    def irls_threshold(self) -> float:
        """The square root of `epsilon`."""
        return math.sqrt(self.epsilon)

    @irls_threshold.setter
    def irls_threshold(self, value: float) -> None:
        self.epsilon = math.copysign(value**2, value)

    @property
    def alpha_s(self) -> float:
        """A positive factor on the whole penalty."""
        return self._alpha_s

    @alpha_s.setter
    def alpha_s(self, value: float) -> None:
        if value == 0:
            raise InputError("alpha_s is 0, which switches the whole penalty off; leave it at 1")
        Sparse.alpha_s.fset(self, value)

    @property
    def reference_model(self) -> Array:
        """The model whose structure costs nothing; zeros if there is none."""
        return self.objfcts[0].reference_model

    @reference_model.setter
    def reference_model(self, values: ArrayLike | None) -> None:
        self.objfcts[0].reference_model = values

    @property
    def units(self) -> str | None:
        """The units of the model."""
        return self.objfcts[0].units

    @units.setter
    def units(self, value: str | None) -> None:
        self.objfcts[0].units = value
        if value is not None and value.lower() == "radian":
            warnings.warn(
                "units is 'radian', but wavelets do not wrap around: a change from -π to π counts "
                "as an edge. Where the angles cross ±π, use SimPEG's Sparse for them",
                InputWarning,
                stacklevel=2,
            )

    @property
    def active_cells(self) -> Any:
        """Which cells hold the model. Setting them clears the weights."""
        return self.regularization_mesh.active_cells

    @active_cells.setter
    def active_cells(self, values: ArrayLike) -> None:
        n_cells = self.regularization_mesh.mesh.n_cells
        Sparse.active_cells.fset(self, _checked_active_cells(values, n_cells))
        if type(self.mapping) is IdentityMap:
            self.mapping = IdentityMap(nP=self.regularization_mesh.n_cells)


class WaveletSparse(EkblomSparse):
    r"""Scale-dependent sparsity of the model's wavelet coefficients.

    Use it in place of :class:`simpeg.regularization.Sparse`. With :math:`x = W (m - m_{ref})` and
    the weights :math:`w` of :class:`WaveletTransform`, the penalty is

    .. math:: \phi_m = \sum_i w_i \, (x_i^2 + \epsilon)^{p/2},

    and :math:`\sum_i w_i \ln(1 + x_i^2 / \epsilon)` for :math:`p = 0`. In 2D and 3D it is summed
    over every grid line of every axis. It is sparse with or without ``UpdateIRLS``. The method is
    that of Deleersnyder et al. (2021), doi:10.1093/gji/ggab182.

    If neither you nor ``UpdatePreconditioner`` gives the optimizer a preconditioner, it gets the
    diagonal of the regularization's Hessian, because SimPEG's default stalls on a sparse norm.

    Parameters
    ----------
    mesh : discretize.TensorMesh
        In 1D, 2D or 3D. The transform counts cells and does not see their sizes.
    wavelet : str or sequence of str, optional
        A discrete PyWavelets wavelet, or one per axis. ``"db1"`` is blocky, and wavelets with more
        vanishing moments are smoother.
    level, mode, scale_base : optional
        As in :class:`WaveletTransform`.
    shift_invariant : bool, optional
        Average the penalty over all shifts of the wavelet grid, so that it does not draw
        interfaces towards the halves, quarters and eighths of the mesh.
    norm : float, optional
        The exponent :math:`p`, from 0 to 2.
    epsilon : float, optional
        In the squared units of the mapped model. Its root should be about a thousandth of the
        contrasts that you expect; the default suits a logarithm.
    axis_weights : sequence of float, optional
        A factor on each axis's penalty; 0 leaves an axis out.
    active_cells : (n_cells,) numpy.ndarray of bool, optional
        Each run of active cells is transformed on its own, so topography is not an edge.
    mapping : simpeg.maps.IdentityMap, optional
        From the inversion's parameters to the active cells.
    reference_model : (n_parameters,) numpy.ndarray, optional
        By default the model itself is penalised, whatever the starting model.
    weights : dict of str to (n_active,) numpy.ndarray, optional
        Cell weights. Each coefficient is weighted by their product's mean over its cells.

    Examples
    --------
    >>> from discretize import TensorMesh
    >>> regularization = WaveletSparse(TensorMesh([4]), epsilon=1e-30)
    >>> round(3 * regularization(np.array([3.0, 3.0, 1.0, 1.0])), 6)
    2.0
    """

    def __init__(
        self,
        mesh: TensorMesh | RegularizationMesh,
        wavelet: str | Sequence[str] = "db1",
        level: int | None = None,
        mode: str = "symmetric",
        scale_base: float = 2.0,
        shift_invariant: bool = False,
        norm: float = 1.0,
        epsilon: float = 1e-6,
        axis_weights: Sequence[float] | None = None,
        active_cells: ArrayLike | None = None,
        mapping: IdentityMap | None = None,
        reference_model: ArrayLike | None = None,
        weights: dict[str, ArrayLike] | None = None,
    ) -> None:
        if not isinstance(mesh, RegularizationMesh):
            mesh = RegularizationMesh(mesh)
        dim = tensor_mesh(mesh.mesh).dim
        if active_cells is not None:
            mesh.active_cells = _checked_active_cells(active_cells, mesh.mesh.n_cells)
        settings: dict[str, Any] = {"level": level, "mode": mode, "scale_base": scale_base}
        make_transforms: list[Callable[..., WaveletTransform]] = [
            partial(WaveletTransform, wavelet=name, shift_invariant=shift_invariant, **settings)
            for name in wavelet_per_axis(wavelet, dim)
        ]
        for make_transform in make_transforms:
            make_transform(1)  # refuse bad settings now, not at the first model
        if level == 0:
            raise InputError("level is 0, which leaves nothing to penalise; give 1 or more")
        make_blocks = partial(
            wavelet_blocks,
            make_transforms=make_transforms,
            axis_weights=_checked_axis_weights(axis_weights, dim),
        )
        super().__init__(
            mesh,
            make_blocks,
            norm,
            epsilon,
            mapping=mapping,
            reference_model=reference_model,
            weights=weights,
        )


def _checked_axis_weights(axis_weights: Sequence[float] | None, dim: int) -> Array:
    values = np.ones(dim) if axis_weights is None else np.array(axis_weights, dtype=float)
    if values.shape != (dim,) or not (values.min() >= 0 and 0 < values.max() < math.inf):
        raise InputError(
            f"axis_weights is {axis_weights!r}; give one finite number for each of {dim} axes, "
            "none negative and not all zero"
        )
    return values


def _checked_active_cells(active_cells: ArrayLike, n_cells: int) -> Any:
    values = np.asarray(active_cells)
    is_mask = values.dtype == bool and values.shape == (n_cells,) and values.any()
    # A mask of zeros and ones would otherwise be read as the indices of the first two cells.
    is_index = values.dtype.kind in "iu" and 0 < values.size == np.unique(values).size
    if not (is_mask or (is_index and values.min() >= 0 and values.max() < n_cells)):
        raise InputError(
            f"active_cells holds {values.size} values of type {values.dtype}; give {n_cells} "
            "booleans with at least one True, or the distinct indices of the active cells"
        )
    return values
