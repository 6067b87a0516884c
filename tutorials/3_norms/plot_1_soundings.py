"""
Five norms on three soundings
=============================

A norm is a guess about the ground. Here SimPEG's three usual guesses and two wavelets meet a
blocky, a smooth and a mixed earth. All data are synthetic.
"""

import contextlib
import gc
import io

import matplotlib.pyplot as plt
import numpy as np
import simpeg
from discretize import TensorMesh
from simpeg import directives, regularization

import simpeg_wavelet as sw

# %%
# Three earths
# ------------
# The model is ln σ in 40 layers down to 10 m. Twenty spacings of HCP and PRP coils read it at
# 1600 Hz, with 1% noise.

mesh = TensorMesh([np.full(40, 0.25)])
depth = mesh.cell_centers
earths = {
    "Blocky": np.log(np.select([depth < 1.75, depth < 4.25], [0.05, 0.4], 0.1)),
    "Smooth": np.log(0.05) + 2 * np.exp(-(((depth - 3.5) / 2.5) ** 2)),
    "Mixed": np.log(np.where(depth < 2.25, 0.04, 0.5 * np.exp((2.25 - depth) / 4))),
}
coils = [sw.Coil(kind, spacing, 1600, 0.1) for kind in ("HCP", "PRP") for spacing in range(1, 21)]
simulation = sw.make_simulation("full", sw.make_survey(coils), mesh.h[0][1:], simpeg.maps.ExpMap())

# %%
# Five norms
# ----------
# SimPEG's get the length scale of its 1D tutorials. Every inversion has the same directives, among
# them ``UpdateIRLS``, which also steers the misfit to within 10% of its target.

start = np.full(40, np.log(0.1))
stock = {"length_scale_x": 10, "reference_model": start}
norms = {
    "WeightedLeastSquares": lambda: regularization.WeightedLeastSquares(mesh, **stock),
    "Sparse, p = 1": lambda: regularization.Sparse(mesh, norms=[1, 1], **stock),
    "Sparse, p = 0": lambda: regularization.Sparse(mesh, norms=[0, 0], **stock),
    "WaveletSparse, db1": lambda: sw.WaveletSparse(mesh, "db1", shift_invariant=True),
    "WaveletSparse, db4": lambda: sw.WaveletSparse(mesh, "db4", shift_invariant=True),
}


def invert(misfit, norm):
    optimizer = simpeg.optimization.InexactGaussNewton(maxIter=100, cg_maxiter=20, cg_rtol=1e-3)
    steps = [
        directives.UpdateIRLS(f_min_change=1e-4, max_irls_iterations=30),
        directives.BetaEstimate_ByEig(beta0_ratio=5, random_seed=0),
        directives.UpdatePreconditioner(),
    ]
    problem = simpeg.inverse_problem.BaseInvProblem(misfit, norm, optimizer)
    gc.freeze()  # shortens the garbage collection that SimPEG runs at every step
    with contextlib.redirect_stdout(io.StringIO()):
        return simpeg.inversion.BaseInversion(problem, steps).run(start)


fig, axes = plt.subplots(3, 5, figsize=(11, 8), sharex=True, sharey=True, layout="constrained")
profile = {"edges": mesh.nodes_x, "orientation": "horizontal", "baseline": None}
for row, (kind, truth) in zip(axes, earths.items(), strict=True):
    data = simulation.make_synthetic_data(truth, 0.01, add_noise=True, random_seed=0)
    misfit = simpeg.data_misfit.L2DataMisfit(data, simulation)
    print(f"{kind} earth: RMS error in ln σ, and misfit over its target")
    for ax, (name, make_norm) in zip(row, norms.items(), strict=True):
        model = invert(misfit, make_norm())
        error = np.sqrt(np.mean((model - truth) ** 2))
        print(f"  {name:22}{error:.2f}  {misfit(model) / data.nD:.2f}")
        ax.stairs(1e3 * np.exp(truth), color="k", **profile)
        ax.stairs(1e3 * np.exp(model), color="C1" if "db" in name else "C0", lw=2, **profile)
        ax.set_title(f"{name}\nerror {error:.2f}", fontsize=10)
    row[0].set(ylabel=f"{kind} earth\nDepth (m)", ylim=(10, 0), xscale="log", xlim=(20, 1000))
axes[0, 0].set_xticks([30, 100, 300], ["30", "100", "300"])
axes[0, 0].minorticks_off()
fig.supxlabel("Conductivity (mS/m), with the truth in black")
plt.show()

# %%
# A sounding resolves little, so the errors are close. What differs is the character of the model.
# db1 draws layers, much as ``Sparse`` does with p = 0, and here with a larger error. It draws them
# on the smooth earth too, where it does worst of all, and it may put a false step into the last
# cell. db4 has the smallest error on the smooth earth. No norm finds both the edge and the trend of
# the mixed one.
#
# Where several norms agree, the data have spoken. The rest is the norm.
