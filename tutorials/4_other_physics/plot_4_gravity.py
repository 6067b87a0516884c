"""
3D gravity under topography
===========================

A synthetic dense body lies under a hill. This inversion has all that a real one needs: active
cells, sensitivity weights and bounds.
"""

import contextlib
import gc
import io

import matplotlib.pyplot as plt
import numpy as np
import simpeg
from discretize import TensorMesh
from simpeg import directives, regularization
from simpeg.potential_fields import gravity

import simpeg_wavelet as sw

# %%
# The cells above the ground are inactive. 169 stations stand on it, and read with 0.005 mGal of
# noise.


def ground(x, y):
    return -60 + 55 * np.exp(-((x + 40) ** 2 + y**2) / 120**2)


mesh = TensorMesh([np.full(20, 20.0), np.full(20, 20.0), np.full(16, 15.0)], origin="CCN")
x, y, z = mesh.cell_centers.T
active = z < ground(x, y)
truth = 0.5 * ((abs(x - 10) < 50) & (abs(y) < 60) & (z < -75) & (z > -135))[active]  # g/cm³

east, north = np.reshape(np.meshgrid(*[np.linspace(-180, 180, 13)] * 2), (2, -1))
stations = gravity.Point(np.c_[east, north, ground(east, north) + 10], components="gz")
simulation = gravity.Simulation3DIntegral(
    mesh,
    survey=gravity.Survey(gravity.SourceField([stations])),
    rhoMap=simpeg.maps.IdentityMap(nP=truth.size),
    active_cells=active,
)
data = simulation.make_synthetic_data(truth, 0, 0.005, add_noise=True, random_seed=0)
misfit = simpeg.data_misfit.L2DataMisfit(data, simulation)

# %%
# ``WaveletSparse`` takes ``active_cells`` as SimPEG's regularizations do. It transforms each
# unbroken run of active cells on its own, so it does not take the hillside for an edge.
#
# It penalises structure and not size. The last inversion adds SimPEG's term for a compact body,
# with a factor that was picked from six trials against the truth.

start = np.full(truth.size, 1e-4)
stock = {"active_cells": active, "reference_model": np.zeros(truth.size)}
sharp = {"active_cells": active, "shift_invariant": True}
compact = regularization.Sparse(
    mesh, norms=[0, 2, 2, 2], alpha_s=5e-5, alpha_x=0, alpha_y=0, alpha_z=0, **stock
)
penalties = {
    "WeightedLeastSquares": regularization.WeightedLeastSquares(mesh, **stock),
    "Sparse, p = 0, 1, 1, 1": regularization.Sparse(mesh, norms=[0, 1, 1, 1], **stock),
    "WaveletSparse": sw.WaveletSparse(mesh, **sharp),
    "WaveletSparse + compact": sw.WaveletSparse(mesh, **sharp) + compact,
}

models = {"Truth": truth}
gc.freeze()  # shortens the garbage collection that SimPEG runs at every step
for name, penalty in penalties.items():
    bounded = simpeg.optimization.ProjectedGNCG(
        maxIter=60, lower=0.0, upper=1.0, cg_maxiter=20, cg_rtol=1e-3
    )
    steps = [
        directives.UpdateSensitivityWeights(),
        directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=0),
        directives.UpdateIRLS(),
        directives.UpdatePreconditioner(),
    ]
    problem = simpeg.inverse_problem.BaseInvProblem(misfit, penalty, bounded)
    with contextlib.redirect_stdout(io.StringIO()):
        models[name] = model = simpeg.inversion.BaseInversion(problem, steps).run(start)
    print(
        f"{name:24} misfit {misfit(model):.0f} for {data.nD} data, relative error "
        f"{np.linalg.norm(model - truth) / np.linalg.norm(truth):.2f}, peak {model.max():.2f} g/cm³"
    )

# %%
# Gravity hardly tells a small, dense body from a large, light one. Alone, the wavelet penalty
# spreads the mass from the hilltop downwards, and its error is that of the smooth inversion. With
# the compact term it draws a uniform box of the right width, too thick and too light. SimPEG's
# ``Sparse`` draws a ball, with a smaller error and no tuning.

fig, axes = plt.subplots(
    2, 5, figsize=(12.5, 3.8), sharex=True, sharey="row", height_ratios=[3, 5], layout="constrained"
)
colours = {"vmin": 0, "vmax": 0.6, "cmap": "YlOrBr"}
for (side, top), (name, model) in zip(axes.T, models.items(), strict=True):
    cube = simpeg.maps.InjectActiveCells(mesh, active, np.nan) * model
    cube = cube.reshape(mesh.shape_cells, order="F")
    side.pcolormesh(mesh.nodes_x, mesh.nodes_z, cube[:, 10].T, **colours)
    side.plot(mesh.nodes_x, ground(mesh.nodes_x, 10), "k", lw=1)
    side.set(title=name, aspect="equal")
    image = top.pcolormesh(mesh.nodes_x, mesh.nodes_y, cube[:, :, 9].T, **colours)
    top.set(xlabel="Easting (m)", xticks=[-100, 0, 100], aspect="equal")
axes[0, 0].set_ylabel("Elevation (m)\nat 10 m north")
axes[1, 0].set_ylabel("Northing (m)\nat −98 m")
fig.colorbar(image, ax=axes, shrink=0.8, label="Density contrast (g/cm³)")
plt.show()
