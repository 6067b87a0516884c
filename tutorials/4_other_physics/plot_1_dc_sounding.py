"""
A DC resistivity sounding
=========================

A synthetic Wenner sounding over dry sand, clay and bedrock, on SimPEG's ``Simulation1DLayers``.
"""

import contextlib
import gc
import io

import matplotlib.pyplot as plt
import numpy as np
import simpeg
from discretize import TensorMesh
from simpeg import directives
from simpeg.electromagnetics.static import resistivity as dc

import simpeg_wavelet as sw

# %%
# The survey has 25 electrode spacings from 1 to 200 m, and 2% noise.

spacings = np.geomspace(1, 200, 25)
sources = []
for spacing in spacings:
    a, m, n, b = np.outer([-1.5, -0.5, 0.5, 1.5], [spacing, 0, 0])
    voltmeter = dc.receivers.Dipole(m, n, data_type="apparent_resistivity")
    sources.append(dc.sources.Dipole([voltmeter], a, b))
survey = dc.Survey(sources)

interfaces, resistivities = np.array([5.0, 24.0]), np.array([300.0, 30.0, 500.0])
earth = dc.Simulation1DLayers(
    survey=survey, thicknesses=np.diff(interfaces, prepend=0), rhoMap=simpeg.maps.IdentityMap()
)
data = earth.make_synthetic_data(resistivities, 0.02, add_noise=True, random_seed=0)

# %%
# The model is ln ρ in 40 layers that thicken downwards. Wavelets count cells and do not see their
# sizes, so on this mesh they allow finer detail near the surface, as the data do.

mesh = TensorMesh([np.geomspace(0.5, 5, 40)])
simulation = dc.Simulation1DLayers(
    survey=survey, thicknesses=mesh.h[0][:-1], rhoMap=simpeg.maps.ExpMap(mesh)
)
misfit = simpeg.data_misfit.L2DataMisfit(data, simulation)
start = np.full(40, np.log(np.median(data.dobs)))
penalties = {
    "WeightedLeastSquares": simpeg.regularization.WeightedLeastSquares(
        mesh, length_scale_x=10, reference_model=start
    ),
    "WaveletSparse, db1": sw.WaveletSparse(mesh, shift_invariant=True),
}

models = {}
gc.freeze()  # shortens the garbage collection that SimPEG runs at every step
for name, penalty in penalties.items():
    optimizer = simpeg.optimization.InexactGaussNewton(maxIter=60, cg_maxiter=30, cg_rtol=1e-3)
    problem = simpeg.inverse_problem.BaseInvProblem(misfit, penalty, optimizer)
    steps = [
        directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=0),
        directives.UpdateIRLS(),
        directives.UpdatePreconditioner(),
    ]
    with contextlib.redirect_stdout(io.StringIO()):
        models[name] = simpeg.inversion.BaseInversion(problem, steps).run(start)

# %%
# Both models fit the data. The smooth one overshoots in the clay. The wavelet one is flat there, at
# the right resistivity. Neither places the top of the bedrock sharply: the data fix the clay's
# conductance better than its thickness.

truth = np.log(resistivities[np.searchsorted(interfaces, mesh.cell_centers)])
fig, (left, right) = plt.subplots(1, 2, figsize=(9, 4.5), layout="constrained")
left.loglog(spacings, data.dobs, "k.", label="Observed")
profile = {"orientation": "horizontal", "baseline": None}
right.stairs(resistivities, [0, *interfaces, mesh.nodes_x[-1]], color="k", label="Truth", **profile)
for name, model in models.items():
    error = np.sqrt(np.mean((model - truth) ** 2))
    print(f"{name:22} misfit {misfit(model):.0f} for {data.nD} data, RMS error in ln ρ {error:.2f}")
    (curve,) = left.loglog(spacings, simulation.dpred(model), label=name)
    right.stairs(np.exp(model), mesh.nodes_x, color=curve.get_color(), lw=2, **profile)
left.set(xlabel="Electrode spacing (m)", ylabel="Apparent resistivity (Ω m)", ylim=(40, 500))
right.set(xscale="log", xlabel="Resistivity (Ω m)", ylabel="Depth (m)", ylim=(mesh.nodes_x[-1], 0))
left.set_yticks([50, 100, 200, 300], ["50", "100", "200", "300"])
right.set_xticks([30, 100, 300], ["30", "100", "300"])
for ax, place in ((left, "upper right"), (right, "lower left")):
    ax.minorticks_off()
    ax.legend(loc=place, fontsize=9)
plt.show()
