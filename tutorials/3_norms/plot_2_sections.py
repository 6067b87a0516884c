"""
Five norms on three sections
============================

In 2D the wavelet penalty runs along every row and column of cells. These synthetic sections are
seen by straight rays between two boreholes and the surface.
"""

import contextlib
import gc
import io
import itertools

import matplotlib.pyplot as plt
import numpy as np
import simpeg
from discretize import TensorMesh
from simpeg import directives, regularization

import simpeg_wavelet as sw

# %%
# Three earths
# ------------
# The model is the departure of the slowness from its background, in ms/m.

mesh = TensorMesh([np.ones(30), np.ones(30)], origin="0N")
x, z = mesh.cell_centers.T
blocks = 0.5 * ((abs(x - 10) < 5) & (abs(z + 9) < 3)) - 0.4 * (
    (abs(x - 21) < 4) & (abs(z + 17) < 4)
)
swell = 0.5 * np.sin(x / 5) * np.exp(-(((z + 8 + x / 4) / 7) ** 2))
mixed = 0.7 * blocks + 0.3 * np.cos(x / 9 + z / 7)
earths = {"Blocky": blocks, "Smooth": swell, "Mixed": mixed}

# %%
# The rays
# --------
# A ray's delay is the sum over cells of its length there times the model.

along = np.linspace(1.4, 28.4, 10)
sides = [np.c_[0 * along, -along], np.c_[0 * along + 30, -along], np.c_[along, 0 * along]]
lengths = []
for one, other in itertools.combinations(sides, 2):
    for source, receiver in itertools.product(one, other):
        path = np.linspace(source, receiver, 1000)
        visits, *_ = np.histogram2d(*path.T, bins=[mesh.nodes_x, mesh.nodes_y])
        lengths.append(visits.ravel(order="F") * np.linalg.norm(receiver - source) / 1000)

rays = simpeg.survey.BaseRx(np.zeros((len(lengths), 2)))
simulation = simpeg.simulation.LinearSimulation(
    survey=simpeg.survey.BaseSurvey([simpeg.survey.BaseSrc([rays])]),
    G=np.array(lengths),
    model_map=simpeg.maps.IdentityMap(mesh),
)

# %%
# Five norms
# ----------
# SimPEG's get the length scales of its 2D tutorials. The noise is 0.1 ms.

zero = np.zeros(mesh.n_cells)
stock = {"length_scale_x": 5, "length_scale_y": 5, "reference_model": zero}
norms = {
    "WeightedLeastSquares": lambda: regularization.WeightedLeastSquares(mesh, **stock),
    "Sparse, p = 1": lambda: regularization.Sparse(mesh, norms=[1, 1, 1], **stock),
    "Sparse, p = 0": lambda: regularization.Sparse(mesh, norms=[0, 0, 0], **stock),
    "WaveletSparse, db1": lambda: sw.WaveletSparse(mesh, "db1", shift_invariant=True),
    "WaveletSparse, db4": lambda: sw.WaveletSparse(mesh, "db4", shift_invariant=True),
}

fig, axes = plt.subplots(3, 6, figsize=(12.5, 7), sharex=True, sharey=True, layout="constrained")
for row, (kind, truth) in zip(axes, earths.items(), strict=True):
    data = simulation.make_synthetic_data(truth, 0, 0.1, add_noise=True, random_seed=0)
    misfit = simpeg.data_misfit.L2DataMisfit(data, simulation)
    panels = {f"{kind} earth": truth}
    print(f"{kind} earth: RMS error in ms/m, and misfit over its target")
    for name, make_norm in norms.items():
        problem = simpeg.inverse_problem.BaseInvProblem(
            misfit,
            make_norm(),
            simpeg.optimization.InexactGaussNewton(maxIter=100, cg_maxiter=20, cg_rtol=1e-3),
        )
        steps = [
            directives.UpdateIRLS(f_min_change=1e-4, max_irls_iterations=30),
            directives.BetaEstimate_ByEig(beta0_ratio=5, random_seed=0),
            directives.UpdatePreconditioner(),
        ]
        gc.freeze()  # shortens the garbage collection that SimPEG runs at every step
        with contextlib.redirect_stdout(io.StringIO()):
            model = simpeg.inversion.BaseInversion(problem, steps).run(zero)
        error = np.sqrt(np.mean((model - truth) ** 2))
        print(f"  {name:22}{error:.3f}  {misfit(model) / data.nD:.2f}")
        panels[f"{name}\nerror {error:.3f}"] = model
    for ax, (title, model) in zip(row, panels.items(), strict=True):
        cells = model.reshape(30, 30)[::-1]
        image = ax.imshow(cells, extent=(0, 30, 30, 0), cmap="RdBu_r", vmin=-0.6, vmax=0.6)
        ax.set_title(title, fontsize=10)
fig.colorbar(image, ax=axes, shrink=0.5, label="Slowness anomaly (ms/m)")
fig.supxlabel("Distance (m)")
fig.supylabel("Depth (m)")
plt.show()

# %%
# With this many rays, the wavelet that suits the earth has the smallest error: db1 on the blocks,
# and db4 on the smooth and the mixed earth. The wrong one does worse than ``Sparse`` with p = 1.
#
# These blocks flatter db1, because their sides follow the grid lines. It turns the round anomalies
# into rectangles.
