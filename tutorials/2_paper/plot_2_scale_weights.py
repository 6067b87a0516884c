"""
Scale-dependent against constant weights
========================================

Earlier wavelet inversions penalise every coefficient alike. The paper doubles the weight at each
finer level, so that small structure costs more than large. Here the two meet on the paper's
three-layer model, and on a **synthetic stand-in** for its alluvial aquifer.

As in the paper, the LIN approximation both makes and inverts the data, so that there is no
modelling error. The paper states no frequency; 1600 Hz reproduces its modelling errors.
"""

import contextlib
import gc
import io

import matplotlib.pyplot as plt
import numpy as np
import simpeg
from discretize import TensorMesh

import simpeg_wavelet as sw

SEED = 0

# %%
# With 5% noise, β comes from the corner of the L-curve. Exact data leave no noise to overfit, so
# their curve has no corner. The sweep says so with an error, and we take its last model.


def invert(mesh, truth, spacings, penalty, noisy):
    coils = [sw.Coil(kind, spacing, 1600, 0.1) for kind in ("HCP", "PRP") for spacing in spacings]
    lin = sw.make_simulation("lin", sw.make_survey(coils), mesh.h[0][:-1], simpeg.maps.ExpMap())
    data = lin.make_synthetic_data(np.log(truth), 0.05, add_noise=noisy, random_seed=SEED)
    misfit = simpeg.data_misfit.L2DataMisfit(data, lin)
    optimizer = simpeg.optimization.InexactGaussNewton(maxIter=50, cg_maxiter=30, cg_rtol=1e-2)
    problem = simpeg.inverse_problem.BaseInvProblem(misfit, penalty, optimizer)
    sweep = sw.LCurveSweep(cooling_factor=3, max_betas=20)
    run = simpeg.inversion.BaseInversion(problem, [sweep, simpeg.directives.UpdatePreconditioner()])
    no_corner = [] if noisy else [sw.InputError]
    gc.freeze()  # SimPEG collects garbage at every step; this spares it all that exists by now
    with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(*no_corner):
        run.run(np.full(mesh.n_cells, np.log(0.05)))
    return np.exp(sweep.models[sweep.corner if noisy else -1])


def compare(title, mesh, truth, spacings, wavelet):
    fig, axes = plt.subplots(1, 2, figsize=(8, 4.5), layout="constrained", sharex=True, sharey=True)
    down = {"edges": mesh.nodes_x, "orientation": "horizontal", "baseline": None}
    for ax, noisy, noise in zip(axes, (True, False), ("5% noise", "No noise"), strict=True):
        ax.stairs(1e3 * truth, color="0.75", linewidth=4, label="Truth", **down)
        for weights, scale_base in (("Scale weights", 2), ("Constant weights", 1)):
            penalty = sw.WaveletSparse(mesh, wavelet, scale_base=scale_base)
            model = invert(mesh, truth, spacings, penalty, noisy)
            print(
                f"{noise}, {weights.lower():16}: RMS error in ln σ "
                f"{np.sqrt(np.mean(np.log(model / truth) ** 2)):.2f}, peak {1e3 * model.max():.0f} "
                f"mS/m at {mesh.cell_centers[model.argmax()]:.1f} m"
            )
            ax.stairs(1e3 * model, linewidth=1.5, label=weights, **down)
        ax.set(title=noise, xscale="log", xlabel="Conductivity (mS/m)", ylim=(10, 0))
    axes[0].set(ylabel="Depth (m)", xlim=(100 * truth.min(), 10_000 * truth.max()))
    fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    fig.suptitle(f"{title}, {wavelet}")


# %%
# Three layers
# ------------
# 800 mS/m from 2.5 m to 5 m, in 100 mS/m. Forty data, from HCP and PRP pairs 1 m to 20 m long,
# are inverted for 32 layers. Constant weights turn the noise into thin layers, and scale weights
# do not. Without noise, both find the model.

mesh = TensorMesh([np.full(32, 10 / 32)])
compare("Three layers", mesh, np.repeat([0.1, 0.8, 0.1, 0.1], 8), range(1, 21), "db1")

# %%
# The aquifer
# -----------
# A smooth peak of 80 mS/m at 2.5 m, with only ten data for 64 layers. Constant weights fit them
# with a spike, which is the cheapest structure when every scale costs the same. Neither penalty
# resolves the deeper, weaker peak.

mesh = TensorMesh([np.full(64, 10 / 64)])
main, minor = np.exp(-(((mesh.cell_centers - [[2.5], [6.5]]) / [[0.7], [1.5]]) ** 2))
peaks = 0.068 * main + 0.018 * minor
compare("Synthetic aquifer", mesh, 0.012 + peaks, np.linspace(1, 10, 5), "db6")
plt.show()
