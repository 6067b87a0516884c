"""
A magnetotelluric sounding
==========================

Not all ground is layered. In this synthetic geothermal field, the resistivity falls gradually into
a clay cap and rises gradually below it. The simulation is SimPEG's ``Simulation1DRecursive``.
"""

import contextlib
import gc
import io

import matplotlib.pyplot as plt
import numpy as np
import simpeg
from discretize import TensorMesh
from simpeg import directives
from simpeg.electromagnetics import natural_source as nsem

import simpeg_wavelet as sw

# %%
# The data are the real and imaginary impedance at 21 frequencies, with noise of 2% of its modulus.
# This simulation orders its layers from the bottom up, and so does the mesh.

frequencies = np.geomspace(0.1, 1000, 21)
receivers = [
    nsem.receivers.Impedance([[0.0]], orientation="xy", component=part) for part in ("real", "imag")
]
survey = nsem.Survey([nsem.sources.Planewave(receivers, frequency) for frequency in frequencies])

mesh = TensorMesh([np.geomspace(200, 15, 48)], origin="N")
simulation = nsem.Simulation1DRecursive(
    survey=survey, thicknesses=mesh.h[0][1:], rhoMap=simpeg.maps.ExpMap(mesh)
)
depth = -mesh.cell_centers
truth = np.log(150) - 3.5 * np.exp(-2 * np.log(depth / 500) ** 2)

clean = simulation.dpred(truth)
errors = 0.02 * np.repeat(np.hypot(clean[::2], clean[1::2]), 2)
data = simpeg.Data(
    survey, np.random.default_rng(0).normal(clean, errors), standard_deviation=errors
)
misfit = simpeg.data_misfit.L2DataMisfit(data, simulation)

# %%
# The wavelet is the choice to make. db1 is a step; db4 has four vanishing moments, so a cubic trend
# costs it next to nothing.

start = np.full(48, np.log(50))
smooth = {"length_scale_x": 10, "reference_model": start}
penalties = {
    "WeightedLeastSquares": simpeg.regularization.WeightedLeastSquares(mesh, **smooth),
    "WaveletSparse, db1": sw.WaveletSparse(mesh, "db1", shift_invariant=True),
    "WaveletSparse, db4": sw.WaveletSparse(mesh, "db4", shift_invariant=True),
}

fig, axes = plt.subplots(1, 3, figsize=(9, 4.5), sharex=True, sharey=True, layout="constrained")
gc.freeze()  # shortens the garbage collection that SimPEG runs at every step
for ax, (name, penalty) in zip(axes, penalties.items(), strict=True):
    inversion = simpeg.inversion.BaseInversion(
        simpeg.inverse_problem.BaseInvProblem(
            misfit,
            penalty,
            simpeg.optimization.InexactGaussNewton(maxIter=60, cg_maxiter=30, cg_rtol=1e-3),
        ),
        [
            directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=0),
            directives.UpdateIRLS(),
            directives.UpdatePreconditioner(),
        ],
    )
    with contextlib.redirect_stdout(io.StringIO()):
        model = inversion.run(start)
    error = np.sqrt(np.mean((model - truth) ** 2))
    print(f"{name:22} misfit {misfit(model):.0f} for {data.nD} data, RMS error in ln ρ {error:.2f}")
    ax.semilogx(np.exp(truth), depth, "k", label="Truth")
    ax.stairs(
        np.exp(model), -mesh.nodes_x, orientation="horizontal", baseline=None, color="C1", lw=2
    )
    ax.set(title=name, xlabel="Resistivity (Ω m)", ylim=(2500, 0))
axes[0].set_ylabel("Depth (m)")
axes[0].legend(loc="lower left")
plt.show()

# %%
# The two wavelets have about the same error, but db1 clips the cap to a flat layer and db4 keeps it
# round. Below the cap the data fade. There the stock regularization is drawn to its reference of 50
# Ω m, which accounts for much of its error. The wavelet penalty has no pull towards any value.
