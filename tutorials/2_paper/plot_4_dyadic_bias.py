"""
Twenty noise draws, and the dyadic bias
=======================================

The paper's layer runs from 2.5 m to 5 m on a 10 m mesh: exactly its second quarter, which db1
describes with two details. Move the layer, and db1 needs many. This tutorial inverts both cases,
on the full solution and through SimPEG's stock loop, for 20 draws of 5% noise.
"""

import contextlib
import gc
import io
import warnings

import matplotlib.pyplot as plt
import numpy as np
import simpeg
from discretize import TensorMesh
from simpeg.directives import BetaEstimate_ByEig, BetaSchedule, TargetMisfit

import simpeg_wavelet as sw

mesh = TensorMesh([np.full(32, 10 / 32)])
start = np.full(32, np.log(0.1))
survey = sw.make_survey(
    [sw.Coil(kind, s, 1600, 0.1) for kind in ("HCP", "PRP") for s in range(1, 21)]
)
simulation = sw.make_simulation("full", survey, mesh.h[0][:-1], simpeg.maps.ExpMap())
simpeg.utils.get_logger().setLevel("WARNING")
warnings.filterwarnings("ignore", module="pymatsolver|simpeg")  # advice on faster sparse solvers

PENALTIES = {
    "Smooth": simpeg.regularization.WeightedLeastSquares(
        mesh, alpha_s=1e-4, alpha_x=1, reference_model=start
    ),
    "db1, constant weights": sw.WaveletSparse(mesh, scale_base=1),
    "db1": sw.WaveletSparse(mesh),
    "db1, shift-invariant": sw.WaveletSparse(mesh, shift_invariant=True),
}


def invert(truth, penalty, seed):
    data = simulation.make_synthetic_data(truth, 0.05, add_noise=True, random_seed=seed)
    optimizer = simpeg.optimization.InexactGaussNewton(maxIter=30, cg_maxiter=30, cg_rtol=1e-3)
    misfit = simpeg.data_misfit.L2DataMisfit(data, simulation)
    first_beta = BetaEstimate_ByEig(beta0_ratio=10, random_seed=0)
    run = simpeg.inversion.BaseInversion(
        simpeg.inverse_problem.BaseInvProblem(misfit, penalty, optimizer),
        [first_beta, BetaSchedule(2, 1), TargetMisfit()],
    )
    gc.freeze()  # SimPEG collects garbage at every step; this spares it all that exists by now
    with contextlib.redirect_stdout(io.StringIO()):
        return run.run(start)


def compare(first, last):
    """Invert for a conductor that fills the cells from `first` up to `last`."""
    truth = start.copy()
    truth[first:last] = np.log(0.8)
    fig, axes = plt.subplots(1, 4, figsize=(10, 4), layout="constrained", sharex=True, sharey=True)
    steps = {"edges": mesh.nodes_x, "orientation": "horizontal", "baseline": None}
    for ax, (name, penalty) in zip(axes, PENALTIES.items(), strict=True):
        models = np.array([invert(truth, penalty, seed) for seed in range(20)])
        errors = np.sqrt(np.mean((models - truth) ** 2, axis=1))
        print(
            f"{name:22} RMS error in ln σ: mean {errors.mean():.2f}, median {np.median(errors):.2f}"
        )
        for model in models:
            ax.stairs(1e3 * np.exp(model), color="C0", alpha=0.35, **steps)
        ax.stairs(1e3 * np.exp(truth), color="k", linewidth=1.5, **steps)
        ax.set(
            title=name, xscale="log", xlim=(20, 3000), ylim=(10, 0), xlabel="Conductivity (mS/m)"
        )
    axes[0].set_ylabel("Depth (m)")
    top, bottom = mesh.nodes_x[[first, last]]
    fig.suptitle(f"A synthetic layer from {top:.1f} m to {bottom:.1f} m (black), and 20 inversions")


# %%
# The paper's layer
# -----------------
# db1 with scale weights is well ahead of both smoothing and constant weights.

compare(8, 16)

# %%
# Two cells higher
# ----------------
# Plain db1 still draws the conductor from 2.5 m to 5 m, now with a shoulder from 1.25 m, and its
# lead is gone. This is the dyadic bias: interfaces snap to the halves, quarters and eighths of the
# mesh, and look just as sharp there as a true one.
#
# ``shift_invariant=True`` averages the penalty over all shifts of the wavelet grid.
# That removes the bias, and with it the luck of the first case.

compare(6, 14)
plt.show()
