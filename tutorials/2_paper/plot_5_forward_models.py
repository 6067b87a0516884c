"""
The price of an approximate forward model
=========================================

The paper inverts with two fast approximations: LIN, in which eddy currents do not feel each other,
and a damped model, in which the ground above weakens them. This tutorial measures their errors on
the synthetic three-layer model, and follows those errors into the inversion.
"""

import contextlib
import gc
import io

import matplotlib.pyplot as plt
import numpy as np
import simpeg
from discretize import TensorMesh

import simpeg_wavelet as sw

# sphinx_gallery_thumbnail_number = 2
SEED = 0
spacings = np.arange(1, 21)
survey = sw.make_survey([sw.Coil(kind, s, 1600, 0.1) for kind in ("HCP", "PRP") for s in spacings])
mesh = TensorMesh([np.full(32, 10 / 32)])
truth = np.log(np.repeat([0.1, 0.8, 0.1, 0.1], 8))
simulations = {
    name: sw.make_simulation(name, survey, mesh.h[0][:-1], simpeg.maps.ExpMap())
    for name in ("simpeg", "full", "cylindrical", "damped", "lin")
}

# %%
# The responses
# -------------
# SimPEG's layered simulation is the reference. The modelling error κ is the 2-norm of the
# difference in Hs/Hp over the 40 channels; the paper gives 0.23 for LIN and 0.026 for the damped
# model. The paper's formulas for that model are not given, and ours are our own derivation.

responses = {name: simulation.dpred(truth) / 1e6 for name, simulation in simulations.items()}
exact = responses.pop("simpeg")
styles = {"full": "C0+", "cylindrical": "C2x", "damped": "C1--", "lin": "C3:"}

fig, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained", sharey=True)
for ax, kind, channels in zip(axes, ("HCP", "PRP"), (slice(20), slice(20, 40)), strict=True):
    ax.plot(spacings, exact[channels], color="0.75", linewidth=4, label="simpeg")
    for name, response in responses.items():
        ax.plot(spacings, response[channels], styles[name], label=name)
    ax.set(title=kind, xlabel="Spacing (m)", xticks=[1, 5, 10, 15, 20])
axes[0].set_ylabel("Quadrature of Hs/Hp")
axes[0].legend()

for name, response in responses.items():
    kappa, worst = np.linalg.norm(response - exact), np.abs(response / exact - 1).max()
    print(f"{name:12} κ = {kappa:<8.3g} worst channel {worst:.1%}")

# %%
# The inversions
# --------------
# The data are now exact, plus 5% noise. Nobody knows κ in the field, so no target misfit can be
# set, and β comes from the L-curve.
#
# The db1 inversions run in wavelet space, as the paper's do: the unknowns are the weighted
# coefficients, and :class:`~simpeg_wavelet.ScaleWeightedMapping` turns them into layers.

data = simulations["simpeg"].make_synthetic_data(truth, 0.05, add_noise=True, random_seed=SEED)
flat = np.full(32, np.log(0.1))
wavelets = sw.ScaleWeightedMapping(mesh, "db1")
smoothness = simpeg.regularization.SmoothnessFirstOrder(mesh, reference_model=flat)
methods = {  # from the unknowns to ln σ, the penalty, and the start
    "db1": (wavelets, wavelets.regularization(), wavelets.inverse(flat)),
    "Tikhonov": (simpeg.maps.IdentityMap(mesh), smoothness, flat),
}


def invert(forward, to_layers, penalty, start):
    sigma_map = simpeg.maps.ExpMap(mesh) * to_layers
    simulation = sw.make_simulation(forward, survey, mesh.h[0][:-1], sigma_map)
    problem = simpeg.inverse_problem.BaseInvProblem(
        simpeg.data_misfit.L2DataMisfit(data, simulation),
        penalty,
        simpeg.optimization.InexactGaussNewton(maxIter=50, cg_maxiter=30, cg_rtol=1e-2),
    )
    steps = [sw.LCurveSweep(cooling_factor=3), simpeg.directives.UpdatePreconditioner()]
    gc.freeze()  # SimPEG collects garbage at every step; this spares it all that exists by now
    with contextlib.redirect_stdout(io.StringIO()):
        return to_layers * simpeg.inversion.BaseInversion(problem, steps).run(start), problem.phi_d


fig, axes = plt.subplots(1, 3, figsize=(9, 4.2), layout="constrained", sharex=True, sharey=True)
layered = {"edges": mesh.nodes_x, "orientation": "horizontal", "baseline": None}
for ax, forward in zip(axes, ("full", "damped", "lin"), strict=True):
    ax.stairs(1e3 * np.exp(truth), color="0.75", linewidth=4, label="Truth", **layered)
    for name, method in methods.items():
        model, misfit = invert(forward, *method)
        squares = (model - truth) ** 2
        print(
            f"{forward:7}{name:9} misfit {misfit:5.1f}, RMS error in ln σ "
            f"{np.sqrt(squares.mean()):.2f}, and {np.sqrt(squares[:16].mean()):.2f} above 5 m"
        )
        ax.stairs(1e3 * np.exp(model), linewidth=1.5, label=name, **layered)
    ax.set(title=f"Inverted with {forward}", xscale="log", xlabel="Conductivity (mS/m)")
axes[0].set(ylabel="Depth (m)", ylim=(10, 0))
axes[0].legend(loc="lower left")
plt.show()

# %%
# The damped model costs little. LIN still finds the conductor, but it overstates the long pairs,
# and can match them only by making the deep ground far too resistive. Only a somewhat higher misfit
# hints at that.
