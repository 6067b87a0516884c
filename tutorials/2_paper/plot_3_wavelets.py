"""
Four wavelets against Tikhonov
==============================

The wavelet sets the style of the model: db1 draws steps, db2 ramps, and db3 and db6 ever smoother
curves. The paper compares them with Tikhonov's smoothing on three earths. Two of those are borehole
logs that are not public, so the aquifer and the saltwater lens here are **synthetic stand-ins**.

Each inversion has 64 layers, LIN data with 5% noise, and its own β from the L-curve.
"""

import contextlib
import gc
import io

import matplotlib.pyplot as plt
import numpy as np
from discretize import TensorMesh
from simpeg import data_misfit, directives, inverse_problem, inversion, maps, optimization
from simpeg.regularization import SmoothnessFirstOrder

import simpeg_wavelet as sw

SEED = 0
WAVELETS = ("db1", "db2", "db3", "db6")
mesh = TensorMesh([np.full(64, 10 / 64)])
depth, start = mesh.cell_centers, np.full(64, np.log(0.05))

# %%
# :class:`~simpeg_wavelet.LCurveSweep` takes the place of ``BetaSchedule`` and ``TargetMisfit``,
# for stock regularizations too. It keeps the curve and every model on it.


def sweep_beta(misfit, penalty):
    sweep = sw.LCurveSweep(cooling_factor=3)
    optimizer = optimization.InexactGaussNewton(maxIter=50, cg_maxiter=30, cg_rtol=1e-2)
    problem = inverse_problem.BaseInvProblem(misfit, penalty, optimizer)
    gc.freeze()  # SimPEG collects garbage at every step; this spares it all that exists by now
    with contextlib.redirect_stdout(io.StringIO()):
        inversion.BaseInversion(problem, [sweep, directives.UpdatePreconditioner()]).run(start)
    return sweep


def compare(title, truth, spacings):
    survey = sw.make_survey(
        [sw.Coil(kind, s, 1600, 0.1) for kind in ("HCP", "PRP") for s in spacings]
    )
    lin = sw.Simulation1DLIN(survey, thicknesses=mesh.h[0][:-1], sigmaMap=maps.ExpMap())
    data = lin.make_synthetic_data(np.log(truth), 0.05, add_noise=True, random_seed=SEED)
    penalties = {"Tikhonov": SmoothnessFirstOrder(mesh, reference_model=start)}
    penalties |= {wavelet: sw.WaveletSparse(mesh, wavelet) for wavelet in WAVELETS}

    sweeps, models = {}, {}
    print(
        f"{'':8} {'Misfit':>7} {'RMS error in ln σ':>18}  Peak (truth {1e3 * truth.max():.0f} mS/m)"
    )
    for name, penalty in penalties.items():
        sweep = sweeps[name] = sweep_beta(data_misfit.L2DataMisfit(data, lin), penalty)
        model = models[name] = np.exp(sweep.models[sweep.corner])
        error = np.sqrt(np.mean(np.log(model / truth) ** 2))
        misfit = sweep.data_misfits[sweep.corner]
        print(f"{name:8} {misfit:7.1f} {error:18.2f}  {1e3 * model.max():4.0f}")

    fig, axes = plt.subplots(1, 4, figsize=(10, 4), layout="constrained", sharex=True, sharey=True)
    for i, (ax, wavelet) in enumerate(zip(axes, WAVELETS, strict=True)):
        ax.semilogx(1e3 * truth, depth, color="0.75", linewidth=4, label="Truth")
        ax.semilogx(1e3 * models["Tikhonov"], depth, "k--", label="Tikhonov")
        ax.semilogx(1e3 * models[wavelet], depth, f"C{i}", linewidth=2)
        ax.set(title=wavelet, xlabel="Conductivity (mS/m)", ylim=(10, 0))
    axes[0].set_ylabel("Depth (m)")
    fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    fig.suptitle(title)
    return sweeps


# %%
# Three layers
# ------------
# db1 finds the model almost exactly, helped by where its interfaces lie
# (:doc:`plot_4_dyadic_bias`). The others round or tilt the block.

sweeps = compare("Three layers", np.repeat([0.1, 0.8, 0.1, 0.1], 16), range(1, 21))

# %%
# The L-curves
# ------------
# β falls from right to left. At first a little more structure buys a far better fit. Past the
# corner, the structure grows and the fit hardly improves, because only noise is left to fit.

fig, ax = plt.subplots(figsize=(6.5, 4.5), layout="constrained")
for (name, sweep), colour in zip(sweeps.items(), ("k", "C0", "C1", "C2", "C3"), strict=True):
    structure = sweep.model_misfits / sweep.model_misfits[sweep.corner]
    ax.loglog(sweep.data_misfits, structure, ".-", color=colour, label=name)
    ax.plot(sweep.data_misfits[sweep.corner], 1, "o", color=colour, fillstyle="none", markersize=11)
    print(f"{name:8} corner at β = {sweep.betas[sweep.corner]:.3g}")
ax.set(xlabel="Data misfit", ylabel="Penalty, over its value at the corner", ylim=(0.2, 5))
ax.set_title("L-curves of the three-layer case, with their corners")
ax.legend()

# %%
# The alluvial aquifer
# --------------------
# Ten data hold little more than the depth and the strength of the main peak. Tikhonov flattens
# it. A wavelet can draw it taller, but is no closer to the truth as a whole.

main, minor = np.exp(-(((depth - [[2.5], [6.5]]) / [[0.7], [1.5]]) ** 2))
sweeps = compare("Synthetic aquifer", 0.012 + 0.068 * main + 0.018 * minor, np.linspace(1, 10, 5))

# %%
# The saltwater lens
# ------------------
# Dune sand, then salt water with soft edges, then clay. Each wavelet leaves its own shape in the
# model, so trust only what they share.

lens = np.interp(depth, [0, 1.5, 3.5, 4.5, 6.5], np.log([0.03, 0.04, 0.7, 0.7, 0.15]))
sweeps = compare("Synthetic saltwater lens", np.exp(lens), range(1, 21))
plt.show()
